"""One participant's view of a result. It names nobody else, and gives no count of only a few others."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fairlot.problem import Problem
from fairlot.problem.numbers import json_number
from fairlot.reports.reasons import HOW, Grounds, Reason, Wish, reasons_for
from fairlot.reports.sections import Timetable
from fairlot.reports.summary import Share, Summary
from fairlot.wording import choice

_MOST_MISSED = 50


class Miss(NamedTuple):
    item: str
    rank: int
    chance: float
    reasons: list[Reason]

    @property
    def reason(self) -> str:
        return " ".join(reason.text for reason in self.reasons)


@dataclass(frozen=True)
class Explanation:
    agent: str
    drawn: bool
    received: list[Share]
    odds: list[Share]
    missed: list[Miss]
    """The best of what they ranked above something that they got; or of their list, if they got nothing."""
    timetable: list[tuple[str, str]]
    """When and what, if items have times."""
    how: str
    """What they must know of the rule to follow the reasons."""
    stated: list[tuple[str, list[str]]]
    """Their preferences as they were used: each place or value, with its items."""


def explain(summary: Summary, agent: int) -> Explanation:
    result, odds = summary.result, summary.odds_of(agent)
    received = [share for share in odds if share.copies]
    wishes = _wishes(summary, agent, odds, received) if result.draw else []
    missed = [Miss(wish.name, wish.rank, wish.chance, reasons_for(wish)) for wish in wishes[:_MOST_MISSED]]
    entries = timetable.entries(agent) if (timetable := Timetable.of(summary)) else []
    return Explanation(
        result.agents[agent],
        result.draw is not None,
        received,
        odds,
        missed,
        entries,
        HOW.get(result.rule, ""),
        _stated(summary.problem, agent),
    )


def _stated(problem: Problem, agent: int) -> list[tuple[str, list[str]]]:
    rows, ties = problem.preferences, defaultdict[int, list[str]](list)
    row, labels = rows.row(agent), {}
    for item, rank, value in zip(
        *(column[row].tolist() for column in (rows.item, rows.rank, rows.value)), strict=True
    ):
        ties[rank].append(problem.items[item])
        labels[rank] = (
            f"Worth {json_number(value, rows.value_scale)}" if rows.valued[agent] else choice(rank + 1)
        )
    return [(labels[rank], names) for rank, names in ties.items()]


def _wishes(summary: Summary, agent: int, odds: list[Share], received: list[Share]) -> list[Wish]:
    problem, rows = summary.problem, summary.problem.preferences
    row = rows.row(agent)
    # Whoever is given no chore has missed nothing, and neither has whoever lacks a thing of no value.
    wanted = rows.value[row] > 0 if rows.valued[agent] else np.full(row.stop - row.start, True)
    if problem.kind == "chores":
        wanted[:] = bool(received)
    worst = max((share.rank or np.inf for share in received), default=np.inf)
    got, chances = {share.item for share in received}, {share.item: share.chance for share in odds}
    return [
        Wish(Grounds.of(summary), agent, item, place + 1, chances.get(problem.items[item], 0.0))
        for item, place in zip(rows.item[row][wanted].tolist(), rows.rank[row][wanted].tolist(), strict=True)
        if place + 1 < worst and problem.items[item] not in got
    ]
