"""Feasibility, envy and SD-efficiency straight from their definitions, on the JSON form of a problem.

Problems here spell everything out: see `random_problem`. An allocation or odds is `table[agent][item]`.
"""

from fractions import Fraction
from itertools import product

from scipy.optimize import linprog

BIG = 10**6


def random_problem(rng, kind, limits=True):
    """Return a problem with values, where `kind` is goods, chores or mixed."""
    items = [f"i{k}" for k in range(rng.randint(1, 5))]
    low, high = {"goods": (0, 4), "chores": (-4, -1), "mixed": (-3, 3)}[kind]
    unit = rng.choice([1, 1, 1, 10**25 + 1])

    def sometimes(value, default):
        return value if limits and rng.random() < 0.3 else default

    agents = [
        {
            "name": f"a{k}",
            "values": {item: rng.randint(low, high) * unit for item in items},
            "forbidden": sometimes(rng.sample(items, 1), []),
            "max_items": sometimes(rng.randint(0, 3), BIG),
            "entitlement": rng.choice([1, 2, 3, 10**16 + 1]),
        }
        for k in range(rng.randint(1, 4))
    ]
    documents = [
        {
            "name": item,
            "copies": sometimes(rng.randint(1, 3), 1),
            "min_copies": sometimes(rng.randint(0, 1), 0),
            "max_per_agent": rng.randint(1, 2),
            "category": rng.choice("xy"),
        }
        for item in items
    ]
    categories = {name: {"max_total": sometimes(rng.randint(1, 4), BIG)} for name in "xy"}
    return {"agents": agents, "items": documents, "categories": categories, "unranked": "last"}


def kind_of(problem):
    values = [value for agent in problem["agents"] for value in agent["values"].values()]
    return "goods" if min(values) >= 0 else "chores" if max(values) <= 0 else "mixed"


def sense_of(problem):
    """The kind once forbidden pairs are gone: mixed only if both signs are left."""
    values = [value for agent in problem["agents"] for value in allowed(agent).values()] or [0]
    return "mixed" if min(values) < 0 < max(values) else "chores" if kind_of(problem) == "chores" else "goods"


def allowed(agent):
    """Return the value of each item, by number, that the agent may get."""
    named = enumerate(agent["values"].items())
    return {item: value for item, (name, value) in named if name not in agent["forbidden"]}


def constraints(problem):
    """Yield each limit as (pairs, least, most)."""
    agents, items = range(len(problem["agents"])), range(len(problem["items"]))
    for item, fields in enumerate(problem["items"]):
        least = fields["copies"] if kind_of(problem) == "chores" else fields["min_copies"]
        yield [(agent, item) for agent in agents], least, fields["copies"]
        for agent in agents:
            yield [(agent, item)], 0, fields["max_per_agent"] * (item in allowed(problem["agents"][agent]))
    for agent, fields in enumerate(problem["agents"]):
        yield [(agent, item) for item in items], 0, fields["max_items"]
    for name, fields in problem["categories"].items():
        members = [item for item in items if problem["items"][item]["category"] == name]
        yield list(product(agents, members)), 0, fields["max_total"]
        for agent in agents:
            yield [(agent, item) for item in members], 0, fields.get("max_per_agent", BIG)


def feasible(problem, table):
    return all(
        least <= sum(table[agent][item] for agent, item in pairs) <= most
        for pairs, least, most in constraints(problem)
    )


def sd_prefers_own(problem, agent, own, other):
    values = allowed(agent)
    if sense_of(problem) == "chores":
        better_sets = [[], *([item for item in values if values[item] >= bar] for bar in values.values())]
        return all(
            sum(own) - sum(own[item] for item in better) <= sum(other) - sum(other[item] for item in better)
            for better in better_sets
        )
    prefixes = ([item for item in values if values[item] >= bar] for bar in values.values())
    return all(
        sum(own[item] for item in prefix) >= min(sum(other[item] for item in prefix), agent["max_items"])
        for prefix in prefixes
    )


def worth(problem, agent, bundle):
    values, sense = allowed(agent), sense_of(problem)
    barred = min(values.values(), default=0) if sense == "chores" else 0
    room, total = agent["max_items"] if sense == "goods" else BIG**9, 0
    for item in sorted(range(len(bundle)), key=lambda item: -values.get(item, barred)):
        taken = min(room, bundle[item])
        room, total = room - taken, total + taken * values.get(item, barred)
    return total


def prefers_own(problem, agent, own, other):
    return worth(problem, agent, own) >= worth(problem, agent, other)


def envy_free(problem, table, content, weighted=False):
    agents = problem["agents"]
    for (agent, own), (rival, other) in product(zip(agents, table, strict=True), repeat=2):
        scale = Fraction(agent["entitlement"], rival["entitlement"]) if weighted else 1
        if not content(problem, agent, own, [scale * amount for amount in other]):
            return False
    return True


def up_to_one(content):
    def without_one(bundle):
        return [
            [count - (item == gone) for item, count in enumerate(bundle)]
            for gone in range(len(bundle))
            if bundle[gone]
        ]

    def relaxed(problem, agent, own, other):
        pairs = [(own, other), *((less, other) for less in without_one(own))]
        pairs += [(own, less) for less in without_one(other)]
        return any(content(problem, agent, *pair) for pair in pairs)

    return relaxed


def sd_efficient(problem, table):
    """Maximise the total gain over all prefixes, with no prefix allowed to lose."""
    pairs = list(product(range(len(table)), range(len(table[0]))))
    rows, bounds, gains, sense = [], [], [], sense_of(problem)
    for members, least, most in constraints(problem):
        rows += [[pair in members for pair in pairs], [-(pair in members) for pair in pairs]]
        bounds += [most, -least]
    for who, agent in enumerate(problem["agents"]):
        values = allowed(agent)
        for bar in set(values.values()):
            if sense == "goods" or (sense == "mixed" and bar > 0):
                gains.append([one == who and values.get(item, bar - 1) >= bar for one, item in pairs])
            elif sense == "chores" or bar < 0:
                gains.append([-(one == who and values.get(item, bar + 1) <= bar) for one, item in pairs])
    now = [
        float(sum(weight * table[one][item] for weight, (one, item) in zip(row, pairs, strict=True)))
        for row in gains
    ]
    best = linprog(
        [-sum(row[k] for row in gains) for k in range(len(pairs))],
        rows + [[-weight for weight in row] for row in gains],
        bounds + [-level for level in now],
    )
    return -best.fun <= sum(now) + 1e-7
