"""The pairs that a lottery ever assigns, indexed by agent and by item."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints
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
        indices = _index(lists_of(case), agent, item, len(case.problem.items))
        case.memo["holdings"] = Holdings(agent, item, amount, *indices)
    holdings: Holdings = case.memo["holdings"]
    return holdings


@kernel
def _index(lists: Lists, holder: Ints, held: Ints, items: int) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    """Return the last five fields of `Holdings`."""
    agents, pairs = len(lists.start) - 1, len(holder)
    entry_of, best_first, by_item = np.full(pairs, -1), np.full(pairs, -1), np.full(pairs, -1)
    agent_start, item_start = np.zeros(agents + 1, np.int64), np.zeros(items + 1, np.int64)
    for pair in range(pairs):
        item_start[held[pair]] += 1
    for item in range(items):
        item_start[item + 1] += item_start[item]
    for pair in range(pairs - 1, -1, -1):
        item_start[held[pair]] -= 1
        by_item[item_start[held[pair]]] = pair
    latest_pair, end = np.full(items, -1), 0
    for agent in range(agents):
        begin = position = end
        while end < pairs and holder[end] == agent:
            latest_pair[held[end]] = end
            end += 1
        agent_start[agent + 1] = end
        for entry in range(lists.start[agent], lists.start[agent + 1]):
            if position == end:
                break
            pair = latest_pair[lists.item[entry]]
            if pair >= begin:
                entry_of[pair], best_first[position] = entry, pair
                position += 1
    return entry_of, agent_start, best_first, item_start, by_item
