"""SD-efficiency: no trade leaves someone better off, and nobody worse off, by their ranking alone.

Trades are cycles in a graph of what may change hands (Bogomolnaia and Moulin 2001, with ties and limits).
An arc from an agent's tie class to an item means taking more of the item, and one back giving some up.
An agent may move from a class to a better one, which is a gain. Items, categories and a hub account for
spare supply. The shares are efficient exactly if no cycle holds a gain.
"""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Flags, Floats, Ints
from fairlot.audit.basic.cycles import cycle_through
from fairlot.audit.basic.feasibility import witness_on
from fairlot.audit.basic.holdings import Holdings, Lists, holdings_of, lists_of
from fairlot.audit.basic.levels import NEVER, out_of_patience, patience
from fairlot.audit.terms import Case, Undecided, Witness
from fairlot.compiled import kernel, step, truth, wide
from fairlot.errors import quote
from fairlot.lottery import Lottery
from fairlot.problem import UNLIMITED

_MOVES_TOLD = 6
_LONG_LISTS = 8
"""With this many entries for each pair held, the ladder is worth trying first."""


class _Arcs(NamedTuple):
    """Nodes are the items, the categories, the hub, the agents, and one for each pair's tie class."""

    tail: Ints
    head: Ints
    gain: Flags
    used: Ints


class _Reading(NamedTuple):
    sign: Ints
    """[entry], or one for all: 1 for a good, -1 for a chore, 0 for neither."""
    has_some: Flags
    """[pair]"""
    topped_up: Flags
    """[pair]: whether it is at the item's max_per_agent."""
    rung: Ints
    """[item]: its node on the ladder, or -1."""


def sd_efficient(case: Case) -> Witness | None:
    problem = case.problem
    if len(problem.preferences.item) > _LONG_LISTS * len(holdings_of(case).agent) and not _trade_cycle(
        case, True
    ):
        return None
    cycle = _trade_cycle(case, False)
    if not cycle:
        return None
    if (problem.category_max_per_agent < UNLIMITED).any():
        raise Undecided("A trade exists, but it may break a category's max_per_agent.")
    return _trade(case, cycle, len(problem.items) + len(problem.categories))


def _trade_cycle(case: Case, by_ladder: bool) -> list[int]:
    """Return the nodes of a cycle that holds a gain, if there is one.

    `by_ladder` searches a much smaller graph that has every cycle of the true one, and perhaps others.
    Items stand on a ladder in the order in which they seem to have run out, and one arc to a rung stands
    for the arcs to all better items. After eating, that adds no cycle.
    """
    problem, held, tickets = case.problem, holdings_of(case), case.lottery.tickets
    rows, items = problem.preferences, len(problem.items)
    hub = items + len(problem.categories)
    nodes = hub + 1 + len(problem.agents) + len(held.agent)
    margin = int(case.tolerance * tickets)
    tail, head = _supply_arcs(case, hub, margin)
    rung = np.full(items, -1)
    if by_ladder:
        order, rungs = np.argsort(_running_out(held, problem.weight)), nodes + np.arange(items)
        rung[order], nodes = rungs, nodes + items
        tail, head = np.concatenate((tail, rungs, rungs[1:])), np.concatenate((head, order, rungs[:-1]))
    # Most of this room is never touched, so it costs nothing.
    room = len(tail) + len(rows.item) + 3 * len(held.agent) + 2 * len(problem.agents)
    ends = np.empty((2, room), np.int64)
    arcs = _Arcs(ends[0], ends[1], np.empty(room, np.bool_), np.array([len(tail)]))
    arcs.tail[: len(tail)], arcs.head[: len(tail)], arcs.gain[: len(tail)] = tail, head, False
    one_sign = np.array([-1 if problem.kind == "chores" else 1])
    sign = np.sign(rows.value).astype(np.int64) if problem.mixed else one_sign
    topped_up = held.amount + margin >= _in_tickets(problem.max_per_agent, tickets)[held.item]
    _add_agent_arcs(
        lists_of(case), _Reading(sign, held.amount > margin, topped_up, rung), held, hub + 1, arcs
    )
    used = arcs.used[0]
    tail, head, gain = arcs.tail[:used], arcs.head[:used], arcs.gain[:used]
    cycle = cycle_through(tail, head, gain, nodes)
    return [] if cycle is None else tail[cycle].tolist()


