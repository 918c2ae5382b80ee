"""Groups that run with enough people, or close."""

from typing import TYPE_CHECKING

from fairlot.problem.constraints.base import Count, Field

if TYPE_CHECKING:
    from fairlot.problem.model import Problem


def _binds(problem: "Problem") -> bool:
    least = MIN_TO_RUN.of(problem)
    reached_anyway = (least <= problem.required_copies) & (problem.max_per_agent == 1)
    return bool(((least > 1) & (problem.copies > 0) & ~reached_anyway).any())


MIN_TO_RUN: Count = Count(
    "min_to_run",
    "min_to_run",
    (Field("item", "min_to_run", "Either nobody gets it, or at least this many agents do."),),
    binds=_binds,
)
