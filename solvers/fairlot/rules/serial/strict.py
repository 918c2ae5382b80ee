"""Probabilistic serial without ties (Bogomolnaia and Moulin 2001), event by event in whole tickets.

At time t an agent of speed w has eaten w * t tickets: their *level*. An event is an item running out,
or an agent reaching a limit. Each entry is started at most once, so the cost is O(entries * log size).

When an item's last tickets do not divide among its eaters, some get one more than the others. That is
still an eating process, one ticket at a time, so every ex-post guarantee holds exactly.
"""

from math import gcd
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints, Records, record_of
from fairlot.compiled import kernel, step, wide
from fairlot.rules.serial.agenda import Agenda, empty_agenda, schedule, stretch
from fairlot.rules.serial.menu import Meal, Menu, finest_tickets, most_exact_tickets

_NONE = -1
_ROUND = -1

_HELPING = record_of("agent", "entry", "amount", "earlier")
"""An entry that is started, and the helping of the same item before it. Most of a long list never is."""
_EATER = record_of("speed", "appetite", "next_entry", "end", "helping", "level", "stop", "helpings")
"""An agent started their `helping`, if they have one, at `level`, and must leave it at the level `stop`."""
_DISH = record_of("portion", "stock", "latest", "speed", "since", "left")
"""An item's `stock` is its supply, less what those who have left it took. Its `latest` helping heads a list.

Its eaters have this `speed` together, and at the time `since` had `left` this much.
"""
_COUNTS = record_of("tickets", "helpings")


class _Table(NamedTuple):
    item_of_entry: Ints
    helpings: Records
    eaters: Records
    """[agent]"""
    dishes: Records
    """[item]"""
    agenda: Agenda
    """An event for each item, and then one for each agent."""
    counts: Records
    """One record. Both its numbers grow."""
    seated: Ints
    """Room for the agents at an item that is running out."""


def suits(menu: Menu) -> bool:
    """Whether nothing but items and appetites limit the eating, and products of speeds fit 64 bits."""
    plain = np.count_nonzero(menu.opens_course) == len(menu.item) and not np.count_nonzero(menu.sitting)
    return bool(plain and not np.count_nonzero(menu.category >= 0) and menu.speed.sum() < 2**31)


def eat_strictly(menu: Menu) -> Meal:
    """Make tickets finer at each event that needs it. Once they would be too many, start over and round."""
    most_copies, agents = int(max(menu.supply.max(), menu.appetite.max())), len(menu.speed)
    table = _laid_table(menu, 1)
    if not (exact := _eat(table, most_exact_tickets(most_copies))):
        # Chores are counted from the end of the meal, so equal agents must end on the same ticket.
        table = _laid_table(menu, finest_tickets(most_copies, agents))
        _eat(table, _ROUND)
    tickets, count = table.counts.item()
    entry, amount = np.empty(count, np.int64), np.empty(count, np.int64)
    _sort_by_entry(table.helpings, table.eaters, entry, amount)
    return Meal(entry, amount, tickets, exact)


def _laid_table(menu: Menu, tickets: int) -> _Table:
    agents, items = len(menu.speed), len(menu.supply)
    eaters, dishes = np.zeros(agents, _EATER), np.zeros(items, _DISH)
    start = menu.agent.searchsorted(np.arange(agents + 1))
    eaters["speed"], eaters["appetite"] = menu.speed, menu.appetite
    eaters["next_entry"], eaters["end"] = start[:-1], start[1:]
    dishes["portion"], dishes["latest"] = menu.portion, _NONE
    dishes["stock"] = dishes["left"] = menu.supply * tickets
    helpings, counts = np.empty(len(menu.item), _HELPING), np.array([(tickets, 0)], _COUNTS)
    return _Table(
        menu.item, helpings, eaters, dishes, empty_agenda(items + agents), counts, np.empty(agents, np.int64)
    )


@step
def _change_eaters(table: _Table, item: int, speed: int, level: int, now: int) -> None:
    """Add an eater who starts at this level or, with both negated, remove one who stops at it."""
    dish = table.dishes[item]
    dish.left += level - speed * now - dish.speed * (now - dish.since)
    dish.since, dish.speed = now, dish.speed + speed
    schedule(table.agenda, item, now, dish.left, dish.speed)


