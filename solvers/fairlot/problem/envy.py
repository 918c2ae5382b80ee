"""Who would rather have what someone else holds or expects. The audit has checks of its own."""

from collections.abc import Iterator

import numpy as np

from fairlot.arrays import Flags, Floats, row_starts, run_starts
from fairlot.problem.model import Problem

_SLACK = 1e-7


def envied_by_each(problem: Problem, odds: Floats) -> Iterator[Flags]:
    """Yield, for each agent, whom they envy. `odds` has the copies held or expected, as items by agents."""
    rows, agents, chores = problem.preferences, len(problem.agents), problem.kind == "chores"
    total, start = odds.sum(axis=0), row_starts(rows.agent, agents)
    for agent in range(agents):
        row = slice(start[agent], start[agent + 1])
        better = np.vstack((np.zeros(agents), odds[rows.item[row]].cumsum(axis=0)))
        better = better if chores else np.minimum(better, problem.max_items[agent])
        if rows.valued[agent]:
            worth = (rows.value[row].astype(float) / rows.value_scale @ np.diff(better, axis=0))[None]
        else:
            ends = np.append(np.flatnonzero(run_starts(rows.rank[row])), row.stop - row.start)
            # Of chores, one wants few from each rank down, the unlisted ones included.
            worth = better[ends] - total if chores else better[ends]
        gain = worth - worth[:, [agent]]
        slack = _SLACK * max(1, np.abs(worth).max())
        yield (gain > slack).any(axis=0) & (gain > -slack).all(axis=0)
