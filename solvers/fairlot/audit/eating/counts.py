"""Bounds on how much an agent holds of a prefix of their own ranking, on every ticket.

Levels and slots are those of `fairlot.audit.basic.levels`. These bounds compare an agent with nobody
else, so each prefix's lowest and highest level over all tickets decide them.
"""

import numpy as np

from fairlot.arrays import Ints, rows_of, run_starts
from fairlot.audit.basic.envy_in_odds import expected_levels
from fairlot.audit.basic.envy_in_outcomes import level_ranges
from fairlot.audit.basic.feasibility import witness_on
from fairlot.audit.basic.holdings import Holdings, Lists, holdings_of, lists_of
from fairlot.audit.basic.levels import above, sated_levels
from fairlot.audit.basic.sweep import events_of, first_breach
from fairlot.audit.terms import Case
from fairlot.compiled import kernel
from fairlot.errors import quote
from fairlot.guarantees import Witness
from fairlot.problem import Problem
from fairlot.problem.tails import has_tail

_NONE = -1


def close_to_odds(case: Case) -> Witness | None:
    """Goods are counted from the best, and chores from the worst."""
    problem, held, tickets = case.problem, holdings_of(case), case.lottery.tickets
    rows, entry = problem.preferences, held.entry[held.best_first]
    opens_tie = run_starts(held.agent, rows.rank[entry])
    for chores in (False, True) if problem.mixed else (problem.kind == "chores",):
        # The slot before a tie counts the chores from there on, and the one after it the goods so far.
        counted = opens_tie.copy() if chores else np.roll(opens_tie, -1)
        if problem.mixed:
            counted &= rows.value[entry] < 0 if chores else rows.value[entry] > 0
        position = np.flatnonzero(counted)
        slot = position + held.agent[position] + (not chores)
        low, high = (levels[slot] for levels in level_ranges(case, chores))
        expected = expected_levels(held, chores)[slot]
        floor, ceiling = expected // tickets, -(-expected // tickets)
        for index in np.flatnonzero((low < floor) | (high > ceiling))[:1].tolist():
            agent, size = int(held.agent[position[index]]), abs(int(expected[index])) / tickets
            ticket, count = _first_outside(case, agent, slot[index], chores, floor[index], ceiling[index])
            name, item = problem.agents[agent], problem.items[rows.item[entry[position[index]]]]
            text = (
                f"{quote(name)} holds {count} of the items that they rank as {'low' if chores else 'high'} "
                f"as {quote(item)}, but expects {size:.6g}."
            )
            return witness_on(case, ticket, text, agent=name, item=item)
    return None


def _first_outside(case: Case, agent: int, slot: int, chores: bool, least: int, most: int) -> tuple[int, int]:
    """Return the first ticket on which the level in a slot is out of these bounds, and the count there."""
    held = holdings_of(case)
    begin, split, end = held.agent_start[agent], slot - agent, held.agent_start[agent + 1]
    counted = np.full(len(held.agent), _NONE)
    counted[held.best_first[split:end] if chores else held.best_first[begin:split]] = 0
    least, most = (-most, -least) if chores else (least, most)
    ticket, _, count = first_breach(events_of(case), counted, np.array([least]), np.array([most]))
    return ticket, count


def proportional_up_to_one(case: Case) -> Witness | None:
    """Shares are of the goods that the agent may get, or of all chores. Nobody is owed over `max_items`."""
    problem, chores = case.problem, case.problem.kind == "chores"
    supply = problem.copies
    low, start = level_ranges(case, chores)[0], -int(supply.sum()) if chores else 0
    agent, slot = _first_short(
        lists_of(case),
        holdings_of(case),
        low,
        supply,
        _tail_supply(problem),
        start,
        problem.weight,
        sated_levels(case, 1),
    )
    if agent == _NONE:
        return None
    ticket, _ = _first_outside(case, agent, slot, chores, low[slot] + 1, int(supply.sum()))
    name = problem.agents[agent]
    fault = "has more than their share, even without one chore" if chores else "is more than one item short"
    return witness_on(case, ticket, f"{quote(name)} {fault}, going by their ranking.", agent=name)


def _tail_supply(problem: Problem) -> Ints:
    """Return the copies of each agent's tail that are not in their row."""
    rows, supply = problem.preferences, np.zeros(len(problem.agents), np.int64)
    if rows.tail is not None:
        np.add.at(supply, rows.agent, problem.copies[rows.item])
        np.add.at(supply, rows_of(problem.forbidden_start), problem.copies[problem.forbidden_item])
        supply = (problem.copies.sum() - supply) * has_tail(problem)
    return supply


@kernel
def _first_short(
    lists: Lists,
    held: Holdings,
    low: Ints,
    supply: Ints,
    in_tail: Ints,
    start: int,
    weight: Ints,
    sated: Ints,
) -> tuple[int, int]:
    """Return an agent and a slot whose lowest level is more than one below their share of everyone's."""
    total = 0
    for share in weight:
        total += share
    for agent in range(len(weight)):
        position, whole, end = held.agent_start[agent], start, lists.start[agent + 1]
        for entry in range(lists.start[agent], end + 1):
            whole += in_tail[agent] if entry == end else 0
            if entry == lists.start[agent] or entry == end or lists.rank[entry] != lists.rank[entry - 1]:
                own = low[position + agent] + 1
                if own < sated[agent] and above(whole, total, own, weight[agent]):
                    return agent, position + agent
            if entry < end:
                whole += supply[lists.item[entry]]
                if position < held.agent_start[agent + 1] and held.entry[held.best_first[position]] == entry:
                    position += 1
    return _NONE, _NONE
