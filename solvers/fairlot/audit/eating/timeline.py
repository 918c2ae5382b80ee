"""The odds read as eating: each agent eats their ties best first, at the speed of their entitlement.

Where signs are mixed there are three *phases*, for goods, items worth nothing and chores, and each starts
the clock again. One float holds both: a time is multiplied by `_PHASE_SCALE` for each phase before it.
"""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Flags, Floats, Ints, run_starts
from fairlot.audit.basic.holdings import Holdings, Lists, holdings_of, lists_of
from fairlot.audit.basic.levels import in_units
from fairlot.audit.basic.supply import Arcs, Slack, add_arc, below_limits, margin_of, slack_of, supply_arcs
from fairlot.audit.terms import Case
from fairlot.compiled import kernel, step, truth, wide
from fairlot.problem import Problem

CHORES = 2
NOT_EATEN = 3
"""In place of the phase of `CHORES`, for a disliked item that need not be assigned."""
_PHASE_SCALE = 2.0**140
_DAWN = 2.0**-70
"""Stands for time 0. Levels and entitlements are from 1 to 2**62, so other times are within 2**±62."""
FLOAT_ERROR = 2.0**-50


class Pace(NamedTuple):
    """How the agents eat."""

    keep_ties: bool
    phase: Ints
    """[entry], or one for all."""
    speed: Ints
    head_start: Ints
    """[agent]: their required chores in tickets, which count as eaten first. Required goods take no time."""
    chore_phase: int
    floor: Ints
    """[pair]: the tickets of it that are required, and so not eaten."""
    per_agent: Ints
    """[item]: its max_per_agent, in tickets."""
    margin: int


class HeldTies(NamedTuple):
    """The ties of which their agent holds something, agent by agent and best first."""

    agent: Ints
    begin: Ints
    end: Ints
    """The tie is the entries `begin:end`."""
    early: Floats
    late: Floats
    """The tie was finished between these two times. `early` is 0 if what is eaten is within the margin."""


class Timeline(NamedTuple):
    pace: Pace
    ties: HeldTies
    slack: Slack
    arcs: Arcs
    """From a tie to each item of which it may take more, and from an item to each tie that holds some."""
    hub: int
    first_tie: int
    """The node of tie 0."""


def chores_among(problem: Problem) -> Flags:
    """Mark the items that someone dislikes and nobody likes."""
    rows = problem.preferences
    chore = np.zeros(len(problem.items), np.bool_)
    chore[rows.item[rows.value < 0]] = True
    chore[rows.item[rows.value > 0]] = False
    return chore


def timeline_of(case: Case) -> Timeline:
    problem, held, tickets = case.problem, holdings_of(case), case.lottery.tickets
    rows, slack, margin = problem.preferences, slack_of(case), margin_of(case)
    phase = np.zeros(1, np.int64)
    if problem.mixed:
        required = np.where(chores_among(problem), problem.copies, problem.required_copies)
        phase = 1 - np.sign(rows.value).astype(np.int64)
        phase[(rows.value < 0) & (required[rows.item] == 0)] = NOT_EATEN
        slack = slack._replace(needed=below_limits(held.item, held.amount, required, tickets, -margin - 1))
    in_order = case.options.get("ties") == "in-order" and rows.tail is None
    keep_ties = not in_order or bool(run_starts(rows.agent, rows.rank).all())
    head_start = np.zeros(len(problem.agents), np.int64)
    if "required" in problem.stated:
        is_chore = rows.value[held.entry] < 0 if problem.mixed else problem.kind == "chores"
        np.add.at(head_start, held.agent, slack.floor * is_chore)
    per_agent = in_units(problem.max_per_agent, tickets)
    pace = Pace(
        keep_ties, phase, problem.weight, head_start, CHORES * problem.mixed, slack.floor, per_agent, margin
    )
    hub, pairs = len(problem.items) + len(problem.categories), len(held.agent)
    first_tie, arcs = hub + 1 + len(problem.agents), supply_arcs(slack, len(rows.item) + pairs)
    ties = HeldTies(*_find_ties(lists_of(case), held, pace, arcs, first_tie))
    used = arcs.used[0]
    arcs = Arcs(arcs.tail[:used], arcs.head[:used], arcs.gain[:used], arcs.used)
    return Timeline(pace, ties, slack, arcs, hub, first_tie)


