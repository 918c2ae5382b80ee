"""Envy after the draw, on every ticket."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Exact, Flags, Ints
from fairlot.audit.basic.feasibility import witness_on
from fairlot.audit.basic.holdings import Holdings, Lists, holdings_of, lists_of
from fairlot.audit.basic.levels import (
    NEVER,
    Levels,
    doubts,
    doubts_by_ranking,
    equal_weights,
    fill_levels,
    out_of_patience,
    patience,
    sated_levels,
)
from fairlot.audit.basic.small_bundles import GAVE_UP, first_envy_of_a_bundle, small_bundles
from fairlot.audit.basic.sweep import Events, events_of, first_breach
from fairlot.audit.terms import Case
from fairlot.compiled import interpreted, kernel, step, wide
from fairlot.errors import quote
from fairlot.guarantees import Witness

_NONE = -1


class _Terms(NamedTuple):
    by_value: bool
    forgiven: int
    """How many items may be set aside: 0 or 1."""
    chores: bool
    sated: Ints


class _View(NamedTuple):
    """The present outcome as one agent sees it."""

    copies: Ints
    """[pair]"""
    size: Ints
    """[agent]: copies held."""
    seen: Ints
    """[agent]: how many of their pairs the viewer lists. Those come first in their rows below."""
    pair: Ints
    """Each agent's pairs in the viewer's order."""
    entry: Ints
    """The viewer's entries for the same."""
    checked: Ints
    """[agent]: the last outcome in which they were compared."""


def sd_envy_free_up_to_one(case: Case) -> Witness | None:
    return _envy(case, False, 1, "by ranking, even with one item set aside")


def envy_free_up_to_one(case: Case) -> Witness | None:
    return _envy(case, True, 1, "by value, even with one item set aside")


def envy_free(case: Case) -> Witness | None:
    return _envy(case, True, 0, "by value")


def _envy(case: Case, by_value: bool, forgiven: int, sense: str) -> Witness | None:
    problem = case.problem
    terms = _Terms(by_value, forgiven, problem.kind == "chores" and not problem.mixed, sated_levels(case, 1))
    found = (
        _first_envious(part, terms, agents, sense) for part, agents in _doubts(case, terms) if agents.any()
    )
    return next(filter(None, found), None)


def _first_envious(case: Case, terms: _Terms, doubtful: Flags, sense: str) -> Witness | None:
    problem = case.problem
    if not terms.chores and (bundles := small_bundles(case)):
        found = first_envy_of_a_bundle(case, bundles, terms.by_value, terms.forgiven, doubtful)
        return _witness(case, found, sense)
    value, search, steps = problem.preferences.value, _first_envy, patience(case)
    if not terms.by_value:
        value = problem.preferences.rank
    elif value.dtype == object or (
        terms.chores and int(value.min(initial=0)) * int(problem.copies.sum()) < -(2**61)
    ):
        value, search, steps = value.astype(object), interpreted(_first_envy), steps // 200
    found = search(lists_of(case), value, holdings_of(case), events_of(case), terms, doubtful, steps)
    return _witness(case, found, sense)


def _witness(case: Case, found: tuple[int, int, int], sense: str) -> Witness | None:
    problem, (ticket, agent, other) = case.problem, found
    if ticket == GAVE_UP:
        raise out_of_patience()
    if ticket == _NONE:
        return None
    name, other_name = problem.agents[agent], problem.agents[other]
    return witness_on(
        case, ticket, f"{quote(name)} envies {quote(other_name)} {sense}.", agent=name, other=other_name
    )


def _doubts(case: Case, terms: _Terms) -> Iterable[tuple[Case, Flags]]:
    """Whoever is free of envy by ranking is so by value too, if all items have one sign."""
    problem = case.problem
    if problem.mixed or not np.count_nonzero(problem.max_items > terms.forgiven):
        return [(case, np.full(len(problem.agents), problem.max_items.max() > 0))] if problem.mixed else []
    if terms.forgiven and _one_each(case):
        return []
    low, high = level_ranges(case, terms.chores)
    levels = Levels(low, high - terms.forgiven, equal_weights(case), terms.sated)
    return [(case, doubts(case, levels))] if terms.by_value else doubts_by_ranking(case, levels)


def _one_each(case: Case) -> bool:
    """Whether nobody ever holds two items."""
    agents, holder = len(case.problem.agents), case.lottery.shares.agent
    return first_breach(events_of(case), holder, np.zeros(agents, np.int64), np.ones(agents, np.int64))[0] < 0


def level_ranges(case: Case, chores: bool) -> tuple[Ints, Ints]:
    """Return each agent's lowest and highest levels over all tickets."""
    if (name := f"level ranges, chores {chores}") not in case.memo:
        case.memo[name] = _level_ranges(holdings_of(case), events_of(case), chores)
    ranges: tuple[Ints, Ints] = case.memo[name]
    return ranges


