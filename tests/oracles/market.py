"""Definitions for additive values, written out over every outcome, and linear programs for efficiency."""

from fractions import Fraction
from itertools import combinations, pairwise, product
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog


class Table(NamedTuple):
    """`values[agent][item]` is negative for a chore, and None where the pair is forbidden."""

    values: list
    copies: list
    weights: list
    chores: bool = False

    @classmethod
    def plain(cls, values, chores=False):
        return cls(values, [1] * len(values[0]), [1] * len(values), chores)

    @property
    def agents(self):
        return range(len(self.values))

    @property
    def items(self):
        return range(len(self.copies))

    def document(self):
        return {
            "kind": "chores" if self.chores else "goods",
            "agents": [
                {
                    "name": f"a{agent}",
                    "values": {f"i{item}": str(value) for item, value in enumerate(row) if value is not None},
                    "forbidden": [f"i{item}" for item, value in enumerate(row) if value is None],
                    "entitlement": str(self.weights[agent]),
                }
                for agent, row in enumerate(self.values)
            ],
            "items": [
                {"name": f"i{item}", "copies": copies, "max_per_agent": max(copies, 1)}
                for item, copies in enumerate(self.copies)
            ],
        }

    def value(self, agent, item):
        row = self.values[agent]
        if row[item] is not None:
            return Fraction(row[item])
        return Fraction(min((v for v in row if v is not None), default=0) if self.chores else 0)

    def worth(self, agent, bundle):
        return sum(self.value(agent, item) * bundle[item] for item in self.items)

    def fair_share(self, agent):
        return self.worth(agent, self.copies) * self.weights[agent] / sum(self.weights)

    def unweighted(self):
        return self._replace(weights=[1] * len(self.weights))


def random_table(rng, chores, most_agents=4, most_items=5, forbid=True):
    """A small problem, often with ties, zeros, twins, copies, entitlements or a huge range of values."""
    agents, items = rng.randint(1, most_agents), rng.randint(1, most_items)
    wide = [Fraction(10) ** power * digit for power in (-6, -3, 0, 4, 9) for digit in (1, 3)]
    close = [10**9 + Fraction(step, 10**6) for step in range(3)]
    pool = rng.choice([[1], [0, 1], [1, 2], [0, 1, 2, 3], range(1, 10), range(1, 1000), wide, close])
    values = [[rng.choice(pool) * (-1 if chores else 1) for _ in range(items)] for _ in range(agents)]
    if rng.random() < 0.2:
        values[-1] = [rng.choice([1, 2]) * value for value in values[0]]
    if forbid and rng.random() < 0.25:
        values = [[None if rng.random() < 0.3 else value for value in row] for row in values]
    copies = [rng.randint(0, 3) for _ in range(items)] if rng.random() < 0.3 else [1] * items
    entitlements = rng.choice([[1], [1], [1, 2, 3], [Fraction(1, 2), 1, 10**15]])
    return Table(values, copies, [rng.choice(entitlements) for _ in range(agents)], chores)


def outcomes(table, lottery):
    """Return each outcome's probability and counts, by its first ticket."""
    spans = list(zip(*(lottery[column] for column in ("agent", "item", "start", "stop")), strict=True))
    found = {}
    for begin, end in pairwise(sorted({0, lottery["tickets"], *lottery["start"], *lottery["stop"]})):
        counts = [[0] * len(table.copies) for _ in table.agents]
        for agent, item, start, stop in spans:
            counts[agent][item] += start <= begin < stop
        found[begin] = (Fraction(end - begin, lottery["tickets"]), counts)
    return found


def odds(table, lottery):
    found = outcomes(table, lottery).values()
    return [[sum(p * counts[a][i] for p, counts in found) for i in table.items] for a in table.agents]


def _one_more(table, bundle):
    return [bundle, *(_with(bundle, item, 1) for item in table.items if bundle[item] < table.copies[item])]


def _one_fewer(table, bundle):
    return [bundle, *(_with(bundle, item, -1) for item in table.items if bundle[item] > 0)]


def _with(bundle, item, change):
    return [count + change * (position == item) for position, count in enumerate(bundle)]


