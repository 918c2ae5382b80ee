"""No agent could add a copy that is left over, on any ticket."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints, row_starts
from fairlot.audit.basic.feasibility import witness_on
from fairlot.audit.basic.holdings import Holdings, Lists, holdings_of, lists_of
from fairlot.audit.basic.sweep import Events, events_of
from fairlot.audit.terms import Case
from fairlot.compiled import kernel, step, wide
from fairlot.errors import quote
from fairlot.guarantees import Witness
from fairlot.problem import UNLIMITED, Problem
from fairlot.problem.constraints.clashes import cliques_of
from fairlot.problem.constraints.load import loads_of

_NONE = -1


class _Room(NamedTuple):
    """What is left under each limit in the present outcome."""

    copies: Ints
    """[item]"""
    total: Ints
    """[category], and last for the items without one."""
    items: Ints
    """[agent]"""
    load: Ints
    """[agent]"""
    in_set: Ints
    """[set]: for one agent at a time. The sets are each item alone, each category and each clash."""


class _Items(NamedTuple):
    category: Ints
    load: Ints
    set_start: Ints
    sets: Ints
    """The sets that each item is in."""


def nothing_to_add(case: Case) -> Witness | None:
    problem, loads = case.problem, loads_of(case.problem)
    set_start, sets, most = _sets(problem)
    totals = np.append(problem.category_max_total, UNLIMITED)
    room = _Room(problem.copies.copy(), totals, problem.max_items.copy(), loads.most.copy(), most)
    items = _Items(problem.category % len(totals), loads.item, set_start, sets)
    ticket, entry = _first_addition(lists_of(case), holdings_of(case), events_of(case), items, room)
    if ticket == _NONE:
        return None
    rows = problem.preferences
    agent, item = problem.agents[rows.agent[entry]], problem.items[rows.item[entry]]
    text = f"{quote(agent)} could add {quote(item)}, of which a copy is left over."
    return witness_on(case, ticket, text, agent=agent, item=item)


def _sets(problem: Problem) -> tuple[Ints, Ints, Ints]:
    """Return where each item's sets begin, the sets, and the most that an agent may hold of each set."""
    every, cliques = np.arange(len(problem.items)), cliques_of(problem)
    grouped = every[problem.category >= 0]
    item = np.concatenate((every, grouped, cliques.member))
    first_clique = len(every) + len(problem.categories)
    sets = np.concatenate((every, len(every) + problem.category[grouped], first_clique + cliques.owner))
    most = np.concatenate(
        (problem.max_per_agent, problem.category_max_per_agent, np.ones(len(cliques), np.int64))
    )
    return row_starts(item, len(every)), sets[item.argsort()], most


@step
def _count_in_sets(held: Holdings, items: _Items, room: _Room, copies: Ints, agent: int, sign: int) -> None:
    for pair in range(held.agent_start[agent], held.agent_start[agent + 1]):
        if copies[pair] > 0:
            for position in range(items.set_start[held.item[pair]], items.set_start[held.item[pair] + 1]):
                room.in_set[items.sets[position]] += sign * copies[pair]


@step
def _addition(lists: Lists, items: _Items, room: _Room, agent: int) -> int:
    for entry in range(lists.start[agent], lists.start[agent + 1]):
        item = lists.item[entry]
        if (
            room.copies[item] > 0
            and room.total[items.category[item]] > 0
            and items.load[item] <= room.load[agent]
        ):
            position = items.set_start[item]
            while position < items.set_start[item + 1] and room.in_set[items.sets[position]] > 0:
                position += 1
            if position == items.set_start[item + 1]:
                return wide(entry)
    return _NONE


@kernel
def _first_addition(
    lists: Lists, held: Holdings, events: Events, items: _Items, room: _Room
) -> tuple[int, int]:
    """Return a ticket and an entry. Look again at whoever's bundle changed, and at all if an item opens."""
    agents, copies, left_over = len(room.items), np.zeros(len(held.agent), np.int64), 0
    was_open, checked = np.zeros(len(room.copies), np.bool_), np.full(agents, _NONE)
    total_was_open = np.zeros(len(room.total), np.bool_)
    for item in range(len(was_open)):
        left_over += room.copies[item]
    for outcome in range(len(events.ticket)):
        begin, end, everyone = events.first[outcome], events.first[outcome + 1], outcome == 0
        for event in range(begin, end):
            pair, change = events.pair[event], events.change[event]
            agent, item = held.agent[pair], held.item[pair]
            copies[pair], left_over = copies[pair] + change, left_over - change
            room.copies[item] -= change
            room.total[items.category[item]] -= change
            room.items[agent] -= change
            room.load[agent] -= change * items.load[item]
        for event in range(begin, end):
            item = held.item[events.pair[event]]
            is_open, total_is_open = room.copies[item] > 0, room.total[items.category[item]] > 0
            opens = (is_open and not was_open[item]) or (
                total_is_open and not total_was_open[items.category[item]]
            )
            everyone, was_open[item], total_was_open[items.category[item]] = (
                everyone or opens,
                is_open,
                total_is_open,
            )
        for position in range((agents if everyone else end - begin) if left_over > 0 else 0):
            agent = position if everyone else held.agent[events.pair[begin + position]]
            if checked[agent] != outcome and room.items[agent] > 0:
                checked[agent] = outcome
                _count_in_sets(held, items, room, copies, agent, wide(-1))
                entry = _addition(lists, items, room, agent)
                if entry != _NONE:
                    return events.ticket[outcome], entry
                _count_in_sets(held, items, room, copies, agent, wide(1))
    return _NONE, _NONE