@kernel
def _level_ranges(held: Holdings, events: Events, chores: bool) -> tuple[Ints, Ints]:
    agents = len(held.agent_start) - 1
    slots = len(held.agent) + agents
    count, level = np.zeros(len(held.agent), np.int64), np.zeros(slots, np.int64)
    low, high, measured = np.full(slots, NEVER), np.full(slots, -NEVER), np.full(agents, -1)
    for outcome in range(len(events.ticket)):
        begin, end = events.first[outcome], events.first[outcome + 1]
        for event in range(begin, end):
            count[events.pair[event]] += events.change[event]
        for position in range(agents if outcome == 0 else end - begin):
            agent = position if outcome == 0 else held.agent[events.pair[begin + position]]
            if measured[agent] != outcome:
                measured[agent] = outcome
                fill_levels(held, count, agent, chores, level)
                for slot in range(held.agent_start[agent] + agent, held.agent_start[agent + 1] + agent + 1):
                    low[slot], high[slot] = min(low[slot], level[slot]), max(high[slot], level[slot])
    return low, high


@step
def _look_from(lists: Lists, held: Holdings, view: _View, viewer: int) -> None:
    for agent in range(len(view.size)):
        view.size[agent], view.seen[agent], view.checked[agent] = 0, 0, -1
    for pair in range(len(view.copies)):
        view.copies[pair] = 0
    for entry in range(lists.start[viewer], lists.start[viewer + 1]):
        for position in range(held.item_start[lists.item[entry]], held.item_start[lists.item[entry] + 1]):
            pair = held.by_item[position]
            slot = held.agent_start[held.agent[pair]] + view.seen[held.agent[pair]]
            view.pair[slot], view.entry[slot] = pair, entry
            view.seen[held.agent[pair]] += 1


@step
def _envies_by_ranking(
    lists: Lists, held: Holdings, view: _View, terms: _Terms, viewer: int, other: int
) -> bool:
    own, level = (-view.size[viewer], -view.size[other]) if terms.chores else (0, 0)
    if terms.chores and level - terms.forgiven > own:
        return True
    own_slot, own_end = held.agent_start[viewer], held.agent_start[viewer + 1]
    for slot in range(held.agent_start[other], held.agent_start[other] + view.seen[other]):
        level += view.copies[view.pair[slot]]
        while own_slot < own_end and lists.rank[view.entry[own_slot]] <= lists.rank[view.entry[slot]]:
            own += view.copies[view.pair[own_slot]]
            own_slot += 1
        if own < min(level - terms.forgiven, terms.sated[viewer]):
            return True
    return False


@step
def _appraise(
    value: Exact, held: Holdings, view: _View, owner: int, skipped: int, room: int, barred: int
) -> tuple[int, int]:
    """Return the worth of a bundle's `room` best after its `skipped` best goods, and of its worst."""
    worth = worst = 0
    unlisted = view.size[owner]
    for slot in range(held.agent_start[owner], held.agent_start[owner] + view.seen[owner]):
        count = view.copies[view.pair[slot]]
        if count > 0:
            unlisted, worst = unlisted - count, value[view.entry[slot]]
            dropped = min(skipped, count) if worst > 0 else 0
            kept = min(count - dropped, room)
            worth, skipped, room = worth + int(kept) * worst, skipped - dropped, room - kept
    return worth + int(unlisted) * barred, worst


@step
def _envies_by_value(
    lists: Lists, value: Exact, held: Holdings, view: _View, terms: _Terms, viewer: int, other: int
) -> bool:
    last, room, none = lists.start[viewer + 1] - 1, terms.sated[viewer], wide(0)
    barred = value[last] if terms.chores and last >= lists.start[viewer] else 0
    own, own_worst = _appraise(value, held, view, viewer, none, room, barred)
    if own - terms.forgiven * min(own_worst, 0) >= _appraise(value, held, view, other, none, room, barred)[0]:
        return False
    return own < _appraise(value, held, view, other, terms.forgiven, room, barred)[0]


@kernel
def _first_envy(
    lists: Lists, value: Exact, held: Holdings, events: Events, terms: _Terms, doubtful: Flags, steps: int
) -> tuple[int, int, int]:
    """Return a ticket, an agent and one whom they envy on it.

    Each doubtful agent passes over the lottery once. They look again at whoever's bundle changed, and at
    everyone when their own did.
    """
    agents, pairs = len(doubtful), len(held.agent)
    by_pair, by_agent = np.zeros((3, pairs), np.int64), np.zeros((3, agents), np.int64)
    view = _View(by_pair[0], by_agent[0], by_agent[1], by_pair[1], by_pair[2], by_agent[2])
    for viewer in range(agents):
        if not doubtful[viewer]:
            continue
        _look_from(lists, held, view, viewer)
        for outcome in range(len(events.ticket)):
            if steps < 0:
                return GAVE_UP, -1, -1
            begin, end, everyone = events.first[outcome], events.first[outcome + 1], outcome == 0
            for event in range(begin, end):
                holder = held.agent[events.pair[event]]
                view.copies[events.pair[event]] += events.change[event]
                view.size[holder] += events.change[event]
                everyone = everyone or holder == viewer
            for position in range(agents if everyone else end - begin):
                other = position if everyone else held.agent[events.pair[begin + position]]
                if other == viewer or view.checked[other] == outcome:
                    continue
                view.checked[other] = outcome
                steps -= 10 + view.seen[other] + view.seen[viewer]
                if (
                    _envies_by_value(lists, value, held, view, terms, viewer, other)
                    if terms.by_value
                    else _envies_by_ranking(lists, held, view, terms, viewer, other)
                ):
                    return events.ticket[outcome], viewer, other
    return _NONE, -1, -1
