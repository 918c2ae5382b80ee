"""What there is to eat, who may eat how much of it, and in which order."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Flags, Ints, run_starts
from fairlot.lottery import EXACT_TICKETS
from fairlot.problem import Problem

_MOST_TICKETS = 2**52
_LARGEST_AMOUNT = 2**61


class Menu(NamedTuple):
    """Entries are sorted by agent, best first. A course is a run of entries that the agent finds equal.

    Limits count whole copies, and none is higher than can be reached, so that tickets can be fine.
    """

    agent: Ints
    item: Ints
    opens_course: Flags
    portion: Ints
    """[entry]: the most that the agent may have of the item."""
    sitting: Ints
    """[entry]: where signs are mixed, 0 for a good, 1 if worth nothing, 2 for a chore. Each ends in turn."""
    speed: Ints
    appetite: Ints
    """[agent]: the most that they may eat in all."""
    members: Ints
    """[agent]: how many identical agents it stands for. Portions and appetite are their total."""
    supply: Ints
    required: Ints
    """[item]: the copies that must be eaten."""
    category: Ints
    """[item]: negative unless the category's total can bind."""
    category_supply: Ints


class Meal(NamedTuple):
    """Entry k's agent ate `amount[k] / tickets` copies of its item."""

    amount: Ints
    tickets: int
    exact: bool


def required_copies(problem: Problem) -> Ints:
    """Among goods, an item is a chore, and must be assigned, if someone dislikes it and nobody likes it."""
    if not problem.mixed:
        return problem.required_copies
    rows, items = problem.preferences, len(problem.items)
    liked, disliked = (
        np.bincount(rows.item[side], minlength=items) for side in (rows.value > 0, rows.value < 0)
    )
    return np.where((disliked > 0) & (liked == 0), problem.copies, problem.required_copies)


def menu_of(problem: Problem, keep_ties: bool) -> Menu:
    rows, agents, required = problem.preferences, len(problem.agents), required_copies(problem)
    agent, item, rank, sitting = rows.agent, rows.item, rows.rank, np.zeros(len(rows.item), np.int64)
    if problem.mixed:
        served = (rows.value >= 0) | (required[item] > 0)
        agent, item, rank = agent[served], item[served], rank[served]
        sitting = 1 - np.sign(rows.value[served]).astype(np.int64)
    portion = np.minimum(np.minimum(problem.copies, problem.max_per_agent)[item], problem.max_items[agent])
    supply = np.minimum(problem.copies, totals(item, portion, len(problem.items)))
    in_category = totals(problem.category + 1, supply, len(problem.categories) + 1)[1:]
    binds = np.append(problem.category_max_total < in_category, False)
    return Menu(
        agent=agent,
        item=item,
        opens_course=run_starts(agent, rank) if keep_ties else np.ones(len(item), np.bool_),
        portion=portion,
        sitting=sitting,
        speed=problem.weight // np.gcd.reduce(problem.weight),
        appetite=np.minimum(problem.max_items, totals(agent, portion, agents)),
        members=np.ones(agents, np.int64),
        supply=supply,
        required=required,
        category=np.where(binds[problem.category], problem.category, -1),
        category_supply=np.minimum(problem.category_max_total, in_category),
    )


def totals(row: Ints, counts: Ints, rows: int) -> Ints:
    """Add up counts of copies by row. They are far below 2**53, so floats hold the sums exactly."""
    return np.bincount(row, counts, rows).astype(np.int64)


def finest_tickets(most_copies: int, multiple_of: int) -> int:
    """Return the most tickets, in multiples of a number, with which this many copies can be counted."""
    return min(_MOST_TICKETS, _LARGEST_AMOUNT // max(most_copies, 1)) // multiple_of * multiple_of


def can_be_exact(denominator: int, most_copies: int) -> bool:
    return denominator <= min(EXACT_TICKETS, finest_tickets(most_copies, 1))
