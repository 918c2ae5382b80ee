"""One agent's best bundles at given prices: those with the most `weight * log(utility) - price`."""

import math

import numpy as np

from fairlot.arrays import Flags, Floats
from fairlot.compiled import kernel


@kernel
def best_bundles(
    value: Floats, price: Floats, weight: float, room: int, surplus: Floats, member: Flags, steps: int
) -> int:
    """Replace the worst of `surplus` with each better bundle, and mark its items in that row of `member`.

    Items come in rising order of price for value, so the most that a bundle can still gain is by buying
    any amount at the next item's rate. Return the steps that are left, or -1 if they ran out.
    """
    items, worst, depth, item = len(value), 0, 0, 0
    path, utility, paid = np.zeros(items + 1, np.int64), np.zeros(items + 1), np.zeros(items + 1)
    while steps > 0:
        steps -= 1
        hopeful = item < items and depth < room
        if hopeful and price[item] > 0:
            rate = price[item] / value[item]
            ideal = max(utility[depth], weight / rate)
            hopeful = (
                weight * math.log(ideal) - (ideal - utility[depth]) * rate - paid[depth] > surplus[worst]
            )
        if not hopeful:
            if depth == 0:
                return steps
            depth -= 1
            item = path[depth] + 1
            continue
        path[depth], utility[depth + 1], paid[depth + 1] = (
            item,
            utility[depth] + value[item],
            paid[depth] + price[item],
        )
        depth, item = depth + 1, item + 1
        own = weight * math.log(utility[depth]) - paid[depth]
        if own > surplus[worst]:
            surplus[worst] = own
            for other in range(items):
                member[worst, other] = False
            for place in range(depth):
                member[worst, path[place]] = True
            for row in range(len(surplus)):
                if surplus[row] < surplus[worst]:
                    worst = row
    return -1
