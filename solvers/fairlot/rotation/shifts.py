"""Choose a period by an integer program, for limits such as `times`, `max_load` and `apart`.

The search stops after a fixed amount of work, so that it repeats. What it leaves uneven stays in the ledger,
and the next period makes up for it.
"""

import numpy as np

from fairlot.arrays import Floats, Ints
from fairlot.effort import Effort
from fairlot.errors import ProblemError
from fairlot.flows.bounds import bounds_on
from fairlot.problem import Problem
from fairlot.programs.model import Program
from fairlot.rotation.debts import EFFORT_FACTOR, STEPS, Debts
from fairlot.rules.conflicts import refuse

_NODES = 20
_BENDS = np.array([0, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 8])
"""Where the square of a debt of effort is exact, in units of the heaviest item. Between, it is linear."""
_MOST_STEPS = 200


def most_level(problem: Problem, debts: Debts, effort: Effort) -> Ints:
    """Return [agent, item]: the copies held. Leaving the band costs more than any item's debt could gain."""
    program = _program(problem, effort)
    agent, item, agents = program.bounds.agent, program.bounds.item, len(problem.agents)
    heaviest = max(int(debts.weight.max()), 1)
    unit = STEPS * heaviest**2
    cost = _with_repeats(program, debts.first[agent, item] / unit, debts.further / unit)

    widths, slopes = np.append(np.diff(_BENDS)[:-1], np.inf), EFFORT_FACTOR * (_BENDS[:-1] + _BENDS[1:])
    outside = _BENDS[:-1] >= debts.band / (2 * STEPS * heaviest)
    slopes = slopes + outside * 4 * heaviest * np.abs(cost).max(initial=0)
    pieces = program.add_columns(0, np.tile(widths, 2 * agents), whole=False)
    row = np.append(agent, np.arange(agents).repeat(2 * len(widths)))
    factor = np.append(debts.weight[item] / heaviest, np.tile(np.repeat([1, -1], len(widths)), agents))
    due = debts.due / (STEPS * heaviest)
    program.add_rows(row, np.append(np.arange(program.pairs), pieces), factor, due, due)
    return _best(program, np.append(cost, np.tile(slopes, 2 * agents)), effort)


def nearest_turns(problem: Problem, distance: Ints, effort: Effort) -> Ints:
    """Return [agent, item]: the copies held, by those whose turn it is or who come soonest after."""
    program = _program(problem, effort)
    first = distance[program.bounds.agent, program.bounds.item].astype(float)
    return _best(program, _with_repeats(program, first, len(problem.agents)), effort)


def _program(problem: Problem, effort: Effort) -> Program:
    """Goods may be left over, so the program is first held to handing out as many as it can."""
    program = Program(bounds_on(problem))
    if (problem.required_copies < problem.copies).any() and program.pairs:
        most = _best(program, np.full(program.pairs, -1.0), effort).sum()
        program.add_rows(0, np.arange(program.pairs), 1, most, np.inf)
    return program


def _with_repeats(program: Program, first: Floats, further: float) -> Floats:
    """Return the cost of every column, where each copy of a pair costs `further` more than the last."""
    most = program.bounds.most
    several = np.flatnonzero((most > 1) & (most <= _MOST_STEPS))
    cost = (
        program.add_squares(np.arange(len(several)), several, np.ones_like(several), most[several])
        * further
        / 2
    )
    cost[: program.pairs] = first
    cost[several] -= further / 2
    return cost


def _best(program: Program, cost: Floats, effort: Effort) -> Ints:
    found = program.minimise(cost, effort, nodes=_NODES)
    if found.values is None and not found.proved:
        found = program.minimise([], effort)
    if found.values is None and found.proved:
        refuse(program.bounds.problem, effort)
    if found.values is None:
        raise ProblemError("problem", "no way to meet all the limits was found in time. Loosen one of them.")
    problem = program.bounds.problem
    held = np.zeros((len(problem.agents), len(problem.items)), np.int64)
    held[program.bounds.agent, program.bounds.item] = np.rint(found.values[: program.pairs])
    return held
