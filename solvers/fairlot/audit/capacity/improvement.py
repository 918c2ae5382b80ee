"""The search for a Pareto improvement, as an integer programme."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from fairlot.arrays import Ints
from fairlot.audit.terms import Undecided
from fairlot.problem import Problem

_MOST_PAIRS = 20_000
_WIDEST_SUM = 2**52
_DIGIT_BITS = 16
# In CP-SAT's deterministic units of roughly a second, so that a busy machine gives the same verdict.
_WORK, _PROMISED_WORK = 2, 3600


def find_improvement(problem: Problem, held: Ints, least: Ints, promised: bool) -> Ints | None:
    """Return copies for each listed pair that are better for someone and worse for nobody, or None."""
    if len(held) > _MOST_PAIRS and not promised:
        raise Undecided("There are too many pairs of an agent and an item to search.")
    value = _reduced_values(problem)
    from ortools.sat.python import cp_model

    model, rows = cp_model.CpModel(), problem.preferences
    most = np.minimum(problem.copies, problem.max_per_agent)[rows.item].tolist()
    copies = [model.new_int_var(0, limit, "") for limit in most]
    _keep_limits(model, problem, copies, least)
    worth = [each * count for each, count in zip(value, held.tolist(), strict=True)]
    for row in map(rows.row, range(len(problem.agents))):
        _require_sum(model, copies[row], most[row], value[row], sum(worth[row]))
    _require_sum(model, copies, most, value, sum(worth) + 1)

    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.catch_sigint_signal = 1, False
    solver.parameters.max_deterministic_time = _PROMISED_WORK if promised else _WORK
    status = solver.solve(model)
    if status == cp_model.INFEASIBLE:
        return None
    if status != cp_model.OPTIMAL:
        raise Undecided("A short search found no improvement, and no proof that there is none.")
    return np.array([solver.value(count) for count in copies], np.int64)


def _reduced_values(problem: Problem) -> list[int]:
    rows, value = problem.preferences, list[int]()
    for row in map(rows.row, range(len(problem.agents))):
        own = rows.value[row].tolist()
        unit = math.gcd(*own) or 1
        value += [each // unit for each in own]
    return value


def _require_sum(model: Any, counts: list[Any], most: list[int], value: list[int], least: int) -> None:
    """Require the counts, each at most `most`, to be worth `least` or more, for values of any size.

    With v = 2**k h + l, a sum of v x is at least 0 exactly if the sum of h x, plus the whole number of
    times that 2**k goes into the sum of l x, is.
    """
    from ortools.sat.python.cp_model import LinearExpr

    if sum(abs(each) * max(limit, 1) for each, limit in zip(value, most, strict=True)) <= _WIDEST_SUM:
        model.add(LinearExpr.weighted_sum(counts, value) >= least)
        return
    mask, reach = 2**_DIGIT_BITS - 1, sum(most) + 1
    carried = model.new_int_var(-reach, reach, "")
    low = LinearExpr.weighted_sum(counts, [each & mask for each in value])
    model.add(low - (least & mask) >= (mask + 1) * carried)
    high = [each >> _DIGIT_BITS for each in value]
    _require_sum(model, [*counts, carried], [*most, reach], [*high, 1], least >> _DIGIT_BITS)


def _keep_limits(model: Any, problem: Problem, copies: list[Any], least: Ints) -> None:
    rows, totals = problem.preferences, defaultdict(list)
    pairs = zip(
        copies, rows.agent.tolist(), rows.item.tolist(), problem.category[rows.item].tolist(), strict=True
    )
    for count, agent, item, category in pairs:
        totals["agent", agent, 0, problem.max_items[agent]].append(count)
        totals["item", item, least[item], problem.copies[item]].append(count)
        if category >= 0:
            totals["category", category, 0, problem.category_max_total[category]].append(count)
            totals[f"share of {agent}", category, 0, problem.category_max_per_agent[category]].append(count)
    for (_, _, lower, upper), counts in totals.items():
        model.add_linear_constraint(sum(counts), int(lower), int(upper))
