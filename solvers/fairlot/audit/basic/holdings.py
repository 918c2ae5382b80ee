"""The pairs that a lottery ever assigns, indexed by agent and by item."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints, row_starts
from fairlot.audit.terms import Case
from fairlot.compiled import kernel


class Lists(NamedTuple):
    """The problem's preference rows, in the form that kernels take."""

    start: Ints
    item: Ints
    rank: Ints


class Holdings(NamedTuple):
    """Pairs are numbered as in `lottery.shares`, so agent `a` has `agent_start[a]:agent_start[a + 1]`."""

    agent: Ints
    item: Ints
    amount: Ints
    entry: Ints
    """[pair]: its entry in the preferences, or -1 if its agent may not get the item."""
    agent_start: Ints
    best_first: Ints
    """The pairs again, each agent's in their order of preference. Whole only if the lottery is feasible."""
    item_start: Ints
    by_item: Ints


def lists_of(case: Case) -> Lists:
    rows = case.problem.preferences
    return Lists(rows.start, rows.item, rows.rank)


def holdings_of(case: Case) -> Holdings:
    if "holdings" not in case.memo:
        agent, item, amount, _ = case.lottery.shares
        agents, items, pairs = len(case.problem.agents), len(case.problem.items), len(agent)
        entry, best_first, by_item = np.full((3, pairs), -1)
        held = Holdings(
            agent,
            item,
            amount,
            entry,
            row_starts(agent, agents),
            best_first,
            row_starts(item, items),
            by_item,
        )
        _index(lists_of(case), held)
        case.memo["holdings"] = held
    holdings: Holdings = case.memo["holdings"]
    return holdings


@kernel
def _index(lists: Lists, held: Holdings) -> None:
    items = len(held.item_start) - 1
    holders, latest_pair = np.zeros(items, np.int64), np.zeros(items, np.int64)
    for agent in range(len(lists.start) - 1):
        begin, end = held.agent_start[agent], held.agent_start[agent + 1]
        for pair in range(begin, end):
            item = held.item[pair]
            held.by_item[held.item_start[item] + holders[item]] = pair
            holders[item] += 1
            latest_pair[item] = pair
        position = begin
        for entry in range(lists.start[agent], lists.start[agent + 1]):
            item = lists.item[entry]
            if holders[item] > 0 and latest_pair[item] >= begin:
                held.entry[latest_pair[item]], held.best_first[position] = entry, latest_pair[item]
                position += 1
