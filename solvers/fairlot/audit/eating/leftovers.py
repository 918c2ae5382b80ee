"""What may be left unassigned, and what may not."""

import numpy as np

from fairlot.audit.basic.feasibility import witness_on
from fairlot.audit.basic.holdings import holdings_of
from fairlot.audit.basic.supply import below_limits, margin_of, slack_of
from fairlot.audit.basic.sweep import events_of, first_breach
from fairlot.audit.eating.pace import is_efficient_by_pace
from fairlot.audit.eating.timeline import chores_among
from fairlot.audit.tails import written_out
from fairlot.audit.terms import Case
from fairlot.errors import quote
from fairlot.guarantees import Witness


def no_waste(case: Case) -> Witness | None:
    """For goods. A full category leaves none of its items over, and nobody swaps what must be held."""
    if is_efficient_by_pace(case):
        return None
    case = written_out(case)
    problem, held, rows = case.problem, holdings_of(case), case.problem.preferences
    slack, margin = slack_of(case), margin_of(case)
    spare = (
        slack.spare & np.append(slack.unfilled, True)[problem.category] if problem.categories else slack.spare
    )
    if not np.count_nonzero(spare):
        return None
    has_some = (held.amount - slack.floor > margin) & ~(slack.needed & (problem.min_copies > 0))[held.item]
    worst_rank = np.full(len(problem.agents), -1)
    np.maximum.at(worst_rank, held.agent[has_some], rows.rank[held.entry[has_some]])
    worst_rank[slack.hungry] = rows.places.max()
    wanted = spare[rows.item] & (rows.rank < worst_rank[rows.agent])
    pairs = np.arange(len(held.item))
    wanted[held.entry] &= below_limits(
        pairs, held.amount, problem.max_per_agent[held.item], case.lottery.tickets, margin
    )
    if not wanted.any():
        return None
    entry = int(np.argmax(wanted))
    agent, item = problem.agents[rows.agent[entry]], problem.items[rows.item[entry]]
    text = f"{quote(item)} can be left over, although {quote(agent)} would rather have more of it."
    return {"text": text, "agent": agent, "item": item}


def chores_assigned(case: Case) -> Witness | None:
    problem = case.problem
    least = np.where(chores_among(problem), problem.copies, 0)
    ticket, item, _ = first_breach(events_of(case), case.lottery.shares.item, least, problem.copies)
    if ticket < 0:
        return None
    name = problem.items[item]
    return witness_on(case, ticket, f"the chore {quote(name)} is not fully assigned.", item=name)
