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

from fairlot.arrays import Flags, Ints
from fairlot.audit.basic.cycles import cycle_through
from fairlot.audit.basic.feasibility import witness_on
from fairlot.audit.basic.holdings import Holdings, Lists, holdings_of, lists_of
from fairlot.audit.basic.levels import NEVER, out_of_patience, patience
from fairlot.audit.terms import Case, Undecided, Witness
from fairlot.compiled import kernel, step
from fairlot.errors import quote
from fairlot.lottery import Lottery
from fairlot.problem import UNLIMITED

_MOVES_TOLD = 6


class _Arcs(NamedTuple):
    """Nodes are the items, the categories, the hub, the agents, and one for each pair's tie class."""

    tail: Ints
    head: Ints
    gain: Flags
    count: Ints


def sd_efficient(case: Case) -> Witness | None:
    problem, held, tickets = case.problem, holdings_of(case), case.lottery.tickets
    rows, items = problem.preferences, len(problem.items)
    hub = items + len(problem.categories)
    margin = int(case.tolerance * tickets)
    supply_tail, supply_head = _supply_arcs(case, hub, margin)
    room = len(supply_tail) + len(rows.item) + 2 * len(held.agent) + len(problem.agents)
    arcs = _Arcs(
        np.empty(room, np.int64), np.empty(room, np.int64), np.zeros(room, np.bool_), np.zeros(1, np.int64)
    )
    arcs.tail[: len(supply_tail)], arcs.head[: len(supply_tail)] = supply_tail, supply_head
    arcs.count[0] = len(supply_tail)
    sign = (
        np.sign(rows.value).astype(np.int64)
        if problem.mixed
        else np.array([-1 if problem.kind == "chores" else 1])
    )
    topped_up = held.amount + margin >= _in_tickets(problem.max_per_agent, tickets)[held.item]
    _add_agent_arcs(lists_of(case), sign, held, held.amount > margin, topped_up, hub + 1, arcs)
    tail, head, gain = (column[: arcs.count[0]] for column in (arcs.tail, arcs.head, arcs.gain))
    cycle = cycle_through(tail, head, gain, hub + 1 + len(problem.agents) + len(held.agent))
    if cycle is None:
        return None
    if (problem.category_max_per_agent < UNLIMITED).any():
        raise Undecided("A trade exists, but it may break a category's max_per_agent.")
    return _trade(case, tail[cycle].tolist(), hub)


def sd_efficient_outcomes(case: Case) -> Witness | None:
    """A trade in one outcome would be a trade in the odds, so outcomes are searched only if those have one."""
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
    arc = arcs.count[0]
    arcs.tail[arc], arcs.head[arc], arcs.gain[arc] = tail, head, gain
    arcs.count[0] += 1


@kernel
def _add_agent_arcs(
    lists: Lists, sign: Ints, held: Holdings, has_some: Flags, topped_up: Flags, first_agent: int, arcs: _Arcs
) -> None:
    """Walk up each ranking, from the worst item to the best. `sign` is per entry, or one for all.

    Only a class that the agent holds something of can start a move, so only those get a node. The agent's
    own node is the class of what is worth 0, which includes holding nothing.
    """
    agents = len(lists.start) - 1
    yes, no = np.bool_(True), np.bool_(False)
    for agent in range(agents):
        own_node, below, past_zero = first_agent + agent, -1, False
        position, end = held.agent_start[agent + 1], lists.start[agent + 1]
        while end > lists.start[agent]:
            begin, first_held, node = end - 1, position, -1
            while begin > lists.start[agent] and lists.rank[begin - 1] == lists.rank[begin]:
                begin -= 1
            while (
                first_held > held.agent_start[agent] and held.entry[held.best_first[first_held - 1]] >= begin
            ):
                first_held -= 1
                if has_some[held.best_first[first_held]]:
                    node = first_agent + agents + held.best_first[first_held]
            worth = sign[min(begin, len(sign) - 1)]
            if worth >= 0 and not past_zero:
                if below >= 0:
                    _add(arcs, below, own_node, yes)
                below, past_zero = own_node, True
            if worth == 0:
                node = own_node
            elif node >= 0:
                if below >= 0:
                    _add(arcs, below, node, yes)
                below = node
            cursor = first_held
            for entry in range(begin, end):
                pair = held.best_first[cursor] if cursor < position else -1
                holds = pair >= 0 and held.entry[pair] == entry
                cursor += holds
                if holds and has_some[pair]:
                    _add(arcs, lists.item[entry], node, no)
                if below >= 0 and not (holds and topped_up[pair]):
                    _add(arcs, below, lists.item[entry], below != node)
            position, end = first_held, begin
        if below >= 0 and not past_zero:
            _add(arcs, below, own_node, yes)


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
        f"{quote(move['agent'])} {'gets' if 'gets' in move else 'gives up'} {quote(move.get('gets') or move['gives'])}"
        for move in moves[:_MOVES_TOLD]
    ]
    more = ", and so on" if len(moves) > _MOVES_TOLD else ""
    return {"text": f"A trade would help someone and harm nobody: {', '.join(told)}{more}.", "moves": moves}