@step
def phase_of(pace: Pace, entry: int) -> int:
    return wide(min(pace.phase[entry if len(pace.phase) > 1 else 0], CHORES))


@step
def is_eaten(pace: Pace, entry: int) -> bool:
    return bool(pace.phase[entry if len(pace.phase) > 1 else 0] != NOT_EATEN)


@step
def time_at(pace: Pace, agent: int, phase: int, level: int) -> float:
    """Return when an agent has eaten `level` tickets in a phase."""
    level += pace.head_start[agent] if phase == pace.chore_phase else 0
    time = max(level / pace.speed[agent], _DAWN)
    for _ in range(phase):
        time *= _PHASE_SCALE
    return float(time)


def start_times(pace: Pace, agent: Ints, phase: Ints) -> Floats:
    """Return the latest times at which these agents can have begun these phases."""
    level = pace.margin + pace.head_start[agent] * (phase == pace.chore_phase)
    times: Floats = np.maximum(level / pace.speed[agent], _DAWN) * _PHASE_SCALE**phase * (1 + FLOAT_ERROR)
    return times


def stop_times(timeline: Timeline) -> Floats:
    """Return the latest time at which each agent can have stopped eating, if there is one phase."""
    stopped = start_times(timeline.pace, np.arange(len(timeline.pace.speed)), np.zeros(1, np.int64))
    np.maximum.at(stopped, timeline.ties.agent, timeline.ties.late)
    return stopped


@step
def _add_tie_arcs(
    lists: Lists, held: Holdings, pace: Pace, arcs: Arcs, node: int, run: tuple[int, int, int, int]
) -> tuple[int, int]:
    """Join a tie to its items. `run` is its entries, its first held position, and the end of its agent's.

    Return the position after the tie, and the amount eaten from it.
    """
    begin, end, position, held_end = run
    total = 0
    for entry in range(begin, end):
        item, amount, eaten = lists.item[entry], 0, 0
        if position < held_end and held.entry[held.best_first[position]] == entry:
            amount = held.amount[held.best_first[position]]
            eaten, position = amount - pace.floor[held.best_first[position]], position + 1
        total += eaten
        if eaten > pace.margin:
            add_arc(arcs, item, node, truth(False))
        if amount + pace.margin < pace.per_agent[item] and is_eaten(pace, entry):
            add_arc(arcs, node, item, truth(False))
    return position, total


@kernel
def _find_ties(
    lists: Lists, held: Holdings, pace: Pace, arcs: Arcs, first_tie: int
) -> tuple[Ints, Ints, Ints, Floats, Floats]:
    """Add the arcs of the ties, and return the fields of `HeldTies`."""
    numbers, times, count = np.empty((3, len(held.agent)), np.int64), np.empty((2, len(held.agent))), 0
    ties = HeldTies(numbers[0], numbers[1], numbers[2], times[0], times[1])
    for agent in range(len(pace.speed)):
        position, held_end = held.agent_start[agent], held.agent_start[agent + 1]
        level = phase = wide(0)
        while position < held_end:
            entry = held.entry[held.best_first[position]]
            begin, end = entry, entry + 1
            while (
                pace.keep_ties and begin > lists.start[agent] and lists.rank[begin - 1] == lists.rank[entry]
            ):
                begin -= 1
            while pace.keep_ties and end < lists.start[agent + 1] and lists.rank[end] == lists.rank[entry]:
                end += 1
            if phase_of(pace, entry) > phase:
                level, phase = 0, phase_of(pace, entry)
            run = (begin, end, position, held_end)
            position, amount = _add_tie_arcs(lists, held, pace, arcs, first_tie + count, run)
            level += amount
            ties.agent[count], ties.begin[count], ties.end[count] = agent, begin, end
            ties.early[count] = time_at(pace, agent, phase, level - pace.margin) * (amount > pace.margin)
            ties.late[count] = time_at(pace, agent, phase, level + pace.margin) * (1 + FLOAT_ERROR)
            count += 1
    return ties.agent[:count], ties.begin[:count], ties.end[:count], ties.early[:count], ties.late[:count]
