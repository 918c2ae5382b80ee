"""`stable`: one item each, where items rank agents too. Ties in priority are settled by a fair lottery."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from fairlot.errors import quote
from fairlot.guarantees import Claim
from fairlot.rules import serial
from fairlot.rules.confirmation import Confirmation, Figures
from fairlot.rules.entry import Rule, named

if TYPE_CHECKING:
    from fairlot.problem import Problem


@dataclass(frozen=True)
class Options:
    pass


def _claims(problem: "Problem", options: Options, details: Mapping[str, Any]) -> Sequence[Claim]:
    claims = [Claim("stable", "ex-post"), Claim("cutoffs", "ex-ante"), Claim("equal-treatment", "ex-ante")]
    # `stable` rules out waste too, and `no-waste` would have to write every tail out.
    return [*claims, Claim("no-waste", "ex-ante")] if problem.preferences.tail is None else claims


def _keeps_tail(problem: "Problem", options: Options) -> bool:
    assert serial.RULE.keeps_tail
    return problem.binds("priority") or serial.RULE.keeps_tail(problem, serial.Options())


def _figures(problem: "Problem", options: Options, details: Mapping[str, Any]) -> Figures:
    """The audit shows that the odds follow the cutoffs. Solving again shows that they are the highest."""
    return {
        f"details.{field}[{quote(name)}]": round(figure, 6) if isinstance(figure, float) else figure
        for field in ("cutoffs", "category_cutoffs", "cost")
        if isinstance(details.get(field), Mapping)
        for name, figure in details[field].items()
    } | {"The number of cutoffs": [len(details[field]) for field in ("cutoffs", "category_cutoffs")]}


def _refusal(problem: "Problem", options: Options) -> str | None:
    from fairlot.problem import UNLIMITED
    from fairlot.problem.constraints.required import REQUIRED

    if ((problem.max_items > 1) & (problem.max_items != UNLIMITED)).any():
        return "stable gives one item each, so it cannot honour max_items above 1."
    start = REQUIRED.of(problem).start
    if (start[1:] - start[:-1] > 1).any():
        return "stable gives one item each, so it cannot honour several required items for one agent."
    return None


_SAMPLE = {
    "agents": [
        {"name": name, "ranking": ranking}
        for name, ranking in {"V": ["a", "b"], "W": [["a", "b"]], "X": ["b", "a"], "Y": ["a", "c"]}.items()
    ],
    "items": [{"name": "a", "priority": ["X"]}, {"name": "b", "priority": ["V"]}, "c"],
}


def slow_cycle(depth: int) -> dict[str, Any]:
    """Ana and Bo each have priority at the other's favourite. One part in 10**depth of a third sets them off.

    Each crowd of ten passes a tenth of its excess on to the next.
    """
    crowds = [f"crowd {number}" for number in range(depth)]
    agents = [{"name": "Ana", "ranking": ["a", "b"]}, {"name": "Bo", "ranking": ["b", "a"]}]
    for own, following in zip(crowds, [*crowds[1:], "a"], strict=True):
        agents += [{"name": f"{own}.{k}", "ranking": [own, following][: 1 + (k == 0)]} for k in range(10)]
    items: list[dict[str, Any]] = [
        {"name": own, "copies": 10, "priority": [f"{before}.0"]} for before, own in pairwise(crowds)
    ]
    cycle = [{"name": "a", "priority": ["Bo", f"{crowds[-1]}.0"]}, {"name": "b", "priority": ["Ana"]}]
    return {"agents": agents, "items": [{"name": crowds[0], "copies": 9}, *items, *cycle]}


RULE = Rule(
    name="stable",
    title="A fair lottery under priorities",
    summary=(
        "For schools or supervisors that rank people too. Nobody loses a seat to someone of lower priority, "
        "and people of equal priority have an equal chance."
    ),
    options=Options,
    accepts=named(
        "rankings copies item_max_per_agent max_items forbidden unacceptable required category_max_total "
        "priority"
    ),
    claims=_claims,
    solver="fairlot.rules.stable.solver:solve",
    samples=((_SAMPLE, {}), (slow_cycle(5), {})),
    refusal=_refusal,
    unranked_goods="unacceptable",
    max_items=1,
    keeps_tail=_keeps_tail,
    confirmation=Confirmation(fixes=_figures, slack=1e-8),
)
