"""Any objective under any constraints, by the integer program."""

import math

import numpy as np

from fairlot.arrays import Floats, Ints
from fairlot.objectives import Cost, Stage
from fairlot.programs.model import Program
from fairlot.programs.stages import Best, best_of
from fairlot.rules.optimising import lottery_over
from fairlot.rules.welfare.capped import best_under_cap
from fairlot.rules.welfare.products import FINE, Product
from fairlot.rules.welfare.task import Answer, Task

_MAY_NEED_THE_WORTHLESS = (
    "chores min_copies min_items required min_load category_min_per_agent min_to_run teams quotas"
)


def best_by_program(task: Task, value: Ints, step: int) -> Answer:
    """`value` counts in `step`s of the task's."""
    program, objective, unit = Program(task.bounds), task.options.objective, step / task.scale
    program.tell_apart(value)
    product = Product(program, value, unit) if objective == "nash" else None
    floor = product.floor if product else None if objective == "total" else _add_floor(task, program, value)
    gain, cut = Cost(product.cost if product else -value), product.cut if product else None
    # Under a cap the floor is not a stage, since it is for each outcome and the stages are for the average.
    highest = (
        [] if floor is None or task.options.cap else [Cost(-(np.arange(floor + 1) == floor).astype(int))]
    )
    stages = task.stages([*highest, gain])
    if not task.options.even and not task.bounds.problem.binds(*_MAY_NEED_THE_WORTHLESS.split()):
        program.upper[: program.pairs][task.value == 0] = 0
        stages = [*highest, gain]
    if task.options.cap:
        return Answer(best_under_cap(task, program, stages, floor, cut))
    at = next(number for number, stage in enumerate(stages) if stage is gain)
    best = _best_product(task, product, stages, at) if product else best_of(program, stages, task.effort)
    optimum = lottery_over(program, best, value, task.effort, cut)
    if optimum.unproved is None:
        return Answer(optimum)
    stage, least = optimum.unproved
    first = at if product else at - len(highest)
    if stage != first or not math.isfinite(least):
        return Answer(optimum)
    if product:
        return Answer(optimum, bound=math.exp(-least / FINE / len(product.served)))
    return Answer(optimum, bound=(-least + (step > 1) * int(task.bounds.problem.copies.sum())) * unit)


def _add_floor(task: Task, program: Program, value: Ints) -> int:
    """Add a column that is at most the sum of each holder, and return it."""
    holder, counts = task.holders
    low, high = (
        np.bincount(holder, part * task.bounds.most, len(counts))[counts]
        for part in (value.clip(max=0), value.clip(0))
    )
    floor = program.add_columns(low.min(initial=0), high.min() if len(high) else 0)
    rows, columns = (
        np.append(holder, range(len(counts))),
        np.append(range(len(value)), floor.repeat(len(counts))),
    )
    program.add_rows(
        rows, columns, np.append(value, np.full(len(counts), -1)), np.where(counts, 0, -np.inf), np.inf
    )
    return int(floor[0])


def _best_product(task: Task, product: Product, stages: list[Stage], at: int) -> Best:
    """As `best_of`, but a solution that the chords overrate still counts, at its true worth."""
    program, effort = product.program, task.effort
    if not (before := best_of(program, stages[:at], effort)).proved or before.values is None:
        return before

    def truly(values: Floats) -> Floats:
        values = values.copy()
        values[product.served] = values[product.utility] > 0
        values[product.logarithm] = product.true_logarithms(values)
        return values

    cost = np.pad(product.cost, (0, program.columns - len(product.cost)))
    program.tell_apart(cost)
    values, bound = truly(before.values), -math.inf
    while True:
        found = program.minimise(cost, effort, ("solving", 0.5), start=values)
        assert found.values is not None
        values, bound = min(values, truly(found.values), key=cost.dot), max(bound, found.bound)
        if not found.proved:
            return Best(values, False, at, bound)
        if not product.cut(found.values):
            break
    program.add_rows(0, product.logarithm, cost[product.logarithm], -np.inf, cost @ values + 1e-7)
    if not stages[at + 1 :]:
        return Best(values, True)
    after = best_of(program, stages[at + 1 :], effort, product.cut)
    return after if after.proved and after.values is not None else Best(values, False, at + 1)
