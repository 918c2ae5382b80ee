"""Eating in plain fractions and by linear programs, on the JSON form of a problem.

Odds and allocations are tables: `table[agent][item]`.
"""

from fractions import Fraction
from itertools import groupby, product

import numpy as np
from scipy.optimize import linprog

NO_LIMIT = 10**6
FEATURES = {
    "ties": 0.5,
    "values": 0.3,
    "short lists": 0.3,
    "forbidden": 0.25,
    "max_items": 0.35,
    "entitlements": 0.3,
    "copies": 0.35,
    "max_per_agent": 0.5,
    "categories": 0.2,
    "twins": 0.3,
}


def random_problem(rng, kind, size=5, without=()):
    """Return goods, chores or mixed, with each of the features by chance."""
    used = {name for name, chance in FEATURES.items() if rng.random() < chance} - set(without)
    items = [{"name": f"i{item}"} for item in range(rng.randint(1, size + 1))]
    for item in items:
        if "copies" in used:
            item.update(
                copies=rng.randint(1, 3), max_per_agent=rng.randint(1, 2) if "max_per_agent" in used else 3
            )
        if "categories" in used and kind != "chores" and rng.random() < 0.7:
            item["category"] = rng.choice("xy")
    rows = []
    for _ in range(rng.randint(1, size)):
        twin = rows and "twins" in used and rng.random() < 0.5
        rows.append(
            rng.choice(rows) if twin else _random_row(rng, kind, used, [item["name"] for item in items])
        )
    return {
        "kind": "chores" if kind == "chores" else "goods",
        "unranked": rng.choice(["last", "unacceptable"]) if kind == "goods" else "last",
        "agents": [{"name": f"a{agent}", **row} for agent, row in enumerate(rows)],
        "items": items,
        "categories": {
            item["category"]: {"max_total": rng.randint(0, size)} for item in items if "category" in item
        },
    }


def add_lower_bounds(rng, problem, kind):
    """Add `required` and, unless signs are mixed, `min_items` and `min_copies`. It may become infeasible."""
    agents, items = problem["agents"], problem["items"]
    used = rng.sample(["required", "min_items", "min_copies"], rng.randint(1, 2))
    for agent in rng.sample(agents, min(len(agents), 2)) if "required" in used or kind == "mixed" else ():
        names = [item["name"] for item in items if item["name"] not in agent.get("forbidden", ())]
        agent["required"] = rng.sample(names, min(len(names), rng.randint(1, 2), agent.get("max_items", 2)))
    for agent in rng.choice([agents, agents[:1]]) if "min_items" in used and kind != "mixed" else ():
        agent["min_items"] = min(agent.get("max_items", 2), 1 + (len(items) > 2 * len(agents)))
    if "min_copies" in used and kind == "goods":
        for item in rng.sample(items, min(len(items), 2)):
            item["min_copies"] = 1
    return problem


def _random_row(rng, kind, used, names):
    listed = rng.sample(names, rng.randint(0, len(names)) if "short lists" in used else len(names))
    if rng.random() < 0.4:
        listed.sort()
    if kind == "mixed" or "values" in used:
        top = 2 if "ties" in used else 50
        low, high = {"goods": (0, top), "chores": (-top, 0), "mixed": (-top, top)}[kind]
        row = {"values": {name: rng.randint(low, high) for name in listed}}
    else:
        row = {"ranking": []}
        for name in listed:
            if not (row["ranking"] and "ties" in used and rng.random() < 0.5):
                row["ranking"].append([])
            row["ranking"][-1].append(name)
    if "forbidden" in used:
        row["forbidden"] = [name for name in names if rng.random() < 0.2]
    if "max_items" in used and rng.random() < 0.8:
        row["max_items"] = rng.choice([0, 1, 1, 1, 2, 2, 2, 3, 3, 4])
    if "entitlements" in used:
        row["entitlement"] = rng.choice([1, 2, 3, 5, 1, 2, 3, 5, 1 / 3, 0.001])
    return row


class Instance:
    """A problem from `random_problem`, by numbers. `score[agent]` scores the items allowed."""

    def __init__(self, problem, keep_ties=True):
        agents, items = problem["agents"], problem["items"]
        names = [item["name"] for item in items]
        self.agents, self.items = range(len(agents)), range(len(items))
        self.weight = [Fraction(str(agent.get("entitlement", 1))) for agent in agents]
        self.max_items = [agent.get("max_items", NO_LIMIT) for agent in agents]
        self.copies = [item.get("copies", 1) for item in items]
        self.portion = [item.get("max_per_agent", 1) for item in items]
        self.categories = [
            ([item for item in self.items if items[item].get("category") == name], limits["max_total"])
            for name, limits in problem["categories"].items()
        ]
        self.score = [_scores(agent, names, problem["unranked"]) for agent in agents]
        stated = [value for agent in agents for value in agent.get("values", {}).values()] or [0]
        self.chores = problem["kind"] == "chores" or (min(stated) < 0 and max(stated) <= 0)
        allowed = [value for row in self.score for value in row.values()] or [0]
        self.mixed = min(stated) < 0 and min(allowed) < 0 and not self.chores
        self.required = [
            self.copies[item] if self.chores or self._is_chore(item) else items[item].get("min_copies", 0)
            for item in self.items
        ]
        self.min_items = [agent.get("min_items", 0) for agent in agents]
        self.given = [[names.index(name) for name in agent.get("required", ())] for agent in agents]
        self.classes = [_classes(row, keep_ties) for row in self.score]

    def _is_chore(self, item):
        values = [row[item] for row in self.score if item in row] or [0]
        return self.mixed and min(values) < 0 and max(values) <= 0

    def limits(self):
        """Yield each limit as (pairs, least, most)."""
        for item in self.items:
            yield [(agent, item) for agent in self.agents], self.required[item], self.copies[item]
        for agent in self.agents:
            yield [(agent, item) for item in self.items], self.min_items[agent], self.max_items[agent]
        for agent, item in product(self.agents, self.items):
            yield (
                [(agent, item)],
                int(item in self.given[agent]),
                self.portion[item] * (item in self.score[agent]),
            )
        for members, most in self.categories:
            yield list(product(self.agents, members)), 0, most

    def row(self, pairs):
        row = np.zeros((len(self.agents), len(self.items)))
        for pair in pairs:
            row[pair] = 1
        return row.ravel()

    def inequalities(self):
        """Return the limits as rows and bounds of `rows @ table <= bounds`."""
        rows, bounds = [], []
        for pairs, least, most in self.limits():
            rows += [self.row(pairs), -self.row(pairs)] if least else [self.row(pairs)]
            bounds += [most, -least] if least else [most]
        return rows, bounds


