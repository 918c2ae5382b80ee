"""Recover shares that were written with only a few decimals."""

from typing import Any

import numpy as np
from gmpy2 import mpq

from fairlot.arrays import Exact, Flags
from fairlot.lottery import Shares
from fairlot.rules.decompose.repair import repair
from fairlot.rules.decompose.totals import Bounds


def unrounded(bounds: Bounds, share: Exact, step: Any) -> Exact | None:
    """Return shares within the bounds, each within `step` of its own, or None if rounding is not the fault.

    A total that is near a whole number was most likely that number, and nobody is left with a sliver of a
    chance of nothing if it becomes so again. The simplest fractions are tried first, since they keep equal
    shares equal.
    """
    flow, network = bounds.add_up(share), bounds.network
    doubt = bounds.add_up(np.ones(len(share), object)) * step
    # Shares that are too small may have been cut off, which loses up to twice as much as rounding.
    if (
        (flow - network.upper > doubt / 2) | ((flow < network.lower) & (network.lower - flow >= doubt))
    ).any():
        return None
    whole = np.array([int(total + mpq(1, 2)) for total in flow], np.int64).clip(network.lower, network.upper)
    near: Flags = abs(flow - whole) <= doubt / 2
    simple = {given: _simplest(given - step / 2, given + step / 2) for given in set(share.tolist())}
    guess = np.array([simple[given] for given in share.tolist()], object)
    guessed = bounds.add_up(guess)
    if not bounds.breaches(guessed) and (guessed == whole)[near].all():
        return guess
    shares = Shares(bounds.agent, bounds.item, (share / step).astype(np.int64), int(1 / step))
    pinned = network._replace(
        lower=np.where(near, whole, network.lower), upper=np.where(near, whole, network.upper)
    )
    for attempt in (bounds._replace(network=pinned), bounds):
        if (amount := repair(shares, attempt, reach=1, snap=False)) is not None:
            repaired: Exact = amount.astype(object) * step
            return repaired
    return None


def _simplest(low: Any, high: Any) -> Any:
    """Return the fraction with the least denominator from `low` to `high`, by continued fractions."""
    whole = low.numerator // low.denominator
    if whole == low or whole + 1 <= high:
        return mpq(whole + (whole != low))
    return whole + 1 / _simplest(1 / (high - whole), 1 / (low - whole))
