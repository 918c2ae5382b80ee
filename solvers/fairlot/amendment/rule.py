"""`amendment`: the rule of an amended result. Its options hold all that it needs of the earlier one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

from fairlot.guarantees import Claim
from fairlot.lottery import EXACT_TICKETS
from fairlot.problem.constraints import CONSTRAINTS
from fairlot.rules.confirmation import Confirmation, Figures
from fairlot.rules.entry import Rule
from fairlot.rules.options import option

if TYPE_CHECKING:
    from fairlot.problem import Problem


@dataclass(frozen=True)
class Options:
    reason: str = option("", "Why the allocation changes.")
    amends: Mapping[str, Any] | None = option(None, "The earlier result's rule, commitment, digest and draw.")
    before: Mapping[str, Any] | None = option(None, "What each agent held.")
    gone: Mapping[str, Any] | None = option(
        None, "For each item that its holder can no longer have, its value or its place in their new ranking."
    )
    one_each: bool = option(
        False, "Whether the earlier rule gave one item each, where the problem is silent."
    )
    unlisted: Literal["unacceptable", "last", "last-among-values"] = option(
        "unacceptable", "What it took unlisted items to be."
    )
    place_everyone: bool = option(False, "Whether it gave spare seats to those who had not listed them.")


def _claims(problem: "Problem", options: Options, details: Mapping[str, Any]) -> Sequence[Claim]:
    reported = [Claim("stable", "ex-post", promised=False)] if problem.binds("priority") else []
    return [Claim("stated-losses", "ex-post"), *reported]


def _figures(problem: "Problem", options: Options, details: Mapping[str, Any]) -> Figures:
    """Odds that had to be rounded may end on other tickets elsewhere, so only exact moves are compared."""
    moves = details.get("moves")
    rounded = isinstance(moves, list) and any(
        isinstance(move, dict) and move.get("stop") == EXACT_TICKETS for move in moves
    )
    names = ("worse_off", "amends") if rounded else ("worse_off", "amends", "moves")
    return {f"details.{name}": details.get(name) for name in names}


RULE: Rule[Options] = Rule(
    name="amendment",
    title="Amendment",
    summary=(
        "Keeps an announced allocation as far as the changes allow. Nobody who stays is worse off "
        "unless a limit forces it, and freed seats are drawn among those who prefer them."
    ),
    options=Options,
    # Every constraint reaches it through the one integer program, and entitlements play no part in who loses.
    accepts=frozenset(CONSTRAINTS),
    claims=_claims,
    solver="fairlot.amendment.solver:solve",
    follows=lambda options: replace(
        RULE, unranked_goods=options.unlisted, max_items=options.one_each or None
    ),
    searches=True,
    confirmation=Confirmation(fixes=_figures, slack=2e-6),
)
