"""Probabilistic serial without ties (Bogomolnaia and Moulin 2001), event by event in whole tickets.

At time t an agent of speed w has eaten w * t tickets: their *level*. An event is an item running out,
or an agent reaching a limit. Each entry is started at most once, so the cost is O(entries * log size).

When an item's last tickets do not divide among its eaters, some get one more than the others. That is
still an eating process, one ticket at a time, so every ex-post guarantee holds exactly.
"""

from math import gcd
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairlot.arrays import Ints, Records, record_of
from fairlot.compiled import kernel, step, wide
from fairlot.rules.serial.events import Events, no_events, schedule, stretch
from fairlot.rules.serial.instance import Consumption, Instance, finest_tickets, most_exact_tickets

_NONE = -1
_ROUND = -1

_INTERVAL = record_of("agent", "entry", "amount", "earlier")
"""One agent's time at one item. `earlier` is the interval at that item that began before, or `_NONE`."""
_AGENT = record_of("speed", "demand", "next_entry", "end", "interval", "level", "stop", "intervals")
"""The agent began their present `interval` (or `_NONE`) at `level`, and must end it by the level `stop`."""
_ITEM = record_of("per_agent", "remaining", "latest", "speed", "since", "left")
"""`remaining` is the item's supply less its finished intervals, and `latest` is the last interval to begin.

Its present eaters have a joint `speed`. At the time `since`, `left` tickets of it were uneaten.
"""
_COUNTS = record_of("tickets", "intervals", "remaining")
"""`remaining` counts the items of which something remains."""


class _State(NamedTuple):
    item_of_entry: Ints
    withheld: NDArray[np.int32]
    intervals: Records
    eaters: Records
    """[agent]"""
    items: Records
    """[item]"""
    events: Events
    """An event for each item, and then one for each agent."""
    counts: Records
    """One record."""
    moving: Ints
    """The agents whom the present event moves on."""


def is_strict(instance: Instance) -> bool:
    """Whether nothing but items and demands limit the eating, and products of speeds fit 64 bits."""
    plain = np.count_nonzero(instance.opens_tie) == len(instance.item) and not np.count_nonzero(
        instance.phase
    )
    return bool(plain and not np.count_nonzero(instance.category >= 0) and instance.speed.sum() < 2**31)


def eat_strictly(instance: Instance, also_fit: int = 0) -> Consumption:
    """Make tickets finer at each event that needs it. Once they would be too many, start over and round.

    Only one item's supply or one agent's demand is ever multiplied by tickets, so each is at most 2**61.
    So are `also_fit` copies, for a caller who counts more.
    """
    most_copies, agents = (
        int(max(instance.supply.max(), instance.demand.max(), also_fit)),
        len(instance.speed),
    )
    state = _initial_state(instance, 1)
    if not (exact := _eat(state, most_exact_tickets(most_copies))):
        # Chores are counted from the last one eaten, so equal agents must end on the same ticket.
        state = _initial_state(instance, finest_tickets(most_copies, agents))
        _eat(state, _ROUND)
    tickets, count, _ = state.counts.item()
    entry, amount = np.empty(count, np.int64), np.empty(count, np.int64)
    _sort_by_entry(state.intervals, state.eaters, entry, amount)
    return Consumption(entry, amount, tickets, exact)


def _initial_state(instance: Instance, tickets: int) -> _State:
    agents, items = len(instance.speed), len(instance.supply)
    eaters, stocks = np.zeros(agents, _AGENT), np.zeros(items, _ITEM)
    start = instance.agent.searchsorted(np.arange(agents + 1))
    eaters["speed"], eaters["demand"] = instance.speed, instance.demand
    eaters["next_entry"], eaters["end"] = start[:-1], start[1:]
    stocks["per_agent"], stocks["latest"] = instance.per_agent, _NONE
    stocks["remaining"] = stocks["left"] = instance.supply * tickets
    intervals = np.empty(len(instance.item), _INTERVAL)
    counts = np.array([(tickets, 0, np.count_nonzero(instance.supply))], _COUNTS)
    return _State(
        instance.item,
        instance.withheld,
        intervals,
        eaters,
        stocks,
        no_events(items + agents),
        counts,
        np.empty(agents, np.int64),
    )


@step
def _change_eaters(state: _State, item: int, speed: int, level: int, now: int) -> None:
    """Add an eater who starts at this level or, with both negated, remove one who stops at it."""
    stock = state.items[item]
    stock.left += level - speed * now - stock.speed * (now - stock.since)
    stock.since, stock.speed = now, stock.speed + speed
    schedule(state.events, item, now, stock.left, stock.speed)


