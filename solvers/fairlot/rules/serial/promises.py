"""What eating guarantees, which depends on the limits that can bind. The rest is reported as found."""

import numpy as np

from fairlot.arrays import run_starts
from fairlot.audit.terms import Claim
from fairlot.problem import Problem


def claims_for(problem: Problem, ties: str) -> list[Claim]:
    rows, weighted = problem.preferences, "weighted-" if problem.weighted else ""
    even = _everyone_eats_alike(problem)
    claims = []
    if problem.mixed:
        claims.append(Claim(f"{weighted}ef", "ex-ante", even))
    else:
        claims.append(Claim(f"{weighted}sd-ef", "ex-ante", even))
        strict = ties == "coordinated" or bool(run_starts(rows.agent, rows.rank).all())
        claims.append(Claim("sd-efficient", "ex-ante", strict))
        if not weighted:
            claims.append(Claim("sd-ef1", "ex-post", even))
        if problem.has_values:
            claims.append(Claim(f"{weighted}ef", "ex-ante", even))
            if not weighted:
                claims.append(Claim("ef1", "ex-post", even))
    return claims


def _everyone_eats_alike(problem: Problem) -> bool:
    """Whether an item is closed to an agent only once it is closed to all, or is nothing to that agent.

    Envy-freeness rests on this: each agent is always eating something as good as what anyone else is.
    """
    rows = problem.preferences
    limit = problem.max_per_agent[rows.item]
    if ((limit > 0) & (limit < problem.copies[rows.item]) & (limit < problem.max_items[rows.agent])).any():
        return False
    if problem.kind == "goods" and not problem.mixed:
        return True
    if len(rows.item) < len(problem.agents) * len(problem.items):
        return False
    copies = sum(problem.copies.tolist())
    if problem.mixed:
        return bool(problem.max_items.min() >= copies)
    total = int(problem.weight.sum())
    limits = zip(problem.max_items.tolist(), problem.weight.tolist(), strict=True)
    return all(most * total >= weight * copies for most, weight in limits)
