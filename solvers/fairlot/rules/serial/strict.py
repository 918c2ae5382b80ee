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
from fairlot.compiled import kernel, step, wide
from fairlot.rules.serial.agenda import ABSENT, Agenda, cancel, schedule, stretch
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
    eaters: Ints
    """Room for those of the item that is running out."""


def suits(menu: Menu) -> bool:
    """Whether nothing but items and appetites limit the eating, and products of speeds fit 64 bits."""
    plain = np.count_nonzero(menu.opens_course) == len(menu.item) and not np.count_nonzero(menu.sitting)
    return bool(plain and not np.count_nonzero(menu.category >= 0) and menu.speed.sum() < 2**31)


def eat_strictly(menu: Menu) -> Meal:
    """Make tickets finer at each event that needs it. Once they would be too many, start over and round."""
    most_copies, agents = int(max(menu.supply.max(), menu.appetite.max())), len(menu.speed)
    start = menu.agent.searchsorted(np.arange(agents + 1))
    limits = (start, menu.item, menu.speed, menu.appetite, menu.supply, menu.portion)
    entry, amount, tickets = _eat(*limits, 1, most_exact_tickets(most_copies))
    if tickets:
        return Meal(entry, amount, tickets, True)
    # Chores are counted from the end of the meal, so equal agents must end on the same ticket.
    return Meal(*_eat(*limits, finest_tickets(most_copies, agents), _ROUND), False)


@step
def _lay(table: _Table, start: Ints, supply: Ints, tickets: int) -> None:
    table.tickets[0] = tickets
    for agent in range(len(start) - 1):
        table.agents.next_entry[agent] = start[agent]
    for item in range(len(supply)):
        table.items.stock[item] = table.items.left[item] = supply[item] * tickets
        table.items.latest[item] = _NONE
    for event in range(len(table.agenda.position)):
        table.agenda.position[event] = ABSENT


@step
def _change_eaters(table: _Table, item: int, speed: int, level: int, now: int) -> None:
    """Add an eater who starts at this level or, with both negated, remove one who stops at it."""
    items = table.items
    items.left[item] += level - speed * now - items.speed[item] * (now - items.since[item])
    items.since[item] = now
    items.speed[item] += speed
    if items.speed[item] > 0:
        schedule(table.agenda, item, now, items.left[item], items.speed[item])
    else:
        cancel(table.agenda, item)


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
        schedule(table.agenda, len(items.stock) + agent, wide(0), stop, agents.speed[agent])


@step
def _serve(table: _Table, agent: int, item: int, level: int) -> None:
    """Bring an eater up to this level, as far as the item lasts."""
    bite = max(0, min(level - table.agents.level[agent], table.items.stock[item]))
    table.helpings.amount[table.agents.helping[agent]] += bite
    table.agents.level[agent] += bite
    table.items.stock[item] -= bite


@step
def _reach_limit(table: _Table, agent: int, now: int) -> None:
    agents, helping = table.agents, table.agents.helping[agent]
    cancel(table.agenda, len(table.items.stock) + agent)
    if helping != _NONE:
        item = table.item_of_entry[table.helpings.entry[helping]]
        _serve(table, agent, item, agents.stop[agent])
        _change_eaters(table, item, -agents.speed[agent], -agents.level[agent], now)
        agents.stop[agent] = 0
        _move_on(table, agent, now)


@step
def _gather(table: _Table, item: int) -> int:
    """List in `table.eaters` those who started on an item and have not moved on. Return how many."""
    helping, count = table.items.latest[item], 0
    while helping != _NONE:
        if table.agents.helping[table.helpings.agent[helping]] == helping:
            table.eaters[count] = table.helpings.agent[helping]
            count += 1
        helping = table.helpings.earlier[helping]
    return count


