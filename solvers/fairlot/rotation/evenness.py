"""Spread shares over the items that an agent ties.

A rule may settle a tie any way it likes, such as by giving one agent all of the dishes. That is fair for one
draw, but in a rotation it would be so for ever.
"""

import math

import numpy as np

from fairlot.arrays import run_starts
from fairlot.lottery import Shares
from fairlot.problem import Problem
from fairlot.problem.tails import write_out

_FINEST_TICKETS = 10**9
"""Coarse enough that a float near a plain fraction rounds to exactly that fraction."""


def spread_over_ties(problem: Problem, shares: Shares, tolerance: float) -> Shares:
    """Return the shares of greatest entropy with the same total of each item, and of each agent's each tie.

    Every agent is exactly as well off, and the rule could as well have answered so. The problem is settled.
    """
    rows, items = write_out(problem).preferences, len(problem.items)
    pair = rows.agent * items + rows.item
    by_pair = np.argsort(pair)
    amount = np.zeros_like(pair)
    amount[by_pair[np.searchsorted(pair, shares.agent * items + shares.item, sorter=by_pair)]] = shares.amount
    opens_tie = run_starts(rows.agent, rows.rank)
    if (opens_tie | ~run_starts(amount)).all():
        return shares

    from fairlot.flows.entropy import centre
    from fairlot.flows.lexicographic import bounds_of, flow_within

    # Changes to the shares are circulations between ties and items.
    tie, item = items + np.cumsum(opens_tie) - 1, rows.item
    nodes, finer = int(tie[-1]) + 1, _refinement(shares.tickets)
    amount, tickets = amount * finer, shares.tickets * finer
    # Rules keep every amount within 2**61 tickets, so a limit that is above that cannot bind.
    room = np.minimum(problem.most_held, 2**61 // tickets + 1)[item] * tickets - amount
    # What rounding left over is not room: it would open pairs that the exact shares rule out.
    less, more = (np.where(slack > tolerance * tickets, slack, 0) for slack in (amount, room))
    unchanged = flow_within(tie, item, nodes, -less, more, np.zeros_like(amount))
    assert unchanged is not None
    lower, upper = bounds_of(unchanged)
    free = lower < upper
    if not free.any():
        return shares
    tie, item, lower, upper = tie[free], item[free], lower[free], upper[free]
    aim, _ = centre(tie, item, upper - lower, -lower)
    change = flow_within(tie, item, nodes, lower, upper, np.rint(aim).astype(np.int64) + lower)
    assert change is not None
    amount[free] += change.amount

    held = by_pair[amount[by_pair] > 0]
    common = 1 if tolerance else int(np.gcd.reduce(amount, initial=tickets))
    return Shares(rows.agent[held], rows.item[held], amount[held] // common, tickets // common)


def _refinement(tickets: int) -> int:
    """Return the largest lcm(1, …, k) by which the tickets can be multiplied."""
    factors = (math.lcm(*range(1, k + 1)) for k in range(1, 24))
    return max((factor for factor in factors if factor * tickets <= _FINEST_TICKETS), default=1)
