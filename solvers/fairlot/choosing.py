"""The rules among which `auto` chooses, in order of preference.

To offer a rule to `auto`, add a row to `CHOICES`. A reason says what in the problem led to the rule. It
promises nothing, since what holds is for the audit to say.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from fairlot.errors import ProblemError
from fairlot.problem import Problem

Settle = Callable[[Problem], Problem]

SHARED_OPTIONS = {"draw_ties": True}
"""What `auto` sets under every rule that has the option. Giving one of these does not select a rule."""


@dataclass(frozen=True)
class Choice:
    rule: str
    why: str
    """Completes "chosen because"."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """Those that lift whatever limit the rule would add to the problem's own."""
    suits: Callable[[Problem, Settle], bool] = lambda problem, settle: True
    """Whether to try the rule on a problem that it accepts. `settle` applies the rule's defaults."""


def can_assign(problem: Problem, settle: Settle, everything: bool = False) -> bool:
    """Whether the limits leave room for the copies that must be assigned, or else for all of them."""
    from fairlot.rules.bottleneck import require_assignable

    required = problem.copies if everything else problem.required_copies
    try:
        if required.any():
            require_assignable(settle(problem), required)
    except ProblemError:
        return False
    return True


def _can_assign_everything(problem: Problem, settle: Settle) -> bool:
    return can_assign(problem, settle, everything=True)


CHOICES = (
    Choice("stable", "there are priorities", suits=lambda problem, settle: problem.binds("priority")),
    Choice("nash", "everyone gave values, and no limit on what a person holds can bind"),
    Choice(
        "serial", "it works from the order of people's preferences, and honours every limit in the problem"
    ),
    Choice(
        "capacity",
        "everyone gave values, there are limits that serial cannot honour, and every item can be assigned",
        suits=_can_assign_everything,
    ),
    Choice(
        "rank-maximal",
        "serial cannot honour all of this problem's limits, and rank-maximal can",
        {"one_each": False},
        can_assign,
    ),
    Choice(
        "rank-maximal",
        "serial cannot honour all of this problem's limits, and too few people listed some items to fill "
        "them, so unlisted items count as last choices",
        {"one_each": False, "unlisted": "last"},
        can_assign,
    ),
)
