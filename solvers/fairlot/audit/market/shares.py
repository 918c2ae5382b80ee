"""Each agent against a figure of their own: a fair share, or what they expected."""

from fractions import Fraction

import numpy as np

from fairlot.arrays import Exact, Flags, Ints
from fairlot.audit.basic.feasibility import witness_on
from fairlot.audit.basic.holdings import holdings_of
from fairlot.audit.market.bundles import (
    barred_values,
    bundles_of,
    one_item_better,
    own_worth,
    pair_values,
    require_values,
)
from fairlot.audit.terms import Case
from fairlot.errors import quote
from fairlot.guarantees import Witness
from fairlot.problem import Problem


def proportional_odds(case: Case) -> Witness | None:
    return _short_odds(case, np.ones_like(case.problem.weight))


def weighted_proportional_odds(case: Case) -> Witness | None:
    return _short_odds(case, case.problem.weight)


def proportional(case: Case) -> Witness | None:
    return _short_bundle(case, np.ones_like(case.problem.weight), up_to_one=False)


def weighted_proportional(case: Case) -> Witness | None:
    return _short_bundle(case, case.problem.weight, up_to_one=False)


def proportional_up_to_one(case: Case) -> Witness | None:
    return _short_bundle(case, np.ones_like(case.problem.weight), up_to_one=True)


def weighted_proportional_up_to_one(case: Case) -> Witness | None:
    return _short_bundle(case, case.problem.weight, up_to_one=True)


def near_expectation(case: Case) -> Witness | None:
    """Lemma 3 of Aziz, Freeman, Shah and Vaish, for goods and chores.

    Whoever falls short of their expectation would pass it with one good that they have less of than
    expected, and without one chore that they have more of. Whoever exceeds it, the other way round.
    """
    require_values(case.problem)
    bundles, value, worth = bundles_of(case), pair_values(case), own_worth(case)
    tickets, amount, expected = case.lottery.tickets, holdings_of(case).amount, _expected(case)
    under, over = (
        bundles.count < -(-amount // tickets)[bundles.pair],
        bundles.count > (amount // tickets)[bundles.pair],
    )
    floor, ceiling = (
        whole.astype(worth.dtype)[bundles.agent] for whole in (expected // tickets, -(-expected // tickets))
    )
    bad_luck = bundles.heaviest(value, under) + bundles.heaviest(-value, over)
    good_luck = bundles.heaviest(value, over) + bundles.heaviest(-value, under)
    too_far = ((worth < ceiling) & (worth + bad_luck <= floor)) | (
        (worth > floor) & (worth - good_luck >= ceiling)
    )
    if not too_far.any():
        return None
    bundle = _earliest(case, too_far)
    agent = int(bundles.agent[bundle])
    name = case.problem.agents[agent]
    text = (
        f"{quote(name)} has a value of {_shown(case.problem, worth[bundle])} and expected "
        f"{_shown(case.problem, expected[agent], tickets)}: a gap of at least one whole item."
    )
    return witness_on(case, bundles.ticket[bundle], text, agent=name)


def _short_odds(case: Case, weight: Ints) -> Witness | None:
    problem, tickets, parts = case.problem, case.lottery.tickets, int(weight.sum())
    require_values(problem)
    rows, expected, due = problem.preferences, _expected(case), _whole(case) * weight.astype(object)
    margin = int(Fraction(case.tolerance) * tickets)
    leeway = (
        _by_agent(rows.start, np.abs(rows.value) * (problem.copies > 0)[rows.item]) * margin if margin else 0
    )
    short = (expected + leeway) * parts < due * tickets
    if not short.any():
        return None
    agent = int(np.argmax(short))
    text = (
        f"{quote(problem.agents[agent])} expects a value of {_shown(problem, expected[agent], tickets)}, "
        f"below their fair share of {_shown(problem, due[agent], parts)}."
    )
    return {"text": text, "agent": problem.agents[agent]}


def _short_bundle(case: Case, weight: Ints, up_to_one: bool) -> Witness | None:
    problem, parts = case.problem, int(weight.sum())
    require_values(problem)
    bundles, due = bundles_of(case), _whole(case) * weight.astype(object)
    worth = one_item_better(case) if up_to_one else own_worth(case)
    least = np.minimum.reduceat(worth, bundles.start[:-1]).astype(object)
    if (least * parts >= due).all():
        return None
    bundle = _earliest(case, worth.astype(object) * parts < due[bundles.agent])
    agent = int(bundles.agent[bundle])
    has = "would, with the best change of one item, have" if up_to_one else "has"
    text = (
        f"{quote(problem.agents[agent])} {has} a value of {_shown(problem, worth[bundle])}, "
        f"below their fair share of {_shown(problem, due[agent], parts)}."
    )
    return witness_on(case, bundles.ticket[bundle], text, agent=problem.agents[agent])


def _whole(case: Case) -> Exact:
    """Return what all copies of all items are worth to each agent."""
    if "whole" not in case.memo:
        problem, rows = case.problem, case.problem.preferences
        copies = problem.copies[rows.item]
        unlisted = int(problem.copies.sum()) - _by_agent(rows.start, copies)
        case.memo["whole"] = _by_agent(rows.start, rows.value * copies) + unlisted * barred_values(problem)
    whole: Exact = case.memo["whole"]
    return whole


def _expected(case: Case) -> Exact:
    """Return each agent's expected value, times the tickets."""
    held = holdings_of(case)
    return _by_agent(held.agent_start, pair_values(case).astype(object) * held.amount.astype(object))


def _by_agent(start: Ints, numbers: Exact) -> Exact:
    """Add up each row, into Python integers."""
    totals, filled = np.zeros(len(start) - 1, object), start[:-1] < start[1:]
    totals[filled] = np.add.reduceat(numbers, start[:-1][filled])
    return totals


def _earliest(case: Case, failing: Flags) -> int:
    bundles = np.flatnonzero(failing)
    return int(bundles[np.argmin(bundles_of(case).ticket[bundles])])


def _shown(problem: Problem, scaled: int, parts: int = 1) -> str:
    return f"{int(scaled) / (parts * problem.preferences.value_scale):.15g}"
