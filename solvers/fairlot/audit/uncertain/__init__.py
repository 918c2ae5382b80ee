"""Proportionality when a tie means "not known": each hides a uniformly random strict order."""

from typing import TYPE_CHECKING

from fairlot.audit.terms import Measure, Property

if TYPE_CHECKING:
    from fairlot.problem import Problem


def is_defined(problem: "Problem") -> bool:
    """Whether the items are goods with equally many copies, of which nobody may hold two."""
    copies = problem.copies
    once = copies[0] == 1 or (problem.max_per_agent <= 1).all()
    return bool(problem.kind == "goods" and not problem.mixed and (copies == copies[0]).all() and once)


PROPERTIES = (
    Property(
        "stated-probability",
        "ex-post",
        "The chance of fairness is as stated",
        "The result gives the exact chance that everyone has a fair share, if ties hide a random order.",
        "fairlot.audit.uncertain.checks:stated_probability",
    ),
    Property(
        "possibly-weak-sd-proportional",
        "ex-post",
        "Possibly no worse than a fair share",
        "For some order of the tied items, nobody would be sure to prefer an even split of everything.",
        "fairlot.audit.uncertain.checks:possibly_weak",
    ),
    Property(
        "certainly-weak-sd-proportional",
        "ex-post",
        "Certainly no worse than a fair share",
        "In every order of the tied items, nobody would be sure to prefer an even split of everything.",
        "fairlot.audit.uncertain.checks:certainly_weak",
    ),
    Property(
        "possibly-sd-proportional",
        "ex-post",
        "Possibly a fair share",
        "For some order of the tied items, everyone has their share of every top part of their ranking.",
        "fairlot.audit.uncertain.checks:possibly_strong",
    ),
    Property(
        "certainly-sd-proportional",
        "ex-post",
        "Certainly a fair share",
        "In every order of the tied items, everyone has their share of every top part of their ranking.",
        "fairlot.audit.uncertain.checks:certainly_strong",
    ),
)

MEASURES = (Measure("fairlot.audit.uncertain.checks:both_probabilities", is_defined),)
