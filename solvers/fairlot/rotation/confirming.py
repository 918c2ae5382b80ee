"""Whether the shares that a balanced period records are those of the rule that it follows."""

from collections.abc import Iterator

import numpy as np

from fairlot.effort import Effort
from fairlot.errors import quote
from fairlot.lottery import Shares
from fairlot.planning import plan
from fairlot.problem import Problem
from fairlot.rotation.basis import Basis
from fairlot.rotation.rule import Options, relaxed
from fairlot.rotation.shares import fair_shares
from fairlot.verification.confirming import compare_odds
from fairlot.verification.report import Finding

_SPREAD_SLACK = 2e-6
"""Shares are spread over ties by floating-point iteration."""


def shares_findings(problem: Problem, options: Options, effort: Effort) -> Iterator[Finding]:
    stated = Basis.from_options(vars(options), problem)
    due, slack = fair_shares(problem, options.follows, options.method)
    followed = plan(relaxed(problem, options.follows), options.follows)
    shares, tolerance = (stated.shares, due), max(stated.tolerance, slack)
    by_rank = list(compare_odds(followed.settle(problem), followed, shares, tolerance, {}))
    for found in by_rank or _uneven_ties(problem, *shares):
        yield found._replace(text=f"The period's fair shares are in question. {found.text}")
    if stated.ledger.periods:
        yield Finding("note", "The ledger that this period starts from is taken as given.")


def _uneven_ties(problem: Problem, stated: Shares, due: Shares) -> Iterator[Finding]:
    """In a rotation it matters which of two tied items someone gets, since it would be so for ever."""
    items = len(problem.items)
    pair, at = np.unique(
        np.concatenate([one.agent * items + one.item for one in (stated, due)]), return_inverse=True
    )
    gap = np.abs(np.bincount(at, np.concatenate((stated.amount / stated.tickets, -due.amount / due.tickets))))
    if gap.max(initial=0) > _SPREAD_SLACK:
        agent, item = divmod(int(pair[gap.argmax()]), items)
        yield Finding(
            "doubt",
            f"The share of {quote(problem.agents[agent])} in {quote(problem.items[item])} is "
            f"{gap.max():.3g} away from an even spread over their ties.",
        )
