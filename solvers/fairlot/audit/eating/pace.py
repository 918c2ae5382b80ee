"""The odds are those of eating at equal pace (Bogomolnaia and Moulin 2001; Katta and Sethuraman 2006).

The odds say when each agent left each tie of their ranking (see `timeline`). They come from eating exactly
if nobody left a tie while they could have gone on: that is, while some chain of exchanges would have given
them more of it, at the cost only of spare supply or of ties that were finished later. This fixes every
agent's expected number from each tie, under any mix of limits.

Call an item's *closing time* the latest finish of any tie that such a chain from it can reach, or never
if it can reach spare supply. One search finds them all, so the check is linear but for sorting the ties.
Lower bounds can stop an agent sooner than that; `guard` decides those cases.
"""

import numpy as np

from fairlot.arrays import Flags, Floats, Ints
from fairlot.audit.basic.holdings import Lists, holdings_of, lists_of
from fairlot.audit.eating.guard import left_too_soon
from fairlot.audit.eating.tail_arcs import tail_arcs
from fairlot.audit.eating.timeline import (
    FLOAT_ERROR,
    NOT_EATEN,
    HeldTies,
    Pace,
    Timeline,
    is_eaten,
    phase_of,
    stop_times,
    time_at,
    timeline_of,
)
from fairlot.audit.tails import written_out
from fairlot.audit.terms import Case
from fairlot.compiled import kernel
from fairlot.errors import quote
from fairlot.guarantees import Witness

_NONE = -1


def is_efficient_by_pace(case: Case) -> bool:
    """Whether the pace is equal with ties kept whole, where that is quick to see. Then no trade helps anyone.

    In a trade, take the gain whose tie was left first. All that the trade gives up was finished later, so
    that agent left too soon.
    """
    timeline, agent, _ = _left_open(case)
    if case.problem.mixed or not timeline.pace.keep_ties:
        return False
    return agent == _NONE or (case.problem.preferences.tail is not None and _left_too_soon(case)[0] == _NONE)


def equal_pace(case: Case) -> Witness | None:
    problem = case.problem
    if problem.mixed and (witness := _needless_chore(case, _left_open(case)[0])):
        return witness
    agent, entry = _left_too_soon(case)
    if agent == _NONE:
        return None
    if entry == _NONE:
        return equal_pace(written_out(case, np.array([agent])))
    rows = problem.preferences
    name, item = problem.agents[rows.agent[entry]], problem.items[rows.item[entry]]
    text = (
        f"At an equal pace, {quote(name)} would have more of {quote(item)} or of what they rank with it: "
        "it was still to be had when their share of it stops."
    )
    return {"text": text, "agent": name, "item": item}


def _left_too_soon(case: Case) -> tuple[int, int]:
    """As `_left_open`, but allowing for lower bounds."""
    problem, (timeline, agent, entry) = case.problem, _left_open(case)
    if agent == _NONE or not (problem.mixed or problem.binds("chores", "min_copies", "min_items")):
        return agent, entry
    if (name := f"left too soon within {case.tolerance}") not in case.memo:
        case.memo[name] = left_too_soon(case, timeline)
    found: tuple[int, int] = case.memo[name]
    return found


def _left_open(case: Case) -> tuple[Timeline, int, int]:
    """Return the timeline, and an agent and an entry that they left before it closed, if there is one.

    The entry is missing too where it is in an implicit tail.
    """
    if (name := f"left open within {case.tolerance}") not in case.memo:
        timeline, rows = timeline_of(case), case.problem.preferences
        pace, ties, slack, arcs, hub, first_tie = timeline
        tail, head, nodes = arcs.tail, arcs.head, first_tie + len(ties.agent)
        if more := None if rows.tail is None else tail_arcs(case, timeline, slack.hungry):
            tail, head, nodes = np.append(tail, more.tail), np.append(head, more.head), more.nodes
        closing = _closing_times(tail, head, nodes, hub, first_tie, ties.early, ties.early.argsort())
        entry = _first_left_open(lists_of(case), pace, ties, slack.hungry, closing, first_tie)
        agent = _NONE if entry == _NONE else int(rows.agent[entry])
        if more and agent == _NONE:
            agent = _first_with_an_open_tail(timeline, closing[more.first :])
        case.memo[name] = timeline, agent, entry
    found: tuple[Timeline, int, int] = case.memo[name]
    return found


