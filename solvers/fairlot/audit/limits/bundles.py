"""Limits on what one agent holds."""

from bisect import bisect_left

import numpy as np

from fairlot.arrays import Ints
from fairlot.audit.basic.feasibility import witness_on
from fairlot.audit.limits.totals import first_breach, join
from fairlot.audit.terms import Case
from fairlot.errors import quote, quote_some
from fairlot.guarantees import Witness
from fairlot.problem.constraints.categories import CATEGORY_MIN_PER_AGENT
from fairlot.problem.constraints.clashes import CLASHES, TIMES
from fairlot.problem.constraints.load import MAX_LOAD, MIN_LOAD, loads_of
from fairlot.problem.constraints.min_items import MIN_ITEMS
from fairlot.problem.constraints.required import REQUIRED
from fairlot.problem.numbers import json_number


def min_items(case: Case) -> Witness | None:
    agent, least = case.lottery.shares.agent, MIN_ITEMS.of(case.problem)
    if not (breach := first_breach(case, np.arange(len(agent)), agent, len(least), least=least)):
        return None
    name = case.problem.agents[breach.total]
    text = f"{quote(name)} holds {breach.amount}, but their min_items is {least[breach.total]}."
    return witness_on(case, breach.ticket, text, agent=name)


def required(case: Case) -> Witness | None:
    problem, shares, due = case.problem, case.lottery.shares, REQUIRED.of(case.problem)
    items = len(problem.items)
    pair, total = join(shares.agent * items + shares.item, due.owner * items + due.member)
    if not (breach := first_breach(case, pair, total, len(due.member), least=1)):
        return None
    agent, item = problem.agents[due.owner[breach.total]], problem.items[due.member[breach.total]]
    text = f"{quote(agent)} does not hold {quote(item)}, which is required for them."
    return witness_on(case, breach.ticket, text, agent=agent, item=item)


def load(case: Case) -> Witness | None:
    problem, shares, loads = case.problem, case.lottery.shares, loads_of(case.problem)
    pair, weight = np.arange(len(shares.agent)), loads.item[shares.item]
    breach = first_breach(
        case, pair, shares.agent, len(problem.agents), weight=weight, least=loads.least, most=loads.most
    )
    if not breach:
        return None
    name, bound = (
        problem.agents[breach.total],
        MAX_LOAD if breach.amount > loads.most[breach.total] else MIN_LOAD,
    )
    held, limit = json_number(breach.amount, loads.scale), bound.of(problem).at(breach.total)
    text = f"{quote(name)} holds a load of {held}, but their {bound.name} is {limit}."
    return witness_on(case, breach.ticket, text, agent=name)


def category_min_per_agent(case: Case) -> Witness | None:
    problem, shares, least = case.problem, case.lottery.shares, CATEGORY_MIN_PER_AGENT.of(case.problem)
    if not len(bound := np.flatnonzero(least)):
        return None
    # With more totals than pairs one is empty, so that many are enough to find a breach.
    agents = min(len(problem.agents), len(shares.agent) // len(bound) + 1)
    pair, which = join(problem.category[shares.item[shares.agent < agents]], bound)
    total = shares.agent[pair] * len(bound) + which
    if not (
        breach := first_breach(case, pair, total, agents * len(bound), least=np.tile(least[bound], agents))
    ):
        return None
    agent, category = problem.agents[breach.total // len(bound)], bound[breach.total % len(bound)]
    name = problem.categories[category]
    text = (
        f"{quote(agent)} holds {breach.amount} from {quote(name)}, whose min_per_agent is {least[category]}."
    )
    return witness_on(case, breach.ticket, text, agent=agent, category=name)


def clashes(case: Case) -> Witness | None:
    lists = CLASHES.of(case.problem)
    return _one_from_each(case, lists.member, lists.owner, "which clash")


def times(case: Case) -> Witness | None:
    """Two slots overlap if one of them covers the start of the other, so only starts need looking at."""
    slots = TIMES.of(case.problem).slots
    starts = sorted({(slot.axis, slot.start) for slot in slots})
    covered = {
        (item, moment)
        for axis, start, stop, item in slots
        for moment in range(bisect_left(starts, (axis, start)), bisect_left(starts, (axis, stop)))
    }
    item, moment = np.array(sorted(covered), np.int64).reshape(-1, 2).T
    return _one_from_each(case, item, moment, "whose times overlap")


def _one_from_each(case: Case, item: Ints, group: Ints, reason: str) -> Witness | None:
    problem, shares, groups = case.problem, case.lottery.shares, int(group.max(initial=0)) + 1
    pair, member = join(shares.item, item)
    totals, total = np.unique(shares.agent[pair] * groups + group[member], return_inverse=True)
    if not (breach := first_breach(case, pair, total, len(totals), most=1)):
        return None
    (holder, held), (agent, broken) = (
        case.lottery.holdings(breach.ticket),
        divmod(totals[breach.total], groups),
    )
    both = [problem.items[one] for one in held[(holder == agent) & np.isin(held, item[group == broken])]]
    text = f"{quote(problem.agents[agent])} holds {quote_some(both)}, {reason}."
    return witness_on(case, breach.ticket, text, agent=problem.agents[agent], item=both[0])
