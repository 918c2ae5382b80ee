"""The greatest total, by the duality of linear programs.

Put any price on each limit. No odds can be worth more than the limits are at those prices, plus what each
pair earns above the prices that it pays. Odds that reach this bound are the best, whatever found them.
"""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from fairlot.arrays import Exact, Ints
from fairlot.audit.basic.holdings import holdings_of
from fairlot.audit.limits.totals import join
from fairlot.audit.terms import Case
from fairlot.audit.welfare.statements import cap_in, scores_in
from fairlot.audit.welfare.sums import stretches
from fairlot.guarantees import Witness
from fairlot.problem import Problem
from fairlot.problem.constraints.apart import APART
from fairlot.problem.constraints.base import Lists
from fairlot.problem.constraints.categories import CATEGORY_MIN_PER_AGENT
from fairlot.problem.constraints.clashes import cliques_of
from fairlot.problem.constraints.load import loads_of
from fairlot.problem.constraints.min_items import MIN_ITEMS
from fairlot.problem.constraints.min_to_run import MIN_TO_RUN
from fairlot.problem.constraints.quotas import quotas_of
from fairlot.problem.constraints.required import required_entries


class _Priced(NamedTuple):
    """Limits of one kind: what each entry pays towards them, and the most that they are worth."""

    paid: Exact
    worth: int


def best_total(case: Case) -> Witness | None:
    try:
        bound, reached = _bound_and_total(case, case.details["prices"])
    except (KeyError, TypeError, ValueError, IndexError, OverflowError, AttributeError):
        return {"text": "details.prices does not give a whole number for each limit."}
    if reached < bound:
        short = float((bound - reached) / scores_in(case).scale)
        return {"text": f"details.prices leave room for a total that is {short:.6g} greater."}
    return None


def _whole(given: Any) -> int:
    if type(given) is not int and not (isinstance(given, str) and len(given) < 200):
        raise ValueError(given)
    return int(given)


def _column(given: Any, size: int) -> Exact:
    if len(given) != size:
        raise ValueError(size)
    numbers = list(map(_whole, given))
    return np.array(numbers, np.int64 if max(map(abs, numbers), default=0) < 2**53 else object)


def _worth(price: Exact, least: Ints, most: Ints) -> int:
    return int(np.dot(price.astype(object), np.where(price > 0, most, least).astype(object)))


def _bound_and_total(case: Case, prices: Mapping[str, Any]) -> tuple[Fraction, Fraction]:
    problem, rows, value, held = (
        case.problem,
        case.problem.preferences,
        scores_in(case).value,
        holdings_of(case),
    )
    most, cap = np.minimum(problem.most_held[rows.item], problem.max_items[rows.agent]), cap_in(case)
    reached = Fraction(
        np.dot(held.amount.astype(object), value[held.entry].astype(object)), case.lottery.tickets
    )
    of_agent, (fewest, room) = _column(prices["agents"], len(problem.agents)), _counts_allowed(problem)
    worth = _worth(of_agent, fewest, room)
    if case.options.get("even") == "agents-first":
        worth, penalty = _with_evenness(case, prices, of_agent, fewest, room)
        reached -= penalty
    earned = value - of_agent[rows.agent]
    for kind in _other_limits(problem, prices, most):
        earned, worth = earned - kind.paid, worth + kind.worth
    # A required pair has at least one copy, and no cap.
    required = required_entries(problem)
    free = np.flatnonzero((earned > 0) & ~required & (most > 0))
    above = earned[free].astype(object)
    worth += _worth(earned[required], np.ones_like(most[required]), most[required])
    return worth + Fraction(cap * above.sum() if cap else np.dot(above, most[free].astype(object))), reached


