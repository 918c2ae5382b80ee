"""From the optimal matchings to odds in whole tickets, which lie exactly among them."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Floats, Ints
from fairlot.compiled import kernel, step
from fairlot.flows.entropy import centre
from fairlot.flows.lexicographic import flow_within
from fairlot.flows.network import Network
from fairlot.lottery.spans import EXACT_TICKETS, TOLERANCE

_ROUND_TICKETS = 963_761_198_400
"""The number up to 10**12 with most divisors, so that a half stays a half beside odds that are irrational."""
_LARGEST_DENOMINATOR = 10**7
_PRECISION = 1e-13


class Odds(NamedTuple):
    amount: Ints
    """[pair], in tickets."""
    tickets: int
    tolerance: float
    converged: bool = True


def central_odds(face: Network, optimum: Ints, unit: int = 1) -> Odds:
    """Return the point of greatest entropy among the circulations of `face`, of which `optimum` is one.

    Floats only say where to aim. What is returned is a circulation in whole tickets within the face's
    bounds, so every outcome of its decomposition is optimal however good the aim was. A copy is `unit`
    on the face.
    """
    free = np.flatnonzero(face.lower < face.upper)
    split = free[free < face.pairs]
    if not len(split):
        return Odds(optimum[: face.pairs], unit, 0)
    tail, head, lower = face.tail[free], face.head[free], face.lower[free]
    room, start = face.upper[free] - lower, optimum[free] - lower
    aim, converged = centre(tail, head, room, start)

    def odds_near(tickets: int, slack: int) -> Ints | None:
        """Flows count from `start`, so that they are circulations and totals stay small."""
        least, most = -start * tickets, (room - start) * tickets
        guess, pairs = np.rint(aim * tickets).astype(np.int64) + least, slice(len(split))
        least[pairs] = np.maximum(least[pairs], guess[pairs] - slack)
        most[pairs] = np.minimum(most[pairs], guess[pairs] + slack)
        if (flow := flow_within(tail, head, face.nodes, least, most, guess)) is None:
            return None
        amount = optimum[: face.pairs] * tickets
        amount[split] += flow.amount[pairs]
        return amount

    most_tickets = min(2**62 // max(int(face.upper.max()), 1), EXACT_TICKETS // unit)
    tickets = _common_denominator(aim[: len(split)], most_tickets)
    if tickets and converged and (amount := odds_near(tickets, 0)) is not None:
        return Odds(amount, tickets * unit, 0)
    tickets, slack = _ROUND_TICKETS // -(-_ROUND_TICKETS // most_tickets), 1
    # This ends: with slack enough, `optimum` itself is within the bounds.
    while (amount := odds_near(tickets, slack)) is None:
        slack *= 8
    return Odds(amount, tickets * unit, TOLERANCE, converged and slack <= TOLERANCE * tickets * unit)


@step
def _denominator(number: float) -> int:
    """Return the denominator of a fraction that is too near `number` for chance, or else 0."""
    rest, earlier, denominator = number % 1, 0.0, 1.0
    while denominator <= _LARGEST_DENOMINATOR:
        miss = abs(number * denominator - np.rint(number * denominator))
        if miss <= _PRECISION * denominator or rest == 0:
            return int(denominator) if miss * denominator <= 1e-4 else 0
        earlier, denominator, rest = denominator, np.floor(1 / rest) * denominator + earlier, 1 / rest % 1
    return 0


@kernel
def _common_denominator(numbers: Floats, most: int) -> int:
    """Return the least common denominator, or 0 if the numbers are not fractions with one up to `most`."""
    common = 1
    for number in numbers:
        denominator = _denominator(number)
        if denominator == 0:
            return 0
        divisor, other = common, denominator
        while other:
            divisor, other = other, divisor % other
        if common // divisor > most // denominator:
            return 0
        common = common // divisor * denominator
    return common