def _variants(table, agent, bundle):
    return [table.worth(agent, near) for near in _one_more(table, bundle) + _one_fewer(table, bundle)]


def is_prop(table, holdings):
    return all(table.worth(agent, holdings[agent]) >= table.fair_share(agent) for agent in table.agents)


def is_prop1(table, counts):
    return all(max(_variants(table, a, counts[a])) >= table.fair_share(a) for a in table.agents)


def is_ef(table, holdings):
    return all(
        table.worth(a, holdings[a]) / table.weights[a] >= table.worth(a, holdings[b]) / table.weights[b]
        for a, b in product(table.agents, repeat=2)
    )


def is_ef11(table, counts):
    return all(
        max(_variants(table, a, counts[a])) / table.weights[a]
        >= min(_variants(table, a, counts[b])) / table.weights[b]
        for a, b in product(table.agents, repeat=2)
        if a != b
    )


def meets_lemma_3(table, counts, shares):
    """With both signs, the bound is one good and one chore."""
    for agent in table.agents:
        gap = table.worth(agent, shares[agent]) - table.worth(agent, counts[agent])
        steps = {True: [0], False: [0]}
        for item in table.items:
            value = table.value(agent, item)
            if (shares[agent][item] - counts[agent][item]) * value * gap > 0:
                steps[value > 0].append(abs(value))
        if gap and max(steps[True]) + max(steps[False]) <= abs(gap):
            return False
    return True


def best_gain(table, group, supply, floors):
    """Return how much more than `floors` a group can get in all from `supply`, or None if not even that."""
    pairs = [(a, i) for a in group for i in table.items if table.values[a][i] is not None]
    if not pairs:
        return 0
    worth = np.array([[float(table.value(a, i)) * (a == member) for a, i in pairs] for member in group])
    uses = np.array([[float(i == item) for _, i in pairs] for item in table.items])
    floors, supply = np.array(floors, float), np.array(supply, float)
    rows, bounds = [-worth, uses], [-floors, supply]
    if table.chores:
        rows, bounds = [*rows, -uses], [*bounds, -supply]
    best = linprog(-worth.sum(axis=0), np.vstack(rows), np.concatenate(bounds))
    return -best.fun - floors.sum() if best.status == 0 else None


def is_fpo(table, holdings, slack=1e-6):
    """For values of modest size."""
    floors = [table.worth(agent, holdings[agent]) for agent in table.agents]
    return (best_gain(table, table.agents, table.copies, floors) or 0) <= slack


def is_group_fair(table, shares, slack=1e-6):
    """For values of modest size. Agents who value no good do not swell a group."""
    keen = [a for a in table.agents if table.chores or table.worth(a, table.copies) > 0]
    for group, other in product(_groups(keen), _groups(table.agents)):
        ratio = Fraction(sum(table.weights[a] for a in group)) / sum(table.weights[a] for a in other)
        supply = [ratio * sum(shares[agent][item] for agent in other) for item in table.items]
        if (best_gain(table, group, supply, [table.worth(a, shares[a]) for a in group]) or 0) > slack:
            return False
    return True


def _groups(agents):
    return [group for size in range(1, len(agents) + 1) for group in combinations(agents, size)]


def is_equilibrium(table, shares, prices, tolerance=0):
    """Priced items sell out, and everyone spends their entitlement on their best buys, exactly."""
    tolerance, on_sale = Fraction(tolerance), [item for item in table.items if table.copies[item]]
    if any(prices[i] and sum(row[i] for row in shares) != table.copies[i] for i in table.items):
        return False
    for agent, bundle in enumerate(shares):
        matter = [i for i in on_sale if table.value(agent, i) and (bundle[i] or not table.chores)]
        if not all(prices[item] for item in matter):
            return False
        rates = {item: table.value(agent, item) / prices[item] for item in on_sale if prices[item]}
        best = max(rates.values(), default=0)
        spent = sum(price * share for price, share in zip(prices, bundle, strict=True))
        if any(bundle[item] and rate != best for item, rate in rates.items()):
            return False
        if abs(spent - (table.weights[agent] if best else 0)) > tolerance * sum(prices):
            return False
    return True
