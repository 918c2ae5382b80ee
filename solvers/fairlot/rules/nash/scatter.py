"""Numbers that look random, and are the same everywhere."""

import numpy as np

from fairlot.arrays import Floats
from fairlot.rules.colours import scrambled


def scattered(count: int) -> Floats:
    """Return this many numbers from 0 to 1."""
    return scrambled(np.arange(1, count + 1, dtype=np.uint64)) / 2.0**64
