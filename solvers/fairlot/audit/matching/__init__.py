"""Best profiles: the counts of first choices, second choices and so on."""

from typing import TYPE_CHECKING

from fairlot.audit.terms import Measure, Property

if TYPE_CHECKING:
    from fairlot.problem import Problem


def _one_each(problem: "Problem") -> bool:
    return not problem.mixed and bool(problem.max_items.max() <= 1)


PROPERTIES = (
    Property(
        "rank-maximal",
        "ex-post",
        "Most first choices",
        "No allocation has more first choices, or as many and more second choices, and so on.",
        "fairlot.audit.matching.optimality:rank_maximal",
        _one_each,
        reads_tails=True,
    ),
    Property(
        "most-matched",
        "ex-post",
        "Most placed, then most first choices",
        "No allocation makes more assignments, or as many with more first choices, and so on.",
        "fairlot.audit.matching.optimality:most_matched",
        _one_each,
        reads_tails=True,
    ),
    Property(
        "generous",
        "ex-post",
        "Most placed, then fewest last choices",
        "No allocation makes more assignments, or as many with fewer last choices, and so on.",
        "fairlot.audit.matching.optimality:generous",
        _one_each,
        reads_tails=True,
    ),
    Property(
        "profile",
        "ex-post",
        "Choices counted correctly",
        "Every outcome has the stated number of first choices, second choices and so on, and the list of "
        "who may be left out, and why, is right.",
        "fairlot.audit.matching.profiles:as_stated",
        reads_tails=True,
    ),
    Property(
        "most-seated",
        "ex-post",
        "Spare seats given out",
        "No best matching leaves spare seats for more of those who got none of their choices.",
        "fairlot.audit.matching.optimality:most_seated",
        reads_tails=True,
    ),
    Property(
        "even",
        "ex-post",
        "Loads or groups evened out",
        "No allocation that is as good by what counts for more has more even loads, or groups.",
        "fairlot.audit.matching.optimality:most_even",
    ),
)
MEASURES = (Measure("fairlot.audit.matching.profiles:measure", _one_each),)