def _counts_allowed(problem: Problem) -> tuple[Ints, Ints]:
    """If every item has the same load, bounds on the load are bounds on the count."""
    fewest, room, load = MIN_ITEMS.of(problem), problem.max_items, loads_of(problem)
    if (each := load.item[0]) and (load.item == each).all():
        return np.maximum(fewest, -(-load.least // each)), np.minimum(room, load.most // each)
    return fewest, room


def _with_evenness(
    case: Case, prices: Mapping[str, Any], price: Exact, fewest: Ints, room: Ints
) -> tuple[int, Fraction]:
    """Each agent costs `weight * (target - load) ** 2`. Return the most that they are worth, and their cost.

    With a target above every load, and a weight above any difference in total, the best by this one sum
    assigns most, then has the most even loads, and then the greatest total.
    """
    problem, lottery, cap = case.problem, case.lottery, cap_in(case)
    weight, target = _whole(prices["evenness"]), _whole(prices["target"])
    room = np.minimum(room, problem.most_held.sum())
    spread = 2 * int(problem.copies.sum()) * int(np.abs(scores_in(case).value).max(initial=0))
    if target <= room.max() or weight <= spread * (cap.denominator if cap else 1):
        raise ValueError(weight)
    worth = 0
    for own, low, high in zip(price.tolist(), fewest.tolist(), room.tolist(), strict=True):
        peak = target + own // (2 * weight)
        loads = (min(max(load, low), high) for load in (peak, peak + 1))
        worth += max(own * load - weight * (target - load) ** 2 for load in loads)
    found = stretches(lottery, lottery.agent, len(problem.agents), np.ones_like(lottery.agent))
    squares = np.dot((target - found.amount.astype(object)) ** 2, found.length.astype(object))
    return worth, Fraction(weight * squares, lottery.tickets)


def _other_limits(problem: Problem, prices: Mapping[str, Any], most: Ints) -> Iterator[_Priced]:
    rows, items, filled = problem.preferences, len(problem.items), problem.required_copies > 0
    price = _column(prices["items"], items)
    yield _Priced(
        price[rows.item],
        _worth(price, np.maximum(problem.required_copies, MIN_TO_RUN.of(problem) * filled), problem.copies),
    )
    price = _column(prices["categories"], len(problem.categories))
    if len(price):
        paid = np.append(price, 0)[problem.category[rows.item]]
        yield _Priced(paid, _worth(price, np.zeros(len(price), np.int64), problem.category_max_total))
    for kind in ("shares", "clashes", "apart", "quotas"):
        if not prices.get(kind):
            continue
        owner, which, price = (
            _column(column, len(prices[kind])) for column in zip(*prices[kind], strict=True)
        )
        of_agent = kind in ("shares", "clashes")
        lists, least, limit = _limits_of(problem, kind, owner, which)
        if min(owner.min(), which.min()) < 0 or which.max() >= len(lists):
            raise ValueError(kind)
        own, other = (rows.agent, rows.item) if of_agent else (rows.item, rows.agent)
        entry, member = join(other, lists.member)
        found, total = join(own[entry] * len(lists) + lists.owner[member], owner * len(lists) + which)
        # These two count people, which is the same as copies only if nobody can hold two.
        if owner.max() >= len(problem.agents if of_agent else problem.items) or (
            not of_agent and (most[entry[found]] > 1).any()
        ):
            raise ValueError(kind)
        paid = np.zeros(len(own), object)
        np.add.at(paid, entry[found], price[total].astype(object))
        yield _Priced(paid, _worth(price, least, limit))


def _limits_of(problem: Problem, kind: str, owner: Ints, which: Ints) -> tuple[Lists, Ints, Ints]:
    """Return the lists of items or agents that a kind of limit counts, and the bounds of these limits."""
    if kind == "shares":
        order = np.argsort(problem.category, kind="stable")
        start = np.searchsorted(problem.category[order], np.arange(len(problem.categories) + 1))
        lists = Lists(start - start[0], order[start[0] :])
        return lists, CATEGORY_MIN_PER_AGENT.of(problem)[which], problem.category_max_per_agent[which]
    if kind != "quotas":
        return cliques_of(problem) if kind == "clashes" else APART.of(problem), 0 * which, 0 * which + 1
    quotas = quotas_of(problem)
    index = {key: k for k, key in enumerate(zip(quotas.item.tolist(), quotas.group.tolist(), strict=True))}
    quota = [index[key] for key in zip(owner.tolist(), which.tolist(), strict=True)]
    return quotas.groups, quotas.least[quota] * (problem.required_copies[owner] > 0), quotas.most[quota]
