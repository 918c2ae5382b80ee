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
# In CP-SAT's deterministic units of roughly a second, so that a busy machine gives the same verdict.
_WORK, _PROMISED_WORK = 2, 3600


def find_improvement(problem: Problem, held: Ints, least: Ints, promised: bool) -> Ints | None:
    """Return copies for each listed pair that are better for someone and worse for nobody, or None."""
    if len(held) > _MOST_PAIRS and not promised:
        raise Undecided("There are too many pairs of an agent and an item to search.")
    value = _reduced_values(problem)
    from ortools.sat.python import cp_model

    model, rows, total = cp_model.CpModel(), problem.preferences, cp_model.LinearExpr.weighted_sum
    most = np.minimum(problem.copies, problem.max_per_agent)[rows.item].tolist()
    copies = [model.new_int_var(0, limit, "") for limit in most]
    _keep_limits(model, problem, copies, least)
    worth = [each * count for each, count in zip(value, held.tolist(), strict=True)]
    for row in map(rows.row, range(len(problem.agents))):
        model.add(total(copies[row], value[row]) >= sum(worth[row]))
    model.add(total(copies, value) > sum(worth))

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
    supply = problem.copies[rows.item].tolist()
    if sum(abs(each) * max(count, 1) for each, count in zip(value, supply, strict=True)) > _WIDEST_SUM:
        raise Undecided("The values have too many digits for an exact search.")
    return value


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
