"""Weighted sums of what is held, followed through every ticket. Each limit is a bound on some of them."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints, row_starts, rows_of, starts_of
from fairlot.audit.basic.sweep import Events, events_of
from fairlot.audit.terms import Case
from fairlot.compiled import kernel

ALWAYS = -1
NO_BOUND = 2**62


class Breach(NamedTuple):
    ticket: int
    total: int
    amount: int


class _Terms(NamedTuple):
    """Pair `p` of `lottery.shares` adds to the totals `total[start[p]:start[p + 1]]`, by these weights."""

    start: Ints
    total: Ints
    weight: Ints


def join(keys: Ints, listed: Ints) -> tuple[Ints, Ints]:
    """Return all positions `i` and `j` with `keys[i] == listed[j]`, in the order of `i`."""
    order = listed.argsort(kind="stable")
    begin, end = (np.searchsorted(listed[order], keys, side) for side in ("left", "right"))
    start = starts_of(end - begin)
    position = rows_of(start)
    return position, order[begin[position] + np.arange(len(position)) - start[position]]


def first_breach(
    case: Case,
    pair: Ints,
    total: Ints,
    totals: int,
    *,
    weight: Ints | int = 1,
    least: Ints | int = 0,
    most: Ints | int = NO_BOUND,
    least_if: Ints | int = ALWAYS,
    by_head: bool = False,
) -> Breach | None:
    """Find the first ticket on which a total is out of bounds.

    Each copy of `pair[k]` adds `weight[k]` to `total[k]`; `by_head`, only the first copy does. Where
    `least_if` names another total, the lower bound binds only while that one is above 0.
    """

    def column(given: Ints | int, size: int) -> Ints:
        return np.broadcast_to(given, size).astype(np.int64)

    order, pairs = pair.argsort(kind="stable"), len(case.lottery.shares.agent)
    terms = _Terms(row_starts(pair, pairs), total[order], column(weight, len(pair))[order])
    low, high, guard = (column(bound, totals) for bound in (least, most, least_if))
    found = Breach(*_sweep(events_of(case), terms, low, high, guard, by_head))
    return None if found.ticket < 0 else found


@kernel
def _sweep(
    events: Events, terms: _Terms, least: Ints, most: Ints, least_if: Ints, by_head: bool
) -> tuple[int, int, int]:
    totals = len(least)
    amount, copies = np.zeros(totals, np.int64), np.zeros(len(terms.start), np.int64)
    # The first outcome is checked whole, and later ones where they changed.
    changed, changed_in, waiting = np.arange(totals), np.zeros(totals, np.int64), totals
    for outcome in range(len(events.ticket)):
        for event in range(events.first[outcome], events.first[outcome + 1]):
            pair, change = events.pair[event], events.change[event]
            copies[pair] += change
            if by_head and copies[pair] != (change > 0):
                continue
            for term in range(terms.start[pair], terms.start[pair + 1]):
                total = terms.total[term]
                amount[total] += change * terms.weight[term]
                if changed_in[total] != outcome:
                    changed_in[total], changed[waiting] = outcome, total
                    waiting += 1
        for position in range(waiting):
            total = changed[position]
            short = amount[total] < least[total] and (least_if[total] < 0 or amount[least_if[total]] > 0)
            if short or amount[total] > most[total]:
                return events.ticket[outcome], total, amount[total]
        waiting = 0
    return -1, -1, -1
