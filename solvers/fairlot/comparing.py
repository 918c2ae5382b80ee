"""The rules side by side, from their odds and with no draw."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, overload

import numpy as np

from fairlot.arrays import Floats
from fairlot.choosing import SHARED_OPTIONS
from fairlot.errors import ProblemError, quote
from fairlot.planning import Plan, obstacle_to, plan, plan_for
from fairlot.problem import Problem, parse_problem
from fairlot.reports.envy import envious_count
from fairlot.reports.summary import UNRANKED, Summary
from fairlot.rules.entry import SEARCH_SECONDS, Effort, Progress
from fairlot.rules.table import RULES
from fairlot.solving import carry_out, effort_for
from fairlot.wording import amount

_MOST_SEATS_SHOWN = 5
_ENTRIES_TRIED = 200_000
"""Each extra seat is tried by solving again. The most wanted are tried until this many entries are solved."""


@dataclass(frozen=True)
class RuleSummary:
    """How people fare under one rule. Counts are averages over its whole lottery."""

    rule: str
    options: dict[str, Any]
    title: str
    first_choices: float
    worst_rank: int | None
    """Counted from 1, an unlisted item after the end of its holder's list. None if nothing is assigned."""
    unplaced: float
    envious: int | None
    """How many are sure to prefer someone else's odds. None if there are too many people to compare."""
    ranks: list[float]
    """The items assigned at each rank."""


@dataclass(frozen=True)
class ExtraSeat:
    """What one more seat in an item, or one more place in a category, would add on average."""

    kind: str
    name: str
    placed: float
    first_choices: float
    ranks_gained: float
    text: str


@dataclass(frozen=True)
class Comparison(Sequence[RuleSummary]):
    rules: tuple[RuleSummary, ...]
    refused: dict[str, str]
    """Why each of the other rules gives nothing."""
    extra_seats: tuple[ExtraSeat, ...]
    """The most helpful first, under the rule that `auto` picks."""

    @overload
    def __getitem__(self, index: int) -> RuleSummary: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[RuleSummary]: ...
    def __getitem__(self, index: int | slice) -> RuleSummary | Sequence[RuleSummary]:
        return self.rules[index]

    def __len__(self) -> int:
        return len(self.rules)

    def to_dict(self) -> dict[str, Any]:
        rules, seats = list(map(asdict, self.rules)), list(map(asdict, self.extra_seats))
        return {"rules": rules, "refused": dict(self.refused), "extra_seats": seats}


def compare(
    problem: Problem | Mapping[str, Any], *, time_limit: float | None = None, progress: Progress | None = None
) -> Comparison:
    """Sum up the odds of each rule that can take the problem, and find where an extra seat would help most.

    The rules that search share `time_limit` seconds (60 by default), and extra seats are tried for as long.
    """
    parsed, report = parse_problem(problem), effort_for(time_limit, progress).progress
    seconds = SEARCH_SECONDS if time_limit is None else float(time_limit)
    refused = {name: found.cause for name, rule in RULES.items() if (found := obstacle_to(parsed, rule))}
    able, chosen, summaries = [name for name in RULES if name not in refused], plan(parsed), {}
    for done, name in enumerate(able):
        report("comparing", done / (len(able) + 1))
        rule = RULES[name]
        options = {key: value for key, value in SHARED_OPTIONS.items() if hasattr(rule.options, key)}
        effort = Effort.starting_now(
            seconds / len(able), lambda *_, at=done: report("comparing", at / (len(able) + 1))
        )
        try:
            own = chosen if name == chosen.rule.name else plan_for(parsed, rule, options)
            summary = Summary(parsed, carry_out(own, parsed, effort))
        except ProblemError as error:
            refused[name] = error.cause
            continue
        if summary.result.lottery is None:
            refused[name] = summary.headline()
        else:
            summaries[name] = summary, own
    if not summaries:
        raise ProblemError("rule", refused.get(chosen.rule.name, "no rule gives an allocation."))
    rows = tuple(_summed_up(summary, own) for summary, own in summaries.values())
    effort = Effort.starting_now(
        seconds, lambda *_: report("trying extra seats", len(able) / (len(able) + 1))
    )
    seats = _extra_seats(*summaries.get(chosen.rule.name, next(iter(summaries.values()))), effort)
    best = sorted(seats, key=lambda seat: (-seat.placed, -seat.ranks_gained, -seat.first_choices))
    return Comparison(rows, refused, tuple(best[:_MOST_SEATS_SHOWN]))


