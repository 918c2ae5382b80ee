"""Being no worse off, as linear bounds on what an agent holds.

By values it is one bound, on the total. By a ranking it has to hold for all values that fit it: as many of
one's best goods as before, however many are counted, or no more of one's worst chores.
"""

import math
from collections.abc import Iterator

import numpy as np

from fairlot.arrays import Exact, Ints
from fairlot.problem import Problem
from fairlot.problem.baseline import Baseline


def floors_of(problem: Problem, baseline: Baseline, agent: int) -> Iterator[tuple[Exact, int]]:
    """Yield a weight for each entry of the agent's row, and the least that their holdings must add up to."""
    rows, row = problem.preferences, problem.preferences.row(agent)
    held = slice(baseline.start[agent], baseline.start[agent + 1])
    if rows.valued[agent]:
        yield rows.value[row], math.ceil(sum(baseline.value[held]))
    elif problem.kind == "goods":
        for rank in set(baseline.rank[held].tolist()):
            yield (rows.rank[row] <= rank).astype(np.int64), int((baseline.rank[held] <= rank).sum())
    else:
        for rank in {-2, *baseline.rank[held].tolist()}:
            yield -(rows.rank[row] > rank).astype(np.int64), -int((baseline.rank[held] > rank).sum())


def verdict(problem: Problem, baseline: Baseline, agent: int, held: Ints) -> str:
    """Say whether holding these copies of each entry in the agent's row is better, worse or the same."""
    if any(weight @ held < floor for weight, floor in floors_of(problem, baseline, agent)):
        return "worse"
    rows, row = problem.preferences, problem.preferences.row(agent)
    before = slice(baseline.start[agent], baseline.start[agent + 1])
    if rows.valued[agent]:
        return "same" if rows.value[row] @ held == sum(baseline.value[before]) else "better"
    return "same" if rows.rank[row].repeat(held).tolist() == sorted(baseline.rank[before]) else "better"
