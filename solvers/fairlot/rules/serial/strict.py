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


class _Helpings(NamedTuple):
    """One for each entry that is started, in that order. Most entries of long lists never are."""

    agent: Ints
    entry: Ints
    amount: Ints
    earlier: Ints
    """The helping of the same item that was started just before."""
    count: Ints


class _Agents(NamedTuple):
    speed: Ints
    appetite: Ints
    next_entry: Ints
    end: Ints
    helping: Ints
    """The one that they are eating, if any."""
    level: Ints
    """Their level when they started on it."""
    stop: Ints
    """The level at which they must leave it."""


class _Items(NamedTuple):
    portion: Ints
    stock: Ints
    """The supply, less what those who have left the item took."""
    latest: Ints
    """Its latest helping."""
    speed: Ints
    """Of all its eaters together."""
    since: Ints
    left: Ints
    """What its eaters had not eaten at the time `since`."""


class _Table(NamedTuple):
    item_of_entry: Ints
    helpings: _Helpings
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
    helpings = table.helpings
    order = np.argsort(helpings.entry[: helpings.count[0]])
    return Meal(helpings.entry[order], helpings.amount[order], int(table.tickets[0]), exact)


def _laid_table(menu: Menu, tickets: int) -> _Table:
    agents, items = len(menu.speed), len(menu.supply)
    agent, entry, amount, earlier = np.empty((4, len(menu.item)), np.int64)
    level, stop = np.zeros((2, agents), np.int64)
    speed, since = np.zeros((2, items), np.int64)
    start, stock = np.searchsorted(menu.agent, np.arange(agents + 1)), menu.supply * tickets
    return _Table(
        menu.item,
        _Helpings(agent, entry, amount, earlier, np.zeros(1, np.int64)),
        _Agents(menu.speed, menu.appetite, start[:-1].copy(), start[1:], np.full(agents, _NONE), level, stop),
        _Items(menu.portion, stock, np.full(items, _NONE), speed, since, stock.copy()),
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
def _start_helping(table: _Table, agent: int, entry: int, now: int) -> None:
    helpings, agents, items, item = table.helpings, table.agents, table.items, table.item_of_entry[entry]
    helping = agents.helping[agent] = helpings.count[0]
    helpings.count[0] += 1
    helpings.agent[helping], helpings.entry[helping], helpings.amount[helping] = agent, entry, 0
    helpings.earlier[helping], items.latest[item] = items.latest[item], helping
    _change_eaters(table, item, agents.speed[agent], agents.level[agent], now)


@step
def _move_on(table: _Table, agent: int, now: int) -> None:
    """Seat an agent at the best item that is left further down their list, unless they are full."""
    agents, items, tickets = table.agents, table.items, table.tickets[0]
    entry, end, level = agents.next_entry[agent], agents.end[agent], agents.level[agent]
    stop = agents.appetite[agent] * tickets
    agents.helping[agent] = _NONE
    if level == stop:
        return
    while entry < end and items.stock[table.item_of_entry[entry]] == 0:
        entry += 1
    if entry == end:
        return
    agents.next_entry[agent] = entry + 1
    _start_helping(table, agent, entry, now)
    stop = min(stop, level + items.portion[table.item_of_entry[entry]] * tickets)
    if stop != agents.stop[agent]:
        agents.stop[agent] = stop
        schedule(table.agenda, len(items.stock) + agent, np.int64(0), stop, agents.speed[agent])


@step
def _serve(table: _Table, helping: int, item: int, level: int) -> None:
    """Bring an eater up to this level, as far as the item lasts."""
    agent = table.helpings.agent[helping]
    bite = max(0, min(level - table.agents.level[agent], table.items.stock[item]))
    table.helpings.amount[helping] += bite
    table.agents.level[agent] += bite
    table.items.stock[item] -= bite


@step
def _reach_limit(table: _Table, agent: int, now: int) -> None:
    agents, helping = table.agents, table.agents.helping[agent]
    schedule(table.agenda, len(table.items.stock) + agent, now, now, np.int64(0))
    if helping != _NONE:
        item = table.item_of_entry[table.helpings.entry[helping]]
        _serve(table, helping, item, agents.stop[agent])
        _change_eaters(table, item, -agents.speed[agent], -agents.level[agent], now)
        agents.stop[agent] = 0
        _move_on(table, agent, now)


@step
def _unfinished(table: _Table, helping: int) -> int:
    """Return the first in an item's list of helpings whose agent has not moved on."""
    while helping != _NONE and table.agents.helping[table.helpings.agent[helping]] != helping:
        helping = table.helpings.earlier[helping]
    return helping


@step
def _missing_factor(table: _Table, item: int) -> int:
    """Return how many times more tickets it would take to share out the last of an item exactly."""
    part, joint_speed = table.agenda.part[item], table.agenda.speed[item]
    helping, common = _unfinished(table, table.items.latest[item]), joint_speed
    while helping != _NONE:
        common = gcd(common, table.agents.speed[table.helpings.agent[helping]] * part)
        helping = _unfinished(table, table.helpings.earlier[helping])
    return int(joint_speed // common)


@step
def _refine(table: _Table, factor: int) -> None:
    _, helpings, agents, items, agenda, tickets = table
    for counts in (tickets, agents.level, agents.stop, items.stock, items.since, items.left):
        for index in range(len(counts)):
            counts[index] *= factor
    for helping in range(helpings.count[0]):
        helpings.amount[helping] *= factor
    stretch(agenda, factor)


@step
def _run_out(table: _Table, item: int, now: int) -> None:
    """Serve an item's eaters their share rounded down, and then rounded up while it lasts. All move on."""
    helpings, part, joint_speed = table.helpings, table.agenda.part[item], table.agenda.speed[item]
    schedule(table.agenda, item, now, now, np.int64(0))
    for rounding in (0, joint_speed - 1):
        helping = _unfinished(table, table.items.latest[item])
        while helping != _NONE:
            speed = table.agents.speed[helpings.agent[helping]]
            _serve(table, helping, item, speed * now + (speed * part + rounding) // joint_speed)
            helping = _unfinished(table, helpings.earlier[helping])
    helping = _unfinished(table, table.items.latest[item])
    while helping != _NONE:
        _move_on(table, helpings.agent[helping], now)
        helping = _unfinished(table, helpings.earlier[helping])


@kernel
def _eat(table: _Table, most_tickets: int) -> bool:
    """Eat to the end, unless that takes more than `most_tickets` to do exactly. `_ROUND` keeps the tickets."""
    agenda, items = table.agenda, len(table.items.stock)
    for agent in range(len(table.agents.speed)):
        _move_on(table, agent, np.int64(0))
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
