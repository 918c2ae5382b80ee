"""Numbers that look random, and are the same everywhere."""

import numpy as np
from numpy.typing import NDArray

from fairlot.arrays import Floats


def scrambled(bits: NDArray[np.uint64]) -> NDArray[np.uint64]:
    for multiplier in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        bits = bits * np.uint64(multiplier)
        bits ^= bits >> np.uint64(31)
    return bits


def scattered(count: int) -> Floats:
    """Return this many numbers from 0 to 1."""
    return scrambled(np.arange(1, count + 1, dtype=np.uint64)) / 2.0**64
