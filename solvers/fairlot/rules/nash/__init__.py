"""MNW-Lottery (Aziz, Freeman, Shah and Vaish), and its counterpart for chores."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from fairlot.guarantees import Claim
from fairlot.rules.confirmation import Confirmation, details_named
from fairlot.rules.entry import Rule, named

if TYPE_CHECKING:
    from fairlot.problem import Problem


@dataclass(frozen=True)
class NashOptions:
    """The rule has none."""


def _claims(problem: "Problem", options: NashOptions, details: Mapping[str, Any]) -> list[Claim]:
    weighted = "weighted-" if problem.weighted else ""
    return [
        Claim(f"{weighted}group-fair", "ex-ante"),
        Claim(f"{weighted}ef", "ex-ante"),
        Claim(f"{weighted}prop", "ex-ante"),
        Claim("fpo", "ex-ante"),
        Claim("fpo", "ex-post"),
        Claim(f"{weighted}prop1", "ex-post"),
        Claim(f"{weighted}ef11", "ex-post"),
        Claim("utility-bound", "ex-post"),
        Claim("equal-treatment", "ex-ante"),
    ]


def _priced(problem: "Problem", options: NashOptions, details: Mapping[str, Any]) -> bool:
    """Prices pin the utilities of goods. Chores have many equilibria, and a free copy could go to anyone."""
    return problem.kind == "goods" and not problem.min_copies.any()


def _refusal(problem: "Problem", options: NashOptions) -> str | None:
    if problem.kind == "chores" and problem.binds("forbidden", "unacceptable"):
        return "nash cannot honour chores that are forbidden or unacceptable: there may be no fair prices."
    return None


# Large enough for the first guess and the shortlist, which small markets skip.
_ITEMS = [f"item {item}" for item in range(40)]
_SAMPLE = {
    "agents": [
        {
            "name": f"agent {agent}",
            "values": {name: 1 + agent * item % 13 for item, name in enumerate(_ITEMS)},
        }
        for agent in range(12)
    ],
    "items": _ITEMS,
}

RULE = Rule(
    name="nash",
    title="Divide by values, with no waste",
    summary=(
        "Finds the odds of a market in which everyone has the same budget, or one set by entitlement. They "
        "are efficient and fair to every group, and each outcome is within one item of a fair share."
    ),
    options=NashOptions,
    accepts=named("chores copies min_copies forbidden unacceptable entitlements"),
    claims=_claims,
    solver="fairlot.rules.nash.solver:solve",
    samples=((_SAMPLE, {}),),
    refusal=_refusal,
    confirmation=Confirmation(certified=_priced, fixes=details_named()),
)
