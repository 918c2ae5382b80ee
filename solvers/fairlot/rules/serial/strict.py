"""Probabilistic serial without ties (Bogomolnaia and Moulin 2001), event by event in whole tickets.

At time t an agent of speed w has eaten w * t tickets: their *level*. An event is an item running out,
or an agent reaching a limit. Each entry is started at most once, so the cost is O(entries * log size).

When an item's last tickets do not divide among its eaters, some get one more than the others. That is
still an eating process, one ticket at a time, so every ex-post guarantee holds exactly.
"""

from math import gcd
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints
from fairlot.compiled import kernel, step
from fairlot.rules.serial.agenda import NEVER, Agenda, empty_agenda, schedule, stretch
from fairlot.rules.serial.menu import Meal, Menu, finest_tickets, most_exact_tickets

_NONE = -1
_ROUND = -1


class _Entries(NamedTuple):
    agent: Ints
    item: Ints
    portion: Ints
    amount: Ints
    earlier_eater: Ints
    """The entry that was started on the same item just before this one."""


class _Agents(NamedTuple):
    speed: Ints
    appetite: Ints
    first: Ints
    entry: Ints
    """What they are eating."""
    end: Ints
    level: Ints
    """Their level when they started on it."""
    stop: Ints
    """The level at which they must leave it."""


class _Items(NamedTuple):
    stock: Ints
    """The supply, less what those who have left the item took."""
    latest_eater: Ints
    speed: Ints
    """Of all its eaters together."""
    since: Ints
    left: Ints
    """What its eaters had not eaten at the time `since`."""


class _Table(NamedTuple):
    entries: _Entries
    agents: _Agents
    items: _Items
    agenda: Agenda
    """An event for each item, and then one for each agent."""
    tickets: Ints
    """One number, which grows."""


def suits(menu: Menu) -> bool:
    """Whether nothing but items and appetites limit the eating, and products of speeds fit 64 bits."""
    plain = menu.opens_course.all() and not menu.sitting.any() and (menu.category < 0).all()
    return bool(plain and menu.speed.sum() < 2**31)


def eat_strictly(menu: Menu) -> Meal:
    """Make tickets finer at each event that needs it. Once they would be too many, start over and round."""
    most_copies, table = int(max(menu.supply.max(), menu.appetite.max())), _laid_table(menu, 1)
    exact = _eat(table, most_exact_tickets(most_copies))
    if not exact:
        # Chores are counted from the end of the meal, so equal agents must end on the same ticket.
        table = _laid_table(menu, finest_tickets(most_copies, len(menu.speed)))
        _eat(table, _ROUND)
    return Meal(table.entries.amount, int(table.tickets[0]), exact)


def _laid_table(menu: Menu, tickets: int) -> _Table:
    agents, items = len(menu.speed), len(menu.supply)
    amount, earlier_eater = np.zeros((2, len(menu.item)), np.int64)
    level, stop = np.zeros((2, agents), np.int64)
    speed, since = np.zeros((2, items), np.int64)
    start, stock = np.searchsorted(menu.agent, np.arange(agents + 1)), menu.supply * tickets
    return _Table(
        _Entries(menu.agent, menu.item, menu.portion, amount, earlier_eater),
        _Agents(menu.speed, menu.appetite, start[:-1], start[:-1].copy(), start[1:], level, stop),
        _Items(stock, np.full(items, _NONE), speed, since, stock.copy()),
        empty_agenda(items + agents),
        np.array([tickets]),
    )


@step
def _change_eaters(table: _Table, item: int, speed: int, level: int, now: int) -> None:
    """Add an eater who starts at this level or, with both negated, remove one who stops at it."""
    items = table.items
    items.left[item] += level - speed * now - items.speed[item] * (now - items.since[item])
    items.since[item] = now
    items.speed[item] += speed
    schedule(table.agenda, item, now, items.left[item], items.speed[item])


@step
def _start_next(table: _Table, agent: int, now: int) -> None:
    """Seat an agent at the best item that is left, from their entry on."""
    entries, agents, items = table.entries, table.agents, table.items
    entry, level, speed = agents.entry[agent], agents.level[agent], agents.speed[agent]
    full = agents.appetite[agent] * table.tickets[0]
    while entry < agents.end[agent] and (level == full or items.stock[entries.item[entry]] == 0):
        entry += 1
    agents.entry[agent], stop = entry, full
    if entry < agents.end[agent]:
        item = entries.item[entry]
        entries.earlier_eater[entry], items.latest_eater[item] = items.latest_eater[item], entry
        _change_eaters(table, item, speed, level, now)
        stop = min(full, level + entries.portion[entry] * table.tickets[0])
    if stop != agents.stop[agent]:
        agents.stop[agent] = stop
        schedule(table.agenda, len(items.stock) + agent, np.int64(0), stop, speed)


