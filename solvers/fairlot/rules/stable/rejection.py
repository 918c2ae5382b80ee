"""Deferred acceptance for agents who are intervals of lottery numbers.

Lottery numbers run from 0 to `unit`. A quota's cutoff admits the numbers u of an applicant for which
`class * unit + u < cutoff`, and each number takes the best item that admits it. An over-demanded quota lowers
its cutoff until it is just full, which sends the rejected numbers down their lists. No cutoff is ever lowered
further than it has to be, so they converge on the highest that clear the market: the agents' best.
"""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Flags, Ints, Records, record_of
from fairlot.compiled import kernel, step, truth, wide
from fairlot.rules.stable.market import NO_PARENT, Applicants, Market

OPEN = 2**62
"""The cutoff of a quota that rejects nobody. `unit` is such that classes and totals stay below it."""
_ENTRY = record_of("quota", "priority", "row", "low", "high")
"""It holds the lottery numbers from `low` up to `high`. As one record, it costs one miss of the cache."""


class State(NamedTuple):
    unit: int
    noise: int
    """An excess up to this is rounding, and rejects nobody."""
    cutoff: Ints
    demand: Ints
    """[quota]: what it holds. A quota inside it counts only up to its own seats."""
    entry: Records
    margin: Ints
    """[quota]: where the classes that it has not wholly rejected end, among its applicants."""


class _Queue(NamedTuple):
    """A ring of the quotas that may be over-demanded. `ends` counts those taken out and those put in."""

    quota: Ints
    waiting: Flags
    ends: Ints


def state_of(market: Market, applicants: Applicants, unit: int, cutoff: Ints | None = None) -> State:
    """Return who holds what under these cutoffs, or before anyone is rejected."""
    quotas, entry = len(market.seats), np.zeros(len(market.quota), _ENTRY)
    entry["quota"], entry["priority"], entry["row"] = market.quota, market.priority, applicants.row
    state = State(
        unit,
        unit >> 40,
        np.full(quotas, OPEN) if cutoff is None else cutoff,
        np.zeros(quotas, np.int64),
        entry,
        applicants.start[1:].copy(),
    )
    apply_afresh(market, state, np.arange(len(market.start) - 1))
    return state


def apply_afresh(market: Market, state: State, rows: Ints) -> None:
    """Let these rows apply again from their first choice, after cutoffs have moved either way."""
    _apply_rows(market, state, _queue_for(market), rows)


def reject(market: Market, applicants: Applicants, state: State, work: int) -> bool:
    """Lower cutoffs for about this many steps of work. Return whether no quota is over-demanded."""
    holders = np.empty(int(np.diff(applicants.start).max(initial=0)), np.int64)
    return _reject(market, applicants, state, _queue_for(market), holders, work)


def _queue_for(market: Market) -> _Queue:
    quotas = len(market.seats)
    return _Queue(np.empty(quotas, np.int64), np.zeros(quotas, np.bool_), np.zeros(2, np.int64))


@step
def _excess(market: Market, state: State, quota: int) -> int:
    return wide(state.demand[quota] - market.seats[quota] * state.unit)


@step
def _enqueue_if_over(market: Market, state: State, queue: _Queue, quota: int) -> None:
    if not queue.waiting[quota] and _excess(market, state, quota) > state.noise:
        queue.waiting[quota], queue.quota[queue.ends[1] % len(queue.quota)] = True, quota
        queue.ends[1] += 1


@step
def _admitted_below(market: Market, state: State, entry: int) -> int:
    """Return the lottery number below which all of an entry's quotas admit it, which may be out of range."""
    quota, cutoff = state.entry[entry]["quota"], OPEN
    while quota != NO_PARENT:
        quota, cutoff = market.parent[quota], min(cutoff, state.cutoff[quota])
    return wide(cutoff - state.entry[entry]["priority"] * state.unit)


@step
def _hold(market: Market, state: State, queue: _Queue, entry: int, low: int, high: int) -> None:
    held = state.entry[entry]
    quota, change = wide(held["quota"]), high - low - (held["high"] - held["low"])
    held["low"], held["high"] = low, high
    while change != 0 and quota != NO_PARENT:
        before = min(_excess(market, state, quota), 0)
        state.demand[quota] += change
        _enqueue_if_over(market, state, queue, quota)
        quota, change = wide(market.parent[quota]), min(_excess(market, state, quota), 0) - before


