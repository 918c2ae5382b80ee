"""The PS-Lottery and the EPS-Lottery (Aziz, Freeman, Shah and Vaish, "Best of Both Worlds")."""

from collections.abc import Iterator, Sequence

import numpy as np

from fairlot.arrays import Flags
from fairlot.errors import quote_some
from fairlot.lottery import Shares
from fairlot.lottery.engine import decompose
from fairlot.problem import Problem
from fairlot.rules.entry import Effort, Solution
from fairlot.rules.serial import Options
from fairlot.rules.serial.shares import serial_shares


def solve(problem: Problem, options: Options, effort: Effort) -> Solution:
    """Eat, and then decompose so that each prefix of each ranking is rounded by less than one item.

    An agent's k-th best good is then one that they ate by time k, and so no worse than anyone's k+1-th,
    which was eaten after it. That is envy-freeness up to one item, in every outcome.
    """
    shares, tolerance, category, group = serial_shares(problem, options.ties)
    effort.progress("decomposing", 0)
    return Solution(decompose(shares, category, group), tolerance, warnings=tuple(_warnings(problem, shares)))


def _warnings(problem: Problem, shares: Shares) -> Iterator[str]:
    agents, items = len(problem.agents), len(problem.items)
    if problem.kind == "goods" and not problem.mixed:
        pairs = np.bincount(shares.agent, minlength=agents)
        if np.count_nonzero(pairs) < agents and (idle := (pairs == 0) & (problem.max_items > 0)).any():
            yield (
                f"{_named(problem.agents, idle)} can get nothing: every item is unranked, forbidden or "
                "unavailable to them. With unranked: last, unranked items are acceptable."
            )
    if np.count_nonzero(problem.copies > problem.max_per_agent):
        used, load = (
            np.bincount(shares.item, shares.amount, items),
            np.bincount(shares.agent, shares.amount, agents),
        )
        margin = 1e-6 * shares.tickets
        wants_more = (load + margin < problem.max_items * float(shares.tickets))[shares.agent]
        at_limit = shares.amount // shares.tickets == problem.max_per_agent[shares.item]
        in_category = np.bincount(problem.category + 1, used, len(problem.categories) + 1)[1:]
        has_room = np.append(in_category + margin < problem.category_max_total * float(shares.tickets), True)
        left_over = (used + margin < problem.copies * float(shares.tickets)) & has_room[problem.category]
        if (held_back := left_over & (np.bincount(shares.item, wants_more & at_limit, items) > 0)).any():
            yield (
                f"Copies of {_named(problem.items, held_back)} are left over, although agents have room "
                "for more. Each may hold only the item's max_per_agent, which is 1 by default."
            )


def _named(names: Sequence[str], chosen: Flags) -> str:
    return quote_some([names[index] for index in np.flatnonzero(chosen).tolist()])
