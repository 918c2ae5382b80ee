"""Where each agent stands at each item, and which seats a lottery may leave free."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Flags, Ints
from fairlot.audit.tails import with_more_pairs, written_out
from fairlot.audit.terms import Case, Undecided
from fairlot.problem import UNLIMITED, Problem
from fairlot.problem.constraints.priority import PRIORITY, classes_at
from fairlot.problem.constraints.required import REQUIRED
from fairlot.problem.tails import has_tail

_UNDERSTOOD = frozenset(
    ("priority", "rankings", "copies", "item_max_per_agent", "max_items", "forbidden", "unacceptable")
) | {"required", "category_max_total"}


class Standing(NamedTuple):
    priority: Ints
    """[entry]: the agent's class at the item."""
    competes: Flags
    """[agent]: whether they may have an item, and have none required. Others neither block nor give way."""


class Room(NamedTuple):
    """What may be short of its limit, on some ticket."""

    agent: Flags
    item: Flags
    category: Flags
    """With a last entry for the items that have no category."""


def standing_of(case: Case) -> Standing:
    if "priorities" not in case.memo:
        problem, rows = case.problem, case.problem.preferences
        several = (problem.max_items > 1) & (problem.max_items != UNLIMITED)
        if several.any() or not _UNDERSTOOD.issuperset(problem.binding):
            raise Undecided("Stability is defined for one item each, under copies and max_total alone.")
        competes = (problem.max_items > 0) & (np.diff(REQUIRED.of(problem).start) == 0)
        case.memo["priorities"] = Standing(classes_at(problem, rows.agent, rows.item), competes)
    standing: Standing = case.memo["priorities"]
    return standing


def room_in(problem: Problem, entry: Ints, amount: Ints, tickets: int) -> Room:
    """No limit is passed on any ticket, so one is reached on all of them if it is reached on average."""
    rows = problem.preferences
    exact = amount if tickets * len(amount) < 2**63 else amount.astype(object)

    def whole(total_of_entry: Ints, totals: int) -> Ints:
        held = np.zeros(totals, exact.dtype)
        np.add.at(held, total_of_entry, exact)
        return (held // tickets).astype(np.int64)

    item = rows.item[entry]
    placed = whole(rows.agent[entry], len(problem.agents))
    if placed.max() > 1:
        raise Undecided("Stability is defined for one item each, and someone has more.")
    in_category = whole(problem.category[item], len(problem.categories) + 1)
    return Room(
        placed < 1,
        whole(item, len(problem.items)) < problem.copies,
        in_category < np.append(problem.category_max_total, UNLIMITED),
    )


def with_telling_tails(case: Case) -> Case:
    """Put in the rows enough of the implicit tails to show any claim that they hold.

    Only someone who may get nothing prefers an item in their tail. Of those, the strongest claim to an item
    is that of the least class plus chance of a seat: among the agents that its priority names, or else among
    all.
    """
    if case.problem.preferences.tail is None:
        return case
    if "telling tails" not in case.memo:
        problem, shares = case.problem, case.lottery.shares
        placed = np.bincount(shares.agent, shares.amount, len(problem.agents)) / shares.tickets
        wanting, told = has_tail(problem) & standing_of(case).competes & (placed < 1), case
        if len(choosy := np.flatnonzero(wanting & (np.diff(problem.forbidden_start) > 0))):
            told, wanting[choosy] = written_out(case, choosy), False
        if wanting.any():
            priorities, items = PRIORITY.of(problem), len(problem.items)
            ranked, weakest = priorities.ranked, np.flatnonzero(wanting)[placed[wanting].argmin()]
            named = np.flatnonzero(wanting[ranked.member])
            named = named[np.argsort(priorities.place[named] + placed[ranked.member[named]])]
            lists, first = np.unique(ranked.owner[named], return_index=True)
            strongest = np.full(len(ranked), weakest)
            strongest[lists] = ranked.member[named[first]]
            claimant = np.stack((strongest[priorities.of_items(problem.category)], np.full(items, weakest)))
            told = with_more_pairs(told, *np.divmod(np.unique(claimant * items + np.arange(items)), items))
        case.memo["telling tails"] = None if told is case else told
    found: Case = case.memo["telling tails"] or case
    return found
