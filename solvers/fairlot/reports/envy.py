"""How many people would rather have someone else's odds."""

import numpy as np

from fairlot.problem.envy import envied_by_each
from fairlot.reports.summary import Summary

_MOST_WORK = 3 * 10**8


def envious_count(summary: Summary) -> int | None:
    """Count those to whom another's odds are worth more or, by a ranking, better and at no rank worse.

    Each looks at as much of the other's odds as they have room for. It takes time for every pair of people,
    so past some thousands the answer is None.
    """
    problem, rows, shares = summary.problem, summary.problem.preferences, summary.shares
    agents, items = len(problem.agents), len(problem.items)
    if agents * (len(rows.item) + items + 100 * agents**0.5) > _MOST_WORK:
        return None
    odds = np.zeros((items, agents))
    odds[shares.item, shares.agent] = summary.chances
    return sum(bool(envied.any()) for envied in envied_by_each(problem, odds))
