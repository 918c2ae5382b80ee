"""`ledger`: one period of a rotation. It is a choice and not a draw, so it promises nothing ex ante."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from fairlot.audit.catalog import PROPERTIES
from fairlot.errors import ProblemError
from fairlot.guarantees import Claim
from fairlot.planning import plan_for
from fairlot.rules.confirmation import Confirmation
from fairlot.rules.entry import Rule, named
from fairlot.rules.options import option
from fairlot.rules.table import RULES

if TYPE_CHECKING:
    from fairlot.problem import Problem

Method = Literal["rounding", "effort", "turns"]

ROUNDED = named(
    "rankings chores mixed copies min_copies item_max_per_agent max_items forbidden unacceptable "
    "entitlements category_max_per_agent category_max_total"
)
"""What rounding the shares can honour."""
_BEYOND_SHARES = named(
    "min_items required times clashes max_load min_load min_to_run teams apart quotas category_min_per_agent"
)


def relaxed(problem: "Problem", rule: str) -> "Problem":
    """Return the problem without the limits that only each period keeps, and not the fair shares."""
    beyond = _BEYOND_SHARES | (named("min_copies category_max_per_agent") if rule == "serial" else set())
    for name in sorted(beyond & problem.binding):
        problem = problem.without(name)
    return problem


@dataclass(frozen=True)
class Options:
    follows: Literal["serial", "nash", "rank-maximal"] = option("serial", "Whose odds are the fair shares.")
    method: Literal["rounding", "effort", "turns"] = option("rounding", "How the allocation is chosen.")
    shares: Mapping[str, Any] | None = option(None, "Those odds, for this period.")
    ledger: Mapping[str, Any] | None = option(None, "Fair shares and counts before this period.")
    tie_break: Mapping[str, Any] | None = option(None, "The seed that chooses among equally good outcomes.")


def _claims(problem: "Problem", options: Options, details: Mapping[str, Any]) -> Sequence[Claim]:
    """Keep what the followed rule says of every outcome, and say of the shares what it says of its odds."""
    if options.method != "rounding":
        return [Claim("even-effort", "ex-post", promised=False)] * (options.method == "effort")
    rule = RULES[options.follows]
    claims = [Claim("within-shares", "ex-post"), Claim("pays-most-debt", "ex-post")]
    for name, when, promised in rule.claims(problem, rule.options(), {}):
        if when == "ex-post" and PROPERTIES[name, when].checked_if:
            claims.append(Claim(name, when, promised))
        elif when == "ex-ante" and promised and (f"{name}-shares", "ex-post") in PROPERTIES:
            claims.append(Claim(f"{name}-shares", "ex-post"))
    return claims


def _refusal(problem: "Problem", options: Options) -> str | None:
    if options.method == "rounding" and not problem.binding <= ROUNDED:
        return "rounding the shares cannot honour all of this problem's limits."
    try:
        followed = problem if options.method == "rounding" else relaxed(problem, options.follows)
        plan_for(followed, RULES[options.follows], {})
    except ProblemError as error:
        return error.cause
    return None


RULE = Rule(
    name="ledger",
    title="One period of a rotation",
    summary=("The allocation is chosen from the ledger of earlier periods, and is not a lottery draw."),
    options=Options,
    accepts=ROUNDED | _BEYOND_SHARES,
    claims=_claims,
    solver="fairlot.rotation.solver:solve",
    refusal=_refusal,
    follows=lambda options: RULES[options.follows],
    confirmation=Confirmation(
        certified=lambda problem, options, details: options.method == "rounding",
        exact=True,
        premise="fairlot.rotation.confirming:shares_findings",
    ),
)
