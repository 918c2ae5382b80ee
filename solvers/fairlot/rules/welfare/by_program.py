"""Any objective under any constraints, by the integer program."""

import math

import numpy as np

from fairlot.arrays import Floats, Ints
from fairlot.objectives import Cost, Stage
from fairlot.programs.model import Program
from fairlot.programs.stages import Best, best_of
from fairlot.rules.optimising import lottery_over
from fairlot.rules.welfare.bundles import Bundles
from fairlot.rules.welfare.capped import best_under_cap
from fairlot.rules.welfare.products import FINE, Product
from fairlot.rules.welfare.task import Answer, Task

_FEW_PAIRS, _MANY_PAIRS, _FEW_EACH = 100, 40_000, 6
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

    cost = np.pad(product.cost, (0, program.columns - len(product.cost)))
    program.tell_apart(cost)
    values, bound = product.truly(before.values), -math.inf
    if _has_small_bundles(task, product, values):
        values, bound = _by_bundles(task, product, cost, values)
    while True:
        found = program.minimise(cost, effort, ("solving", 0.5), start=values)
        assert found.values is not None
        values, bound = min(values, product.truly(found.values), key=cost.dot), max(bound, found.bound)
        if not found.proved:
            return Best(values, False, at, bound)
        if not product.cut(found.values):
            break
    program.add_rows(0, product.logarithm, cost[product.logarithm], -np.inf, cost @ values + 1e-7)
    if not stages[at + 1 :]:
        return Best(values, True)
    after = best_of(program, stages[at + 1 :], effort, product.cut)
    return after if after.proved and after.values is not None else Best(values, False, at + 1)


def _has_small_bundles(task: Task, product: Product, values: Floats) -> bool:
    problem, most = task.bounds.problem, task.bounds.most
    held = min(problem.copies.sum(), problem.max_items.sum()) / len(problem.agents)
    return bool(
        _FEW_PAIRS < len(problem.agents) * len(problem.items) <= _MANY_PAIRS
        and held <= _FEW_EACH
        and most.max() == 1
        and values[product.served].all()
    )


def _by_bundles(task: Task, product: Product, cost: Floats, values: Floats) -> tuple[Floats, float]:
    """Tighten the program by the prices of whole bundles. Return a better solution if any, and a bound."""
    program, bounds, weight = product.program, task.bounds, -cost[product.logarithm]
    problem, pairs = bounds.problem, (bounds.agent, bounds.item)
    table = np.zeros((len(weight), len(problem.items)))
    table[pairs] = product.value * product.unit * bounds.most
    bundles = Bundles(table, weight, problem.max_items, problem.copies, task.effort.part(0.75))
    bundles.lower_the_bound()
    if not math.isfinite(bundles.bound):
        return values, -math.inf
    bundles.improve()
    # The program fills in its other columns, if its other constraints allow these pairs.
    held = np.flatnonzero(bundles.best.member[pairs])
    lower, program.lower[held] = program.lower[held], 1
    found, program.lower[held] = program.minimise(cost, task.effort, ("solving", 0.4), nodes=1), lower
    values = values if found.values is None else min(values, product.truly(found.values), key=cost.dot)
    program.upper[: program.pairs][bundles.hopeless(float(-cost @ values) / FINE)[pairs]] = 0
    rows, columns = (
        np.append(bounds.agent, range(len(weight))),
        np.append(range(program.pairs), product.logarithm),
    )
    factors = np.append(-FINE * bundles.price[bounds.item] * (product.value > 0), weight)
    program.add_rows(rows, columns, factors, -np.inf, FINE * bundles.surplus + 1e-6)
    product.cut_around(values)
    return values, -FINE * bundles.bound
