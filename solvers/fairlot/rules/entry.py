"""What a rule declares, what its solver is given, and what it gives back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar

from fairlot.effort import SEARCH_SECONDS as SEARCH_SECONDS
from fairlot.effort import Effort as Effort
from fairlot.effort import Progress as Progress
from fairlot.guarantees import Claim
from fairlot.rules.confirmation import Confirmation

if TYPE_CHECKING:
    from fairlot.lottery import Lottery
    from fairlot.problem import Problem

Options = TypeVar("Options")
Outcome = Literal["found", "none-exists", "undecided"]


def named(constraints: str) -> frozenset[str]:
    """Return the names of constraints, given with spaces between. `problem/constraints` declares them."""
    return frozenset(constraints.split())


@dataclass(frozen=True)
class Solution:
    lottery: "Lottery | None"
    tolerance: float = 0
    outcome: Outcome = "found"
    details: dict[str, Any] = field(default_factory=dict)
    """Plain JSON, with text keys and integers below 2**53. Certificates go here."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Rule(Generic[Options]):
    """One row of the table, from which the API's schema, the command's help and the web form are made."""

    name: str
    title: str
    """What it is for, in a few plain words."""
    summary: str
    """A sentence on what it does, which results repeat, and then its aims, which they leave to the audit."""
    options: type[Options]
    """A frozen dataclass whose fields are made by `fairlot.rules.options.option`."""
    accepts: frozenset[str]
    """The constraints that it honours, by name. It refuses a problem in which any other binds."""
    claims: "Callable[[Problem, Options, Mapping[str, Any]], Sequence[Claim]]"
    """What to audit besides feasibility, given the settled problem, the options and the result's details."""
    solver: str
    """`module:function`, from a settled `Problem`, options and an `Effort` to a `Solution`."""
    samples: Sequence[tuple[Mapping[str, Any], Mapping[str, Any]]] = ()
    """Tiny problems with options that between them reach every kernel of the rule and of its audits."""
    refusal: "Callable[[Problem, Options], str | None] | None" = None
    """Why it cannot take a problem (not yet settled) whose constraints it accepts one by one."""
    unranked_goods: Literal["unacceptable", "last", "last-among-values"] = "last"
    max_items: int | None = None
    keeps_tail: "Callable[[Problem, Options], bool] | None" = None
    """Whether its solver takes this problem with implicit tails, if they are long: see `problem/tails.py`."""
    follows: "Callable[[Options], Rule[Any]] | None" = None
    """If the two defaults above depend on the options: the rule whose defaults apply under these."""
    searches: bool = False
    """Whether it may end without a lottery, or at the time limit as `undecided`."""
    confirmation: Confirmation = field(default_factory=Confirmation)
    """How `verify` shows that a result is this rule's."""
