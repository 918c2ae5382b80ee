"""Which items are due in a period, when some come up only once in several."""

from collections.abc import Mapping

import numpy as np

from fairlot.problem import Problem
from fairlot.problem.constraints.every import EVERY
from fairlot.problem.constraints.load import loads_of


def waits(problem: Problem, known: Mapping[str, int]) -> dict[str, int]:
    """Return, for each rare item, how many periods come before its next. At 0 it is due now.

    An item keeps the wait that is `known`. The others are staggered, the heaviest first: each takes the
    wait at which it meets the least effort. Items that come every p and every q periods meet once in
    lcm(p, q) if their waits agree modulo gcd(p, q), and otherwise never.
    """
    every = EVERY.of(problem)
    rare = np.flatnonzero(every > 1).tolist()
    wait = {
        item: min(known[name], int(every[item]) - 1)
        for item in rare
        if (name := problem.items[item]) in known
    }
    if len(wait) < len(rare):
        effort = loads_of(problem).item * problem.copies
        for item in sorted(set(rare) - wait.keys(), key=lambda item: (-effort[item], every[item], item)):
            placed, at = np.array(list(wait), np.int64), np.array(list(wait.values()), np.int64)
            first = np.arange(every[item])[:, None]
            common = np.gcd(every[item], every[placed])
            in_the_long_run = ((first - at) % common == 0) @ (effort[placed] * common * 2**9 // every[placed])
            at_first = ((first - at) % every[placed] == 0) @ effort[placed]
            wait[item] = int(np.lexsort((at_first, in_the_long_run))[0])
    return {problem.items[item]: wait[item] for item in rare}


def one_period_later(problem: Problem, wait: Mapping[str, int]) -> dict[str, int]:
    every = EVERY.of(problem)
    return {name: (periods - 1) % int(every[problem.item_index[name]]) for name, periods in wait.items()}
