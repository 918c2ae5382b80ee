"""Nash welfare in the integer program (Caragiannis, Kurokawa, Moulin, Procaccia, Shah and Wang 2019).

First as many agents as possible get something of value. Then the weighted sum of the logarithms of their
utilities is greatest. A logarithm is concave, so it is the least of its chords between whole numbers. The
program starts with some of those chords, and gains the others around each solution that it overrates.
"""

import numpy as np

from fairlot.arrays import Floats, Ints
from fairlot.programs.model import Program

FINE = 1e3
"""Logarithms are scaled by this, so that HiGHS's tolerances are billionths of the product."""
_NEAR, _FAR = 1.04, 1.6
"""The ratio between neighbouring chords at first, where utilities are likely to be and elsewhere."""
_AROUND = 12


class Product:
    def __init__(self, program: Program, value: Ints, unit: float) -> None:
        """`value` is [pair], and counts in `unit`s."""
        problem, agent = program.bounds.problem, program.bounds.agent
        self.program, self.unit, agents = program, unit, np.arange(len(problem.agents))
        self.value = value
        most = np.bincount(agent, value * program.bounds.most, len(agents))
        self.utility, self.served = program.add_columns(0, most), program.add_columns(0, most.clip(max=1))
        ends = FINE * np.log(unit * np.array([np.ones_like(most), most.clip(1)]))
        self.logarithm = program.add_columns(ends[0].clip(max=0), ends[1].clip(0), whole=False)
        self.floor = int(program.add_columns(0, len(agents))[0])
        """The column of how many are served."""
        rows, pairs, ones = np.append(agent, agents), np.arange(program.pairs), np.ones(len(agents))
        program.add_rows(rows, np.append(pairs, self.utility), np.append(value, -ones), 0 * ones, 0)
        program.add_rows(rows, np.append(pairs, self.served), np.append(value > 0, -ones), 0 * ones, np.inf)
        both = np.append(self.utility, self.served)
        program.add_rows(np.tile(agents, 2), both, np.append(ones, -most), -np.inf, 0 * ones)
        program.add_rows(0, np.append(self.served, self.floor), np.append(ones, -1), 0, np.inf)
        self.cost = np.zeros(program.columns)
        self.cost[self.logarithm] = -problem.weight / problem.weight.mean()
        self._known = set[tuple[int, int]]()
        part = most * problem.weight / problem.weight.sum()
        self._add([(k, point) for k in agents.tolist() for point in _first_points(part[k], most[k])])

    def true_logarithms(self, values: Floats) -> Floats:
        utility = values[self.utility]
        return FINE * np.log(np.where(utility > 0, utility * self.unit, 1))

    def truly(self, values: Floats) -> Floats:
        """Return a solution with its logarithms at their true values."""
        values = values.copy()
        values[self.served], values[self.logarithm] = values[self.utility] > 0, self.true_logarithms(values)
        return values

    def cut(self, values: Floats) -> bool:
        """Add the chords around each utility whose logarithm the solution overrates."""
        overrated = np.flatnonzero(values[self.logarithm] > self.true_logarithms(values) + 1e-7).tolist()
        utility = values[self.utility].astype(np.int64).tolist()
        wrong = [
            k
            for k in overrated
            if utility[k] and self._known.isdisjoint({(k, utility[k]), (k, utility[k] - 1)})
        ]
        if wrong:
            self.cut_around(values)
        return bool(wrong)

    def cut_around(self, values: Floats) -> None:
        utility, near = values[self.utility].astype(np.int64).tolist(), range(-_AROUND, _AROUND + 1, 2)
        self._add([(k, own + off) for k, own in enumerate(utility) for off in near if own + off > 0])

    def _add(self, chords: list[tuple[int, int]]) -> None:
        """Add each agent's chord from a point to the next. For someone not served it says 0."""
        if new := sorted(set(chords) - self._known):
            self._known.update(new)
            agent, point = np.array(new).T
            slope = FINE * np.log1p(1 / point)
            height = FINE * np.log(point * self.unit) - slope * point
            columns = np.concatenate((self.logarithm[agent], self.utility[agent], self.served[agent]))
            factors = np.concatenate((np.ones(len(new)), -slope, -height))
            self.program.add_rows(np.tile(np.arange(len(new)), 3), columns, factors, -np.inf, 0 * slope)


def _first_points(part: float, most: float) -> list[int]:
    """An agent's utility is seldom far below their equal part of everything, or above four times that."""
    points = [1]
    while points[-1] < most:
        ratio = _NEAR if part / 2 <= points[-1] <= 4 * part else _FAR
        points.append(max(points[-1] + 2, int(points[-1] * ratio)))
    return points
