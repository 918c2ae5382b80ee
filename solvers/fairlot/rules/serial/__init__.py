"""`serial`: everyone eats their best available item at once, and the shares eaten are the odds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from fairlot.guarantees import Claim
from fairlot.rules.confirmation import Confirmation
from fairlot.rules.entry import Rule, named
from fairlot.rules.options import option

if TYPE_CHECKING:
    from fairlot.problem import Problem


@dataclass(frozen=True)
class Options:
    ties: Literal["coordinated", "in-order"] = option(
        "coordinated",
        "How ties in a ranking are used: coordinated, so that nothing is wasted, or broken in the order of "
        "the items, which is faster but can waste.",
    )


def _claims(problem: "Problem", options: Options, details: Mapping[str, Any]) -> Sequence[Claim]:
    from fairlot.rules.serial.promises import claims_for

    return claims_for(problem, options.ties)


def _refusal(problem: "Problem", options: Options) -> str | None:
    if problem.mixed and not problem.has_values:
        return "serial needs values from everyone when goods and chores are mixed, to tell which is which."
    if problem.mixed and problem.kind == "goods" and problem.binds("min_items", "min_copies"):
        return "serial cannot honour min_items or min_copies when goods and chores are mixed."
    return None


def _keeps_tail(problem: "Problem", options: Options) -> bool:
    from fairlot.problem.tails import worth_keeping

    return options.ties != "in-order" and worth_keeping(problem)


def _sample(*rows: Any, **fields: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    agents = [{"name": str(agent), **row} for agent, row in enumerate(rows)]
    return {"agents": agents, "items": ["a", "b", "c"], **fields}, {}


RULE = Rule(
    name="serial",
    title="A fair lottery from rankings",
    summary=(
        "Everyone takes a share of their best available item at the same pace. Nobody prefers another's "
        "odds, nothing is wasted, and every outcome is envy-free up to one item."
    ),
    options=Options,
    accepts=named(
        "rankings chores mixed copies item_max_per_agent max_items forbidden unacceptable entitlements "
        "category_max_total min_copies min_items required"
    ),
    claims=_claims,
    solver="fairlot.rules.serial.solver:solve",
    samples=(
        _sample({"ranking": ["a", "b", "c"]}, {"ranking": ["a", "c", "b"]}),
        _sample({"ranking": ["a", "b"]}, {"ranking": ["a"]}, min_items=1),
        _sample({"values": {"a": 2, "b": 1, "c": 1}, "entitlement": 2}, {"values": {"a": 3, "b": 2, "c": 1}}),
        _sample({"values": {"a": 2, "b": -1, "c": -1}}, {"values": {"a": 3, "b": -2, "c": -1}}),
        _sample(
            {"values": {"a": -1, "b": -2, "c": -3}, "max_items": 1}, {"values": {"a": -1, "b": -2, "c": -3}}
        ),
    ),
    refusal=_refusal,
    unranked_goods="unacceptable",
    keeps_tail=_keeps_tail,
    confirmation=Confirmation(certified=lambda *_: True),
)
