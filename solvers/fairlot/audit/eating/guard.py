"""Equal pace where lower bounds stop some agents early, so that all that must be assigned still can be.

An agent could have gone on with a tie at time t exactly if the arc into it lies on a cycle of exchanges
that shrinks only ties finished after t. Going back in time adds arcs, so the question for each arc is when
its ends become strongly connected. Bisecting on that time for all arcs at once takes O(arcs * log ties).
"""

import numpy as np

from fairlot.arrays import Floats, Ints
from fairlot.audit.basic.cycles import components
from fairlot.audit.eating.timeline import NOT_EATEN, Timeline, start_times
from fairlot.audit.terms import Case


def left_too_soon(case: Case, timeline: Timeline) -> int:
    """Return an entry whose tie its agent could have gone on with, or -1."""
    ties, arcs, rows = timeline.ties, timeline.arcs, case.problem.preferences
    passed, passed_at = _passed_over(case, timeline)
    tie, owner = timeline.first_tie + np.arange(len(ties.agent)), timeline.hub + 1 + ties.agent
    # The arcs by which an agent would take more come first, and those by which a tie shrinks last.
    tail = np.concatenate((owner, timeline.hub + 1 + rows.agent[passed], arcs.tail, tie))
    head = np.concatenate((tie, rows.item[passed], arcs.head, owner))
    until = np.concatenate((np.full(len(tail) - len(tie), np.inf), ties.early))
    entry, left_at = np.concatenate((ties.begin, passed)), np.concatenate((ties.late, passed_at))
    too_soon = _on_a_cycle_until(tail, head, until)[: len(entry)] > left_at
    return int(entry[too_soon.argmax()]) if too_soon.any() else -1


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
