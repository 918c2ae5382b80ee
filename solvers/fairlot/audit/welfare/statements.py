"""The figures that a result of `welfare` states, worked out again from its lottery."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from fairlot.arrays import Exact, Floats, Ints
from fairlot.audit.basic.holdings import holdings_of
from fairlot.audit.terms import Case
from fairlot.audit.welfare.sums import least_sums, stretches, values_held
from fairlot.errors import quote
from fairlot.guarantees import Witness
from fairlot.problem.constraints.required import required_entries
from fairlot.problem.numbers import exact_number
from fairlot.scores import Scores, scores_of

_PRECISION = 1e-9
_FIGURES = {"worst-agent": "floor", "worst-item": "floor", "nash": "nash_welfare"}


def scores_in(case: Case) -> Scores:
    if "scores" not in case.memo:
        given = [exact_number(score, "options.scores") for score in case.options.get("scores") or ()]
        case.memo["scores"] = scores_of(case.problem, given)
    scores: Scores = case.memo["scores"]
    return scores


def cap_in(case: Case) -> Fraction | None:
    cap = exact_number(case.options.get("max_chance") or 1, "options.max_chance")
    return cap if cap < 1 else None


def within_max_chance(case: Case) -> Witness | None:
    problem, held, tickets, cap = case.problem, holdings_of(case), case.lottery.tickets, cap_in(case)
    if cap is None:
        return None
    above = held.amount > math.floor((cap + Fraction(case.tolerance)) * tickets)
    for pair in np.flatnonzero(above & ~required_entries(problem)[held.entry]):
        agent, item = problem.agents[held.agent[pair]], problem.items[held.item[pair]]
        text = f"{quote(agent)} gets {quote(item)} with a chance of {held.amount[pair] / tickets:.10g}."
        return {"text": text, "agent": agent, "item": item}
    return None


def as_stated(case: Case) -> Witness | None:
    for name, found in _figures(case):
        stated: Any = case.details.get(name)
        if not _agrees(stated, found) and not (
            name == "floor" and _agrees(stated, stated) and stated < found
        ):
            return {"text": f"details.{name} is {quote(stated)}, but the lottery has {float(found):.12g}."}
    figure, bound = _FIGURES.get(str(case.options.get("objective")), "total"), case.details.get("bound")
    if bound is None:
        return None
    # A bound is on the objective's first figure. It is met exactly if that is proved best.
    reached = case.details[figure]
    if not _agrees(bound, reached) and (case.details.get("optimal") or not _is_above(bound, reached)):
        return {"text": f"details.bound is {quote(bound)}, which does not fit a {figure} of {reached}."}
    return None


def _agrees(stated: object, found: Any) -> bool:
    if isinstance(stated, bool) or not isinstance(stated, int | float) or not abs(stated) < 1e300:
        return False
    return math.isclose(stated, found, rel_tol=_PRECISION)


def _is_above(stated: object, found: float) -> bool:
    return isinstance(stated, int | float) and stated > found


def _figures(case: Case) -> Iterator[tuple[str, float | Fraction]]:
    """The total and the Nash welfare are those of every outcome, or under a cap or rounding the average."""
    problem, lottery, (value, scale) = case.problem, case.lottery, scores_in(case)
    alike = not cap_in(case) and "resolution" not in case.details
    objective, held = case.options.get("objective"), holdings_of(case)
    expected = np.dot(held.amount.astype(object), value[held.entry].astype(object))
    yield "total", Fraction(expected, scale * lottery.tickets)
    of_span = values_held(case, value)
    if objective == "nash":
        served, logarithm, length = _products(case, of_span, scale)
        yield "served", int(served.min())
        if not alike:
            logarithm = np.array([logarithm @ length / lottery.tickets])
        for extreme in (logarithm.min(), logarithm.max()):
            yield "nash_welfare", math.exp(extreme) if served.max() else 0
        return
    if alike:
        yield "total", Fraction(int(least_sums(lottery, 0 * lottery.agent, 1, of_span)[0]), scale)
    if objective == "worst-agent":
        yield (
            "floor",
            Fraction(int(least_sums(lottery, lottery.agent, len(problem.agents), of_span).min()), scale),
        )
    if objective == "worst-item":
        least = least_sums(lottery, lottery.item, len(problem.items), of_span)[problem.copies > 0]
        yield "floor", Fraction(int(least.min()) if len(least) else 0, scale)


def _products(case: Case, of_span: Exact, scale: int) -> tuple[Ints, Floats, Ints]:
    """For each outcome: how many agents have any value, the logarithm of its Nash welfare, and its tickets.

    Each agent's logarithm counts by their part of all entitlements. One who has nothing adds 0.
    """
    problem, ends = case.problem, case.lottery.boundaries
    found = stretches(case.lottery, case.lottery.agent, len(problem.agents), of_span)
    served = found.amount > 0
    begin, end = (np.searchsorted(ends, at[served]) for at in (found.start, found.start + found.length))
    term = (
        np.log(found.amount[served].astype(float) / scale)
        * (problem.weight / problem.weight.sum())[found.holder[served]]
    )
    count, logarithm = (
        (np.bincount(begin, weights, len(ends)) - np.bincount(end, weights, len(ends))).cumsum()[:-1]
        for weights in (None, term)
    )
    return count, logarithm, np.diff(ends)
