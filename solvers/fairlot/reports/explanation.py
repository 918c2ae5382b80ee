"""One participant's view of a result. It names nobody else, and tells of others only in counts."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fairlot.problem import NO_CATEGORY
from fairlot.problem.constraints.base import Lists
from fairlot.problem.constraints.clashes import cliques_of
from fairlot.problem.constraints.load import MAX_LOAD, loads_of
from fairlot.problem.constraints.min_to_run import MIN_TO_RUN
from fairlot.problem.constraints.required import REQUIRED
from fairlot.problem.constraints.teams import team_of
from fairlot.reports.sections import Timetable
from fairlot.reports.summary import Share, Summary
from fairlot.wording import chance, counted, ordinal


class Miss(NamedTuple):
    item: str
    rank: int
    chance: float
    reason: str


@dataclass(frozen=True)
class Explanation:
    agent: str
    drawn: bool
    received: list[Share]
    odds: list[Share]
    missed: list[Miss]
    """What they ranked above something that they got; or all that they listed, if they got nothing."""
    timetable: list[tuple[str, str]]
    """When and what, if items have times."""


def explain(summary: Summary, agent: int) -> Explanation:
    result, odds = summary.result, summary.odds_of(agent)
    received = [share for share in odds if share.copies]
    missed = _missed(summary, agent, odds, received) if result.draw else []
    entries = timetable.entries(agent) if (timetable := Timetable.of(summary)) else []
    return Explanation(result.agents[agent], result.draw is not None, received, odds, missed, entries)


def _missed(summary: Summary, agent: int, odds: list[Share], received: list[Share]) -> list[Miss]:
    problem, rows = summary.problem, summary.problem.preferences
    row = rows.row(agent)
    # Whoever is given no chore has missed nothing, and neither has whoever lacks a thing of no value.
    wanted = rows.value[row] > 0 if rows.valued[agent] else np.full(row.stop - row.start, True)
    if problem.kind == "chores":
        wanted[:] = bool(received)
    own_rank = np.full(len(problem.items), -1)
    own_rank[rows.item[row]] = rows.rank[row]
    rivals = np.bincount(rows.item[rows.rank <= own_rank[rows.item]], minlength=len(problem.items))
    worst = max((share.rank or np.inf for share in received), default=np.inf)
    got, chances = {share.item for share in received}, {share.item: share.chance for share in odds}
    barred = set(problem.forbidden_item[slice(*problem.forbidden_start[agent : agent + 2])].tolist())
    reasons = _Reasons(summary, agent)
    missed = []
    for item, place in zip(rows.item[row][wanted].tolist(), rows.rank[row][wanted].tolist(), strict=True):
        name, rank = problem.items[item], place + 1
        if rank < worst and name not in got:
            own = chances.get(name, 0.0)
            reason = reasons.barrier(item, item in barred) or " ".join(
                filter(
                    None,
                    (
                        reasons.demand(item, rank, int(rivals[item])),
                        reasons.limit(item) or reasons.supply(item),
                        _luck(own),
                    ),
                )
            )
            missed.append(Miss(name, rank, own, reason))
    return missed


class _Reasons:
    """Each sentence is a fact that can be checked from the problem and the draw, whatever the rule."""

    def __init__(self, summary: Summary, agent: int) -> None:
        self.summary, self.problem, self.agent = summary, summary.problem, agent
        category, groups = self.problem.category - NO_CATEGORY, len(self.problem.categories) + 1
        own = summary.held * (summary.shares.agent == agent)
        self.own = summary.shares.item[own > 0]
        self.category_total = np.bincount(category, summary.assigned, groups)[1:]
        self.category_own = np.bincount(category[summary.shares.item], own, groups)[1:]

    def barrier(self, item: int, forbidden: bool) -> str:
        problem, name = self.problem, self.problem.items[item]
        if forbidden:
            return f"{name} was marked as one that you cannot be given."
        if not problem.copies[item]:
            return f"{name} had no places to give."
        return "" if problem.max_items[self.agent] else "Your limit was set to 0 items."

    def demand(self, item: int, rank: int, rivals: int) -> str:
        problem, copies = self.problem, int(self.problem.copies[item])
        if self.summary.one_each and problem.kind == "goods" and not problem.has_values:
            supply = f"has {counted(copies, 'seat')}"
        elif problem.max_per_agent[item] == 1:
            supply = f"can go to {counted(copies, 'person', 'people')}"
        else:
            supply = f"has {counted(copies, 'copy', 'copies')}"
        who = "only you" if rivals == 1 else f"{rivals:,} people"
        place = "first" if rank == 1 else f"{ordinal(rank)} or higher"
        return f"{problem.items[item]} {supply} and {who} ranked it {place}."

    @cached_property
    def _cliques(self) -> Lists:
        return cliques_of(self.problem)

    def limit(self, item: int) -> str:
        """Name a constraint that stood between the agent and the item, without naming anyone else."""
        problem, agent = self.problem, self.agent
        if not problem.stated:
            return ""
        holders = self.summary.shares.agent[(self.summary.held > 0) & (self.summary.shares.item == item)]
        if not len(holders) and (least := MIN_TO_RUN.of(problem)[item]) > 1:
            return f"It did not run: it needs at least {least:,} people."
        required, cliques = REQUIRED.of(problem), self._cliques
        fixed = required.member[required.owner == agent]
        if len(fixed) == len(self.own) > 0 and self.summary.one_each:
            return f"Your place in {problem.items[fixed[0]]} was settled in advance."
        for other in np.intersect1d(
            cliques.member[np.isin(cliques.owner, cliques.owner[cliques.member == item])], self.own
        ):
            return f"It clashes with {problem.items[other]}, which you got."
        if team_of(problem)[agent] >= 0:
            return "Your team gets the same items, so it needed room for all of you."
        # `apart` is not told: it would give away what the organiser keeps to themselves.
        load = loads_of(problem)
        if load.item[self.own].sum() + load.item[item] > load.most[agent]:
            return f"With what you got, it would pass your limit of {MAX_LOAD.of(problem).at(agent)} in load."
        return ""

    def supply(self, item: int) -> str:
        """Say what stood in the way, if it was not that every copy was taken."""
        problem, category = self.problem, self.problem.category[item]
        if category != NO_CATEGORY:
            each, total = problem.category_max_per_agent[category], problem.category_max_total[category]
            name = problem.categories[category]
            if self.category_own[category] >= each:
                return f"It counts towards {name}, where you reached the limit of {each:,} for one person."
            if self.category_total[category] >= total and self.summary.assigned[item] < problem.copies[item]:
                return f"It counts towards {name}, which reached its limit of {total:,} in all."
        if self.summary.assigned[item] < problem.copies[item]:
            return "It was not used up in this draw, so demand alone does not explain it."
        return ""


def _luck(own: float) -> str:
    if own:
        return f"Your chance was {chance(own)}, and the ticket drawn did not give it to you."
    return "The rule, weighing everyone's preferences and limits, gave you no chance of it."