def _ranks(summary: Summary) -> Floats:
    """Return the copies assigned at each rank, on average."""
    after_the_list = summary.problem.preferences.places[summary.shares.agent]
    rank = np.where(summary.ranks == UNRANKED, after_the_list, summary.ranks - 1)
    return np.bincount(rank, summary.chances).astype(float)


def _first_and_placed(summary: Summary) -> tuple[float, float]:
    return float(summary.chance_of_any("agent", summary.ranks == 1).sum()), float(
        summary.chance_of_any("agent").sum()
    )


def _summed_up(summary: Summary, chosen: Plan) -> RuleSummary:
    problem, (first, placed), ranks = summary.problem, _first_and_placed(summary), _ranks(summary)
    defaults = chosen.rule.options()
    return RuleSummary(
        chosen.rule.name,
        {name: value for name, value in summary.result.options.items() if value != getattr(defaults, name)},
        chosen.rule.title,
        round(first, 6),
        len(ranks) or None,
        abs(round(len(problem.agents) - placed, 6)),
        envious_count(summary),
        ranks.round(6).tolist(),
    )


def _extra_seats(summary: Summary, chosen: Plan, effort: Effort) -> Iterator[ExtraSeat]:
    problem, (first, placed), ranks = summary.problem, _first_and_placed(summary), _ranks(summary)
    for kind, at in _most_wanted(summary)[
        : max(_ENTRIES_TRIED // (len(problem.preferences.item) + 2_000), 3)
    ]:
        field = "copies" if kind == "item" else "category_max_total"
        limits = getattr(problem, field).copy()
        limits[at] += 1
        larger = replace(problem, **{field: limits})
        if not effort.seconds_left():
            return
        if chosen.rule.accepts >= larger.binding and (result := carry_out(chosen, larger, effort)).lottery:
            then = Summary(larger, result)
            (first_then, placed_then), ranks_then = _first_and_placed(then), _ranks(then)
            # An item counts for as many ranks as it lies above the worst that anyone gets either way.
            worst = max(len(ranks), len(ranks_then))
            worth = [each @ (worst - np.arange(len(each))) for each in (ranks, ranks_then)]
            gains = [
                round(gain, 6)
                for gain in (placed_then - placed, first_then - first, float(worth[1] - worth[0]))
            ]
            if max(gains) >= 0.005:
                name = (problem.items if kind == "item" else problem.categories)[at]
                yield ExtraSeat(kind, name, gains[0], gains[1], gains[2], _sentence(kind, name, *gains))


def _most_wanted(summary: Summary) -> list[tuple[str, int]]:
    """List the full items and categories, by how many would take one sooner than what they may get."""
    problem, rows, shares = summary.problem, summary.problem.preferences, summary.shares
    if problem.kind == "chores":
        return []
    items, categories = len(problem.items), len(problem.categories) + 1
    listed = np.where(summary.ranks == UNRANKED, 0, summary.chances)
    # Each agent's chance of something strictly better, from a running sum over their ranks.
    places = int(rows.places.max()) + 1
    key = shares.agent * places + np.maximum(summary.ranks - 1, 0)
    order = key.argsort()
    running, key = np.append(0, listed[order].cumsum()), key[order]
    as_good = running[key.searchsorted(rows.agent * places + rows.rank, "right")]
    as_good -= running[key.searchsorted(rows.agent * places)]
    wanted = np.bincount(
        rows.item, (np.minimum(problem.max_items[rows.agent], rows.rank + 1) - as_good).clip(0, 1), items
    )
    given = np.bincount(shares.item, summary.chances, items)
    item_full = given > problem.copies - 1e-6
    category_full = (
        np.bincount(problem.category + 1, given, categories)[1:] > problem.category_max_total - 1e-6
    )
    by_category = np.bincount(problem.category + 1, wanted * ~item_full, categories)[1:]
    found = [
        (-float(demand[at]), kind, at)
        for kind, demand, full in (("item", wanted, item_full), ("category", by_category, category_full))
        for at in np.flatnonzero(full & (demand > 1e-6)).tolist()
    ]
    return [(kind, at) for _, kind, at in sorted(found)]


def _sentence(kind: str, name: str, placed: float, first_choices: float, ranks_gained: float) -> str:
    gains = [
        wording.format(amount(round(gain, 2)))
        for wording, gain in (("place {} more", placed), ("give {} more a first choice", first_choices))
        if gain >= 0.005
    ]
    if placed < 0.005 <= ranks_gained:
        gains.append(f"move people {amount(round(ranks_gained, 2))} up their lists in all")
    seat = "seat in" if kind == "item" else "place with"
    return f"One more {seat} {quote(name)} would, on average, {' and '.join(gains)}."
