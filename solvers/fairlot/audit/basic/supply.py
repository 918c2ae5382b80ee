"""Which totals of the odds have room to rise, and which to fall."""

import numpy as np

from fairlot.arrays import Flags, Ints
from fairlot.compiled import kernel


@kernel
def below_limits(total: Ints, amount: Ints, most: Ints, tickets: int, margin: int) -> Flags:
    """Mark the totals whose amounts, and `margin` more, come to less than `most` copies.

    Amount k counts towards `total[k]`. Copies and tickets are added apart, since a total can pass 64 bits.
    """
    copies, part = np.zeros(len(most), np.int64), np.full(len(most), margin)
    for position in range(len(total)):
        index = total[position]
        part[index] += amount[position]
        if part[index] >= 2**61:
            copies[index], part[index] = copies[index] + part[index] // tickets, part[index] % tickets
    below = np.zeros(len(most), np.bool_)
    for index in range(len(most)):
        below[index] = copies[index] + part[index] // tickets < most[index]
    return below
