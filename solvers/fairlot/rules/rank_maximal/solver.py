"""Rank-maximal matching (Irving, Kavitha, Mehlhorn, Michail and Paluch 2006), with a lottery over optima."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fairlot.arrays import Floats, Ints, run_starts
from fairlot.errors import ProblemError, quote_some
from fairlot.flows.bounds import bounds_on
from fairlot.objectives import FEWEST, MOST, Count, Stage, with_even
from fairlot.problem import Problem
from fairlot.problem.tails import write_out
from fairlot.rules.entry import Effort, Solution
from fairlot.rules.optimising import Optimum, by_flow, optimal_face, optimise
from fairlot.rules.rank_maximal import BEYOND_MATCHING, Options
from fairlot.rules.rank_maximal.seating import UNLISTED, with_every_seat, with_spare_seats
from fairlot.rules.rank_maximal.shortfall import shortfall
from fairlot.rules.rank_maximal.tails import optimum_with_tails


def solve(problem: Problem, options: Options, effort: Effort) -> Solution:
    """Optimise one count of ranks after another, and return a lottery over the optima."""
    try:
        rank, optimum = _optimum(problem, options, effort)
    except ProblemError as error:
        if "max_items" in error.cause and options.one_each and (problem.max_items == 1).any():
            advice = "Under rank-maximal, max_items is 1 unless it is given."
            raise type(error)(error.place, f"{error.cause} {advice}") from None
        raise
    if optimum.lottery is None or optimum.held is None:
        return Solution(None, outcome=optimum.outcome, warnings=optimum.warnings)
    held = np.flatnonzero((optimum.held > 0) & (rank != UNLISTED))
    profile = np.bincount(rank[held], optimum.held[held]).astype(np.int64).tolist()
    details = {"profile": profile, **shortfall(problem, optimum.lottery, options.place_everyone)}
    details |= optimum.details
    if optimum.unproved:
        details["bound"] = _bound(_stages(rank, options), rank, optimum.held, *optimum.unproved)
    warnings = (*_warnings(details), *optimum.warnings)
    return Solution(optimum.lottery, optimum.tolerance, optimum.outcome, details, warnings)


def _optimum(problem: Problem, options: Options, effort: Effort) -> tuple[Ints, Optimum]:
    """Return the rank of each pair that was considered, and the best allocations over those pairs."""
    if problem.preferences.tail is not None:
        if found := optimum_with_tails(problem, lambda rank: _stages(rank, options), effort):
            return found
        problem = write_out(problem)
    bounds, rank = bounds_on(problem), problem.preferences.rank
    if options.place_everyone and (problem.binds(*BEYOND_MATCHING) or options.even):
        bounds, rank = with_every_seat(problem)
    elif options.place_everyone and bounds.network is not None:
        face = optimal_face(bounds, _stages(rank, options), effort)
        if (seated := with_spare_seats(problem, face.network())) is None:
            return rank, by_flow(face, effort)
        bounds, rank = seated
    return rank, optimise(bounds, _stages(rank, options), _score(problem, rank), effort, by_rank=True)


def _stages(rank: Ints, options: Options) -> list[Stage]:
    order = np.argsort(rank.astype(np.int16) if rank.max(initial=0) < 2**15 else rank, kind="stable")
    seats, listed = np.split(order, [np.count_nonzero(rank == UNLISTED)])
    ranks = np.split(listed, np.flatnonzero(run_starts(rank[listed]))[1:])
    stages = [] if options.objective == "greedy" else [Count(listed, MOST)]
    if options.objective == "generous":
        # Once the other counts are fixed, so is that of the best rank.
        stages += [Count(pairs, FEWEST) for pairs in ranks[:0:-1]]
    else:
        stages += [Count(pairs, MOST) for pairs in ranks]
    return with_even(stages + [Count(seats, MOST)] * bool(len(seats)), options.even, len(rank))


def _score(problem: Problem, rank: Ints) -> Floats:
    """Return Borda scores. Nothing at all is worth 0: less than a spare seat, and more than any chore."""
    if problem.kind == "chores":
        return (-1 - rank).astype(float)
    return np.where(rank == UNLISTED, 0.5, rank.max(initial=0) + 1.0 - rank)


def _bound(stages: list[Stage], rank: Ints, held: Ints, unproved: int, least_cost: float) -> dict[str, Any]:
    """Say which count the search had reached, what it found, and the best that the count could be."""
    stage, limit = stages[unproved], int(np.ceil(least_cost - 1e-6))
    if not isinstance(stage, Count):
        return {"of": "evenness"}
    ranks = np.unique(rank[stage.pairs])
    of = (
        "assignments"
        if len(ranks) != 1
        else "spare seats"
        if ranks[0] == UNLISTED
        else f"rank {ranks[0] + 1}"
    )
    side = "at_most" if stage.sign == MOST else "at_least"
    return {"of": of, "found": int(held[stage.pairs].sum()), side: limit * stage.sign}


def _warnings(details: Mapping[str, Any]) -> Iterator[str]:
    if always := [name for name, chance in details.get("unplaced", {}).items() if chance == 1]:
        advice = (
            "No spare seat is open to them."
            if "free_seats" in details
            else "The option place_everyone gives out spare seats."
        )
        where = "any best matching" if details.get("most_even", True) else "the allocations that were found"
        yield f"{quote_some(always)} can get nothing in {where}. {advice}"
