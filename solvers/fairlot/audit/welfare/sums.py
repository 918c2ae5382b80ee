"""The sum of values that each agent or item holds, exactly, along all the tickets."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Exact, Ints, run_starts
from fairlot.audit.basic.holdings import holdings_of
from fairlot.audit.terms import Case
from fairlot.lottery import Lottery


class Stretches(NamedTuple):
    """From ticket `start[k]`, for `length[k]` tickets, `holder[k]` holds `amount[k]`. Sorted by holder."""

    holder: Ints
    start: Ints
    length: Ints
    amount: Exact


def values_held(case: Case, value: Exact) -> Exact:
    """Turn a value for each preference entry into one for each span."""
    pair = np.cumsum(run_starts(case.lottery.agent, case.lottery.item)) - 1
    held: Exact = value[holdings_of(case).entry[pair]]
    return held


def stretches(lottery: Lottery, holder: Ints, holders: int, value: Exact) -> Stretches:
    """`holder` and `value` are those of each span."""
    everyone, nothing = np.arange(holders), np.zeros(holders, np.int64)
    who, ticket = (
        np.concatenate((everyone, holder, holder)),
        np.concatenate((nothing, lottery.start, lottery.stop)),
    )
    order = np.lexsort((ticket, who))
    # Each holder's changes add up to 0, so one running sum serves all.
    who, ticket, amount = who[order], ticket[order], np.concatenate((nothing, value, -value))[order].cumsum()
    length = np.where(np.append(who[1:] == who[:-1], False), np.roll(ticket, -1), lottery.tickets) - ticket
    return Stretches(*(column[length > 0] for column in (who, ticket, length, amount)))


def least_sums(lottery: Lottery, holder: Ints, holders: int, value: Exact) -> Exact:
    """Return what each holder has in their worst outcome."""
    found = stretches(lottery, holder, holders, value)
    return np.minimum.reduceat(found.amount, np.flatnonzero(run_starts(found.holder)))