@kernel
def _running_out(held: Holdings, weight: Ints) -> Floats:
    """Return the latest time at which anyone would finish each item, eating their odds best first."""
    finish_time = np.zeros(len(held.item_start) - 1)
    for agent in range(len(weight)):
        time = 0.0
        for pair in held.best_first[held.agent_start[agent] : held.agent_start[agent + 1]]:
            time += held.amount[pair] / weight[agent]
            finish_time[held.item[pair]] = max(finish_time[held.item[pair]], time)
    return finish_time


def sd_efficient_outcomes(case: Case) -> Witness | None:
    """A trade in one outcome would be a trade in the odds, so outcomes are searched only if so."""
    if sd_efficient(replace(case, tolerance=0)) is None:
        return None
    lottery, steps = case.lottery, patience(case)
    for ticket in lottery.boundaries[:-1].tolist():
        if steps < 0:
            raise out_of_patience()
        steps -= 100_000 + 10 * (len(lottery.agent) + len(case.problem.preferences.item))
        if found := sd_efficient(Case(case.problem, Lottery.certain(*lottery.holdings(ticket)))):
            return witness_on(
                case, ticket, found["text"][0].lower() + found["text"][1:], moves=found["moves"]
            )
    return None


def _in_tickets(counts: Ints, tickets: int) -> Ints:
    return np.where(counts > NEVER // tickets, NEVER, np.minimum(counts, NEVER // tickets) * tickets)


def _supply_arcs(case: Case, hub: int, margin: int) -> tuple[Ints, Ints]:
    """Return the arcs by which the total of an item, a category or an agent may rise or fall."""
    problem, held, tickets = case.problem, holdings_of(case), case.lottery.tickets
    items, agents = len(problem.items), len(problem.agents)
    used, load = np.zeros(items, np.int64), np.zeros(agents, np.int64)
    np.add.at(used, held.item, held.amount)
    np.add.at(load, held.agent, held.amount)
    above_item = np.where(problem.category < 0, hub, items + problem.category)
    spare = np.flatnonzero(used + margin < _in_tickets(problem.copies, tickets))
    spared = np.flatnonzero(used - margin > _in_tickets(problem.required_copies, tickets))
    hungry = hub + 1 + np.flatnonzero(load + margin < _in_tickets(problem.max_items, tickets))
    # A category's total can pass 64 bits.
    category_used = [0] * (len(problem.categories) + 1)
    for category, amount in (
        zip(problem.category.tolist(), used.tolist(), strict=True) if problem.categories else ()
    ):
        category_used[category] += amount
    limits = enumerate(problem.category_max_total.tolist())
    unfilled = [
        items + category for category, most in limits if category_used[category] + margin < most * tickets
    ]
    to_hub = np.concatenate((np.array(unfilled, np.int64), hub + 1 + np.arange(agents)))
    from_hub = np.concatenate((np.arange(items, hub), hungry))
    return (
        np.concatenate((spare, above_item[spared], to_hub, np.full(len(from_hub), hub))),
        np.concatenate((above_item[spare], spared, np.full(len(to_hub), hub), from_hub)),
    )


@step
def _add(arcs: _Arcs, tail: int, head: int, gain: bool) -> None:
    arc = arcs.used[0]
    arcs.tail[arc], arcs.head[arc], arcs.gain[arc] = tail, head, gain
    arcs.used[0] += 1


@step
def _add_takings(
    lists: Lists,
    reading: _Reading,
    held: Holdings,
    arcs: _Arcs,
    node: int,
    run: tuple[int, int, int],
    gain: bool,
) -> None:
    """Let `node` take more of the entries in a run: its first entry, its end, and its first held position."""
    begin, end, position = run
    highest = -1
    for entry in range(begin, end):
        pair = held.best_first[position] if position < len(held.entry) else -1
        if pair >= 0 and held.entry[pair] == entry:
            position += 1
            if reading.topped_up[pair]:
                continue
        if gain and reading.rung[lists.item[entry]] >= 0:
            highest = max(highest, reading.rung[lists.item[entry]])
        else:
            _add(arcs, node, lists.item[entry], gain)
    if highest >= 0:
        _add(arcs, node, highest, gain)


@step
def _first_at_most(sign: Ints, begin: int, end: int, bound: int) -> int:
    """Return the first entry of a row whose sign is at most `bound`."""
    if len(sign) == 1:
        return begin if sign[0] <= bound else end
    while begin < end and sign[begin] > bound:
        begin += 1
    return begin


@kernel
def _add_agent_arcs(lists: Lists, reading: _Reading, held: Holdings, first_agent: int, arcs: _Arcs) -> None:
    """Walk down each ranking, from one class that can start a move to the next.

    Those are the classes that the agent holds something of, and the class of what is worth 0. That one
    includes holding nothing, and is the agent's own node.
    """
    agents = len(lists.start) - 1
    yes, no = truth(True), truth(False)
    for agent in range(agents):
        done, row_end, better = lists.start[agent], lists.start[agent + 1], -1
        done_position, held_end = held.agent_start[agent], held.agent_start[agent + 1]
        zero_begin = _first_at_most(reading.sign, done, row_end, wide(0))
        zero_end, zero_due = _first_at_most(reading.sign, zero_begin, row_end, wide(-1)), True
        while True:
            position = done_position
            while position < held_end and not reading.has_some[held.best_first[position]]:
                position += 1
            entry = held.entry[held.best_first[position]] if position < held_end else row_end
            if zero_due and entry >= zero_begin:
                node, begin, end, zero_due = first_agent + agent, zero_begin, zero_end, False
            elif position < held_end:
                node, begin, end = first_agent + agents + held.best_first[position], entry, entry
                while begin > done and lists.rank[begin - 1] == lists.rank[entry]:
                    begin -= 1
                while end < row_end and lists.rank[end] == lists.rank[entry]:
                    end += 1
            else:
                break
            if better >= 0:
                _add(arcs, node, better, yes)
            _add_takings(lists, reading, held, arcs, node, (done, begin, done_position), yes)
            while done_position < held_end and held.entry[held.best_first[done_position]] < begin:
                done_position += 1
            _add_takings(lists, reading, held, arcs, node, (begin, end, done_position), no)
            while done_position < held_end and held.entry[held.best_first[done_position]] < end:
                if reading.has_some[held.best_first[done_position]]:
                    _add(arcs, held.item[held.best_first[done_position]], node, no)
                done_position += 1
            done, better = end, node


def _trade(case: Case, cycle: list[int], hub: int) -> Witness:
    problem, holder = case.problem, holdings_of(case).agent
    agents, items = len(problem.agents), len(problem.items)
    moves = []
    for tail, head in pairwise([*cycle, cycle[0]]):
        if min(tail, head) < items and max(tail, head) > hub:
            owner = max(tail, head) - hub - 1
            name = problem.agents[owner if owner < agents else holder[owner - agents]]
            moves.append({"agent": name, "gives" if tail < items else "gets": problem.items[min(tail, head)]})
    told = [
        f"{quote(move['agent'])} {verb} {quote(move[key])}"
        for move in moves[:_MOVES_TOLD]
        for key, verb in (("gets", "gets"), ("gives", "gives up"))
        if key in move
    ]
    more = ", and so on" if len(moves) > _MOVES_TOLD else ""
    return {"text": f"A trade would help someone and harm nobody: {', '.join(told)}{more}.", "moves": moves}
