"""A lottery as events in ticket order, so that one pass sees every outcome."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints
from fairlot.audit.terms import Case
from fairlot.compiled import kernel


class Events(NamedTuple):
    """Outcome k starts at `ticket[k]`, and differs from the one before by events `first[k]:first[k + 1]`.

    An event adds `change` (1 or -1) to the copies held of `pair`, an index into `lottery.shares`. Within
    an outcome, removals come first. The first outcome starts at ticket 0, and may have no events.
    """

    ticket: Ints
    first: Ints
    pair: Ints
    change: Ints


def events_of(case: Case) -> Events:
    if "events" not in case.memo:
        lottery = case.lottery
        listed = np.empty((2, 2 * len(lottery.agent)), np.int64)
        count = _list_events(
            lottery.agent, lottery.item, lottery.start, lottery.stop, lottery.tickets, listed
        )
        rows = np.empty((4, count + 2), np.int64)
        outcomes = _put_in_order(listed, listed[0, :count].argsort(), rows)
        case.memo["events"] = Events(
            rows[0, :outcomes], rows[1, : outcomes + 1], rows[2, :count], rows[3, :count]
        )
    events: Events = case.memo["events"]
    return events


@kernel
def _list_events(agent: Ints, item: Ints, start: Ints, stop: Ints, tickets: int, listed: Ints) -> int:
    """Write each event's moment (twice its ticket, and 1 more for an addition) and its pair. Count them."""
    count, pair = 0, -1
    for span in range(len(agent)):
        pair += span == 0 or agent[span] != agent[span - 1] or item[span] != item[span - 1]
        listed[0, count], listed[1, count] = 2 * start[span] + 1, pair
        listed[0, count + 1], listed[1, count + 1] = 2 * stop[span], pair
        count += 2 if stop[span] < tickets else 1
    return count


@kernel
def _put_in_order(listed: Ints, order: Ints, rows: Ints) -> int:
    """Write the fields of `Events` into `rows`, and return the number of outcomes."""
    ticket, first, pair, change = rows[0], rows[1], rows[2], rows[3]
    for event in range(len(order)):
        change[event], pair[event] = listed[0, order[event]], listed[1, order[event]]
    ticket[0], first[0], outcomes = 0, 0, 1
    for event in range(len(order)):
        if change[event] >> 1 != ticket[outcomes - 1]:
            ticket[outcomes], first[outcomes] = change[event] >> 1, event
            outcomes += 1
        change[event] = 2 * (change[event] & 1) - 1
    first[outcomes] = len(order)
    return outcomes


@kernel
def first_breach(events: Events, total_of_pair: Ints, least: Ints, most: Ints) -> tuple[int, int, int]:
    """Return the first ticket on which a total is out of its bounds, which total, and its count; or -1s.

    Each pair counts towards one total, or none if its entry is negative.
    """
    count = np.zeros(len(least), np.int64)
    for outcome in range(len(events.ticket)):
        begin, end = events.first[outcome], events.first[outcome + 1]
        for event in range(begin, end):
            total = total_of_pair[events.pair[event]]
            if total >= 0:
                count[total] += events.change[event]
        # The first outcome is checked whole, and later ones where they changed.
        for position in range(len(count) if outcome == 0 else end - begin):
            total = position if outcome == 0 else total_of_pair[events.pair[begin + position]]
            if total >= 0 and not least[total] <= count[total] <= most[total]:
                return events.ticket[outcome], total, count[total]
    return -1, -1, -1
