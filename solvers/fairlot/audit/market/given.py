"""Whether a lottery has the odds that were given."""

import numpy as np
from gmpy2 import mpq

from fairlot.arrays import Exact, Ints
from fairlot.audit.terms import Case
from fairlot.errors import ProblemError, quote
from fairlot.guarantees import Witness
from fairlot.problem import NO_CATEGORY, Problem
from fairlot.problem.shares import ROUNDING, GivenShares, read_shares


def has_given_odds(case: Case) -> Witness | None:
    """Odds may differ from their shares only if those miss a bound.

    They may then differ by the last decimal that was written, or by all that is missed if each miss is tiny.
    """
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
    if len(misses) and (gap <= mpq(case.tolerance) + max(repair, given.step)).all():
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
