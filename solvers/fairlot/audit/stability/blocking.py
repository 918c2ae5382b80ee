"""Blocking pairs: an agent, and an item that they prefer and have a claim to.

They have a claim if someone of a lower class holds it, or if it has a free seat and its category could give
it: the category has room, or serves someone of a lower class, or already serves this agent at no higher a
class. With one ranking for a whole category, that is stability in student-project allocation (Abraham, Irving
and Manlove 2007). A tie is never a preference or a claim.
"""

from typing import Any

import numpy as np

from fairlot.arrays import Flags, Ints
from fairlot.audit.basic.feasibility import witness_on
from fairlot.audit.basic.holdings import holdings_of
from fairlot.audit.stability.standing import room_in, standing_of, with_telling_tails
from fairlot.audit.tails import written_out
from fairlot.audit.terms import Case, Undecided
from fairlot.errors import quote
from fairlot.guarantees import Witness
from fairlot.problem import UNLIMITED

_MOST_WORK = 2 * 10**8
_MOST_LISTED = 1_000
_NOBODY = -1


def stable(case: Case) -> Witness | None:
    """Look at all outcomes at once: each agent's worst item against each item's weakest holder.

    That is linear, and enough for a lottery that follows cutoffs. If it finds a pair, the two events may
    still never meet on one ticket, so the outcomes are then taken one by one.
    """
    lottery, told = case.lottery, with_telling_tails(case)
    if not len(_blocking(told, holdings_of(told).entry, holdings_of(told).amount, lottery.tickets)):
        return None
    case = told if lottery.tickets == 1 else written_out(case)
    held, problem, items = holdings_of(case), case.problem, len(case.problem.items)
    for done, ticket in enumerate(lottery.boundaries[:-1].tolist()):
        if done * (len(problem.preferences.item) + len(lottery.agent) + 10_000) > _MOST_WORK:
            raise Undecided("The odds allow a blocking pair, and there are too many outcomes to find one.")
        agent, item = lottery.holdings(ticket)
        entry = held.entry[(held.agent * items + held.item).searchsorted(agent * items + item)]
        if len(blocking := _blocking(case, entry, np.ones_like(entry), 1)):
            return _witness(case, ticket, entry, int(blocking[0]))
    return None


def measure(case: Case) -> dict[str, Any]:
    problem, rows, held = case.problem, case.problem.preferences, holdings_of(case)
    try:
        blocking = _blocking(case, held.entry, held.amount, 1)
    except Undecided:
        return {}
    pairs = [
        {"agent": problem.agents[rows.agent[entry]], "item": problem.items[rows.item[entry]]}
        for entry in blocking[:_MOST_LISTED]
    ]
    return {"blocking_pairs": pairs, "blocking_pair_count": len(blocking)}


def _blocking(case: Case, held: Ints, amount: Ints, tickets: int) -> Ints:
    """Return the entries that could block, if any of the `held` ones could occur together."""
    problem, rows, (priority, competes) = case.problem, case.problem.preferences, standing_of(case)
    room = room_in(problem, held, amount, tickets)
    held = held[competes[rows.agent[held]]]
    worst_rank = _greatest(rows.agent[held], rows.rank[held], len(problem.agents))
    worst_rank[room.agent & competes] = UNLIMITED
    entry = np.flatnonzero(rows.rank < worst_rank[rows.agent])
    item, standing = rows.item[entry], priority[entry]
    category, held_in = problem.category[item], problem.category[rows.item[held]]
    weakest = _greatest(rows.item[held], priority[held], len(problem.items))
    weakest_served = _greatest(held_in, priority[held], len(room.category))
    could_give = room.category[category] | (weakest_served[category] > standing)
    if len(doubtful := np.flatnonzero(room.item[item] & ~could_give)):
        could_give[doubtful] = _could_move_within(case, entry[doubtful], held)
    blocking: Ints = entry[(weakest[item] > standing) | (room.item[item] & could_give)]
    return blocking


def _could_move_within(case: Case, wanted: Ints, held: Ints) -> Flags:
    """Whether the agent of each wanted entry may hold a worse item of its category, at the same class."""
    problem, rows = case.problem, case.problem.preferences
    both = np.concatenate((wanted, held))
    seat = rows.agent[both] * (len(problem.categories) + 1) + problem.category[rows.item[both]]
    seat, priority = (
        np.unique(each, return_inverse=True)[1] for each in (seat, standing_of(case).priority[both])
    )
    kinds, kind = np.unique(seat * len(both) + priority, return_inverse=True)
    worst_rank = _greatest(kind[len(wanted) :], rows.rank[held], len(kinds))
    worse: Flags = worst_rank[kind[: len(wanted)]] > rows.rank[wanted]
    return worse


def _greatest(group: Ints, value: Ints, groups: int) -> Ints:
    greatest = np.full(groups, _NOBODY)
    np.maximum.at(greatest, group, value)
    return greatest


def _witness(case: Case, ticket: int, held: Ints, entry: int) -> Witness:
    problem, rows, (priority, competes) = case.problem, case.problem.preferences, standing_of(case)
    agent, item = problem.agents[rows.agent[entry]], problem.items[rows.item[entry]]
    category, opening = problem.category[rows.item[entry]], f"{quote(agent)} would rather have {quote(item)}"
    weaker = held[competes[rows.agent[held]] & (priority[held] > priority[entry])]
    room = room_in(problem, held, np.ones_like(held), 1)
    rivals, clause = weaker[rows.item[weaker] == rows.item[entry]], "which"
    if not len(rivals) and not room.category[category]:
        rivals = weaker[problem.category[rows.item[weaker]] == category]
        clause = f"which has a free seat, and a place in {quote(problem.categories[category])} is one that"
    if not len(rivals):
        return witness_on(case, ticket, f"{opening}, which has a free seat.", agent=agent, item=item)
    other = problem.agents[rows.agent[rivals[0]]]
    text = f"{opening}, {clause} {quote(other)} holds with a lower priority."
    return witness_on(case, ticket, text, agent=agent, item=item, other=other)
