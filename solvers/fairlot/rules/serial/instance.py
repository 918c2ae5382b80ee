"""A problem as the eating algorithms see it, and how finely they may count.

Amounts are whole tickets in 64 bits. `finest_tickets` chooses the tickets to a copy so that a stated number
of copies comes to at most 2**61, and every count that is multiplied by tickets is kept below that number.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairlot.arrays import Flags, Ints, row_starts, run_starts
from fairlot.compiled import kernel
from fairlot.lottery import EXACT_TICKETS
from fairlot.problem import Problem
from fairlot.problem.constraints.min_items import MIN_ITEMS
from fairlot.rules.serial.required import CHORES, Bounds, Entries, after_required

_MOST_TICKETS = 2**52
_LARGEST_AMOUNT = 2**61
_FEW_ENTRIES = 1000
"""Counting these is quicker than finding out that there is no need to."""


class Stranded(Exception):
    """The lower bounds cannot all be met."""


class Instance(NamedTuple):
    """Entries are sorted by agent, best first. A tie is a run of entries that the agent finds equal.

    Limits count whole copies, and each is lowered to what the others allow. So no `demand`, `per_agent` or
    `category_supply` is above the total supply, which is at most the entries that `settle` lets through.
    """

    agent: Ints
    item: Ints
    opens_tie: Flags
    phase: NDArray[np.int8]
    """[entry]: with mixed signs, 0 for a good, 1 if worth nothing, 2 for a chore. Eaten in that order."""
    withheld: NDArray[np.int32]
    """[entry]: how far its agent's limit on the item is below `per_agent`, for what they already have."""
    speed: Ints
    min_items: Ints
    demand: Ints
    """[agent]: the most that they may eat in all."""
    members: Ints
    """[agent]: how many identical agents it stands for. `min_items` and `demand` are their totals."""
    supply: Ints
    per_agent: Ints
    """[item]: the most that one agent may have of it."""
    min_copies: Ints
    """[item]: the copies that must be eaten."""
    category: Ints
    """[item]: negative unless the category's total can bind."""
    category_supply: Ints


class Consumption(NamedTuple):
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


def instance_of(problem: Problem, keep_ties: bool) -> Instance:
    """Raises `Stranded` if some lower bound is plainly out of reach."""
    entries, bounds = _stated(problem)
    agent, item, agents = entries.agent, entries.item, len(problem.agents)
    start = problem.preferences.start if agent is problem.preferences.agent else row_starts(agent, agents)
    complete = (
        _FEW_ENTRIES < len(item) == agents * len(bounds.copies)
        and bounds.max_items.min() >= bounds.max_per_agent.max()
    )
    if problem.preferences.tail is None and not complete:
        demand, supply, per_agent = _reachable(
            start, item, bounds.max_items, bounds.copies, bounds.max_per_agent
        )
    else:
        # Everyone may have every item, or nearly, so there is nothing to count.
        per_agent = np.minimum(
            np.maximum(np.minimum(bounds.copies, bounds.max_per_agent), 0), bounds.max_items.max()
        )
        supply = np.minimum(bounds.copies, agents * per_agent)
        demand = np.minimum(bounds.max_items, per_agent.sum())
    category, category_supply, withheld = bounds.category, bounds.category_max_total, entries.withheld
    if problem.categories:
        in_category = np.bincount(category + 1, supply, len(problem.categories) + 1)[1:].astype(np.int64)
        category = np.where(np.append(category_supply < in_category, False)[category], category, -1)
        category_supply = np.minimum(category_supply, in_category)
    if "required" in problem.stated:
        withheld = (withheld - (bounds.max_per_agent - per_agent)[item]).clip(0).astype(np.int32)
        if (category_supply < 0).any():
            raise Stranded
    members = np.ones(agents, np.int64)
    return Instance(
        agent=agent,
        item=item,
        opens_tie=_tie_starts(start, entries.rank) if keep_ties else np.ones(len(item), np.bool_),
        phase=entries.phase,
        withheld=withheld,
        speed=problem.weight // np.gcd.reduce(problem.weight) if problem.weighted else members,
        min_items=bounds.min_items,
        demand=demand,
        members=members,
        supply=supply,
        per_agent=per_agent,
        min_copies=bounds.min_copies,
        category=category,
        category_supply=category_supply,
    )


def _tie_starts(start: Ints, rank: Ints) -> Flags:
    opens = run_starts(rank)
    opens[start[start < len(rank)]] = True
    return opens


def _stated(problem: Problem) -> tuple[Entries, Bounds]:
    """Return what may be eaten, and within which limits. Implicit tails are left out whole.

    Nobody eats what they dislike unless it must be assigned.
    """
    rows, needed = problem.preferences, required_copies(problem)
    phase = 1 - np.sign(rows.value).astype(np.int8) if problem.mixed else np.zeros(len(rows.item), np.int8)
    entries = Entries(rows.agent, rows.item, rows.rank, phase, np.zeros(len(rows.item), np.int32))
    bounds = Bounds(
        MIN_ITEMS.of(problem),
        problem.max_items,
        needed,
        problem.copies,
        problem.max_per_agent,
        problem.category,
        problem.category_max_total,
    )
    if "required" in problem.stated:
        entries, bounds = after_required(problem, entries, bounds)
    if rows.tail is not None:
        entries = entries.only((entries.rank != rows.tail[entries.agent]) | (entries.rank < 0))
    if problem.mixed:
        entries = entries.only((entries.phase != CHORES) | (bounds.min_copies[entries.item] > 0))
    return entries, bounds


@kernel
def _reachable(
    start: Ints, item: Ints, max_items: Ints, copies: Ints, max_per_agent: Ints
) -> tuple[Ints, Ints, Ints]:
    """Return an instance's `demand`, `supply` and `per_agent`, each lowered to what the others allow."""
    demand = np.zeros(len(max_items), np.int64)
    supply, per_agent = np.zeros(len(copies), np.int64), np.zeros(len(copies), np.int64)
    for listed in range(len(copies)):
        per_agent[listed] = min(copies[listed], max_per_agent[listed])
    for agent in range(len(max_items)):
        most, total = max_items[agent], 0
        for entry in range(start[agent], start[agent + 1]):
            listed = item[entry]
            total += min(per_agent[listed], most)
            supply[listed] += min(per_agent[listed], most)
        demand[agent] = min(total, most)
    total = 0
    for listed in range(len(copies)):
        supply[listed] = min(supply[listed], copies[listed])
        per_agent[listed], total = min(per_agent[listed], supply[listed]), total + supply[listed]
    for agent in range(len(max_items)):
        demand[agent] = min(demand[agent], total)
    return demand, supply, per_agent


def finest_tickets(most_copies: int, multiple_of: int) -> int:
    """Return the most tickets to a copy, in multiples of a number, with which this many copies fit 2**61."""
    return min(_MOST_TICKETS, _LARGEST_AMOUNT // max(most_copies, 1)) // multiple_of * multiple_of


def most_exact_tickets(most_copies: int) -> int:
    return min(EXACT_TICKETS, finest_tickets(most_copies, 1))
