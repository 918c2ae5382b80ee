"""Choose the method, and state what its lottery achieves."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from typing import Any

import numpy as np

from fairlot.arrays import Exact, Flags, Ints
from fairlot.flows.bounds import bounds_on
from fairlot.lottery import Lottery
from fairlot.problem import Problem
from fairlot.programs.tickets import Symmetry
from fairlot.rules.entry import Effort, Solution
from fairlot.rules.optimising import Optimum, is_a_flow
from fairlot.rules.welfare import Options
from fairlot.rules.welfare.by_flow import best_total
from fairlot.rules.welfare.quick import improved_lottery, plain_bound, quick_lottery
from fairlot.rules.welfare.task import Answer, Task
from fairlot.scores import rank_scores, scores_of
from fairlot.wording import amount, percent

_STEPS = {"total": 10**9, "worst-agent": 10**6, "worst-item": 10**6, "nash": 10**6}
"""The integer program works in floats, so it tells this many values apart."""
_FEW_PAIRS, _FEW_CAPPED_PAIRS = 2_000, 120
"""Up to this many, a floor is sought by the whole program, which is exact under a cap too."""
_PAIRS_A_SECOND, _PAIRS_A_SECOND_BY_LEVELS = 10_000, 200_000
"""With less time than these rates need, a program would spend it all in steps that cannot be interrupted."""


def solve(problem: Problem, options: Options, effort: Effort) -> Solution:
    task = Task(bounds_on(problem), *scores_of(problem, options.scores or ()), options, effort)
    nests, details = is_a_flow(task.bounds, task.stages([])), dict[str, Any]()
    if nests and options.objective == "total":
        answer = best_total(task)
    else:
        value, step, exact = _in_steps(task.value, _STEPS[options.objective])
        details |= {} if exact else {"resolution": step / task.scale}
        answer = _in_time(task, value, step, nests)
    optimum = answer.optimum
    details = optimum.details | answer.details | details
    if options.scores or not problem.has_values:
        details["scores"] = rank_scores(problem, options.scores or ())
    if optimum.lottery is not None:
        details = _figures(task, optimum.lottery, answer.floor) | details
        first = details.get("nash_welfare", details.get("floor", details["total"]))
        if answer.bound is not None:
            details["bound"] = max(answer.bound, first)
        if details["optimal"] and "resolution" not in details:
            details["bound"] = first
    warnings = (*optimum.warnings, *_warnings(details, optimum.outcome == "found"))
    stated = {name: _plain(figure) for name, figure in details.items()}
    return Solution(optimum.lottery, optimum.tolerance, optimum.outcome, stated, warnings)


def _in_time(task: Task, value: Ints, step: int, nests: bool) -> Answer:
    """Return what the search proves, or else the best of its answer, that answer improved, and a quick one.

    The quick one is never the search's start, since it depends on the order of the file.
    """
    quick = cache(partial(quick_lottery, task, value, nests))
    answer = _search(task, value, step, nests, len(value) > _FEW_PAIRS and quick() is not None)
    own, options = answer.optimum, task.options
    if own.outcome == "found" or (options.cap and own.lottery is not None):
        return answer
    others: list[Optimum | None] = (
        [] if own.held is None or answer.floor is not None else [improved_lottery(task, value, own.held)]
    )
    if nests or options.even != "agents-first" or own.lottery is None:
        others.append(first := quick())
        if first and first.held is not None and not options.cap and task.effort.seconds_left():
            others[-1] = improved_lottery(task, value, first.held)
    found = [one for one in (own, *others) if one and one.lottery is not None]
    if not found:
        return answer
    best = found[0] if len(found) == 1 else max(found, key=partial(_merit, task))
    bound = min(plain_bound(task), math.inf if answer.bound is None else answer.bound)
    if best is not own and best.lottery is not None and not options.cap:
        lottery, tolerance = Symmetry(task.bounds.problem).shared_out(best.lottery)
        best = replace(best, lottery=lottery, tolerance=tolerance)
    return Answer(best, answer.details if best is own else {}, bound=bound)


def _merit(task: Task, optimum: Optimum) -> list[Any]:
    assert optimum.lottery is not None
    figures = _figures(task, optimum.lottery, None)
    return [figures.get(name, 0) for name in ("served", "nash_welfare", "floor", "total")]


def _search(task: Task, value: Ints, step: int, nests: bool, may_give_up: bool) -> Answer:
    from fairlot.rules.welfare.by_levels import best_floor
    from fairlot.rules.welfare.by_program import best_by_program

    options = task.options
    if nests and options.cap and not task.face().is_feasible():
        task.refuse_flow()
    large = len(value) > (_FEW_CAPPED_PAIRS if options.cap else _FEW_PAIRS) and task.holders[1].any()
    by_levels = nests and large and options.objective != "nash" and options.even != "agents-first"

    def in_reach(rate: int) -> bool:
        return not may_give_up or len(value) <= rate * task.effort.seconds_left()

    by_levels = by_levels and value.min() >= 0 and in_reach(_PAIRS_A_SECOND_BY_LEVELS)
    found = best_floor(task, value, step) if by_levels else None
    if not found and not in_reach(_PAIRS_A_SECOND):
        return Answer(Optimum(None, outcome="undecided"))
    return found or best_by_program(task, value, step)


def _in_steps(value: Exact, most: int) -> tuple[Ints, int, bool]:
    """Return the values as multiples of a step, rounded down but never to 0, and whether that is exact."""
    step, largest = int(np.gcd.reduce(value, initial=0)) or 1, int(np.abs(value).max(initial=0))
    if exact := largest // step <= most:
        return (value // step).astype(np.int64), step, exact
    step = 10 ** math.ceil(math.log10(largest / most))
    return np.maximum(value // step, np.where(value > 0, 1, -most)).astype(np.int64), step, exact


def _figures(task: Task, lottery: Lottery, floor: int | None) -> dict[str, Any]:
    problem, objective, items = task.bounds.problem, task.options.objective, len(task.bounds.problem.items)
    listed, shares = task.bounds.agent * items + task.bounds.item, lottery.shares
    held = shares.agent * items + shares.item
    entry = np.flatnonzero(
        np.isin(listed, held, kind="table" if len(problem.agents) * items < 10**8 else None)
    )
    worth = task.value[entry[listed[entry].argsort()]]
    total = np.dot(shares.amount.astype(object), worth.astype(object))
    figures: dict[str, Any] = {"total": Fraction(total, task.scale * lottery.tickets)}
    if objective == "total":
        return figures
    if floor is not None:
        return figures | {"floor": Fraction(floor, task.scale)}
    counts, worth = task.holders[1], worth[np.searchsorted(held, lottery.agent * items + lottery.item)]
    holder, start, stop, own = _sums(
        lottery, lottery.item if objective == "worst-item" else lottery.agent, worth, counts
    )
    if objective != "nash":
        return figures | {"floor": Fraction(int(own.min()) if own.size else 0, task.scale)}
    holder, start, stop, own = (column[own > 0] for column in (holder, start, stop, own))
    mean = (np.log(own.astype(float) / task.scale) * problem.weight[holder]) @ (
        (stop - start) / lottery.tickets
    )
    begun, ended = (
        np.searchsorted(np.sort(ends), lottery.boundaries[:-1], "right") for ends in (start, stop)
    )
    return figures | {
        "served": int((begun - ended).min()),
        "nash_welfare": math.exp(mean / problem.weight.sum()) * bool(own.size),
    }


def _sums(lottery: Lottery, holder: Ints, worth: Exact, counts: Flags) -> tuple[Ints, Ints, Ints, Exact]:
    """Cut the tickets of each holder who counts into stretches. Return the holder, ends and sum of each."""
    counted = np.flatnonzero(counts)
    holder = np.concatenate((holder, holder, counted, counted))
    ticket = np.concatenate((lottery.start, lottery.stop, 0 * counted, 0 * counted + lottery.tickets))
    order = np.lexsort((ticket, holder))
    # A holder's steps add up to 0, so one running sum serves them all.
    own = np.concatenate((worth, -worth, 0 * counted, 0 * counted))[order].cumsum()
    holder, ticket = holder[order], ticket[order]
    at = np.flatnonzero((holder[:-1] == holder[1:]) & (ticket[:-1] < ticket[1:]))
    return holder[at], ticket[at], ticket[at + 1], own[at]


def _warnings(details: dict[str, Any], finished: bool) -> Iterator[str]:
    if (cost := details.get("best_total", 0) - details.get("total", 0)) > 0 and "best_total" in details:
        total, best = (amount(abs(float(details[name]))) for name in ("total", "best_total"))
        part = f" ({percent(cost / abs(details['best_total']))})" if details["best_total"] else ""
        kind = "cost" if details["total"] < 0 else "value"
        yield (
            f"Evening the loads costs {amount(float(cost))}{part}: the total {kind} is {total}, "
            f"against {best} with loads left free."
        )
    if "resolution" in details:
        yield f"The search rounded values to steps of {details['resolution']:g}. The figures are exact."
    figure = "nash_welfare" if "nash_welfare" in details else "floor" if "floor" in details else "total"
    if not finished and details.get("method") == "integer program and flow":
        yield "The time limit ended the search. This is the best lottery found so far."
    if not details["optimal"] and "bound" in details and details["bound"] > details[figure]:
        name, reached, bound = figure.replace("nash_", "Nash "), float(details[figure]), details["bound"]
        yield f"The {name} is {reached:.6g}. A higher one may be possible, but none above {bound:.6g}."


def _plain(figure: Any) -> Any:
    if isinstance(figure, list):
        return list(map(_plain, figure))
    if isinstance(figure, Fraction):
        return int(figure) if figure.denominator == 1 and abs(figure) < 2**53 else float(figure)
    return figure
