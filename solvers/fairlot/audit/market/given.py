"""Shares that were computed elsewhere, and whether a lottery has those odds."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from fairlot.arrays import Exact, Ints
from fairlot.audit.terms import Case, Witness
from fairlot.errors import ProblemError, quote
from fairlot.problem import NO_CATEGORY, Problem
from fairlot.problem.fields import Names, read_object
from fairlot.problem.numbers import exact_number
from fairlot.problem.rows import find_items

ROUNDING = mpq(1, 10**6)
"""A share or a total that misses a bound by no more than this is taken to be rounded."""
_NIL = 1e-40
"""Solvers leave shares such as 1e-155 in place of 0, with more decimals than any number may have."""


class GivenShares(NamedTuple):
    agent: Ints
    item: Ints
    share: Exact


def read_shares(problem: Problem, given: object) -> GivenShares:
    """Read `{agent: {item: number or "p/q"}}`, leaving out the shares of 0."""
    agents, items = Names(problem.agents, "agent"), Names(problem.items, "item")
    holders, held, shares, seen = [], [], [], set()
    for name, row in read_object(given, "options.shares").items():
        agent, place = agents.find(name, "options.shares"), f"options.shares[{quote(name)}]"
        if agent in seen:
            raise ProblemError(place, "this agent stands twice. Give each agent one row.")
        seen.add(agent)
        row = read_object(row, place)
        for item, number in zip(find_items(list(row), items, place), row.values(), strict=True):
            if _is_nil(number):
                continue
            try:
                share = exact_number(number, "")
            except ProblemError as error:
                raise error.within(f"{place}[{quote(problem.items[item])}]") from None
            if share:
                holders.append(agent)
                held.append(item)
                shares.append(mpq(share))
    return GivenShares(np.array(holders, np.int64), np.array(held, np.int64), np.array(shares, object))


def _is_nil(number: object) -> bool:
    if isinstance(number, bool) or not isinstance(number, int | float | str | Decimal):
        return False
    try:
        return abs(float(number)) < _NIL
    except (ValueError, OverflowError):
        return False


def has_given_odds(case: Case) -> Witness | None:
    """No odds may differ from their share by more than the shares miss their bounds by, in all."""
    problem, odds, items = case.problem, case.lottery.shares, len(case.problem.items)
    try:
        given = read_shares(problem, case.options.get("shares"))
    except ProblemError as error:
        return {"text": f"The shares cannot be read. {error}"}
    pairs, where = np.unique(
        np.concatenate((given.agent * items + given.item, odds.agent * items + odds.item)),
        return_inverse=True,
    )
    asked, found = np.zeros((2, len(pairs)), object)
    asked[where[: len(given.share)]] = given.share
    found[where[len(given.share) :]] = odds.amount.astype(object) * mpq(1, odds.tickets)
    gap = np.abs(asked - found)
    if (gap <= mpq(case.tolerance)).all():
        return None
    misses = _misses(problem, given)
    repair = misses.sum() if misses.max(initial=0) <= ROUNDING else 0
    if (gap <= mpq(case.tolerance) + repair).all():
        return None
    worst = int(np.argmax(gap))
    agent, item = problem.agents[pairs[worst] // items], problem.items[pairs[worst] % items]
    text = (
        f"{quote(agent)} expects {float(found[worst]):.15g} of {quote(item)}, "
        f"but their share is {float(asked[worst]):.15g}."
    )
    return {"text": text, "agent": agent, "item": item}


def _misses(problem: Problem, given: GivenShares) -> Exact:
    """Return by how much each share and each total is out of its bounds."""
    rows, items, categories = problem.preferences, len(problem.items), len(problem.categories)
    allowed = np.isin(given.agent * items + given.item, rows.agent * items + rows.item)
    share = np.where(allowed & (given.share > 0), given.share, 0)

    def totals(of: Ints, size: int) -> Exact:
        total = np.zeros(size, object)
        np.add.at(total, of[of >= 0], share[of >= 0])
        return total

    category = problem.category[given.item]
    holdings, holding = np.unique(
        (given.agent * categories + category)[category != NO_CATEGORY], return_inverse=True
    )
    of_holding = np.full(len(share), -1)
    of_holding[category != NO_CATEGORY] = holding
    assigned = totals(given.item, items)
    misses = np.concatenate(
        (
            np.abs(given.share - share),
            share - problem.max_per_agent[given.item],
            assigned - problem.copies,
            problem.required_copies - assigned,
            totals(given.agent, len(problem.agents)) - problem.max_items,
            totals(category, categories) - problem.category_max_total,
            totals(of_holding, len(holdings)) - problem.category_max_per_agent[holdings % max(categories, 1)],
        )
    )
    missed: Exact = misses[misses > 0]
    return missed
