"""Priorities: nobody loses a seat to someone who ranks below them for it."""

from typing import TYPE_CHECKING

from fairlot.audit.terms import Measure, Property

if TYPE_CHECKING:
    from fairlot.problem import Problem


def _has_priorities(problem: "Problem") -> bool:
    return problem.binds("priority") and problem.kind == "goods" and not problem.mixed


PROPERTIES = (
    Property(
        "stable",
        "ex-post",
        "Priorities respected",
        "Nobody would rather have a seat that is free, or that someone of lower priority holds.",
        "fairlot.audit.stability.blocking:stable",
        _has_priorities,
        reads_tails=True,
    ),
    Property(
        "cutoffs",
        "ex-ante",
        "The odds follow from the cutoffs",
        "Everyone gets their best choice whose cutoff admits their priority and their lottery number, and "
        "only what is full has a cutoff. So people of equal priority have an equal chance.",
        "fairlot.audit.stability.cutoffs:follow_cutoffs",
        reads_tails=True,
    ),
)
MEASURES = (Measure("fairlot.audit.stability.blocking:measure", _has_priorities),)