@step
def _move_on(table: _Table, agent: int, now: int) -> None:
    """Seat an agent at the best item that is left further down their list, unless they are full."""
    eater, counts = table.eaters[agent], table.counts[0]
    entry, stop = eater.next_entry, eater.appetite * counts.tickets
    eater.helping = _NONE
    if eater.level == stop:
        return
    while entry < eater.end and table.dishes[table.item_of_entry[entry]].stock == 0:
        entry += 1
    if entry == eater.end:
        return
    item = table.item_of_entry[entry]
    dish, helping = table.dishes[item], table.helpings[counts.helpings]
    helping.agent, helping.entry, helping.amount, helping.earlier = agent, entry, 0, dish.latest
    eater.helping = dish.latest = counts.helpings
    eater.next_entry, eater.helpings, counts.helpings = entry + 1, eater.helpings + 1, counts.helpings + 1
    _change_eaters(table, item, eater.speed, eater.level, now)
    stop = min(stop, eater.level + dish.portion * counts.tickets)
    if stop != eater.stop:
        eater.stop = stop
        schedule(table.agenda, len(table.dishes) + agent, wide(0), stop, eater.speed)


@step
def _serve(table: _Table, agent: int, item: int, level: int) -> None:
    """Bring an eater up to this level, as far as the item lasts."""
    eater, dish = table.eaters[agent], table.dishes[item]
    bite = max(0, min(level - eater.level, dish.stock))
    table.helpings[eater.helping].amount += bite
    eater.level, dish.stock = eater.level + bite, dish.stock - bite


@step
def _reach_limit(table: _Table, agent: int, now: int) -> int:
    """List the agent in `table.seated` if they were eating. Return how many that is."""
    eater = table.eaters[agent]
    if eater.helping == _NONE:
        return 0
    item = table.item_of_entry[table.helpings[eater.helping].entry]
    _serve(table, agent, item, eater.stop)
    _change_eaters(table, item, -eater.speed, -eater.level, now)
    eater.stop, table.seated[0] = 0, agent
    return 1


@step
def _gather(table: _Table, item: int) -> int:
    """List in `table.seated` those who started on an item and have not moved on. Return how many."""
    helping, count = table.dishes[item].latest, 0
    while helping != _NONE:
        agent = table.helpings[helping].agent
        if table.eaters[agent].helping == helping:
            table.seated[count] = agent
            count += 1
        helping = table.helpings[helping].earlier
    return count


@step
def _missing_factor(table: _Table, item: int, seats: int) -> int:
    """Return how many times more tickets it would take to share out the last of an item exactly."""
    time = table.agenda.time[item]
    common = time.speed
    for seat in range(seats):
        common = gcd(common, table.eaters[table.seated[seat]].speed * time.part)
    return int(time.speed // common)


@step
def _refine(table: _Table, factor: int) -> None:
    table.counts[0].tickets *= factor
    for agent in range(len(table.eaters)):
        eater = table.eaters[agent]
        eater.level, eater.stop = eater.level * factor, eater.stop * factor
    for item in range(len(table.dishes)):
        dish = table.dishes[item]
        dish.stock, dish.since, dish.left = dish.stock * factor, dish.since * factor, dish.left * factor
    for helping in range(table.counts[0].helpings):
        table.helpings[helping].amount *= factor
    stretch(table.agenda, factor)


@step
def _share_out(table: _Table, item: int, seats: int) -> None:
    """Serve an item's eaters their share rounded down, and then rounded up while it lasts."""
    time = table.agenda.time[item]
    for round_up in range(2):
        for seat in range(seats):
            speed = table.eaters[table.seated[seat]].speed
            extra = (speed * time.part + round_up * (time.speed - 1)) // time.speed
            _serve(table, table.seated[seat], item, speed * time.whole + extra)


@kernel
def _eat(table: _Table, most_tickets: int) -> bool:
    """Eat to the end, unless that takes over `most_tickets` to do exactly. `_ROUND` keeps the tickets."""
    agenda, items, seats, now = table.agenda, len(table.dishes), len(table.eaters), wide(0)
    for agent in range(seats):
        table.seated[agent] = agent
    while True:
        for seat in range(seats):
            _move_on(table, table.seated[seat], now)
        if agenda.heap[0] == 0:
            return True
        event = agenda.heap[1]
        if event >= items:
            seats = _reach_limit(table, event - items, agenda.time[event].whole)
        else:
            seats = _gather(table, event)
            if most_tickets != _ROUND:
                factor = _missing_factor(table, event, seats)
                if factor > most_tickets // table.counts[0].tickets:
                    return False
                if factor > 1:
                    _refine(table, factor)
            _share_out(table, event, seats)
        now = agenda.time[event].whole
        schedule(agenda, event, now, now, wide(0))


@kernel
def _sort_by_entry(helpings: Records, eaters: Records, entry: Ints, amount: Ints) -> None:
    """Each agent's helpings are in order already, so grouping them is enough. It uses up their counts."""
    position = 0
    for agent in range(len(eaters)):
        eaters[agent].helpings, position = position, position + eaters[agent].helpings
    for index in range(len(entry)):
        helping = helpings[index]
        eater = eaters[helping.agent]
        entry[eater.helpings], amount[eater.helpings] = helping.entry, helping.amount
        eater.helpings += 1