@step
def _missing_factor(table: _Table, item: int, eaters: int) -> int:
    """Return how many times more tickets it would take to share out the last of an item exactly."""
    common = joint_speed = table.agenda.speed[item]
    for eater in range(eaters):
        common = gcd(common, table.agents.speed[table.eaters[eater]] * table.agenda.part[item])
    return int(joint_speed // common)


@step
def _refine(table: _Table, factor: int) -> None:
    _, helpings, agents, items, agenda, tickets, _ = table
    for counts in (tickets, agents.level, agents.stop, items.stock, items.since, items.left):
        for index in range(len(counts)):
            counts[index] *= factor
    for helping in range(helpings.count[0]):
        helpings.amount[helping] *= factor
    stretch(agenda, factor)


@step
def _run_out(table: _Table, item: int, eaters: int) -> None:
    """Serve an item's eaters their share rounded down, and then rounded up while it lasts. All move on."""
    now, part, joint_speed = table.agenda.whole[item], table.agenda.part[item], table.agenda.speed[item]
    cancel(table.agenda, item)
    for rounding in (0, joint_speed - 1):
        for eater in range(eaters):
            speed = table.agents.speed[table.eaters[eater]]
            _serve(table, table.eaters[eater], item, speed * now + (speed * part + rounding) // joint_speed)
    for eater in range(eaters):
        _move_on(table, table.eaters[eater], now)


@step
def _eat_all(table: _Table, most_tickets: int) -> bool:
    """Eat to the end, unless that takes more than `most_tickets` to do exactly."""
    agenda, items = table.agenda, len(table.items.stock)
    for agent in range(len(table.agents.speed)):
        _move_on(table, agent, wide(0))
    while agenda.size[0] > 0:
        event = agenda.event[0]
        if event >= items:
            _reach_limit(table, event - items, agenda.whole[event])
            continue
        eaters = _gather(table, event)
        if most_tickets != _ROUND:
            factor = _missing_factor(table, event, eaters)
            if factor > most_tickets // table.tickets[0]:
                return False
            if factor > 1:
                _refine(table, factor)
        _run_out(table, event, eaters)
    return True


@step
def _sort_by_entry(helpings: _Helpings, cursor: Ints, entry: Ints, amount: Ints) -> None:
    """Each agent's helpings are in order already, so it is enough to group them. `cursor` starts at zero."""
    for helping in range(len(entry)):
        cursor[helpings.agent[helping]] += 1
    position = 0
    for agent in range(len(cursor)):
        cursor[agent], position = position, position + cursor[agent]
    for helping in range(len(entry)):
        position = cursor[helpings.agent[helping]]
        cursor[helpings.agent[helping]] += 1
        entry[position], amount[position] = helpings.entry[helping], helpings.amount[helping]


@kernel
def _eat(
    start: Ints, item: Ints, speed: Ints, appetite: Ints, supply: Ints, portion: Ints, tickets: int, most: int
) -> tuple[Ints, Ints, int]:
    """Return the entries started, in order, their amounts, and the tickets: 0 if they would pass `most`.

    If `most` is `_ROUND`, the tickets stay as they are given.
    """
    log, counts = np.empty((4, len(item)), np.int64), np.zeros((3, 1), np.int64)
    by_agent, by_item = np.zeros((6, len(speed)), np.int64), np.zeros((5, len(supply)), np.int64)
    by_event = np.empty((5, len(speed) + len(supply)), np.int64)
    helpings = _Helpings(log[0], log[1], log[2], log[3], counts[0])
    agents = _Agents(speed, appetite, by_agent[0], start[1:], by_agent[1], by_agent[2], by_agent[3])
    items = _Items(portion, by_item[0], by_item[1], by_item[2], by_item[3], by_item[4])
    agenda = Agenda(by_event[0], by_event[1], by_event[2], by_event[3], by_event[4], counts[2])
    table = _Table(item, helpings, agents, items, agenda, counts[1], by_agent[5])
    _lay(table, start, supply, tickets)
    finished = _eat_all(table, most)
    meal = np.empty((2, helpings.count[0]), np.int64)
    _sort_by_entry(helpings, by_agent[4], meal[0], meal[1])
    return meal[0], meal[1], table.tickets[0] * finished
