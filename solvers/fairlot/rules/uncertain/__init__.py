"""`uncertain`: a tie means "not known", and the allocation is the one likeliest to be proportional."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from fairlot.errors import quote
from fairlot.guarantees import Claim
from fairlot.rules.confirmation import Confirmation, Figures
from fairlot.rules.entry import Rule, named
from fairlot.rules.options import option
from fairlot.rules.ties import draw_ties_option

if TYPE_CHECKING:
    from fairlot.problem import Problem


@dataclass(frozen=True)
class Options:
    fairness: Literal["weak-sd-proportional", "sd-proportional"] = option(
        "weak-sd-proportional",
        "What each agent should get: more than their share of some top part of their ranking (weak), or at "
        "least their share of every top part.",
    )
    goal: Literal["highest", "possible", "certain"] = option(
        "highest", "The highest probability that everyone gets it, any probability above 0, or probability 1."
    )
    method: Literal["auto", "exact", "matching", "greedy", "local-search", "random"] = option(
        "auto",
        "auto is exact where that is affordable, and otherwise improves on the best heuristic. exact goes on "
        "to a proof or the time limit. The others are single heuristics.",
    )
    draw_ties: bool = draw_ties_option()


def _claims(problem: "Problem", options: Options, details: Mapping[str, Any]) -> Sequence[Claim]:
    return (
        Claim("stated-probability", "ex-post"),
        Claim(f"possibly-{options.fairness}", "ex-post", promised=options.goal != "highest"),
        Claim(f"certainly-{options.fairness}", "ex-post", promised=options.goal == "certain"),
    )


def _fixed(problem: "Problem", options: Options, details: Mapping[str, Any]) -> Figures:
    return {"The highest probability": details["probability"]} if details["optimal"] else {}


def _refusal(problem: "Problem", options: Options) -> str | None:
    copies = problem.copies
    if (unequal := copies != copies[0]).any():
        other = int(unequal.argmax())
        return (
            f"uncertain honours copies only if all items have as many, but {quote(problem.items[0])} has "
            f"{copies[0]:,} and {quote(problem.items[other])} has {copies[other]:,}."
        )
    if copies[0] > 1 and (problem.max_per_agent > 1).any():
        item = problem.items[int((problem.max_per_agent > 1).argmax())]
        return f"uncertain cannot honour a max_per_agent above 1, which {quote(item)} has."
    return None


_SAMPLE = {
    "agents": [
        {"name": "0", "ranking": [["a", "b"], ["c", "d"]]},
        {"name": "1", "ranking": ["a", ["b", "c", "d"]]},
    ],
    "items": ["a", "b", "c", "d"],
}

RULE = Rule(
    name="uncertain",
    title="The likeliest fair allocation, when ties mean “not known”",
    summary=(
        "Each tie stands for an order that the agent has not worked out. It finds the allocation most likely "
        "to give everyone a proportional share, and states that probability exactly."
    ),
    options=Options,
    accepts=named("rankings copies item_max_per_agent max_items forbidden unacceptable entitlements"),
    claims=_claims,
    solver="fairlot.rules.uncertain.solver:solve",
    samples=((_SAMPLE, {"fairness": "sd-proportional"}),),
    refusal=_refusal,
    searches=True,
    confirmation=Confirmation(fixes=_fixed),
)
