"""The first step of an amendment: the least that must change.

In order: as few as possible are worse off; as many as possible hold something; as much as possible stays
where it was; and nothing more is handed out than that takes. With priorities the second is left to the
offers, which go by priority, and whoever must give way is of the lowest class.
"""

from itertools import pairwise

import numpy as np

from fairlot.amendment.floors import floors_of
from fairlot.arrays import Exact, Ints
from fairlot.flows.bounds import Bounds
from fairlot.objectives import FEWEST, MOST, Cost, Count, Even, Stage
from fairlot.problem import Problem
from fairlot.problem.baseline import Baseline
from fairlot.problem.constraints.priority import PRIORITY, classes_at
from fairlot.programs.model import Program
from fairlot.rules.entry import Effort
from fairlot.rules.optimising import Optimum, by_program, optimise


def repair(bounds: Bounds, baseline: Baseline, effort: Effort) -> Optimum:
    """Return a lottery over the allocations that are best in that order."""
    problem, rows = bounds.problem, bounds.problem.preferences
    before = np.bincount(baseline.entry[baseline.entry >= 0], minlength=len(rows.item))
    kept, everything = np.minimum(before, bounds.most), np.arange(len(rows.item))
    score = (
        rows.value
        if problem.has_values
        else (problem.kind == "goods") * rows.places[rows.agent] - rows.rank - 1
    )
    places_people = problem.kind == "goods" and not problem.binds("priority")
    closing: list[Stage] = [Count(everything, FEWEST), *_priority_first(problem)]
    distinct = _by_what_they_held(problem, baseline)
    if (
        problem.kind == "chores"
        or problem.mixed
        or max(problem.max_items.max(), *np.diff(baseline.start)) > 1
    ):
        program = Program(bounds)
        stages = _stages_in(program, baseline, kept, places_people, effort)
        stages += [*closing, Even("agents"), Cost(-score)]
        return by_program(program, stages, score, effort, distinct=distinct)

    had, bar = np.zeros(len(problem.agents), np.bool_), np.zeros(len(problem.agents), object)
    had[baseline.agent] = ~rows.valued[baseline.agent] | (baseline.value > 0)
    bar[baseline.agent] = np.where(rows.valued[baseline.agent], baseline.value, -baseline.rank)
    worth = np.where(rows.valued[rows.agent], rows.value, -rows.rank)
    as_good, better = (
        had[rows.agent] & (worth >= bar[rows.agent]),
        had[rows.agent] & (worth > bar[rows.agent]),
    )
    # Whoever needs a seat takes one that nobody else prefers, if they can. The others are then drawn for.
    contested = np.bincount(rows.item[better], minlength=len(problem.items))[rows.item] > 0
    stages = [
        Count(np.flatnonzero(as_good), MOST),
        *[Count(everything, MOST)] * places_people,
        Count(np.flatnonzero(kept), MOST),
        *closing,
        Count(np.flatnonzero(contested & (kept == 0)), FEWEST),
        Cost(-score),
    ]
    return optimise(bounds, stages, score, effort, distinct=distinct)


def _by_what_they_held(problem: Problem, baseline: Baseline) -> Ints:
    """Number the agents, since those whom the problem cannot tell apart may have held different things."""
    item = np.append(problem.preferences.item, -1)[baseline.entry]
    copies = list(zip(item.tolist(), baseline.rank.tolist(), baseline.value.tolist(), strict=True))
    seen: dict[object, int] = {}
    bundles = zip(baseline.stays.tolist(), pairwise(baseline.start.tolist()), strict=True)
    return np.array(
        [seen.setdefault((stays, *copies[begin:end]), len(seen)) for stays, (begin, end) in bundles]
    )


def _priority_first(problem: Problem) -> list[Stage]:
    if not problem.binds("priority"):
        return []
    rows, last = problem.preferences, int(PRIORITY.of(problem).classes.max())
    return [Cost(np.minimum(classes_at(problem, rows.agent, rows.item), last))]


def _stages_in(
    program: Program, baseline: Baseline, kept: Ints, places_people: bool, effort: Effort
) -> list[Stage]:
    """Add columns for who is worse off, who holds something and what stays, and return a stage for each."""
    bounds, rows = program.bounds, program.bounds.problem.preferences
    worse = _worse_off(program, baseline)
    wanting = np.unique(bounds.agent[(bounds.most > 0) & places_people])
    placed, pair = program.add_columns(0, np.ones(len(wanting))), np.flatnonzero(np.isin(rows.agent, wanting))
    row = np.append(wanting.searchsorted(rows.agent[pair]), np.arange(len(wanting)))
    factor = np.repeat([1, -1], (len(pair), len(wanting)))
    program.add_rows(row, np.append(pair, placed), factor, np.zeros(len(wanting)), np.inf)
    pair = np.flatnonzero(kept)
    staying, row = program.add_columns(0, kept[pair]), np.tile(np.arange(len(pair)), 2)
    program.add_rows(
        row, np.append(pair, staying), np.repeat([1, -1], len(pair)), np.zeros(len(pair)), np.inf
    )

    # Most changes cost nobody anything. Then all three are fixed at their best, which leaves little to solve.
    lower, upper = program.lower.copy(), program.upper.copy()
    program.upper[worse], program.lower[placed], program.lower[staying] = 0, 1, kept[pair]
    if program.minimise([0], effort).values is not None:
        return []
    program.lower[:], program.upper[:] = lower, upper
    stages: list[Stage] = []
    for columns, sign in ((worse, FEWEST), (placed, MOST), (staying, MOST)):
        cost = np.zeros(program.columns, np.int64)
        cost[columns] = sign
        stages.append(Cost(cost))
    return stages


def _worse_off(program: Program, baseline: Baseline) -> Ints:
    """Return a column for each agent who stays, which must be 1 for any of their floors to be missed."""
    problem, most = program.bounds.problem, program.bounds.most
    stayers = np.flatnonzero(baseline.stays)
    worse = program.add_columns(0, np.ones(len(stayers)))
    columns: list[Ints] = []
    factors: list[Exact] = []
    floors: list[int] = []
    for agent, column in zip(stayers.tolist(), worse.tolist(), strict=True):
        row = problem.preferences.row(agent)
        for weight, floor in floors_of(problem, baseline, agent):
            if (shortfall := floor - int(np.minimum(weight, 0) @ most[row])) > 0:
                columns.append(np.append(row.start + np.flatnonzero(weight), column))
                factors.append(np.append(weight[weight != 0].astype(object), shortfall))
                floors.append(floor)
    if floors:
        rows = np.arange(len(floors)).repeat(list(map(len, columns)))
        program.add_exact_rows(
            rows, np.concatenate(columns), -np.concatenate(factors), -np.array(floors, object)
        )
    return worse
