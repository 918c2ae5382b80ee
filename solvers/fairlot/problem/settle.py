"""Apply `unranked`, `forbidden`, `required` and a rule's defaults, so that no rule or audit has to."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from fairlot.arrays import Ints, row_starts, rows_of
from fairlot.limits import Limits
from fairlot.problem.constraints.categories import CATEGORY_MIN_PER_AGENT
from fairlot.problem.constraints.load import NO_LIMIT, loads_of
from fairlot.problem.constraints.min_items import MIN_ITEMS
from fairlot.problem.constraints.required import REQUIRED
from fairlot.problem.constraints.teams import TEAMS
from fairlot.problem.fields import UNLIMITED
from fairlot.problem.model import NO_CATEGORY, Preferences, Problem, Unranked
from fairlot.problem.rows import arrange
from fairlot.problem.tails import require_room, with_implicit_tails, with_pairs

RuleDefault = Unranked | Literal["last-among-values"]


_SHORT_TAILS = 100_000
"""Tails with no more entries than this in all are written out, if they fit."""


def settle(
    problem: Problem,
    unranked_goods: RuleDefault = "last",
    max_items: int = UNLIMITED,
    keeps_tail: Callable[[], bool] | None = None,
) -> Problem:
    """Return the problem with preferences that list exactly the pairs that may be assigned.

    The arguments are a rule's defaults, for where the problem is silent. A forbidden item leaves its
    place in the ranking empty, so that a second choice is still counted as a second choice.

    Long tails of unranked items stay implicit (see `tails`) if `keeps_tail` then says that they may.
    """
    rows = problem.preferences
    if unranked_policy(problem, unranked_goods) == "last":
        size = len(problem.agents) * len(problem.items)
        long = size > min(len(rows.item) + _SHORT_TAILS, Limits.from_environment().entries)
        # Beside a value below 0, what is unranked does not come last.
        if long and keeps_tail and rows.value.min(initial=0) >= 0 and keeps_tail():
            rows = with_implicit_tails(problem)
        else:
            require_room(size)
            rows = _completed(rows, len(problem.items)) if len(rows.item) < size else rows
    if len(problem.forbidden_item):
        rows = _without_forbidden(rows, problem)
    if "required" in problem.stated:
        rows = _with_required(rows, problem)
    agent_limit = problem.max_items
    if max_items != UNLIMITED:
        agent_limit = np.where(agent_limit == UNLIMITED, _default_limit(problem, max_items), agent_limit)
    if np.count_nonzero(problem.max_per_agent > 1):
        usable = np.minimum(problem.most_held[rows.item], agent_limit[rows.agent])
        Limits.from_environment().enforce(
            "entries", int(usable.sum()), "items", "preference entries, counting copies,"
        )
    return replace(problem, preferences=rows, unranked="unacceptable", max_items=agent_limit)


def unranked_policy(problem: Problem, unranked_goods: RuleDefault) -> Unranked:
    if problem.unranked:
        return problem.unranked
    if unranked_goods == "last-among-values":
        unranked_goods = "last" if problem.has_values else "unacceptable"
    # A group in which nobody states a preference is indifferent; it does not refuse everything.
    silent = len(problem.preferences.item) == 0
    return "last" if problem.kind == "chores" or problem.mixed or silent else unranked_goods


def _completed(rows: Preferences, items: int) -> Preferences:
    """Add the unlisted items: tied after a ranking, and at their worth of 0 among values."""
    agents = len(rows.places)
    listed = rows.agent * items + rows.item
    rank = np.repeat(rows.places, items)
    rank[listed] = rows.rank
    value = np.zeros(agents * items, rows.value.dtype)
    value[listed] = rows.value
    # A row that says nothing is worth 0 throughout, which is a row of values if the others are.
    valued = rows.valued | ((rows.places == 0) & rows.valued.any())
    places = rows.places + (np.diff(rows.start) < items)
    start, item = np.arange(agents + 1) * items, np.tile(np.arange(items), agents)
    return arrange(Preferences(start, item, rank, value, rows.value_scale, places, valued))


def _without_forbidden(rows: Preferences, problem: Problem) -> Preferences:
    items = len(problem.items)
    forbidden = rows_of(problem.forbidden_start) * items + problem.forbidden_item
    kept = ~np.isin(rows.agent * items + rows.item, forbidden)
    start = row_starts(rows.agent[kept], len(problem.agents))
    return replace(rows, start=start, item=rows.item[kept], rank=rows.rank[kept], value=rows.value[kept])


def _with_required(rows: Preferences, problem: Problem) -> Preferences:
    """Add the required items that are not listed, as `_completed` would."""
    required, items = REQUIRED.of(problem), len(problem.items)
    if rows.tail is not None:
        return with_pairs(replace(problem, preferences=rows), required.owner, required.member).preferences
    missing = ~np.isin(required.owner * items + required.member, rows.agent * items + rows.item)
    if not missing.any():
        return rows
    agent = required.owner[missing]
    grown = np.bincount(agent, minlength=len(rows.places)) > 0
    at = rows.start[agent + 1]
    return arrange(
        Preferences(
            rows.start + row_starts(agent, len(rows.places)),
            np.insert(rows.item, at, required.member[missing]),
            np.insert(rows.rank, at, rows.places[agent]),
            np.insert(rows.value, at, 0),
            rows.value_scale,
            rows.places + grown,
            rows.valued | (grown & (rows.places == 0) & rows.valued.any()),
        )
    )


def _default_limit(problem: Problem, max_items: int) -> Ints | int:
    """Return a rule's default `max_items`, raised where the problem asks for more or bounds the load."""
    if not problem.stated:
        return max_items
    required, per_category = REQUIRED.of(problem), CATEGORY_MIN_PER_AGENT.of(problem)
    fewest = np.diff(required.start) + per_category.sum()
    # A required item also counts towards its category's minimum.
    category = problem.category[required.member]
    pairs = np.column_stack((required.owner, category))[category != NO_CATEGORY]
    pairs, held = np.unique(pairs, axis=0, return_counts=True)
    np.subtract.at(fewest, pairs[:, 0], np.minimum(held, per_category[pairs[:, 1]]))
    load, teams = loads_of(problem), TEAMS.of(problem)
    limit = np.maximum(fewest, MIN_ITEMS.of(problem)).clip(max_items, UNLIMITED)
    limit = np.where((load.least > 0) | (load.most < NO_LIMIT), UNLIMITED, limit)
    if len(teams):
        limit[teams.member] = np.maximum.reduceat(limit[teams.member], teams.start[:-1])[teams.owner]
    return limit
