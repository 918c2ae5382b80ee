"""Stability from its definition, and the stable lottery by plain iteration in floats."""

import random
from collections import Counter


def ties_of(ranking):
    return [[tie] if isinstance(tie, str) else tie for tie in ranking]


def random_problem(rng, tied=False, classes=3, supervisors=False, extras=False, most=6):
    """`classes` is None for strict priorities, and 0 for none."""
    names = [f"s{k}" for k in range(rng.randint(1, most))]
    items = [{"name": f"p{k}", "copies": rng.choice((1, 1, 1, 2))} for k in range(rng.randint(1, most - 1))]

    def priority():
        if classes is None:
            return rng.sample(names, len(names))
        drawn = {name: rng.randrange(classes) for name in names}
        return [[name for name in names if drawn[name] == level] for level in range(classes - 1)]

    agents = []
    for name in names:
        listed = rng.sample(items, rng.choice((len(items), rng.randint(0, len(items)))))
        ranking = []
        for item in listed:
            if ranking and tied and rng.random() < 0.4:
                ranking[-1].append(item["name"])
            else:
                ranking.append([item["name"]])
        twin = agents and rng.random() < 0.15
        agents.append({"name": name, "ranking": agents[-1]["ranking"] if twin else ranking})
    problem = {"agents": agents, "items": items, "max_items": 1, "unranked": "unacceptable"}
    owners = items
    if supervisors:
        problem["categories"] = {name: {"max_total": rng.randint(1, 3)} for name in "XY"}
        for item in items:
            item["category"] = rng.choice("XY")
        owners = list(problem["categories"].values())
    if extras:
        owners = [
            one for one in (problem, *problem.get("categories", {}).values(), *items) if rng.random() < 0.5
        ]
        problem["unranked"] = rng.choice(("last", "unacceptable"))
        rng.choice(agents)["forbidden"] = [items[0]["name"]]
        if len(items) > 1 and rng.random() < 0.5:
            rng.choice(agents)["required"] = [items[1]["name"]]
        if len(items) > 2 and rng.random() < 0.2:
            items[2]["copies"] = 0
    for owner in owners if classes != 0 else ():
        owner["priority"] = priority()
    return problem


class Instance:
    def __init__(self, problem):
        self.items = {item["name"]: item for item in problem["items"]}
        self.categories = problem.get("categories", {})
        self.pinned = {agent["name"] for agent in problem["agents"] if agent.get("required")}
        self.rank, self.level = {}, {}
        for agent in problem["agents"]:
            ties = ties_of(agent.get("ranking", []))
            ranks = dict.fromkeys(self.items, len(ties)) if problem.get("unranked") == "last" else {}
            ranks |= {item: place for place, tie in enumerate(ties) for item in tie}
            self.rank[agent["name"]] = {
                item: place for item, place in ranks.items() if item not in agent.get("forbidden", ())
            }
        for name, item in self.items.items():
            nearest = (item, self.categories.get(item.get("category"), {}), problem, {"priority": []})
            ties = filter(None, ties_of(next(one["priority"] for one in nearest if "priority" in one)))
            listed = {agent: place for place, tie in enumerate(ties) for agent in tie}
            if len(listed) == len(self.rank) and not any(listed.values()):
                listed = {}
            self.level[name] = {agent: listed.get(agent, len(self.rank)) for agent in self.rank}

    def blocking_pairs(self, allocation):
        held = {agent: bundle[0] for agent, bundle in allocation.items() if bundle}
        taken, found = Counter(held.values()), []
        movable = {agent: item for agent, item in held.items() if agent not in self.pinned}
        for agent, ranks in self.rank.items():
            for item, place in ranks.items():
                if agent in self.pinned or (agent in held and ranks[held[agent]] <= place):
                    continue
                mine, category = self.level[item][agent], self.items[item].get("category")
                siblings = {name for name, other in self.items.items() if other.get("category") == category}
                most = self.categories.get(category, {}).get("max_total", len(self.rank) + 1)
                served = {who: self.level[what][who] for who, what in movable.items() if what in siblings}
                can_give = (
                    sum(taken[name] for name in siblings) < most
                    or any(level > mine for level in served.values())
                    or served.get(agent) == mine
                )
                beats = any(what == item and self.level[item][who] > mine for who, what in movable.items())
                if beats or (taken[item] < self.items[item].get("copies", 1) and can_give):
                    found.append((agent, item))
        return found

    def odds_by_iteration(self, rounds):
        """Return the odds for strict rankings once lowering cutoffs has all but stopped, or else None."""
        quotas = {(name,): item.get("copies", 1) for name, item in self.items.items()}
        for category, limits in self.categories.items():
            members = tuple(name for name, item in self.items.items() if item.get("category") == category)
            quotas[(*members, None)] = limits["max_total"]
        cutoff = dict.fromkeys(quotas, len(self.rank) + 1.0)

        def odds():
            lowest = {item: min(c for quota, c in cutoff.items() if item in quota) for item in self.items}
            found = {}
            for agent, ranks in self.rank.items():
                placed = 0
                for item in sorted(ranks, key=ranks.get):
                    admitted = max(placed, min(1, lowest[item] - self.level[item][agent]))
                    found[agent, item], placed = admitted - placed, admitted
            return found

        def excess(quota):
            demand = Counter()
            for (_, item), share in odds().items():
                demand[item] += share
            if len(quota) > 1:
                return sum(min(demand[item], quotas[item,]) for item in quota[:-1]) - quotas[quota]
            return demand[quota[0]] - quotas[quota]

        for _ in range(rounds):
            if not (over := [quota for quota in quotas if excess(quota) > 1e-11]):
                return odds()
            low, high = 0, cutoff[over[0]]
            for _ in range(48):
                cutoff[over[0]] = (low + high) / 2
                low, high = (low, cutoff[over[0]]) if excess(over[0]) > 1e-13 else (cutoff[over[0]], high)
            cutoff[over[0]] = high
        return None

    def stable_matchings(self):
        def extend(allocation, waiting):
            if not waiting:
                if not self.blocking_pairs(allocation):
                    yield allocation
                return
            taken = Counter(item for bundle in allocation.values() for item in bundle)
            served = Counter(self.items[item].get("category") for item in taken.elements())
            yield from extend(allocation | {waiting[0]: []}, waiting[1:])
            for item in self.rank[waiting[0]]:
                category = self.items[item].get("category")
                most = self.categories.get(category, {}).get("max_total", len(self.rank))
                if taken[item] < self.items[item].get("copies", 1) and served[category] < most:
                    yield from extend(allocation | {waiting[0]: [item]}, waiting[1:])

        return list(extend({}, list(self.rank)))


def problems(count, **kind):
    return (random_problem(random.Random(seed), **kind) for seed in range(count))
