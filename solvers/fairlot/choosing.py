"""The rules among which `auto` chooses, in order of preference.

To offer a rule to `auto`, add a row to `CHOICES`. A reason says what in the problem led to the rule. It
promises nothing, since what holds is for the audit to say.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fairlot.errors import ProblemError
from fairlot.problem import Problem

Settle = Callable[[Problem], Problem]

SHARED_OPTIONS = {"draw_ties": True}
"""What `auto` sets under every rule that has the option. Giving one of these does not select a rule."""
LIFTS = {
    "rank-maximal": ({"one_each": False}, {"one_each": False, "unlisted": "last"}),
    "welfare": ({"unlisted": "last"},),
}
"""The options that lift, step by step, whatever limits a rule would add to the problem's own."""


@dataclass(frozen=True)
class Choice:
    rule: str
    why: str
    """Completes "chosen because"."""
    options: Mapping[str, Any] = field(default_factory=dict)
    meant_for: Callable[[Problem], object] = lambda problem: True
    """The shape of problem, among those that the rule accepts."""
    suits: Callable[[Problem, Settle], bool] = lambda problem, settle: True
    """Whether it may be feasible under the rule's defaults, which `settle` applies."""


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


def _several_each(problem: Problem) -> bool:
    return bool(problem.max_items.max() > 1)


def _needs_cover(problem: Problem) -> bool:
    return problem.binds("min_copies") and _several_each(problem) and not problem.mixed


def _fills_timetables(problem: Problem) -> bool:
    return _several_each(problem) and problem.binds("times", "clashes", "max_load", "category_max_per_agent")


def _leaves_items_out(problem: Problem) -> bool:
    """Whether it is up to the rule what becomes of items that someone did not list."""
    complete = len(problem.preferences.item) == len(problem.agents) * len(problem.items)
    ranked = not problem.preferences.valued.all()
    return problem.unranked is None and problem.kind == "goods" and ranked and not complete


def _ties_leave_room(problem: Problem) -> bool:
    """Whether everyone can have a first choice, in more than one way. Evening groups then costs nothing."""
    rows, agents = problem.preferences, len(problem.agents)
    if _several_each(problem) or problem.kind == "chores" or problem.copies.max() < 2:
        return False
    if problem.copies.sum() <= agents or np.count_nonzero(first := rows.rank == 0) <= agents:
        return False
    from fairlot.flows.bounds import bounds_on
    from fairlot.flows.face import Face
    from fairlot.problem.constraints.min_items import MIN_ITEMS

    if problem.stated.keys() - {"min_items", "attributes"}:
        return False
    placed = problem.stating(MIN_ITEMS, problem.max_items)
    return Face(bounds_on(placed, rows.agent[first], rows.item[first])).is_feasible()


def _and_with_unlisted(choice: Choice) -> tuple[Choice, Choice]:
    """Return a choice, and one to fall back on if the items that people listed are not enough."""
    why = f"{choice.why}; the lists alone cannot meet the limits, so unlisted items count as last choices"
    return choice, replace(
        choice,
        why=why,
        options={**choice.options, "unlisted": "last"},
        meant_for=lambda problem: choice.meant_for(problem) and _leaves_items_out(problem),
    )


_EVEN_FIRST = {"even": "agents-first"}
_GENEROUS = {"one_each": False, "objective": "generous"}

CHOICES = (
    Choice("stable", "there are priorities", meant_for=lambda problem: problem.binds("priority")),
    Choice("nash", "everyone gave values, and no limit on what a person holds can bind"),
    *_and_with_unlisted(
        Choice(
            "welfare", "items need cover, and people share that load", _EVEN_FIRST, _needs_cover, can_assign
        )
    ),
    Choice(
        "rank-maximal",
        "everyone can have a first choice, and ties leave room to even out the groups",
        {"even": "items"},
        _ties_leave_room,
    ),
    Choice(
        "serial",
        "it works from the order of people's preferences, and honours every limit in the problem",
        suits=can_assign,
    ),
    Choice(
        "capacity",
        "everyone gave values, there are limits that serial cannot honour, and every item can be assigned",
        suits=_can_assign_everything,
    ),
    Choice("draft", "people get several items each, which must fit together", meant_for=_fills_timetables),
    Choice(
        "welfare",
        "there are values or chores to share out, under limits that the simpler rules cannot honour",
        _EVEN_FIRST,
        lambda problem: not problem.mixed and (problem.has_values or problem.kind == "chores"),
    ),
    *_and_with_unlisted(
        Choice(
            "rank-maximal",
            "people get one item each, under limits that call for a search among whole allocations",
            _GENEROUS,
            lambda problem: not _several_each(problem) and problem.kind == "goods" and not problem.has_values,
            can_assign,
        )
    ),
    *_and_with_unlisted(
        Choice(
            "rank-maximal",
            "people get several items each, under limits that call for a search among whole allocations",
            _GENEROUS | _EVEN_FIRST,
            lambda problem: _several_each(problem) and problem.kind == "goods" and not problem.has_values,
            can_assign,
        )
    ),
    Choice(
        "welfare",
        "goods and chores are mixed, under limits that the simpler rules cannot honour",
        {"even": "agents"},
        lambda problem: problem.mixed,
    ),
    *_and_with_unlisted(
        Choice(
            "welfare",
            "entitlements differ, under limits that the simpler rules cannot honour",
            {"objective": "nash"},
            lambda problem: problem.weighted,
            can_assign,
        )
    ),
)
