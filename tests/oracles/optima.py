"""The best allocations of a problem with any constraints, by trying them all."""

from collections import Counter
from fractions import Fraction
from itertools import chain

from tests.oracles.limits import feasible_allocations


def ranks_of(agent):
    """Map each item to its place. A required item that is not listed comes after the rest."""
    ties = [[tie] if isinstance(tie, str) else tie for tie in agent.get("ranking", ())]
    ranks = {name: place for place, tie in enumerate(ties) for name in tie}
    return dict.fromkeys(agent.get("required", ()), len(ties)) | ranks


def merit(problem, allocation, objective="greedy", even=None):
    """A tuple that is greater for a better allocation."""
    last = len(problem["items"])
    held = Counter(
        ranks_of(agent).get(name, len(agent.get("ranking", ())))
        for agent in problem["agents"]
        for name in allocation[agent["name"]]
    )
    profile, total = [held[rank] for rank in range(last + 1)], held.total()
    by_rank = {
        "greedy": profile,
        "most-matched": [total, *profile],
        "generous": [total, *(-count for count in reversed(profile))],
    }[objective]
    load = {item["name"]: Fraction(str(item.get("load", 1))) for item in problem["items"]}
    loads = -sum(sum(load[name] for name in bundle) ** 2 for bundle in allocation.values())
    sizes = -sum(size**2 for size in Counter(chain(*allocation.values())).values())
    return {
        None: (*by_rank,),
        "agents": (*by_rank, loads),
        "items": (*by_rank, sizes),
        "agents-first": (total, loads, *by_rank),
    }[even]


def best_allocations(problem, objective="greedy", even=None):
    every = [(merit(problem, one, objective, even), one) for one in feasible_allocations(problem)]
    best = max((score for score, _ in every), default=None)
    return [one for score, one in every if score == best]
