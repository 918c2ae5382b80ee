"""A settled problem as a market."""

import numpy as np

from fairlot.arrays import Flags, Ints, row_starts
from fairlot.errors import ProblemError, quote
from fairlot.problem import Problem
from fairlot.problem.constraints.categories import held_back
from fairlot.problem.constraints.priority import PRIORITY, classes_at
from fairlot.problem.constraints.required import REQUIRED, required_entries
from fairlot.rules.stable.market import NO_PARENT, Market


def competing(problem: Problem) -> Flags:
    """Mark the agents whose item the cutoffs decide: those who may have one, and have none required."""
    free: Flags = np.diff(REQUIRED.of(problem).start) == 0
    return free & (problem.max_items > 0)


def market_of(problem: Problem) -> tuple[Market, Ints]:
    """Return the market, whose quotas are the items and then the categories, and each entry's rank.

    Whoever is required to get an item applies to it alone, in a class above all others.
    """
    _refuse_too_many_required(problem)
    rows, agents, items = problem.preferences, len(problem.agents), len(problem.items)
    pinned = required_entries(problem)
    entry = np.flatnonzero(pinned | competing(problem)[rows.agent])
    agent, item = rows.agent[entry], rows.item[entry]
    last_class = int(PRIORITY.of(problem).classes.max())
    priority = np.where(pinned[entry], 0, 1 + np.minimum(classes_at(problem, agent, item), last_class))
    limited = held_back(problem, problem.category_max_total, problem.copies)
    parent = np.full(items + len(problem.categories), NO_PARENT)
    parent[:items][limited] = items + problem.category[limited]
    seats = np.minimum(np.concatenate((problem.copies, problem.category_max_total)), agents)
    return Market(row_starts(agent, agents), item, priority, seats, parent, 1), rows.rank[entry]


def _refuse_too_many_required(problem: Problem) -> None:
    category = problem.category[REQUIRED.of(problem).member]
    required = np.bincount(category + 1, minlength=len(problem.categories) + 1)[1:]
    for over in np.flatnonzero(required > problem.category_max_total)[:1]:
        raise ProblemError(
            f"categories[{quote(problem.categories[over])}]",
            f"its items are required by {required[over]}, but its max_total is "
            f"{problem.category_max_total[over]}. Raise it, or require fewer.",
        )
