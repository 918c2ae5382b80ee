"""Optimise a program by one stage after another, and hold it to each optimum."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fairlot.arrays import Exact, Floats
from fairlot.effort import Effort
from fairlot.errors import ProblemError
from fairlot.objectives import MOST, Cost, Count, Stage
from fairlot.problem.constraints.load import loads_of
from fairlot.programs.model import Found, Program

Cut = Callable[[Floats], bool]
"""Looks at a solution, and returns whether it added rows that rule the solution out."""

_MOST_STEPS = 2_000
"""For a load to be squared."""
_FEW_COLUMNS = 300
_NOT_LESS = 0.999
"""A whole-number cost that is further above its bound than this may have a whole number below it."""
_GUIDE_RATIO, _GUIDE_DEPTH = 3.0, 7


class Best(NamedTuple):
    values: Floats | None
    proved: bool
    """Whether the values are the best or, without any, that there are none."""
    stage: int = 0
    """The first stage that is not proved."""
    bound: float = -np.inf
    """The least that this stage could cost."""


def best_of(program: Program, stages: Sequence[Stage], effort: Effort, cut: Cut | None = None) -> Best:
    """Return the best solution that the time allows. If it is proved, the program then has only optima."""
    costs = [cost_of(program, stage) for stage in stages]
    program.tell_apart(_fingerprint(program, stages, costs))
    values = None
    if len(stages) > 1 and cut is None:
        # One blend of the stages comes near the optimum, so that most of them are left with only a proof.
        guessed = _guess(program, _blend(program, stages, costs), effort)
        if (values := guessed.values) is None and guessed.proved:
            return Best(None, True)
    for number, cost in enumerate(costs or [np.zeros(0, np.int64)]):
        report = "solving", number / max(len(costs), 1)
        if values is not None and _all_empty(program, stages[number:], values, effort, report):
            break
        if values is None or not _at_its_floor(program, cost, values):
            found = _minimise(program, cost, values, effort, report, cut)
            values = values if found.values is None else found.values
            if values is None or found.status != "optimal":
                bound = max(found.bound, _floor(program, cost))
                return Best(values, values is None and found.proved, number, bound)
        _hold(program, cost, values)
    return Best(values, True, len(stages))


def _guess(program: Program, cost: Floats, effort: Effort) -> Found:
    if program.columns > _FEW_COLUMNS:
        relaxed = program.minimise(cost, effort, relaxed=True)
        if (found := _near(program, cost, relaxed, 0, effort, ("solving", 0))).values is not None:
            return found
    return program.minimise(cost, effort, nodes=1)


def _near(program: Program, cost: Exact, relaxed: Found, slack: float, effort: Effort, report: Any) -> Found:
    """Search briefly among the columns that can move within `slack` of the relaxation's optimum."""
    if relaxed.reduced is None:
        return relaxed._replace(values=None)
    before = program.lower.copy(), program.upper.copy()
    program.fix_by_reduced_cost(relaxed.reduced, slack)
    found = program.minimise(cost, effort, report, nodes=1)
    program.lower, program.upper = before
    return found


def _by_relaxation(program: Program, cost: Exact, best: Floats | None, effort: Effort, report: Any) -> Found:
    """Minimise a whole-number cost, and fix the columns that the relaxation shows no optimum to move.

    The relaxation is most often tight. Then the search, and each one after it, has few columns left.
    """
    relaxed = program.minimise(cost, effort, report, relaxed=True)
    if relaxed.reduced is None:
        return relaxed._replace(values=best)

    def excess(values: Floats | None) -> float:
        return np.inf if values is None else float(cost @ values[: len(cost)]) - relaxed.bound

    found = relaxed._replace(values=best)
    if excess(best) > _NOT_LESS:
        near = _near(program, cost, relaxed, -relaxed.bound % 1 % _NOT_LESS, effort, report)
        found = found._replace(values=min(best, near.values, key=excess))
    if excess(found.values) > _NOT_LESS:
        program.fix_by_reduced_cost(relaxed.reduced, excess(found.values))
        found = program.minimise(cost, effort, report, start=found.values)
    program.fix_by_reduced_cost(relaxed.reduced, excess(found.values))
    return found._replace(bound=max(found.bound, relaxed.bound))


def _minimise(
    program: Program, cost: Exact, start: Floats | None, effort: Effort, report: Any, cut: Cut | None
) -> Found:
    whole_cost = cost.dtype.kind == "i" and np.abs(cost).max(initial=0) < 10**4 and program.whole.all()
    if cut is None and whole_cost and program.columns > _FEW_COLUMNS:
        return _by_relaxation(program, cost, start, effort, report)
    while True:
        found = program.minimise(cost, effort, report, start=start)
        if found.values is None or cut is None or not cut(found.values) or not found.proved:
            return found
        start = None


