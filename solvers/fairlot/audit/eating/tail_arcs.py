"""Arcs from an implicit tail to every item of which its agent may take more.

Those items are a few ranges of item numbers, between the ones that are forbidden or held to the limit. A
range is covered by two nodes of a sparse table, where node `(level, k)` leads to the 2**level items from k.
The ranges also take in the agent's ranked items. That changes no verdict: if one of those closed after the
tail was finished, the agent left it too soon.
"""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Flags, Ints, rows_of
from fairlot.audit.basic.holdings import holdings_of
from fairlot.audit.eating.timeline import Timeline
from fairlot.audit.terms import Case
from fairlot.problem.tails import has_tail


class TailArcs(NamedTuple):
    tail: Ints
    head: Ints
    nodes: int
    """How many there are in all. Agent a's tail is the node `first + a`."""
    first: int


def tail_arcs(case: Case, timeline: Timeline, agents_asked: Flags) -> TailArcs:
    """Return the arcs for the agents who hold some of their tail, and for these."""
    problem, held, ties, pace = case.problem, holdings_of(case), timeline.ties, timeline.pace
    rows, agents, items = problem.preferences, len(problem.agents), len(problem.items)
    assert rows.tail is not None
    first = timeline.first_tie + len(ties.agent)
    last_ties = np.flatnonzero(rows.rank[ties.begin] == rows.tail[ties.agent])
    asked = has_tail(problem) & agents_asked
    asked[ties.agent[last_ties]] = True
    at_limit = held.amount + pace.margin >= pace.per_agent[held.item]
    agent, begin, end = _ranges(
        np.flatnonzero(asked),
        np.append(rows_of(problem.forbidden_start), held.agent[at_limit]),
        np.append(problem.forbidden_item, held.item[at_limit]),
        items,
    )
    table, every = first + agents, np.arange(items)
    level = np.frexp(end - begin)[1].astype(np.int64) - 1
    arcs = [
        (timeline.first_tie + last_ties, first + ties.agent[last_ties]),
        (first + agent, table + level * items + begin),
        (first + agent, table + level * items + end - 2**level),
        (table + every[pace.per_agent > 0], every[pace.per_agent > 0]),
    ]
    levels = int(level.max(initial=0)) + 1
    for lower in range(levels - 1):
        halves = table + lower * items + every[: items - 2 ** (lower + 1) + 1]
        arcs += [(halves + items, halves), (halves + items, halves + 2**lower)]
    tail, head = map(np.concatenate, zip(*arcs, strict=True))
    return TailArcs(tail, head, table + levels * items, first)


def _ranges(agents: Ints, agent: Ints, item: Ints, items: int) -> tuple[Ints, Ints, Ints]:
    """Return, for each of `agents`, the ranges of items that leave out these pairs: agent, begin and end."""
    width, kept = items + 2, np.isin(agent, agents, kind="table")
    stops = np.sort(
        np.concatenate(((agent * width + item + 1)[kept], agents * width, agents * width + items + 1))
    )
    gap = np.flatnonzero((np.diff(stops) > 1) & (stops[:-1] % width <= items))
    return stops[gap] // width, stops[gap] % width, stops[gap + 1] % width - 1
