"""From a problem to its market's equilibrium, and from that to a lottery."""

from typing import Any

import numpy as np
from gmpy2 import mpq

from fairlot.arrays import Flags
from fairlot.errors import ProblemError, quote
from fairlot.lottery.engine import decompose, to_tickets
from fairlot.problem import Problem
from fairlot.rules.entry import Effort, Solution
from fairlot.rules.nash import NashOptions
from fairlot.rules.nash.chores import symmetric_equilibrium
from fairlot.rules.nash.exact import Equilibrium, equilibrium
from fairlot.rules.nash.market import Market, Opening, open_market

_LONGEST_EXACT = 10**99
"""Prices are written as fractions if every numerator and denominator is below this."""


def solve(problem: Problem, options: NashOptions, effort: Effort) -> Solution:
    """Return a lottery whose odds are a competitive equilibrium, with entitlements as budgets.

    For goods those are the odds of maximum Nash welfare. Every outcome keeps each agent's count of their
    weightiest k items within one of its expectation, which gives Lemma 3 and Theorem 7 of Aziz, Freeman,
    Shah and Vaish.
    """
    rows, opening = problem.preferences, open_market(problem)
    found = _equilibrium(opening.market)
    effort.progress("decomposing", 0)
    share = _bought_shares(problem, opening, found) | _free_shares(problem, opening.priced)
    entry = np.array(sorted(share), np.int64)
    if opening.market.chores:
        entry = entry[np.lexsort((-entry, rows.agent[entry]))]
    shares, tolerance = to_tickets(rows.agent[entry], rows.item[entry], [share[at] for at in entry.tolist()])
    details = {"prices": _prices(problem, opening.priced, found.price)}
    return Solution(decompose(shares), tolerance, details=details)


def _equilibrium(market: Market) -> Equilibrium:
    if not market.buyers:
        return Equilibrium([], {})
    if not market.chores:
        # All equilibria of goods have the same prices, and are worth the same to everyone.
        return equilibrium(market)
    return symmetric_equilibrium(market)


def _bought_shares(problem: Problem, opening: Opening, found: Equilibrium) -> dict[int, Any]:
    """Divide what each buyer bought among its agents by entitlement. The keys are preference entries."""
    market = opening.market
    buys = np.zeros(len(market.buyer), np.bool_)
    buys[list(found.bought)] = True
    entry, bid = opening.entry[buys[opening.bid]], opening.bid[buys[opening.bid]]
    weight, budget = problem.weight[problem.preferences.agent[entry]], market.budget[market.buyer[bid]]
    columns = zip(entry.tolist(), bid.tolist(), weight.tolist(), budget.tolist(), strict=True)
    return {at: found.bought[bid] * mpq(own, joint) for at, bid, own, joint in columns}


def _free_shares(problem: Problem, priced: Flags) -> dict[int, Any]:
    """Divide the copies that must be assigned, but have no price, among those who do not mind them."""
    rows, due = problem.preferences, np.where(priced, 0, problem.required_copies)
    if not due.any():
        return {}
    entry = np.flatnonzero((due[rows.item] > 0) & (rows.value == 0))
    item, weight = rows.item[entry], problem.weight[rows.agent[entry]]
    joint = np.zeros(len(due), np.int64)
    np.add.at(joint, item, weight)
    for stranded in np.flatnonzero((due > 0) & (joint == 0)).tolist():
        raise ProblemError(
            f"items[{stranded}].min_copies",
            f"{quote(problem.items[stranded])} must be assigned, but it is forbidden or unacceptable to "
            "every agent, so no rule can assign it. Let someone take it, or remove its min_copies.",
        )
    columns = zip(entry.tolist(), due[item].tolist(), weight.tolist(), joint[item].tolist(), strict=True)
    return {at: mpq(copies * own, total) for at, copies, own, total in columns}


def _prices(problem: Problem, priced: Flags, price: list[Any]) -> dict[str, str]:
    """Write the prices in the unit of the entitlements. Exact ones can run to thousands of digits."""
    price = [each / problem.weight_scale for each in price]
    short = all(max(each.numerator, each.denominator) < _LONGEST_EXACT for each in price)
    texts = (str(each) if short else repr(float(each)) for each in price)
    return {
        name: next(texts) if sold else "0" for name, sold in zip(problem.items, priced.tolist(), strict=True)
    }