def cost_of(program: Program, stage: Stage) -> Exact:
    if isinstance(stage, Cost):
        return stage.per_pair
    if isinstance(stage, Count):
        cost = np.zeros(program.pairs, np.int8)
        cost[stage.pairs] = stage.sign
        return cost
    bounds, weight = program.bounds, np.ones(program.pairs, np.int64)
    totals = bounds.of_kind(stage.of)
    most = totals.most.astype(float)
    if stage.of == "agents":
        load = loads_of(bounds.problem)
        step = max(np.gcd.reduce(load.item), 1)
        weight = (load.item // step)[bounds.item]
        most = np.minimum(most * float(weight.max(initial=0)), (load.most // step).astype(float))
    reach = np.bincount(totals.of_pair, weight * bounds.most.astype(float), len(totals.most))
    reach = np.minimum(reach, most)
    if weight.max(initial=0) > 1 and reach.max() > _MOST_STEPS:
        cause = 'the loads have too many digits to be evened out. Round them, or write fractions as "1/3".'
        raise ProblemError("options.even", cause)
    return program.add_squares(totals.of_pair, np.arange(program.pairs), weight, reach.astype(np.int64))


def _fingerprint(program: Program, stages: Sequence[Stage], costs: list[Exact]) -> Floats:
    """Return one number for each column that differs, all but surely, where any of its costs does."""
    mark = np.zeros(program.columns)
    for number, cost in enumerate(costs):
        mark[: len(cost)] += cost.astype(float) * np.sqrt(number + np.pi)
    return mark


def _blend(program: Program, stages: Sequence[Stage], costs: list[Exact]) -> Floats:
    """Weigh each stage three times as much as the next, as far as floats allow.

    Those that are left are most often ranks that are best unused. A count to keep small is weighed from the
    end, since the first such counts tend to be 0.
    """
    blend, avoided = np.zeros(program.columns), [isinstance(s, Count) and s.sign != MOST for s in stages]
    for number, cost in enumerate(costs):
        power = len(costs) - 1 - number if any(avoided) else _GUIDE_DEPTH - number
        weight = _GUIDE_RATIO ** min(power, _GUIDE_DEPTH + (not avoided[number])) if power >= 0 else 0
        blend[: len(cost)] += weight * cost.astype(float) / float(np.abs(cost).max(initial=1))
    return blend


def _floor(program: Program, cost: Exact) -> float:
    used = np.flatnonzero(cost)
    return float(cost[used] @ np.where(cost[used] > 0, program.lower[used], program.upper[used]))


def _at_its_floor(program: Program, cost: Exact, values: Floats) -> bool:
    used = np.flatnonzero(cost)
    return bool((values[used] == np.where(cost[used] > 0, program.lower[used], program.upper[used])).all())


def _all_empty(
    program: Program, stages: Sequence[Stage], values: Floats, effort: Effort, report: Any
) -> bool:
    """Prove in one search, if it is so, that nothing can be added to any of the counts that are left."""
    counts = [stage.pairs for stage in stages if isinstance(stage, Count) and stage.sign == MOST]
    if len(counts) < max(len(stages), 2) or values[pairs := np.concatenate(counts)].any():
        return False
    cost = cost_of(program, Count(pairs, MOST))
    found = program.minimise(cost, effort, report, start=values)
    if empty := found.status == "optimal" and found.values is not None and not found.values[pairs].any():
        _hold(program, cost, values)
    return empty


def _hold(program: Program, cost: Exact, values: Floats) -> None:
    """Allow only solutions that cost no more than these values do."""
    used = np.flatnonzero(cost)
    if _at_its_floor(program, cost, values) or ((cost <= 0).all() and not values[used].any()):
        program.lower[used] = program.upper[used] = values[used]
    elif cost.dtype.kind == "f" or not program.whole[used].all():
        value = float(cost[used] @ values[used])
        program.add_rows(0, used, cost[used], -np.inf, value + 1e-9 * max(abs(value), 1))
    else:
        exact = cost[used].astype(object) @ values[used].astype(np.int64).astype(object)
        if np.abs(cost).max() == 1:
            program.add_rows(0, used, cost[used], exact, exact)
        else:
            program.add_exact_rows(0 * used, used, cost[used].astype(object), np.array([exact], object))
