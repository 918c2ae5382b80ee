"""The circulation of greatest entropy, which is unique and so owes nothing to the order of the input.

An edge at the fraction s of its range R has the entropy -R (s log s + (1 - s) log (1 - s)). At the
maximum of the sum, every edge's log-odds, log (s / (1 - s)), is a difference of potentials at its ends.
Newton's method finds them: each step is one system in the graph's Laplacian.
"""

import numpy as np

from fairlot.arrays import Floats, Ints
from fairlot.flows.laplacian import elimination_order, factorise, potentials

_MOST_STEPS = 200
_SETTLED = 1e-12
_NOISE = 1e-10
"""Below this, a step that is no shorter than the last is taken to be rounding error."""
_WIDEST_ODDS = 45.0
"""Log-odds beyond this are as good as infinite, and are not let make the Laplacian singular."""
_LONGEST_STRIDE = 8.0


def centre(tail: Ints, head: Ints, room: Ints, start: Ints) -> tuple[Floats, bool]:
    """Return the flow from 0 to `room` that differs from `start` by a circulation and has most entropy.

    No edge may be held at a bound by all such flows. Also returns whether the method converged.
    """
    degree = np.bincount(np.concatenate((tail, head)))
    order = elimination_order(degree)
    number, nodes = np.zeros_like(degree), len(order)
    number[order] = np.arange(nodes)
    tail, head = number[tail], number[head]
    log_odds, change, drift = np.zeros(len(tail)), 1.0, np.inf
    for _ in range(_MOST_STEPS):
        fraction = _logistic(log_odds)
        slope = room / (2 + 2 * np.cosh(np.minimum(np.abs(log_odds), _WIDEST_ODDS)))
        surplus = room * fraction - start
        demand = np.subtract(np.bincount(head, surplus, nodes), np.bincount(tail, surplus, nodes))
        if drift > 1:
            factor, drift = factorise(tail, head, slope, nodes), 0.0
        potential = potentials(tail, head, slope, factor, demand, min(0.1, max(change, 1e-5)))
        move = potential[tail] - potential[head]
        longest, before, change = float(np.abs(move).max()), change, float(np.abs(slope * move / room).max())
        length = 1.0 if longest < 0.5 else _step_length(log_odds, move, longest, room, start)
        log_odds += length * move
        drift += length * longest
        if change < _SETTLED or before <= change < _NOISE:
            return room * _logistic(log_odds), True
    return room * _logistic(log_odds), False


def _logistic(log_odds: Floats) -> Floats:
    return 1 / (1 + np.exp(np.minimum(-log_odds, 700)))


def _step_length(log_odds: Floats, move: Floats, longest: float, room: Ints, start: Ints) -> float:
    """Return a step along which the dual, which is convex, still falls or has only just stopped falling."""

    def descent(length: float) -> float:
        return float(((start - room * _logistic(log_odds + length * move)) * move).sum())

    farthest, steepest = _LONGEST_STRIDE / longest, descent(0)
    length = min(1.0, farthest)
    while (remaining := descent(length)) > steepest / 8 and 1.5 * length <= farthest:
        length *= 1.5
    while remaining < -steepest / 4 and length * longest > 0.5:
        length *= 0.7
        remaining = descent(length)
    return length
