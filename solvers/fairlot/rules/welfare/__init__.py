"""`welfare`: the best total, the best for the worst off, or the best product, with a lottery among equals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

from fairlot.errors import ProblemError
from fairlot.guarantees import Claim
from fairlot.rules.confirmation import Confirmation, Figures
from fairlot.rules.entry import Rule, named
from fairlot.rules.options import option

if TYPE_CHECKING:
    from fairlot.problem import Problem

_FINEST_CAP = 10**6
_SMALL = 2_000
"""Up to this many pairs, a result also reports on envy."""


@dataclass(frozen=True)
class Options:
    objective: Literal["total", "worst-agent", "worst-item", "nash"] = option(
        "total",
        "total: the greatest sum of values. worst-agent and worst-item: the best for the worst-off person, "
        "or for the worst-served item such as a paper, and then the greatest sum. nash: the greatest "
        "product of what people get.",
    )
    max_chance: Fraction | None = option(  # noqa: RUF009
        None, "The most chance that anyone has of any one item, such as 0.5, so that no bid can secure it."
    )
    even: Literal["agents", "items", "agents-first"] | None = option(
        None,
        "Among the best allocations, even out people's loads (agents) or the sizes of groups (items). "
        "agents-first assigns all that it can, evens the loads, and looks for the best values within that.",
    )
    scores: tuple[Fraction, ...] | None = option(
        None,
        "What a first, second and later choice is worth, or costs. For rankings of up to three places, such "
        "as yes, maybe and no, it is 4, 2, 1 unless given.",
    )
    unlisted: Literal["unacceptable", "last"] | None = option(
        None,
        "What a good that someone left out is to them, if the problem does not say. Unless given, it is "
        "worth 0 among values, and unacceptable after a ranking.",
    )

    def __post_init__(self) -> None:
        cap = self.max_chance
        if cap is not None and not (0 < cap <= 1 and cap.denominator <= _FINEST_CAP):
            cause = 'it is above 0 and at most 1, with at most six decimals. A third is "1/3".'
            raise ProblemError("options.max_chance", cause)
        if self.scores and min(self.scores) < 0:
            raise ProblemError("options.scores", "each is at least 0. For chores they are costs.")

    @property
    def cap(self) -> Fraction | None:
        return None if self.max_chance == 1 else self.max_chance


def _with_defaults(options: Options) -> Rule[Options]:
    return replace(RULE, unranked_goods=options.unlisted or "last-among-values")


def _claims(problem: "Problem", options: Options, details: Mapping[str, Any]) -> Sequence[Claim]:
    from fairlot.scores import has_maximin_shares

    claims = [Claim("stated-welfare", "ex-post"), Claim("equal-treatment", "ex-ante")]
    claims += [Claim("best-total", "ex-ante")] * ("prices" in details)
    claims += [Claim("max-chance", "ex-ante")] * bool(options.cap)
    if problem.has_values and len(problem.agents) * len(problem.items) <= _SMALL:
        found = ("ef1", "efx", "mms") if has_maximin_shares(problem) else ("ef1", "efx")
        claims += [Claim(name, "ex-post", promised=False) for name in found]
    return claims


def _refusal(problem: "Problem", options: Options) -> str | None:
    if options.objective == "nash" and (problem.kind == "chores" or problem.mixed):
        return "welfare's objective nash is for goods alone. For costs there are total and worst-agent."
    if options.objective != "nash" and problem.weighted:
        return "welfare honours unequal entitlements only under the objective nash."
    if problem.mixed and (options.scores or not problem.has_values):
        return "welfare needs values from everyone, and no scores, when goods and chores are mixed."
    return None


def _shared_by_all_optima(problem: "Problem", options: Options, details: Mapping[str, Any]) -> Figures | None:
    """A flow's odds are unique. A program's depend on which optima its search comes upon."""
    if details.get("method") == "flow":
        return None
    if options.cap and not details.get("optimal"):
        return {}
    names = ("served", "nash_welfare") if options.objective == "nash" else ("floor", "total")
    rounded = {name: f"{x:.7g}" if isinstance(x := details.get(name), int | float) else x for name in names}
    return {f"details.{name}": figure for name, figure in rounded.items()}


_SAMPLE = {
    "agents": [{"name": name, "values": {"a": 2, "b": b}} for name, b in (("X", 1), ("Y", 1), ("Z", 2))],
    "items": [{"name": "a", "min_copies": 1}, "b"],
}

# Large enough for the search among bundles.
_ITEMS = [f"item {item}" for item in range(17)]
_ESTATE = {
    "agents": [
        {
            "name": str(agent),
            "values": {name: 1 + (agent + 2) * (item + 3) % 19 for item, name in enumerate(_ITEMS)},
        }
        for agent in range(6)
    ],
    "items": _ITEMS,
}

RULE: Rule[Options] = Rule(
    name="welfare",
    title="The best total, or the best for the worst off",
    summary=(
        "Finds the allocations that are best by the sum of people's values, by the worst-off person or item, "
        "or by the product of values, and a lottery chooses among them. It suits reviewers, shifts and "
        "estates."
    ),
    options=Options,
    accepts=named(
        "rankings chores mixed copies min_copies item_max_per_agent max_items forbidden unacceptable "
        "entitlements category_max_per_agent category_max_total category_min_per_agent min_items required "
        "times clashes max_load min_load min_to_run teams apart quotas"
    ),
    claims=_claims,
    solver="fairlot.rules.welfare.solver:solve",
    samples=((_SAMPLE, {"max_chance": 0.5, "even": "agents-first"}), (_ESTATE, {"objective": "nash"})),
    refusal=_refusal,
    follows=_with_defaults,
    searches=True,
    confirmation=Confirmation(fixes=_shared_by_all_optima, slack=2e-6),
)
