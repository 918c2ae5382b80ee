"""Best profiles by network simplex with exact weights, and by enumeration, on the JSON form of a problem."""

from collections import Counter
from itertools import product

import networkx as nx

BIG = 10**6
OBJECTIVES = ("greedy", "most-matched", "generous")


def random_problem(rng, agents=6, items=6, length=4, limits=True, one_each=False):
    """Return a problem that spells out every field."""

    def sometimes(value, default, chance=0.3):
        return value if limits and rng.random() < chance else default

    names = [f"i{k}" for k in range(rng.randint(1, items))]
    kind = "goods" if one_each else sometimes("chores", "goods", 0.15)
    people = []
    for number in range(rng.randint(1, agents)):
        listed = rng.sample(names, rng.randint(number == 0, min(length, len(names))))
        if rng.random() < 0.5:
            listed.sort()
        ranking = []
        for item in listed:
            if not ranking or rng.random() < 0.75:
                ranking += [[]] * (rng.random() < 0.05) + [[]]
            ranking[-1] = [*ranking[-1], item]
        most = sometimes(0, 1, 0.05) if one_each else sometimes(rng.randint(0, 3), 1) + 2 * (kind == "chores")
        forbidden = sometimes(rng.sample(names, 1), [])
        people.append({"name": f"a{number}", "ranking": ranking, "forbidden": forbidden, "max_items": most})
    things = []
    for name in names:
        copies = sometimes(rng.randint(1, 3), 1)
        least = 0 if kind == "chores" else sometimes(rng.randint(1, copies), 0, 0.12)
        things.append({"name": name, "copies": copies, "min_copies": least, "max_per_agent": sometimes(2, 1)})
        things[-1] |= sometimes({"category": rng.choice("xy")}, {}, 0.6)
    categories = {
        name: {
            "max_total": sometimes(rng.randint(0, 4), BIG),
            "max_per_agent": sometimes(rng.randint(0, 2), BIG),
        }
        for name in "xy"
    }
    return {"kind": kind, "agents": people, "items": things, "categories": categories}


def ranks_of(problem):
    """Return the rank of each (agent, item) that may be assigned."""
    ranks = {}
    for agent in problem["agents"]:
        own = {item: rank for rank, tie in enumerate(agent["ranking"]) for item in tie}
        if problem["kind"] == "chores":
            own = {item["name"]: len(agent["ranking"]) for item in problem["items"]} | own
        ranks |= {(agent["name"], item): rank for item, rank in own.items() if item not in agent["forbidden"]}
    return ranks


def profile_of(ranks, allocation):
    counts = Counter(ranks.get((agent, item), -1) for agent, bundle in allocation.items() for item in bundle)
    return [counts[rank] for rank in range(max(counts, default=-1) + 1)]


def required(problem, item):
    return item["copies"] if problem["kind"] == "chores" else item["min_copies"]


def best_profile(problem, objective):
    """Return the optimal profile, or None if the problem is infeasible."""
    ranks = ranks_of(problem)
    base, depth = 2 * sum(item["copies"] for item in problem["items"]) + 2, max(ranks.values(), default=0) + 1
    items, graph = {item["name"]: item for item in problem["items"]}, nx.DiGraph()
    graph.add_node("source")
    graph.add_node("sink", demand=-sum(required(problem, item) for item in items.values()))
    graph.add_edge("sink", "source")
    for name, category in problem["categories"].items():
        room = category["max_total"] - sum(
            required(problem, it) for it in items.values() if it.get("category") == name
        )
        if room < 0:
            return None
        graph.add_edge(("category", name), "sink", capacity=room)
    for name, item in items.items():
        graph.add_node(("item", name), demand=required(problem, item))
        above = ("category", item["category"]) if "category" in item else "sink"
        graph.add_edge(("item", name), above, capacity=item["copies"] - required(problem, item))
    for agent in problem["agents"]:
        graph.add_edge("source", ("agent", agent["name"]), capacity=agent["max_items"])
        for name, category in [*problem["categories"].items(), (None, {"max_per_agent": BIG})]:
            graph.add_edge(
                ("agent", agent["name"]), (agent["name"], name), capacity=category["max_per_agent"]
            )
    edges = {}
    for (agent, item), rank in ranks.items():
        gain = -(base**rank) if objective == "generous" else base ** (depth - 1 - rank)
        gain += base**depth * (objective != "greedy")
        edges[agent, item] = (agent, items[item].get("category")), ("item", item)
        graph.add_edge(*edges[agent, item], capacity=items[item]["max_per_agent"], weight=-gain)
    try:
        flow = nx.network_simplex(graph)[1]
    except nx.NetworkXUnfeasible:
        return None
    allocation = {agent["name"]: [] for agent in problem["agents"]}
    for (agent, item), (tail, head) in edges.items():
        allocation[agent] += [item] * flow[tail][head]
    return profile_of(ranks, allocation)


def feasible(problem, allocation):
    """Whether the allocation is within the limits, whatever its agents listed."""
    items = {item["name"]: item for item in problem["items"]}
    given = Counter(item for bundle in allocation.values() for item in bundle)

    def within(bundle, limit):
        counts = Counter(items[item].get("category") for item in bundle)
        return all(counts[name] <= category[limit] for name, category in problem["categories"].items())

    for agent in problem["agents"]:
        bundle = allocation[agent["name"]]
        if len(bundle) > agent["max_items"] or not within(bundle, "max_per_agent"):
            return False
        if any(
            item in agent["forbidden"] or bundle.count(item) > items[item]["max_per_agent"] for item in bundle
        ):
            return False
    in_supply = all(required(problem, item) <= given[name] <= item["copies"] for name, item in items.items())
    return in_supply and within(given.elements(), "max_total")


def listed_part(ranks, allocation):
    return {
        agent: [item for item in bundle if (agent, item) in ranks] for agent, bundle in allocation.items()
    }


def matchings(problem):
    """Yield every feasible allocation of at most one item each, listed or not."""
    names = [agent["name"] for agent in problem["agents"]]
    for bundles in product([[], *([item["name"]] for item in problem["items"])], repeat=len(names)):
        if feasible(problem, allocation := dict(zip(names, bundles, strict=True))):
            yield allocation
