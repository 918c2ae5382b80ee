"""`rank-maximal`: the best count of first choices, second choices and so on, with a lottery among equals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

from fairlot.guarantees import Claim
from fairlot.rules.confirmation import Confirmation, Figures
from fairlot.rules.entry import Rule, named
from fairlot.rules.options import option

if TYPE_CHECKING:
    from fairlot.problem import Problem

BEYOND_MATCHING = named(
    "min_items required category_min_per_agent times clashes max_load min_load min_to_run teams apart quotas"
)
_FEW_PAIRS = 400


@dataclass(frozen=True)
class Options:
    objective: Literal["greedy", "most-matched", "generous"] = option(
        "greedy",
        "greedy: most first choices, then most second, and so on. most-matched: most assignments, then "
        "greedy. generous: most assignments, then fewest last choices, and so on.",
    )
    place_everyone: bool = option(
        False, "Afterwards, give whoever is left out a spare seat that they did not list."
    )
    even: Literal["agents", "items", "agents-first"] | None = option(
        None,
        "Among the best allocations, even out people's loads (agents) or the sizes of groups (items). "
        "agents-first evens the loads first, and looks for the best ranks within that.",
    )
    one_each: bool = option(True, "Give one item at most to anyone who has no max_items.")
    unlisted: Literal["unacceptable", "last"] = option(
        "unacceptable", "What a good that someone left out is to them, if the problem does not say."
    )


def _with_defaults(options: Options) -> Rule[Options]:
    return replace(RULE, max_items=1 if options.one_each else None, unranked_goods=options.unlisted)


def _claims(problem: "Problem", options: Options, details: Mapping[str, Any]) -> Sequence[Claim]:
    """The audit proves a flow optimal at any size. A program's optimum it has to search for again."""
    pairs = (
        len(problem.agents) * len(problem.items) if options.place_everyone else len(problem.preferences.item)
    )
    promised = "method" not in details or (details.get("optimal") is True and pairs <= _FEW_PAIRS)
    best = ["rank-maximal" if options.objective == "greedy" else options.objective]
    later = ["most-seated"] * options.place_everyone + ["even"] * bool(options.even)
    if details.get("optimal") is False:
        best, later = [], []
    claims = [Claim(name, "ex-post", promised or name == "profile") for name in (*best, "profile", *later)]
    return [*claims, Claim("equal-treatment", "ex-ante")]


def _shared_by_all_optima(problem: "Problem", options: Options, details: Mapping[str, Any]) -> Figures | None:
    """Which optima a program comes upon can differ between machines, and long tails can be written out."""
    several = "method" in details or problem.preferences.tail is not None
    return {"details.profile": details.get("profile")} if several else None


def _keeps_tail(problem: "Problem", options: Options) -> bool:
    """One node can stand for all tails if no limit cares who gets which of their items."""
    from fairlot.problem.tails import worth_keeping

    crossing = problem.binds("category_max_per_agent", *BEYOND_MATCHING - {"min_items", "required"})
    return not crossing and not options.even and worth_keeping(problem)


def _refusal(problem: "Problem", options: Options) -> str | None:
    from fairlot.problem import UNLIMITED, settle

    several = (problem.max_items > 1) & ((problem.max_items != UNLIMITED) | (not options.one_each))
    if options.place_everyone and problem.binds(
        "min_items", "required", "category_min_per_agent", "max_load", "min_load"
    ):
        several |= settle(problem, "unacceptable", 1).max_items > 1
    if options.place_everyone and several.any():
        return (
            "place_everyone gives one seat each, so it needs max_items of 1. Turn it off, or lower max_items."
        )
    return None


_SAMPLE = {
    "agents": [{"name": name, "ranking": list(row)} for name, row in (("X", "ab"), ("Y", "ab"), ("Z", "a"))],
    "items": ["a", "b", "c"],
}

RULE: Rule[Options] = Rule(
    name="rank-maximal",
    title="As many first choices as possible",
    summary=(
        "Finds the matchings with the best counts of first choices, second choices and so on. A lottery "
        "chooses among them, so that the order of the file favours nobody."
    ),
    options=Options,
    accepts=named(
        "rankings chores copies min_copies item_max_per_agent max_items forbidden unacceptable "
        "category_max_per_agent category_max_total"
    )
    | BEYOND_MATCHING,
    claims=_claims,
    solver="fairlot.rules.rank_maximal.solver:solve",
    samples=((_SAMPLE, {}),),
    refusal=_refusal,
    unranked_goods="unacceptable",
    max_items=1,
    keeps_tail=_keeps_tail,
    follows=_with_defaults,
    searches=True,
    confirmation=Confirmation(fixes=_shared_by_all_optima, slack=2e-6),
)
