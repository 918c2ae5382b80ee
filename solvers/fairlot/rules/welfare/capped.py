"""Chances under a cap where no flow will do: column generation over whole allocations.

A linear program mixes the allocations found so far. Its dual values put a price on each pair, and the
integer program looks for an allocation that is worth more than it costs at those prices. The floor is the
highest for which a mix of allocations that all reach it keeps within the cap.
"""

import numpy as np

from fairlot import highs
from fairlot.arrays import Floats
from fairlot.objectives import Stage
from fairlot.programs.model import Program
from fairlot.programs.stages import Cut, cost_of
from fairlot.programs.tickets import Symmetry, lottery_of
from fairlot.rules.conflicts import refuse
from fairlot.rules.optimising import Optimum
from fairlot.rules.welfare.task import Task

_NOISE = 1e-9
_FINE = 1e4
"""Prices are scaled by this, so that HiGHS's absolute gap of 1e-6 does not hide a gain."""
_TICKETS = 10**11
"""Enough that rounding many allocations to whole tickets moves no chance by the tolerance."""


def best_under_cap(
    task: Task, program: Program, stages: list[Stage], floor: int | None, cut: Cut | None
) -> Optimum:
    costs = [cost_of(program, stage).astype(float) for stage in stages]
    costs = [np.pad(cost, (0, program.columns - len(cost))) / np.abs(cost).max(initial=1) for cost in costs]
    mixer = _Mixer(task, program, cut, floor)
    details = {"method": "column generation", "optimal": False}
    if (weights := mixer.highest_floor(costs[0])) is None:
        if mixer.late:
            warning = (
                "The time limit ended the search before it found a lottery within the cap. One may exist."
            )
            return Optimum(None, outcome="undecided", details=details, warnings=(warning,))
        task.refuse_cap()
    for cost in costs:
        weights = mixer.mix(cost, weights)
        mixer.held.append((cost, float(mixer.table() @ cost @ weights)))
    held = mixer.table()[:, : program.pairs].astype(np.int64)
    lottery, rounded = lottery_of(task.bounds.agent, task.bounds.item, held, weights, _TICKETS)
    lottery, tolerance = Symmetry(task.bounds.problem).shared_out(lottery)
    warnings = ("The time limit ended the search. This is the best lottery found so far.",) * mixer.late
    outcome = details | {"optimal": not mixer.late}
    return Optimum(
        lottery, max(rounded, tolerance), None, "undecided" if mixer.late else "found", outcome, warnings
    )


class _Mixer:
    def __init__(self, task: Task, program: Program, cut: Cut | None, floor: int | None) -> None:
        self.task, self.program, self.cut, self.floor, self.late = task, program, cut, floor, False
        self.solutions: list[Floats] = []
        self.held: list[tuple[Floats, float]] = []
        """The costs of the stages so far, and the averages that they may not pass."""
        order = program.ordered.order
        self.pairs = order[np.pad(task.capped, (0, program.columns - program.pairs))[order]]

    def table(self) -> Floats:
        return np.array(self.solutions)

    def search(self, cost: Floats) -> Floats | None:
        """Return the best solution, or None if there is none or no time."""
        while True:
            found = self.program.minimise(cost * _FINE, self.task.effort, ("mixing", 0.5))
            self.late |= not found.proved
            if self.late or found.values is None or self.cut is None or not self.cut(found.values):
                return None if self.late else found.values

    def highest_floor(self, cost: Floats) -> Floats | None:
        """Leave the program at the highest floor that the cap allows, and return a mix that has it."""
        program, floor = self.program, self.floor
        if floor is not None:
            cost = -1.0 * (np.arange(program.columns) == floor)
        if (first := self.search(cost)) is None:
            return None if self.late else refuse(self.task.bounds, self.task.effort)
        if floor is None:
            self.solutions = [first]
            return self.within_cap()
        best, tried, low, high = None, [first], int(program.lower[floor]) - 1, int(first[floor]) + 1
        level = high - 1
        while high - low > 1 and not self.late:
            program.lower[floor] = level
            self.solutions = [one for one in tried if one[floor] >= level]
            known, weights = len(self.solutions), self.within_cap()
            tried += self.solutions[known:]
            if weights is None:
                high = level
            else:
                best, low = (self.solutions, weights), level
            level = (low + high) // 2
        program.lower[floor] = low
        self.solutions, weights = best or ([], None)
        return weights

    def within_cap(self) -> Floats | None:
        weights = self.mix(None, np.ones(1))
        excess = weights @ self.table()[:, self.pairs] - float(self.task.options.cap or 1)
        return weights if excess.max(initial=0) < _NOISE / 10 else None

    def mix(self, cost: Floats | None, weights: Floats) -> Floats:
        """Return the mix of least average cost. Without a cost, it is the one that passes the cap least."""
        while True:
            table = self.table()
            used = self.pairs[table[:, self.pairs].any(axis=0)]
            earlier = np.array([one for one, _ in self.held]).reshape(-1, table.shape[1])
            limits = np.append(
                np.full(len(used), float(self.task.options.cap or 1)), [most for _, most in self.held]
            )
            own = np.zeros(table.shape[1]) if cost is None else cost
            rows, slack = np.vstack((table[:, used].T, earlier @ table.T)), len(used) * (cost is None)
            answer = _master(rows, limits, table @ own, slack)
            if answer.values is None or answer.duals is None:
                return np.pad(weights, (0, len(table) - len(weights)))
            weights, duals = answer.values[: len(table)].clip(0), answer.duals
            if cost is None and answer.bound < _NOISE / 100:
                return weights
            priced = own - duals[len(used) : -1] @ earlier
            priced[used] -= duals[: len(used)]
            found = self.search(priced)
            if found is None or priced @ found > min(duals[-1], (table @ priced).min()) - _NOISE:
                return weights
            self.solutions.append(found)


def _master(rows: Floats, limits: Floats, cost: Floats, slack: int) -> highs.Answer:
    """Mix the columns with each row within its limit. The first `slack` rows may pass it, at a cost."""
    matrix = np.block([[rows, -np.eye(len(rows), slack)], [np.ones(len(cost)), np.zeros(slack)]])
    (row, column), lower = np.nonzero(matrix), np.zeros(len(cost) + slack)
    least, most = np.append(limits - np.inf, 1), np.append(limits, 1)
    model = highs.Model(lower, lower + np.inf, lower > 0, row, column, matrix[row, column], least, most)
    return highs.minimise(model, np.append(cost, np.ones(slack)))
