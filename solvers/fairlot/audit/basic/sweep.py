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
        moment, pair = _moments(lottery.agent, lottery.item, lottery.start, lottery.stop, lottery.tickets)
        case.memo["events"] = Events(*_in_order(moment.argsort(), moment, pair))
    events: Events = case.memo["events"]
    return events


@kernel
def _moments(agent: Ints, item: Ints, start: Ints, stop: Ints, tickets: int) -> tuple[Ints, Ints]:
    """Return each event's moment, which is twice its ticket and 1 more for an addition, and its pair."""
    moment, pair_of = np.empty(2 * len(agent), np.int64), np.empty(2 * len(agent), np.int64)
    events, pair = 0, -1
    for span in range(len(agent)):
        pair += span == 0 or agent[span] != agent[span - 1] or item[span] != item[span - 1]
        moment[events], pair_of[events] = 2 * start[span] + 1, pair
        moment[events + 1], pair_of[events + 1] = 2 * stop[span], pair
        events += 2 if stop[span] < tickets else 1
    return moment[:events], pair_of[:events]


@kernel
def _in_order(order: Ints, moment: Ints, pair_of: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    events = len(order)
    ticket, first = np.empty(events + 1, np.int64), np.empty(events + 2, np.int64)
    pair, change = np.empty(events, np.int64), np.empty(events, np.int64)
    for event in range(events):
        pair[event], change[event] = pair_of[order[event]], moment[order[event]]
    ticket[0], first[0], outcomes = 0, 0, 1
    for event in range(events):
        if change[event] >> 1 != ticket[outcomes - 1]:
            ticket[outcomes], first[outcomes] = change[event] >> 1, event
            outcomes += 1
        change[event] = 2 * (change[event] & 1) - 1
    first[outcomes] = events
    return ticket[:outcomes], first[: outcomes + 1], pair, change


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
