"""How a rule says what it takes to show that a result is its own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fairlot.problem import Problem

Figures = Mapping[str, object]
"""Plain values, each under a name that can open a sentence, such as "details.profile"."""


@dataclass(frozen=True)
class Confirmation:
    """The default is safe for any rule: solve again, and require everyone's odds of each rank to agree.

    Each function is given the settled problem, the options and the result's details, which may be forged.
    """

    certified: "Callable[[Problem, Any, Mapping[str, Any]], bool] | None" = None
    """Whether the promises alone pin how everyone fares, so that the audit spares solving again."""
    fixes: "Callable[[Problem, Any, Mapping[str, Any]], Figures | None] | None" = None
    """For a rule with several right answers, the figures that all of them share; None if it has only one.

    A result with another figure is wrong. One with these figures and other odds is right as far as anyone
    can tell, but someone may have picked it, so it is not confirmed.
    """
    slack: float = 0
    """How far the odds may differ between two machines, if they come from floating-point iteration."""
    exact: bool = False
    """Whether it matters which of two tied items someone gets, so that only the same lottery confirms."""
    premise: str | None = None
    """`module:function` that checks what the options take as given, as `fairlot.rotation.confirming` does."""


def details_named(*names: str) -> "Callable[[Problem, Any, Mapping[str, Any]], Figures]":
    """Return a `fixes` for a rule whose right answers all agree on these details."""
    return lambda problem, options, details: {f"details.{name}": details.get(name) for name in names}
