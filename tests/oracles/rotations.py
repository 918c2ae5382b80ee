"""A balanced period by brute force, for single copies: try every allocation, keep the best that rounds."""

from fractions import Fraction
from itertools import product
from math import ceil, floor


def roundings(shares, ties):
    """Yield each allocation that rounds every pair, every prefix of `ties[agent]` and every item."""
    items = sorted({item for row in shares.values() for item in row})
    for holders in product([*shares, None], repeat=len(items)):
        held = {(agent, item) for agent, item in zip(holders, items, strict=True) if agent is not None}
        totals = [[(agent, item) for agent in shares] for item in items]
        for agent in shares:
            totals += [[(agent, item)] for item in items]
            totals += [
                [(agent, item) for tie in ties[agent][: k + 1] for item in tie]
                for k in range(len(ties[agent]))
            ]
        if all(_rounds(shares, held, pairs) for pairs in totals):
            yield {agent: [item for item in items if (agent, item) in held] for agent in shares}


def _rounds(shares, held, pairs):
    share = sum(shares[agent].get(item, 0) for agent, item in pairs)
    return floor(share) <= len(held.intersection(pairs)) <= ceil(share)


def badness(shares, history, allocation):
    """Return the sum of squared debts after this allocation, and then its repeats."""
    squares = Fraction(0)
    for agent, row in shares.items():
        periods = [past[agent] for past in (*history, allocation)]
        debts = [
            share * len(periods) - sum(held.count(item) for held in periods) for item, share in row.items()
        ]
        squares += sum(debt**2 for debt in debts) + sum(debts) ** 2
    repeats = (
        sum(len(set(held) & set(history[-1][agent])) for agent, held in allocation.items()) if history else 0
    )
    return squares, repeats


def worst_drift(shares, allocations):
    """Return the furthest that any count of an item, or any load, ever is from its fair share."""
    debts = {agent: dict.fromkeys(row, 0.0) for agent, row in shares.items()}
    each = {agent: {item: float(share) for item, share in row.items()} for agent, row in shares.items()}
    worst = 0.0
    for allocation in allocations:
        for agent, row in debts.items():
            for item, share in each[agent].items():
                row[item] += share
            for item in allocation[agent]:
                row[item] -= 1
            worst = max(worst, abs(sum(row.values())), *map(abs, row.values()))
    return worst


def chores_are_sd_ef1(places, allocation):
    """Without their worst chore, each agent's k-th worst is no worse to them than another's k-th worst."""
    for agent, place in places.items():
        own = sorted((place[item] for item in allocation[agent]), reverse=True)[1:]
        for bundle in allocation.values():
            theirs = sorted((place[item] for item in bundle), reverse=True)
            if len(own) > len(theirs) or any(mine > other for mine, other in zip(own, theirs, strict=False)):
                return False
    return True
