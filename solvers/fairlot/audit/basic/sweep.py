"""A lottery as events in ticket order, so that one pass sees every outcome."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints, run_starts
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
        pair = np.cumsum(run_starts(lottery.agent, lottery.item)) - 1
        ends_early = lottery.stop < lottery.tickets
        moment = np.concatenate((2 * lottery.stop[ends_early], 2 * lottery.start + 1))
        order = np.argsort(moment)
        moment = moment[order]
        ticket = np.concatenate(([0], moment >> 1))
        fresh = np.flatnonzero(run_starts(ticket))
        first = np.concatenate(([0], fresh[1:] - 1, [len(moment)]))
        pairs = np.concatenate((pair[ends_early], pair))[order]
        case.memo["events"] = Events(ticket[fresh], first, pairs, 2 * (moment & 1) - 1)
    events: Events = case.memo["events"]
    return events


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
