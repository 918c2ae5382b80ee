"""Everyone's fair share of one period."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from gmpy2 import mpq

from fairlot.arrays import Ints
from fairlot.effort import Effort
from fairlot.errors import ProblemError
from fairlot.lottery import Shares
from fairlot.lottery.engine import to_tickets
from fairlot.planning import plan
from fairlot.problem import UNLIMITED, Problem
from fairlot.problem.constraints.load import loads_of
from fairlot.result import Result
from fairlot.rotation.evenness import spread_over_ties
from fairlot.rotation.rule import Method, relaxed
from fairlot.solving import carry_out

_FINEST_WEIGHT = 1000


def weights_of(problem: Problem) -> Ints:
    """Return small whole numbers in proportion to the loads, rounded to three digits if they have more."""
    load = loads_of(problem).item
    weight: Ints = load // max(int(np.gcd.reduce(load)), 1)
    if (heaviest := int(weight.max())) > _FINEST_WEIGHT:
        return np.array([(2 * one * _FINEST_WEIGHT + heaviest) // (2 * heaviest) for one in weight.tolist()])
    return weight


def lottery_of(problem: Problem, rule: str) -> Result:
    return carry_out(plan(problem, rule), problem, Effort.starting_now())


def fair_shares(problem: Problem, rule: str, method: Method) -> tuple[Shares, float]:
    """Return the shares, sorted by agent and item, and their tolerance."""
    if method == "rounding":
        return _odds(problem, rule)
    loose = relaxed(problem, rule)
    if method == "turns":
        return _odds(_indifferent(plan(loose, rule).settle(loose)), rule)
    weight = weights_of(problem).clip(1)
    if rule == "serial" and np.ptp(weight) and not loose.binds("max_items", "category_max_total"):
        # If loads leave no room, counting items says so in the problem's own terms.
        with suppress(ProblemError):
            return _odds_by_effort(loose, weight, _most_weight(problem, weight))
    return _odds(loose, rule)


def _odds(problem: Problem, rule: str) -> tuple[Shares, float]:
    result = lottery_of(problem, rule)
    return shares_in(problem, result), result.tolerance


def shares_in(problem: Problem, result: Result) -> Shares:
    assert result.lottery is not None
    # The odds of rank-maximal are as even as they can be already.
    if result.rule == "rank-maximal":
        return result.lottery.shares
    settled = plan(problem, result.rule).settle(problem)
    return spread_over_ties(settled, result.lottery.shares, result.tolerance)


def _indifferent(settled: Problem) -> Problem:
    rows = settled.preferences
    nothing, order = np.zeros_like(rows.rank), np.lexsort((rows.item, rows.agent))
    places, valued = np.ones_like(rows.places), np.zeros_like(rows.valued)
    tied = replace(rows, item=rows.item[order], rank=nothing, value=nothing, places=places, valued=valued)
    return replace(settled, preferences=tied)


def _most_weight(problem: Problem, weight: Ints) -> Ints:
    load = loads_of(problem)
    most = [min(one * int(weight.max()) // int(load.item.max()), UNLIMITED) for one in load.most.tolist()]
    return np.array(most, np.int64)


def _odds_by_effort(problem: Problem, weight: Ints, most: Ints) -> tuple[Shares, float]:
    """Let everyone take on effort at the same pace, by cutting each item into as many copies as it weighs."""
    copies, each = problem.copies * weight, np.minimum(problem.max_per_agent, problem.copies).clip(1) * weight
    if copies.max() >= UNLIMITED:
        return _odds(problem, "serial")
    in_parts = replace(problem, copies=copies, max_per_agent=each, max_items=most, stated={})
    (agent, item, amount, tickets), tolerance = _odds(in_parts, "serial")
    exact = [
        mpq(part, tickets * parts) for part, parts in zip(amount.tolist(), weight[item].tolist(), strict=True)
    ]
    shares, rounding = to_tickets(agent, item, exact)
    kept = shares.amount > 0
    return Shares(agent[kept], item[kept], shares.amount[kept], shares.tickets), max(tolerance, rounding)
