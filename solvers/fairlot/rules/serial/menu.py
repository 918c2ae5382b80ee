"""What there is to eat, who may eat how much of it, and in which order."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairlot.arrays import Flags, Ints, row_starts, run_starts
from fairlot.compiled import kernel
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
    sitting: NDArray[np.int8]
    """[entry]: where signs are mixed, 0 for a good, 1 if worth nothing, 2 for a chore. Each ends in turn."""
    speed: Ints
    appetite: Ints
    """[agent]: the most that they may eat in all."""
    members: Ints
    """[agent]: how many identical agents it stands for. The appetite is their total."""
    supply: Ints
    portion: Ints
    """[item]: the most that one agent may have of it."""
    required: Ints
    """[item]: the copies that must be eaten."""
    category: Ints
    """[item]: negative unless the category's total can bind."""
    category_supply: Ints


class Meal(NamedTuple):
    """The agent of `entry[k]` ate `amount[k] / tickets` copies of its item. Entries are in order."""

    entry: Ints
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
    start, agent, item, rank = rows.start, rows.agent, rows.item, rows.rank
    sitting = np.zeros(len(item), np.int8)
    if problem.mixed:
        served = (rows.value >= 0) | (required[item] > 0)
        agent, item, rank = agent[served], item[served], rank[served]
        start, sitting = row_starts(agent, agents), 1 - np.sign(rows.value[served]).astype(np.int8)
    appetite, supply, portion = _reachable(
        start, item, problem.max_items, problem.copies, problem.max_per_agent
    )
    category, category_supply = problem.category, problem.category_max_total
    if problem.categories:
        in_category = np.bincount(category + 1, supply, len(problem.categories) + 1)[1:].astype(np.int64)
        category = np.where(np.append(category_supply < in_category, False)[category], category, -1)
        category_supply = np.minimum(category_supply, in_category)
    members = np.ones(agents, np.int64)
    return Menu(
        agent=agent,
        item=item,
        opens_course=run_starts(agent, rank) if keep_ties else np.ones(len(item), np.bool_),
        sitting=sitting,
        speed=problem.weight // np.gcd.reduce(problem.weight) if problem.weighted else members,
        appetite=appetite,
        members=members,
        supply=supply,
        portion=portion,
        required=required,
        category=category,
        category_supply=category_supply,
    )


@kernel
def _reachable(
    start: Ints, item: Ints, max_items: Ints, copies: Ints, max_per_agent: Ints
) -> tuple[Ints, Ints, Ints]:
    """Return appetites, supplies and portions, each lowered to what the others allow."""
    appetite = np.zeros(len(max_items), np.int64)
    supply, portion = np.zeros(len(copies), np.int64), np.zeros(len(copies), np.int64)
    for listed in range(len(copies)):
        portion[listed] = min(copies[listed], max_per_agent[listed])
    for agent in range(len(max_items)):
        most, total = max_items[agent], 0
        for entry in range(start[agent], start[agent + 1]):
            listed = item[entry]
            total += min(portion[listed], most)
            supply[listed] += min(portion[listed], most)
        appetite[agent] = min(total, most)
    total = 0
    for listed in range(len(copies)):
        supply[listed] = min(supply[listed], copies[listed])
        portion[listed], total = min(portion[listed], supply[listed]), total + supply[listed]
    for agent in range(len(max_items)):
        appetite[agent] = min(appetite[agent], total)
    return appetite, supply, portion


def finest_tickets(most_copies: int, multiple_of: int) -> int:
    """Return the most tickets, in multiples of a number, with which this many copies can be counted."""
    return min(_MOST_TICKETS, _LARGEST_AMOUNT // max(most_copies, 1)) // multiple_of * multiple_of


def most_exact_tickets(most_copies: int) -> int:
    return min(EXACT_TICKETS, finest_tickets(most_copies, 1))
