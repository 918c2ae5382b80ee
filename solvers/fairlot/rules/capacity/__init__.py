"""`capacity`: every item is assigned, nearly without envy and without waste, under limits by category."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from fairlot.guarantees import Claim
from fairlot.rules.confirmation import Confirmation, details_named
from fairlot.rules.entry import Rule, named
from fairlot.rules.ties import draw_ties_option

if TYPE_CHECKING:
    from fairlot.problem import Problem


@dataclass(frozen=True)
class Options:
    draw_ties: bool = draw_ties_option()


def _claims(problem: "Problem", options: Options, details: Mapping[str, Any]) -> Sequence[Claim]:
    from fairlot.rules.capacity.division import is_same_sign
    from fairlot.rules.capacity.two_agents import applies_to

    claims = [
        Claim("complete", "ex-post"),
        Claim("ef[1,1]", "ex-post"),
        Claim("ef1", "ex-post", is_same_sign(problem)),
    ]
    efficient = True if applies_to(problem) else details.get("pareto_optimal")
    # What the search left open the audit would only search for again, after the time limit.
    if efficient is not None or "weights" in details:
        claims.append(Claim("po", "ex-post", efficient is True))
    return claims


_SAMPLE = {
    "agents": [{"name": "X", "values": {"a": 2, "b": 1}}, {"name": "Y", "values": {"a": 3, "b": 2}}],
    "items": ["a", "b"],
}

RULE = Rule(
    name="capacity",
    title="Divide everything, within limits by category",
    summary=(
        "Looks for one way to assign every good and chore. It aims for any envy to end with one good and one "
        "chore set aside, and for nobody to be able to gain unless another loses. That is always possible "
        "for two people; for more, it searches."
    ),
    options=Options,
    accepts=named(
        "chores mixed copies min_copies item_max_per_agent max_items forbidden unacceptable "
        "category_max_per_agent"
    ),
    claims=_claims,
    solver="fairlot.rules.capacity.solver:solve",
    samples=((_SAMPLE, {}),),
    searches=True,
    confirmation=Confirmation(fixes=details_named("pareto_optimal")),
)
