"""What may be left unassigned, and what may not."""

import numpy as np

from fairlot.arrays import Flags, Ints
from fairlot.audit.basic.feasibility import witness_on
from fairlot.audit.basic.holdings import holdings_of
from fairlot.audit.basic.supply import below_limits
from fairlot.audit.basic.sweep import events_of, first_breach
from fairlot.audit.terms import Case
from fairlot.errors import quote
from fairlot.guarantees import Witness


def no_waste(case: Case) -> Witness | None:
    """For goods. A category that is full leaves none of its items over."""
    problem, held, rows = case.problem, holdings_of(case), case.problem.preferences
    spare = _has_room(case, held.item, held.amount, problem.copies)
    if problem.categories:
        # The last total, of items without a category, has no limit.
        most = np.append(problem.category_max_total, problem.copies.sum() + 1)
        spare &= _has_room(case, problem.category[held.item], held.amount, most)[problem.category]
    if not np.count_nonzero(spare):
        return None
    has_some = held.amount > _margin(case)
    worst_rank = np.full(len(problem.agents), -1)
    np.maximum.at(worst_rank, held.agent[has_some], rows.rank[held.entry[has_some]])
    worst_rank[_has_room(case, held.agent, held.amount, problem.max_items)] = rows.places.max()
    wanted = spare[rows.item] & (rows.rank < worst_rank[rows.agent])
    pairs = np.arange(len(held.item))
    wanted[held.entry] &= _has_room(case, pairs, held.amount, problem.max_per_agent[held.item])
    if not wanted.any():
        return None
    entry = int(np.argmax(wanted))
    agent, item = problem.agents[rows.agent[entry]], problem.items[rows.item[entry]]
    text = f"{quote(item)} can be left over, although {quote(agent)} would rather have more of it."
    return {"text": text, "agent": agent, "item": item}


def _margin(case: Case) -> int:
    return int(case.tolerance * case.lottery.tickets)


def _has_room(case: Case, total: Ints, amount: Ints, most: Ints) -> Flags:
    """Whether each total of amounts is below its limit."""
    return below_limits(total, amount, most, case.lottery.tickets, _margin(case))


def chores_assigned(case: Case) -> Witness | None:
    problem, rows = case.problem, case.problem.preferences
    chore = np.zeros(len(problem.items), np.bool_)
    chore[rows.item[rows.value < 0]] = True
    chore[rows.item[rows.value > 0]] = False
    least = np.where(chore, problem.copies, 0)
    ticket, item, _ = first_breach(events_of(case), case.lottery.shares.item, least, problem.copies)
    if ticket < 0:
        return None
    name = problem.items[item]
    return witness_on(case, ticket, f"the chore {quote(name)} is not fully assigned.", item=name)
