"""Limits on who holds an item together. They count people, however many copies each one holds."""

import numpy as np

from fairlot.audit.basic.feasibility import witness_on
from fairlot.audit.limits.totals import ALWAYS, NO_BOUND, first_breach, join
from fairlot.audit.terms import Case
from fairlot.errors import quote, quote_some
from fairlot.guarantees import Witness
from fairlot.problem.constraints.apart import APART
from fairlot.problem.constraints.min_to_run import MIN_TO_RUN
from fairlot.problem.constraints.quotas import ATTRIBUTES, QUOTAS
from fairlot.problem.constraints.teams import TEAMS
from fairlot.wording import counted


def min_to_run(case: Case) -> Witness | None:
    item, least = case.lottery.shares.item, MIN_TO_RUN.of(case.problem)
    pair, itself = np.arange(len(item)), np.arange(len(least))
    if not (breach := first_breach(case, pair, item, len(least), least=least, least_if=itself, by_head=True)):
        return None
    name, people = case.problem.items[breach.total], counted(breach.amount, "person", "people")
    text = f"{quote(name)} runs with {people}, but its min_to_run is {least[breach.total]}."
    return witness_on(case, breach.ticket, text, item=name)


def teams(case: Case) -> Witness | None:
    """Each member's copies of an item, less those of the next member, must come to 0."""
    problem, shares, lists = case.problem, case.lottery.shares, TEAMS.of(case.problem)
    linked, items = np.flatnonzero(lists.owner[1:] == lists.owner[:-1]), len(problem.items)
    ends = lists.member[linked], lists.member[linked + 1]
    pair, end = join(shares.agent, np.concatenate(ends))
    side, link = np.divmod(end, max(len(linked), 1))
    totals, total = np.unique(link * items + shares.item[pair], return_inverse=True)
    if not (breach := first_breach(case, pair, total, len(totals), weight=1 - 2 * side, most=0)):
        return None
    broken, item = divmod(totals[breach.total], items)
    agent, other = (problem.agents[members[broken]] for members in ends)
    text = f"{quote(agent)} and {quote(other)} are in one team, but differ over {quote(problem.items[item])}."
    return witness_on(case, breach.ticket, text, agent=agent, other=other, item=problem.items[item])


def apart(case: Case) -> Witness | None:
    problem, shares, lists = case.problem, case.lottery.shares, APART.of(case.problem)
    pair, member = join(shares.agent, lists.member)
    totals, total = np.unique(
        lists.owner[member] * len(problem.items) + shares.item[pair], return_inverse=True
    )
    if not (breach := first_breach(case, pair, total, len(totals), most=1, by_head=True)):
        return None
    (holder, held), (broken, item) = (
        case.lottery.holdings(breach.ticket),
        divmod(totals[breach.total], len(problem.items)),
    )
    names = [
        problem.agents[one]
        for one in np.intersect1d(holder[held == item], lists.member[lists.owner == broken])
    ]
    text = f"{quote_some(names)} share {quote(problem.items[item])}, but must be kept apart."
    return witness_on(case, breach.ticket, text, agent=names[0], other=names[1], item=problem.items[item])


def quotas(case: Case) -> Witness | None:
    """There is a total for each quota of each item, and after them one for each item's holders."""
    problem, shares, (shared, own) = case.problem, case.lottery.shares, QUOTAS.of(case.problem)
    listed = [(item, quota) for item, given in enumerate(own) for quota in (*shared, *given)]
    attributes, items = ATTRIBUTES.of(problem), len(problem.items)
    of_item = np.array([item for item, _ in listed], np.int64)
    # All holders are terms, some of weight 0, so that a quota is looked at whenever its item begins to run.
    pair, total = join(shares.item, of_item)
    counts = [
        attributes[agent].get(listed[k][1].attribute) == listed[k][1].value
        for agent, k in zip(shares.agent[pair].tolist(), total.tolist(), strict=True)
    ]
    breach = first_breach(
        case,
        np.concatenate((pair, np.arange(len(shares.item)))),
        np.concatenate((total, len(listed) + shares.item)),
        len(listed) + items,
        weight=np.array(counts + [True] * len(shares.item), np.int64),
        least=np.array([quota.least for _, quota in listed] + [0] * items),
        most=np.array([quota.most for _, quota in listed] + [NO_BOUND] * items),
        least_if=np.concatenate((len(listed) + of_item, np.full(items, ALWAYS))),
        by_head=True,
    )
    if not breach:
        return None
    item, (attribute, value, least, most) = listed[breach.total]
    bound = f"at least {least}" if breach.amount < least else f"at most {most}"
    people = f"{counted(breach.amount, 'person', 'people')} whose {quote(attribute)} is {quote(value)}"
    text = f"{quote(problem.items[item])} has {people}, but its quota is {bound}."
    return witness_on(case, breach.ticket, text, item=problem.items[item])
