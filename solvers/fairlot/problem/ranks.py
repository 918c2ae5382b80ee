"""Look up where agents rank items."""

import numpy as np

from fairlot.arrays import Ints
from fairlot.problem.model import Problem


def ranks_of(problem: Problem, agent: Ints, item: Ints) -> Ints:
    """Return each agent's rank, from 0, of the item beside them. What is not listed ranks last."""
    rows, items = problem.preferences, len(problem.items)
    if not len(agent):
        return agent
    # Only the rows in question are sorted, so that asking about one agent is quick.
    part = slice(rows.start[agent.min()], rows.start[agent.max() + 1])
    listed, asked = np.append(rows.agent[part] * items + rows.item[part], -1), agent * items + item
    by_pair = np.argsort(listed)
    entry = by_pair[np.searchsorted(listed, asked, sorter=by_pair).clip(max=len(listed) - 1)]
    unlisted = rows.places if rows.tail is None else np.where(rows.tail < 0, rows.places, rows.tail)
    return np.where(listed[entry] == asked, np.append(rows.rank[part], 0)[entry], unlisted[agent])