@step
def _serve(table: _Table, entry: int, level: int) -> None:
    """Bring an eater up to this level, as far as the item lasts."""
    agent, item = table.entries.agent[entry], table.entries.item[entry]
    bite = max(0, min(level - table.agents.level[agent], table.items.stock[item]))
    table.entries.amount[entry] += bite
    table.agents.level[agent] += bite
    table.items.stock[item] -= bite


@step
def _reach_limit(table: _Table, agent: int, now: int) -> None:
    agents, entry = table.agents, table.agents.entry[agent]
    schedule(table.agenda, len(table.items.stock) + agent, now, now, np.int64(0))
    if entry < agents.end[agent]:
        _serve(table, entry, agents.stop[agent])
        _change_eaters(table, table.entries.item[entry], -agents.speed[agent], -agents.level[agent], now)
        agents.entry[agent] += 1
        agents.stop[agent] = agents.level[agent]
        _start_next(table, agent, now)


@step
def _eater_from(table: _Table, entry: int) -> int:
    """Return the first in an item's list of entries whose agent has not moved on."""
    while entry != _NONE and table.agents.entry[table.entries.agent[entry]] != entry:
        entry = table.entries.earlier_eater[entry]
    return entry


@step
def _missing_factor(table: _Table, item: int) -> int:
    """Return how many times more tickets it would take to share out the last of an item exactly."""
    part, joint_speed = table.agenda.part[item], table.agenda.speed[item]
    entry, common = _eater_from(table, table.items.latest_eater[item]), joint_speed
    while entry != _NONE:
        common = gcd(common, table.agents.speed[table.entries.agent[entry]] * part)
        entry = _eater_from(table, table.entries.earlier_eater[entry])
    return int(joint_speed // common)


@step
def _refine(table: _Table, factor: int) -> None:
    entries, agents, items, agenda, tickets = table
    for counts in (tickets, agents.level, agents.stop, items.stock, items.since, items.left):
        for index in range(len(counts)):
            counts[index] *= factor
    for agent in range(len(agents.first)):
        for entry in range(agents.first[agent], agents.entry[agent]):
            entries.amount[entry] *= factor
    stretch(agenda, factor)


@step
def _run_out(table: _Table, item: int, now: int) -> None:
    """Serve an item's eaters their share rounded down, and then rounded up while it lasts. All move on."""
    entries, agents = table.entries, table.agents
    part, joint_speed = table.agenda.part[item], table.agenda.speed[item]
    schedule(table.agenda, item, now, now, np.int64(0))
    for rounding in (0, joint_speed - 1):
        entry = _eater_from(table, table.items.latest_eater[item])
        while entry != _NONE:
            speed = agents.speed[entries.agent[entry]]
            _serve(table, entry, speed * now + (speed * part + rounding) // joint_speed)
            entry = _eater_from(table, entries.earlier_eater[entry])
    entry = _eater_from(table, table.items.latest_eater[item])
    while entry != _NONE:
        agents.entry[entries.agent[entry]] += 1
        _start_next(table, entries.agent[entry], now)
        entry = _eater_from(table, entries.earlier_eater[entry])


@kernel
def _eat(table: _Table, most_tickets: int) -> bool:
    """Eat to the end, unless that takes more than `most_tickets` to do exactly. `_ROUND` keeps the tickets."""
    agenda, items = table.agenda, len(table.items.stock)
    for agent in range(len(table.agents.speed)):
        _start_next(table, agent, np.int64(0))
    while agenda.whole[agenda.event[0]] != NEVER:
        event = agenda.event[0]
        if event >= items:
            _reach_limit(table, event - items, agenda.whole[event])
            continue
        if most_tickets != _ROUND:
            factor = _missing_factor(table, event)
            if factor > most_tickets // table.tickets[0]:
                return False
            if factor > 1:
                _refine(table, factor)
        _run_out(table, event, agenda.whole[event])
    return True