@step
def _move_on(state: _State, agent: int, now: int) -> None:
    """Start an agent on the best item that is left further down their list, unless they are full."""
    eater, counts = state.eaters[agent], state.counts[0]
    entry, stop = eater.next_entry, eater.demand * counts.tickets
    eater.interval = _NONE
    if eater.level == stop or counts.remaining == 0:
        return
    while entry < eater.end and state.items[state.item_of_entry[entry]].remaining == 0:
        entry += 1
    if entry == eater.end:
        return
    item = state.item_of_entry[entry]
    stock, interval = state.items[item], state.intervals[counts.intervals]
    interval.agent, interval.entry, interval.amount, interval.earlier = agent, entry, 0, stock.latest
    eater.interval = stock.latest = counts.intervals
    eater.next_entry, eater.intervals, counts.intervals = entry + 1, eater.intervals + 1, counts.intervals + 1
    _change_eaters(state, item, eater.speed, eater.level, now)
    stop = min(stop, eater.level + (stock.per_agent - state.withheld[entry]) * counts.tickets)
    if stop != eater.stop:
        eater.stop = stop
        schedule(state.events, len(state.items) + agent, wide(0), stop, eater.speed)


@step
def _eat_up_to(state: _State, agent: int, item: int, level: int) -> None:
    """Bring an eater up to this level, as far as the item lasts."""
    eater, stock = state.eaters[agent], state.items[item]
    amount = max(0, min(level - eater.level, stock.remaining))
    state.intervals[eater.interval].amount += amount
    eater.level, stock.remaining = eater.level + amount, stock.remaining - amount
    if amount and not stock.remaining:
        state.counts[0].remaining -= 1


@step
def _reach_limit(state: _State, agent: int, now: int) -> int:
    """List the agent in `state.moving` if they were eating. Return how many that is."""
    eater = state.eaters[agent]
    if eater.interval == _NONE:
        return 0
    item = state.item_of_entry[state.intervals[eater.interval].entry]
    _eat_up_to(state, agent, item, eater.stop)
    _change_eaters(state, item, -eater.speed, -eater.level, now)
    eater.stop, state.moving[0] = 0, agent
    return 1


@step
def _gather(state: _State, item: int) -> int:
    """List in `state.moving` those who started on an item and have not moved on. Return how many."""
    interval, count = state.items[item].latest, 0
    while interval != _NONE:
        agent = state.intervals[interval].agent
        if state.eaters[agent].interval == interval:
            state.moving[count] = agent
            count += 1
        interval = state.intervals[interval].earlier
    return count


@step
def _missing_factor(state: _State, item: int, movers: int) -> int:
    """Return how many times more tickets it would take to share out the last of an item exactly."""
    time = state.events.time[item]
    common = time.speed
    for place in range(movers):
        common = gcd(common, state.eaters[state.moving[place]].speed * time.part)
    return int(time.speed // common)


@step
def _refine(state: _State, factor: int) -> None:
    state.counts[0].tickets *= factor
    for agent in range(len(state.eaters)):
        eater = state.eaters[agent]
        eater.level, eater.stop = eater.level * factor, eater.stop * factor
    for item in range(len(state.items)):
        stock = state.items[item]
        stock.remaining, stock.since, stock.left = (
            stock.remaining * factor,
            stock.since * factor,
            stock.left * factor,
        )
    for interval in range(state.counts[0].intervals):
        state.intervals[interval].amount *= factor
    stretch(state.events, factor)


@step
def _share_out(state: _State, item: int, movers: int) -> None:
    """Give an item's eaters their share rounded down, and then rounded up while it lasts."""
    time = state.events.time[item]
    for round_up in range(2):
        for place in range(movers):
            speed = state.eaters[state.moving[place]].speed
            extra = (speed * time.part + round_up * (time.speed - 1)) // time.speed
            _eat_up_to(state, state.moving[place], item, speed * time.whole + extra)


@kernel
def _eat(state: _State, most_tickets: int) -> bool:
    """Eat to the end, unless that takes over `most_tickets` to do exactly. `_ROUND` keeps the tickets."""
    events, items, movers, now = state.events, len(state.items), len(state.eaters), wide(0)
    for agent in range(movers):
        state.moving[agent] = agent
    while True:
        for place in range(movers):
            _move_on(state, state.moving[place], now)
        if events.heap[0] == 0:
            return True
        event = events.heap[1]
        if event >= items:
            movers = _reach_limit(state, event - items, events.time[event].whole)
        else:
            movers = _gather(state, event)
            if most_tickets != _ROUND:
                factor = _missing_factor(state, event, movers)
                if factor > most_tickets // state.counts[0].tickets:
                    return False
                if factor > 1:
                    _refine(state, factor)
            _share_out(state, event, movers)
        now = events.time[event].whole
        schedule(events, event, now, now, wide(0))


@kernel
def _sort_by_entry(intervals: Records, eaters: Records, entry: Ints, amount: Ints) -> None:
    """Each agent's intervals are in order already, so grouping them is enough. It uses up their counts."""
    position = 0
    for agent in range(len(eaters)):
        eaters[agent].intervals, position = position, position + eaters[agent].intervals
    for index in range(len(entry)):
        interval = intervals[index]
        eater = eaters[interval.agent]
        entry[eater.intervals], amount[eater.intervals] = interval.entry, interval.amount
        eater.intervals += 1
