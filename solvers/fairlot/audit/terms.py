"""What a property is, and what its check may look at."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from fairlot.guarantees import When, Witness

if TYPE_CHECKING:
    from fairlot.lottery import Lottery
    from fairlot.problem import Problem


class Undecided(Exception):
    """A check could not tell either way. Its message says why."""


@dataclass(frozen=True, eq=False)
class Case:
    """All that a check may look at. `options` and `details` are the result's, so they may be forged."""

    problem: "Problem"
    """Settled: its preferences list exactly the pairs that may be assigned, but for implicit tails."""
    lottery: "Lottery"
    tolerance: float = 0
    """How far each probability may be off. It never applies ex post."""
    options: Mapping[str, Any] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)
    promised: bool = False
    """If not, a check may raise `Undecided` sooner than take very long."""
    memo: dict[str, Any] = field(default_factory=dict)
    """Work that several checks of one lottery share."""


class Evidence(NamedTuple):
    """A property holds, and here is what shows it."""

    witness: Witness


@dataclass(frozen=True)
class Property:
    name: str
    when: When
    title: str
    meaning: str
    """What it says when it holds, in one sentence for someone who knows no theory."""
    checker: str
    """`module:function`, from a `Case` to a `Witness` if the property fails, and else None or `Evidence`."""
    checked_if: "Callable[[Problem], bool] | None" = None
    """The problems for which `fairlot.check` reports it."""
    reads_tails: bool = False
    """Whether the check allows for implicit tails, of which only the pairs held are in the rows."""


@dataclass(frozen=True)
class Measure:
    """Figures that `fairlot.check` reports beside the properties."""

    measurer: str
    """`module:function`, from a `Case` of one ticket to entries for the report's `details`."""
    checked_if: "Callable[[Problem], bool]"
