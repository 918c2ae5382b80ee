"""A lottery for shares that were computed elsewhere."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from fairlot.guarantees import Claim
from fairlot.rules.confirmation import Confirmation, details_named
from fairlot.rules.entry import Rule, named
from fairlot.rules.options import option

if TYPE_CHECKING:
    from fairlot.problem import Problem


@dataclass(frozen=True)
class DecomposeOptions:
    shares: Mapping[str, Any] | None = option(
        None, 'The copies of each item that each agent expects, as {agent: {item: number or "p/q"}}.'
    )


def _claims(problem: "Problem", options: DecomposeOptions, details: Mapping[str, Any]) -> list[Claim]:
    # Keeping a count for each category breaks an agent's chain of prefixes, on which the bounds rest.
    one_chain = not problem.binds("category_max_per_agent")
    claims = [Claim("given-odds", "ex-ante")]
    if not problem.has_values:
        return claims if problem.mixed else [*claims, Claim("close-to-odds", "ex-post", one_chain)]
    weighted, proportional = "weighted-" if problem.weighted else "", details.get("proportional") is True
    return [
        *claims,
        Claim("utility-bound", "ex-post", one_chain),
        Claim(f"{weighted}prop", "ex-ante", proportional),
        Claim(f"{weighted}prop1", "ex-post", proportional and one_chain and not problem.mixed),
    ]


def _refusal(problem: "Problem", options: DecomposeOptions) -> str | None:
    if options.shares is None:
        return 'decompose needs the option shares, as {agent: {item: number or "p/q"}}; it computes none.'
    return None


_AGENTS = [{"name": "A", "values": {"x": 2, "y": 1}}, {"name": "B", "values": {"x": 1, "y": 1}}]
_SHARES = {"shares": {"A": {"x": "1/3", "y": "2/3"}, "B": {"x": "2/3", "y": "1/3"}}}

RULE = Rule(
    name="decompose",
    title="Make a lottery from your own odds",
    summary=(
        "Turns shares that were computed elsewhere into a lottery with exactly those odds. Every outcome "
        "respects all limits, and leaves everyone within one item of what they expected."
    ),
    options=DecomposeOptions,
    accepts=named(
        "rankings chores mixed copies min_copies item_max_per_agent max_items forbidden unacceptable "
        "entitlements category_max_per_agent category_max_total"
    ),
    claims=_claims,
    solver="fairlot.rules.decompose.solver:solve",
    samples=tuple(({"agents": agents, "items": ["x", "y"]}, _SHARES) for agents in (_AGENTS, ["A", "B"])),
    refusal=_refusal,
    confirmation=Confirmation(fixes=details_named()),
)
