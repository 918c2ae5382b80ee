"""Equal pace where lower bounds stop some agents early, so that all that must be assigned still can be.

An agent could have gone on with a tie at time t exactly if the arc into it lies on a cycle of exchanges
that shrinks only ties finished after t. Going back in time adds arcs, so the question for each arc is when
its ends become strongly connected. Bisecting on that time for all arcs at once takes O(arcs * log ties).
"""

import numpy as np

from fairlot.arrays import Floats, Ints
from fairlot.audit.basic.cycles import components
from fairlot.audit.eating.tail_arcs import tail_arcs
from fairlot.audit.eating.timeline import NOT_EATEN, Timeline, start_times, stop_times
from fairlot.audit.terms import Case
from fairlot.problem.tails import has_tail


def left_too_soon(case: Case, timeline: Timeline) -> tuple[int, int]:
    """Return an agent and an entry whose tie they could have gone on with, or -1s.

    The entry is -1 too where it is in an implicit tail.
    """
    ties, arcs, rows = timeline.ties, timeline.arcs, case.problem.preferences
    passed, passed_at = _passed_over(case, timeline)
    tie, first_agent = timeline.first_tie + np.arange(len(ties.agent)), timeline.hub + 1
    # The arcs by which an agent would take more: the agent, the entry, the head, and when they left it.
    takings = [
        (ties.agent, ties.begin, tie, ties.late),
        (rows.agent[passed], passed, rows.item[passed], passed_at),
    ]
    others = [(arcs.tail, arcs.head)]
    if rows.tail is not None:
        tailed = np.flatnonzero(has_tail(case.problem))
        more = tail_arcs(case, timeline, has_tail(case.problem))
        takings.append((tailed, np.full(len(tailed), -1), more.first + tailed, stop_times(timeline)[tailed]))
        others.append((more.tail, more.head))
    agent, entry, taken, left_at = map(np.concatenate, zip(*takings, strict=True))
    # The arcs by which a tie shrinks come last.
    every = ((first_agent + agent, taken), *others, (tie, first_agent + ties.agent))
    tail, head = map(np.concatenate, zip(*every, strict=True))
    until = np.concatenate((np.full(len(tail) - len(tie), np.inf), ties.early))
    too_soon = np.flatnonzero(_on_a_cycle_until(tail, head, until)[: len(entry)] > left_at)
    return (int(agent[too_soon[0]]), int(entry[too_soon[0]])) if len(too_soon) else (-1, -1)


def _passed_over(case: Case, timeline: Timeline) -> tuple[Ints, Floats]:
    """Return the entries in ties of which nothing is held, and when their agents went past them."""
    ties, pace, rows = timeline.ties, timeline.pace, case.problem.preferences
    entry, phase = np.arange(len(rows.item)), np.broadcast_to(pace.phase, len(rows.item))
    # Index -1, for entries before the first tie, finds the values that are appended.
    before = ties.begin.searchsorted(entry, "right") - 1
    outside = entry >= np.append(ties.end, 0)[before]
    passed = np.flatnonzero(outside & (phase != NOT_EATEN) & (pace.per_agent[rows.item] > 0))
    agent, before = rows.agent[passed], before[passed]
    after_own = np.append(ties.late, 0)[before] * (np.append(ties.agent, -1)[before] == agent)
    return passed, np.maximum(after_own, start_times(pace, agent, phase[passed]))


def _on_a_cycle_until(tail: Ints, head: Ints, until: Floats) -> Floats:
    """Each arc exists before its time `until`. Return the time before which it lies on a cycle, or 0.

    Arcs whose answers are known to be in the same range of times share nodes with no others. Each round
    halves every range: an arc inside a component at the middle time keeps its ends, and any other has
    them contracted to their components.
    """
    times, appears = np.unique(-until, return_inverse=True)
    answer, arc = np.zeros(len(tail)), np.arange(len(tail))
    low, high = np.zeros(len(tail), np.int64), np.full(len(tail), len(times))
    while len(arc):
        nodes, middle = int(max(tail.max(), head.max())) + 1, (low + high) // 2
        present = appears[arc] <= middle
        component = components(tail[present], head[present], nodes)
        inside = present & (component[tail] == component[head])
        low, high = np.where(inside, low, middle + 1), np.where(inside, middle, high)
        found = (low == high) & (low < len(times))
        answer[arc[found]] = -times[low[found]]
        tail, head = (np.where(inside, end, nodes + component[end]) for end in (tail, head))
        arc, tail, head, low, high = (column[low < high] for column in (arc, tail, head, low, high))
        used = np.zeros(2 * nodes, np.bool_)
        used[tail] = used[head] = True
        number = used.cumsum() - 1
        tail, head = number[tail], number[head]
    return answer
