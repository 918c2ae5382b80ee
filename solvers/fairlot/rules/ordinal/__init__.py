"""`ordinal`: one allocation that is proportional or envy-free by the rankings alone (Aziz et al. 2015)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from fairlot.errors import ProblemError
from fairlot.guarantees import NOTIONS, PROPORTIONAL, Claim
from fairlot.rules.confirmation import Confirmation, Figures
from fairlot.rules.entry import Rule, named
from fairlot.rules.options import option
from fairlot.rules.ties import draw_ties_option

if TYPE_CHECKING:
    from fairlot.problem import Problem


@dataclass(frozen=True)
class Options:
    fairness: Literal[
        "strongest",
        "sd-envy-free",
        "sd-proportional",
        "possible-envy-free",
        "weak-sd-proportional",
        "weak-sd-envy-free",
    ] = option(
        "strongest",
        "Envy-free compares with each other's bundle, and proportional with an even split. sd must hold "
        "however strongly people feel about their ranking; possible and weak need only not be ruled out. "
        "strongest finds out which can be had.",
    )
    goal: Literal["all", "maximal", "maximum", "optimal"] = option(
        "all",
        "Satisfy all agents, a set that nobody can be added to (maximal), or as many as possible (maximum). "
        "optimal gives everyone the largest share that all can have, and is for the proportional notions.",
    )
    draw_ties: bool = draw_ties_option()

    def __post_init__(self) -> None:
        if self.goal == "optimal" and self.fairness not in ("strongest", *PROPORTIONAL):
            raise ProblemError(
                "options.goal",
                f"optimal is defined for {' and '.join(PROPORTIONAL)}, but not for {self.fairness}. "
                "Use one of those, or the goal maximum.",
            )
        if self.goal in ("maximal", "maximum") and self.fairness == "strongest":
            raise ProblemError(
                "options.fairness",
                f"{self.goal} counts the agents who are satisfied under one notion. "
                f"Name it: {', '.join(NOTIONS)}.",
            )


def _claims(problem: "Problem", options: Options, details: Mapping[str, Any]) -> Sequence[Claim]:
    notion = details.get("fairness") if options.fairness == "strongest" else options.fairness
    return (
        Claim("stated-fairness", "ex-post"),
        *(Claim(name, "ex-post", promised=name == notion and options.goal == "all") for name in NOTIONS),
        Claim("no-waste", "ex-post"),
        Claim("sd-efficient", "ex-post", promised=notion in PROPORTIONAL or notion not in NOTIONS),
    )


def _fixed(problem: "Problem", options: Options, details: Mapping[str, Any]) -> Figures:
    figures = {f"details.{name}": details[name] for name in ("fairness", "alpha", "beta") if name in details}
    for notion, exists in details.get("exists", {}).items():
        if exists is not None:
            figures[f"Whether an allocation can be {notion}"] = exists
    if options.goal == "maximum":
        figures["The number of agents satisfied"] = len(details["satisfied"])
    return figures


# No first guess is free of envy here, so the search goes on to trading.
_SAMPLE = {
    "agents": [
        {"name": "0", "ranking": [["b", "c"], "d", "a", "e"]},
        {"name": "1", "ranking": [["a", "b", "c", "d"], "e"]},
        {"name": "2", "ranking": [["b", "c"], "d", ["a", "e"]]},
    ],
    "items": ["a", "b", "c", "d", "e"],
}

RULE = Rule(
    name="ordinal",
    title="One fair allocation, from rankings alone",
    summary=(
        "It looks for a single allocation that is envy-free or proportional going by the rankings. "
        "If there is none, it says why, or comes as near as any allocation can."
    ),
    options=Options,
    accepts=named("rankings copies item_max_per_agent max_items forbidden unacceptable entitlements"),
    claims=_claims,
    solver="fairlot.rules.ordinal.solver:solve",
    samples=((_SAMPLE, {}),),
    searches=True,
    confirmation=Confirmation(fixes=_fixed),
)
