"""What eating guarantees, which depends on the limits that can bind. The rest is reported as found."""

import numpy as np

from fairlot.arrays import run_starts
from fairlot.guarantees import Claim
from fairlot.problem import UNLIMITED, Problem
from fairlot.problem.constraints.min_items import MIN_ITEMS
from fairlot.problem.tails import has_tail, tail_sizes


def claims_for(problem: Problem, ties: str) -> list[Claim]:
    """The ex-post promises hold for every outcome within the decomposition's bounds."""
    rows, alike = problem.preferences, _everyone_eats_alike(problem)
    per_unit = "weighted-" if problem.weighted else ""
    claims = [] if problem.mixed else [Claim(f"{per_unit}sd-ef", "ex-ante", alike)]
    if problem.has_values:
        claims.append(Claim(f"{per_unit}ef", "ex-ante", alike))
    if problem.mixed:
        claims.append(Claim("chores-assigned", "ex-post"))
    else:
        ties_kept = ties == "coordinated" or bool(run_starts(rows.agent, rows.rank).all())
        claims.append(Claim("sd-efficient", "ex-ante", ties_kept))
        if problem.kind == "goods":
            claims.append(Claim("no-waste", "ex-ante"))
    claims += _envy_in_outcomes(problem, alike)
    if not alike or (problem.mixed and problem.weighted):
        claims.append(Claim("close-to-odds", "ex-post"))
    return [*claims, Claim("equal-pace", "ex-ante"), Claim("equal-treatment", "ex-ante")]


def _envy_in_outcomes(problem: Problem, alike: bool) -> list[Claim]:
    if problem.mixed:
        return [] if problem.weighted else [Claim("ef1+1", "ex-post", alike), Claim("ef1", "ex-post", False)]
    if not problem.weighted:
        return [Claim(name, "ex-post", alike) for name in ("sd-ef1", "ef1")[: 1 + problem.has_values]]
    # A share is of all the copies, and a category's total can put some out of everyone's reach.
    in_category = np.bincount(problem.category + 1, problem.copies, len(problem.categories) + 1)[1:]
    in_reach = bool((in_category <= problem.category_max_total).all())
    return [Claim("wef(1,1)", "ex-post", alike), Claim("weighted-sd-prop1", "ex-post", alike and in_reach)]


def _all_may_have_all(problem: Problem) -> bool:
    pairs = len(problem.preferences.item) + int(tail_sizes(problem).sum())
    return pairs == len(problem.agents) * len(problem.items)


def _bound_alike(problem: Problem) -> bool:
    """Whether any agent could stand in for any other, so that the guard closes an item to all at once."""
    limits = (problem.weight, problem.max_items, MIN_ITEMS.of(problem))
    return _all_may_have_all(problem) and all(bool((limit == limit[0]).all()) for limit in limits)


def _everyone_eats_alike(problem: Problem) -> bool:
    """Whether an item is closed to an agent only once it is closed to all, or is nothing to that agent.

    Envy-freeness rests on this: each agent is always eating something as good as what anyone else is.
    """
    rows = problem.preferences
    if problem.binds("required") or (problem.binds("min_items", "min_copies") and not _bound_alike(problem)):
        return False
    if np.count_nonzero(rationed := problem.max_per_agent < problem.copies):
        ration = np.where(rationed, problem.max_per_agent, UNLIMITED)
        in_a_tail = ration.min() < problem.max_items[has_tail(problem)].max(initial=0)
        if in_a_tail or (ration[rows.item] < problem.max_items[rows.agent]).any():
            return False
    if problem.kind == "goods" and not problem.mixed:
        return True
    if not _all_may_have_all(problem):
        return False
    copies = sum(problem.copies.tolist())
    if problem.mixed:
        return bool(problem.max_items.min() >= copies)
    total = int(problem.weight.sum())
    limits = zip(problem.max_items.tolist(), problem.weight.tolist(), strict=True)
    return all(most * total >= weight * copies for most, weight in limits)
