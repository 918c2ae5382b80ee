"""Every limit of the problem, on every ticket."""

from collections.abc import Callable
from pkgutil import resolve_name

import numpy as np

from fairlot.arrays import Ints, rows_of
from fairlot.audit.basic.holdings import holdings_of
from fairlot.audit.basic.shape import malformation
from fairlot.audit.basic.sweep import events_of, first_breach
from fairlot.audit.terms import Case
from fairlot.errors import quote
from fairlot.guarantees import Witness
from fairlot.problem import UNLIMITED


def feasible(case: Case) -> Witness | None:
    problem = case.problem
    if flaw := malformation(case.lottery, len(problem.agents), len(problem.items)):
        return {"text": f"The lottery is malformed: {flaw}"}
    # Whether a constraint binds is for rules to rely on. Each one that the problem has is checked.
    present = {constraint.name for constraint in problem.constraints()}
    checks = dict.fromkeys(check for name, check in CHECKS.items() if name in present)
    return next(filter(None, (check(case) for check in checks)), None)


def complete(case: Case) -> Witness | None:
    return _item_totals(case, case.problem.copies)


def witness_on(case: Case, ticket: int, text: str, **where: object) -> Witness:
    """Return a witness that names its ticket, in the sentence too if there is more than one."""
    opening = f"On ticket {ticket}, {text}" if case.lottery.tickets > 1 else text[0].upper() + text[1:]
    return {"text": opening, "ticket": int(ticket), **where}


def _above(case: Case, total_of_pair: Ints, most: Ints) -> tuple[int, int, int]:
    if not np.count_nonzero(most != UNLIMITED):
        return -1, -1, -1
    return first_breach(events_of(case), total_of_pair, np.zeros(len(most), np.int64), most)


def _barred_pair(case: Case) -> Witness | None:
    problem, held, lottery = case.problem, holdings_of(case), case.lottery
    barred = held.entry < 0
    if case.options.get("place_everyone") is True and barred.any():
        # A spare seat is one that its holder did not list, so only a forbidden one is barred.
        items = len(problem.items)
        forbidden = rows_of(problem.forbidden_start) * items + problem.forbidden_item
        barred = np.isin(held.agent * items + held.item, forbidden)
    if not np.count_nonzero(barred):
        return None
    pair = int(np.argmax(barred))
    ticket = lottery.start[np.argmax((lottery.agent == held.agent[pair]) & (lottery.item == held.item[pair]))]
    agent, item = problem.agents[held.agent[pair]], problem.items[held.item[pair]]
    text = f"{quote(agent)} holds {quote(item)}, which is forbidden or unacceptable to them."
    return witness_on(case, ticket, text, agent=agent, item=item)


def _item_totals(case: Case, least: Ints | None = None) -> Witness | None:
    problem = case.problem
    least = problem.required_copies if least is None else least
    ticket, item, count = first_breach(events_of(case), case.lottery.shares.item, least, problem.copies)
    if ticket < 0:
        return None
    bound = f"needs {least[item]}" if count < least[item] else f"has only {problem.copies[item]}"
    text = f"the copies of {quote(problem.items[item])} that are assigned number {count}, but it {bound}."
    return witness_on(case, ticket, text, item=problem.items[item])


def _agent_totals(case: Case) -> Witness | None:
    problem = case.problem
    ticket, agent, count = _above(case, case.lottery.shares.agent, problem.max_items)
    if ticket < 0:
        return None
    text = f"{quote(problem.agents[agent])} holds {count}, but their max_items is {problem.max_items[agent]}."
    return witness_on(case, ticket, text, agent=problem.agents[agent])


def _pair_totals(case: Case) -> Witness | None:
    problem, shares = case.problem, case.lottery.shares
    if not np.count_nonzero(problem.max_per_agent < problem.copies):
        return None
    most = problem.max_per_agent[shares.item]
    if (most >= np.minimum(problem.copies[shares.item], problem.max_items[shares.agent])).all():
        return None
    ticket, pair, count = _above(case, np.arange(len(most)), most)
    if ticket < 0:
        return None
    agent, item = problem.agents[shares.agent[pair]], problem.items[shares.item[pair]]
    text = f"{quote(agent)} holds {count} copies of {quote(item)}, whose max_per_agent is {most[pair]}."
    return witness_on(case, ticket, text, agent=agent, item=item)


def _category_totals(case: Case) -> Witness | None:
    problem, most = case.problem, case.problem.category_max_total
    if not problem.categories:
        return None
    ticket, category, count = _above(case, problem.category[case.lottery.shares.item], most)
    if ticket < 0:
        return None
    name = problem.categories[category]
    text = f"the items assigned from {quote(name)} number {count}, but its max_total is {most[category]}."
    return witness_on(case, ticket, text, category=name)


def _category_shares(case: Case) -> Witness | None:
    problem, shares, categories = case.problem, case.lottery.shares, len(case.problem.categories)
    if not categories or (problem.category_max_per_agent == UNLIMITED).all():
        return None
    category = problem.category[shares.item]
    totals, total_of_pair = np.unique(shares.agent * categories + category.clip(0), return_inverse=True)
    most = problem.category_max_per_agent[totals % categories]
    ticket, total, count = _above(case, np.where(category < 0, -1, total_of_pair), most)
    if ticket < 0:
        return None
    agent, name = problem.agents[totals[total] // categories], problem.categories[totals[total] % categories]
    text = f"{quote(agent)} holds {count} from {quote(name)}, whose max_per_agent is {most[total]}."
    return witness_on(case, ticket, text, agent=agent, category=name)


def _in(function: str) -> Callable[[Case], Witness | None]:
    """Return a check from `audit/limits`, which is loaded only for a problem that needs it."""
    return lambda case: resolve_name(f"fairlot.audit.limits.{function}")(case)


CHECKS: dict[str, Callable[[Case], Witness | None]] = {
    **dict.fromkeys(("forbidden", "unacceptable"), _barred_pair),
    **dict.fromkeys(("copies", "min_copies", "chores"), _item_totals),
    "max_items": _agent_totals,
    "item_max_per_agent": _pair_totals,
    "category_max_total": _category_totals,
    "category_max_per_agent": _category_shares,
    "min_items": _in("bundles:min_items"),
    "required": _in("bundles:required"),
    **dict.fromkeys(("max_load", "min_load"), _in("bundles:load")),
    "category_min_per_agent": _in("bundles:category_min_per_agent"),
    "times": _in("bundles:times"),
    "clashes": _in("bundles:clashes"),
    "min_to_run": _in("groups:min_to_run"),
    "teams": _in("groups:teams"),
    "apart": _in("groups:apart"),
    "quotas": _in("groups:quotas"),
}
"""The check of each constraint, by its name."""