def _first_with_an_open_tail(timeline: Timeline, closing: Floats) -> int:
    """Return an agent with room who stopped eating before their tail closed."""
    hungry = np.flatnonzero(timeline.slack.hungry)
    return int(next(iter(hungry[closing[hungry] > stop_times(timeline)[hungry]]), _NONE))


def _needless_chore(case: Case, timeline: Timeline) -> Witness | None:
    held = holdings_of(case)
    for pair in np.flatnonzero(
        (timeline.pace.phase[held.entry] == NOT_EATEN) & (held.amount > timeline.pace.floor)
    )[:1].tolist():
        agent, item = case.problem.agents[held.agent[pair]], case.problem.items[held.item[pair]]
        text = f"{quote(agent)} may get {quote(item)}, which they dislike and nobody has to take."
        return {"text": text, "agent": agent, "item": item}
    return None


@kernel
def _closing_times(
    tail: Ints, head: Ints, nodes: int, hub: int, first_tie: int, finished: Floats, earliest_first: Ints
) -> Floats:
    """Search against the arcs from the hub, and then from each tie, the last to be finished first."""
    ties = len(earliest_first)
    last_arc, arc_before = np.full(nodes, _NONE), np.empty(len(tail), np.int64)
    for arc in range(len(tail)):
        arc_before[arc], last_arc[head[arc]] = last_arc[head[arc]], arc
    closing, stack = np.zeros(nodes), np.empty(nodes, np.int64)
    for turn in range(ties, -1, -1):
        source, time = hub, np.inf
        if turn < ties:
            source, time = first_tie + earliest_first[turn], finished[earliest_first[turn]]
        if closing[source] >= time:
            continue
        closing[source], stack[0], waiting = time, source, 1
        while waiting:
            waiting -= 1
            arc = last_arc[stack[waiting]]
            while arc != _NONE:
                if closing[tail[arc]] < time:
                    closing[tail[arc]], stack[waiting] = time, tail[arc]
                    waiting += 1
                arc = arc_before[arc]
    return closing


@kernel
def _first_left_open(
    lists: Lists, pace: Pace, ties: HeldTies, hungry: Flags, closing: Floats, first_tie: int
) -> int:
    """Return an entry whose tie its agent left, or passed over, before it closed."""
    tie, last_closing = 0, 0.0
    for item in range(len(pace.per_agent)):
        last_closing = max(last_closing, closing[item])
    for agent in range(len(pace.speed)):
        # Whoever is full had to stop, so they are asked only about what comes before their last tie.
        entry, end, next_agents = lists.start[agent], lists.start[agent], tie
        while next_agents < len(ties.agent) and ties.agent[next_agents] == agent:
            end = ties.begin[next_agents] if ties.early[next_agents] else end
            next_agents += 1
        end = lists.start[agent + 1] if hungry[agent] else end
        now, phase = 0.0, _NONE
        while entry < end:
            if tie < next_agents and ties.begin[tie] == entry:
                if closing[first_tie + tie] > ties.late[tie]:
                    return int(entry)
                now, entry, tie = ties.late[tie], ties.end[tie], tie + 1
                continue
            if phase_of(pace, entry) > phase:
                phase = phase_of(pace, entry)
                now = max(now, time_at(pace, agent, phase, pace.margin) * (1 + FLOAT_ERROR))
            # Without phases, all that comes before the next tie was passed over at the same time.
            stop = (
                entry + 1 if len(pace.phase) > 1 else min(ties.begin[tie], end) if tie < next_agents else end
            )
            for passed in range(entry, stop if now < last_closing else entry):
                item = lists.item[passed]
                if closing[item] > now and pace.per_agent[item] > 0 and is_eaten(pace, passed):
                    return int(passed)
            entry = stop
        tie = next_agents
    return _NONE
