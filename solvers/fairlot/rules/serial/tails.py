"""Eating where the tails of the rankings are implicit.

Suppose that a tail could be served from any item at all. Then tails compete with nothing until the whole
supply is eaten, and at that moment everyone stops. So the agents eat their lists as if there were no tails,
the clock is stopped at that moment, and what each still lacks comes from their tail.

If the leftovers can be dealt out to the tails within the true limits, these are the true shares: no agent
could have gone on even under the looser limits. If not, the agents in the way get their tails written out.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Flags, Ints, run_starts
from fairlot.errors import ProblemError
from fairlot.problem import Problem
from fairlot.problem.tails import has_tail
from fairlot.rules.serial.instance import Consumption, Instance, finest_tickets, most_exact_tickets
from fairlot.rules.serial.leftovers import deal_leftovers
from fairlot.rules.serial.minimums import eat_leaving_room
from fairlot.rules.serial.network import unbounded


class Pairs(NamedTuple):
    """`agent[k]` ate `amount[k] / tickets` copies of `item[k]`. Each agent's pairs are in the order eaten."""

    agent: Ints
    item: Ints
    amount: Ints
    tickets: int
    exact: bool


def eat_with_tails(
    problem: Problem, instance: Instance, eat: Callable[[Instance], Consumption]
) -> Pairs | Ints:
    """Return the shares, or else the agents whose tails must be written out. `eat` ignores lower bounds."""
    supply, tails = _total_supply(instance), has_tail(problem)
    _require_enough(problem, instance, supply)
    entry, amount, tickets, exact = eat_leaving_room(instance, eat)
    agent, item = instance.agent[entry], instance.item[entry]
    most = np.where(tails, instance.demand * tickets, _totals(agent, amount, len(tails)))
    level, factor, exact = _levels_at_the_end(instance, most, supply, tickets, exact)
    amount, tickets = amount * factor, tickets * factor
    before = amount.cumsum() - amount
    before -= np.maximum.accumulate(before * run_starts(agent))
    amount = (level[agent] - before).clip(0, amount)
    too_much = amount > (instance.per_agent[item] - instance.withheld[entry]) * tickets
    if too_much.any() or (level // tickets < instance.min_items).any():
        return np.flatnonzero(tails)
    lacking, eaten = level - _totals(agent, amount, len(tails)), _totals(item, amount, len(instance.supply))
    dealt = deal_leftovers(problem, instance, lacking, eaten, tickets)
    if not isinstance(dealt, tuple):
        return dealt if len(dealt) else np.flatnonzero(tails)
    at = agent.searchsorted(dealt[0], "right")
    agent, item, amount = (
        np.insert(old, at, new) for old, new in zip((agent, item, amount), dealt, strict=True)
    )
    return Pairs(agent, item, amount, tickets, exact)


def _totals(total: Ints, amount: Ints, count: int) -> Ints:
    totals = np.zeros(count, np.int64)
    np.add.at(totals, total, amount)
    return totals


def _total_supply(instance: Instance) -> int:
    by_category = _totals(instance.category + 1, instance.supply, len(instance.category_supply) + 1)
    return int(by_category[0] + np.minimum(by_category[1:], instance.category_supply).sum())


def _require_enough(problem: Problem, instance: Instance, supply: int) -> None:
    """A plain count needs no tail written out to explain it."""
    asked, needed, room = (
        int(counts.sum()) for counts in (instance.min_items, instance.min_copies, instance.demand)
    )
    if asked > supply:
        cause = f"they add up to {asked - supply:,} more than there are. Lower them, or add copies."
        raise ProblemError("min_items", cause)
    if needed > room and problem.binds("max_items"):
        cause = f"{needed - room:,} more must be assigned than the agents can take. Raise it, or add agents."
        raise ProblemError("max_items", cause)


def _levels_at_the_end(
    instance: Instance, most: Ints, supply: int, tickets: int, exact: bool
) -> tuple[Ints, int, bool]:
    """Return what each agent has eaten once the supply is gone, in tickets that are finer by a factor.

    `most` is the level at which each would stop anyway. Also returns the factor, and whether all is exact.
    """
    speed, room = instance.speed, supply * tickets
    eating: Flags = np.ones(len(most), np.bool_)
    while eating.any():
        time = Fraction(room, int(speed[eating].sum()))
        stopped = eating & (_reached(speed, time, most) == most)
        if not stopped.any():
            break
        room, eating = room - int(most[stopped].sum()), eating & ~stopped
    else:
        return most, 1, exact
    factor = (time * int(np.gcd.reduce(speed[eating]))).denominator
    if not exact or tickets * factor > most_exact_tickets(unbounded(instance)):
        finest = max(finest_tickets(unbounded(instance), tickets) // tickets, 1)
        factor, exact = finest // factor * factor or finest, False
    level = _reached(speed, time * factor, most * factor)
    # The tickets that do not divide go one each to agents whose levels were rounded down.
    odd = supply * tickets * factor - int(level.sum())
    level[np.flatnonzero(level < _reached(speed, time * factor, most * factor, math.ceil))[:odd]] += 1
    return level, factor, exact


def _reached(
    speed: Ints, time: Fraction, most: Ints, rounding: Callable[[Fraction], int] = math.floor
) -> Ints:
    speeds, which = np.unique(speed, return_inverse=True)
    levels = [min(rounding(one * time), 2**62) for one in speeds.tolist()]
    return np.minimum(np.array(levels, np.int64)[which], most)