@step
def _apply(
    market: Market, state: State, queue: _Queue, row: int, first: int, placed: int, whole: bool
) -> int:
    """Send a row's numbers from `placed` upwards down its list, from entry `first`. Return the work done.

    While cutoffs only fall, the entries after the one that takes the last number hold nothing. With `whole`,
    they are looked at all the same.
    """
    last = (row % market.slices + 1) * (state.unit // market.slices)
    for entry in range(first, market.start[row + 1]):
        high = max(placed, min(_admitted_below(market, state, wide(entry)), last))
        _hold(market, state, queue, wide(entry), placed, high)
        placed = high
        if placed == last and not whole:
            return entry - first + 1
    return wide(market.start[row + 1] - first)


@kernel
def _apply_rows(market: Market, state: State, queue: _Queue, rows: Ints) -> None:
    for row in rows:
        placed = row % market.slices * (state.unit // market.slices)
        _apply(market, state, queue, wide(row), wide(market.start[row]), wide(placed), truth(True))


@step
def _cut(state: State, holders: Ints, count: int, number: int) -> tuple[int, int]:
    """Return how much the holders hold from `number` upwards, and how many hold the number just below."""
    above, slope = 0, 0
    for position in range(count):
        low, high = state.entry[holders[position]]["low"], state.entry[holders[position]]["high"]
        above += max(0, high - max(low, number))
        slope += low < number <= high
    return above, slope


@step
def _number_that_cuts(state: State, holders: Ints, count: int, excess: int, top: int) -> int:
    """Return the lowest number, to within rounding, above which the holders hold no more than `excess`.

    The amount is piecewise linear in the number, so this is Newton's method, with bisection where it
    overshoots.
    """
    too_low, number = 0, top
    above, slope = _cut(state, holders, count, number)
    while number - too_low > 1 and (slope == 0 or excess - above >= slope):
        trial = number - (excess - above) // slope if slope else too_low
        if trial <= too_low:
            trial = (number + too_low) // 2
        trial_above, trial_slope = _cut(state, holders, count, wide(trial))
        if trial_above > excess:
            too_low = trial
        else:
            number, above, slope = trial, trial_above, trial_slope
    return wide(number)


@step
def _lower(
    market: Market, applicants: Applicants, state: State, queue: _Queue, holders: Ints, quota: int
) -> tuple[int, bool]:
    """Reject a quota's excess from its last class. Return the work done, and whether the cutoff fell."""
    end = begin = wide(state.margin[quota])
    last_class, count, held, top = state.entry[applicants.entry[end - 1]]["priority"], 0, 0, 0
    while (
        begin > applicants.start[quota] and state.entry[applicants.entry[begin - 1]]["priority"] == last_class
    ):
        begin -= 1
        entry = applicants.entry[begin]
        low, high = state.entry[entry]["low"], state.entry[entry]["high"]
        if high > low:
            holders[count], count, held, top = entry, count + 1, held + high - low, max(top, high)
    excess, number, work = _excess(market, state, quota), 0, end - begin
    if held <= excess:
        state.margin[quota] = begin
    else:
        number = _number_that_cuts(state, holders, wide(count), excess, wide(top))
        if number == top:
            return work, False
    state.cutoff[quota] = min(state.cutoff[quota], last_class * state.unit + number)
    for position in range(count):
        entry = wide(holders[position])
        if state.entry[entry]["high"] > number:
            row, placed = wide(state.entry[entry]["row"]), wide(state.entry[entry]["low"])
            work += _apply(market, state, queue, row, entry, placed, truth(False))
    return work, True


@kernel
def _reject(
    market: Market, applicants: Applicants, state: State, queue: _Queue, holders: Ints, work: int
) -> bool:
    for quota in range(len(market.seats)):
        _enqueue_if_over(market, state, queue, wide(quota))
    while queue.ends[0] < queue.ends[1] and work > 0:
        quota, fell = wide(queue.quota[queue.ends[0] % len(queue.quota)]), True
        queue.ends[0] += 1
        queue.waiting[quota] = False
        while fell and work > 0 and _excess(market, state, quota) > state.noise:
            done, fell = _lower(market, applicants, state, queue, holders, quota)
            work -= done
    return work > 0


@kernel
def find_next_choices(market: Market, state: State, binding: Ints, entries: Ints, found: Ints) -> None:
    """Find the entry that would take each of these entries' highest number if it were rejected, or -1.

    `binding` is the quota whose cutoff applies at each. An entry at the very same cutoff rejects it too.
    """
    for position in range(len(entries)):
        held, found[position] = state.entry[entries[position]], -1
        for following in range(entries[position] + 1, market.start[held["row"] + 1]):
            falls_too = binding[market.quota[following]] == binding[held["quota"]]
            if _admitted_below(market, state, wide(following)) >= held["high"] + int(falls_too):
                found[position] = following
                break