def _scores(agent, names, unranked):
    ranking = agent.get("ranking", [])
    score = agent.get(
        "values", {name: len(ranking) - rank for rank, tie in enumerate(ranking) for name in tie}
    )
    return {
        item: score.get(name, 0)
        for item, name in enumerate(names)
        if (name in score or unranked == "last" or name in agent.get("required", ()))
        and name not in agent.get("forbidden", [])
    }


def _classes(score, keep_ties):
    best_first = sorted(score, key=lambda item: -score[item])
    return [list(tie) for _, tie in groupby(best_first, key=score.get if keep_ties else None)]


def plain_serial(instance):
    """Everyone eats their best item that no full limit covers. Ties go in item order."""
    odds = [[Fraction(0) for _ in instance.items] for _ in instance.agents]
    limits = [(set(pairs), most) for pairs, _, most in instance.limits()]
    while True:
        room = [(pairs, most - sum(odds[agent][item] for agent, item in pairs)) for pairs, most in limits]
        closed = set().union(*(pairs for pairs, left in room if left == 0))
        eating = set()
        for agent in instance.agents:
            wishes = [(agent, item) for tie in instance.classes[agent] for item in tie]
            eating.update([pair for pair in wishes if pair not in closed][:1])
        if not eating:
            return odds
        speeds = [(left, sum(instance.weight[agent] for agent, _ in pairs & eating)) for pairs, left in room]
        time = min(left / speed for left, speed in speeds if speed)
        for agent, item in eating:
            odds[agent][item] += time * instance.weight[agent]


def assignable(instance):
    rows, bounds = instance.inequalities()
    return linprog(np.zeros(len(rows[0])), rows, bounds).status == 0


def serial_by_linear_programs(instance):
    """Return each agent's share of each class, where all eat for as long as some feasible table covers it."""
    rows, bounds = instance.inequalities()
    rows = [np.append(row, 0) for row in rows]
    shares = [
        [float(len({*tie} & {*given})) for tie in classes]
        for classes, given in zip(instance.classes, instance.given, strict=True)
    ]
    for sign in (1, 0, -1) if instance.mixed else (None,):
        waiting = {
            agent: [
                index
                for index, tie in enumerate(instance.classes[agent])
                if sign is None or np.sign(instance.score[agent][tie[0]]) == sign
                if sign != -1 or any(instance.required[item] for item in tie)
            ]
            for agent in instance.agents
        }
        # Required items take no time, except that required chores count as eaten first.
        eaten = [
            len(given) * instance.chores
            if sign is None
            else sum(score[item] < 0 for item in given) * (sign < 0)
            for given, score in zip(instance.given, instance.score, strict=True)
        ]
        while eaters := [agent for agent in instance.agents if waiting[agent]]:
            served = [-instance.row(_edible(instance, agent, waiting[agent][0])) for agent in eaters]
            demands = [
                np.append(row, float(instance.weight[agent]))
                for row, agent in zip(served, eaters, strict=True)
            ]
            given = [
                sum(item in instance.given[agent] for _, item in _edible(instance, agent, waiting[agent][0]))
                for agent in eaters
            ]
            before = [eaten[agent] - count for agent, count in zip(eaters, given, strict=True)]
            latest = linprog([0] * len(served[0]) + [-1], demands + rows, before + bounds)
            # A demand with a nonzero dual value is tight in every solution.
            for agent, row, count, dual in zip(eaters, served, given, latest.ineqlin.marginals, strict=False):
                if dual < -1e-7:
                    share = latest.x[-1] * instance.weight[agent] - eaten[agent]
                    shares[agent][waiting[agent].pop(0)] += share
                    eaten[agent] += share
                    rows, bounds = [*rows, np.append(row, 0)], [*bounds, -share - count + 1e-12]
    return shares


def _edible(instance, agent, index):
    """Among mixed signs, nobody is made to take what they dislike unless it must be assigned."""
    tie, score = instance.classes[agent][index], instance.score[agent]
    return [
        (agent, item) for item in tie if not instance.mixed or score[item] >= 0 or instance.required[item]
    ]
