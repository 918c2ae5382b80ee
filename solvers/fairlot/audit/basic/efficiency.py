"""SD-efficiency: no trade leaves someone better off, and nobody worse off, by their ranking alone.

Trades are cycles in a graph of what may change hands (Bogomolnaia and Moulin 2001, with ties and limits).
An arc from an agent's tie class to an item means taking more of the item, and one back giving some up.
An agent may move from a class to a better one, which is a gain. Items, categories and a hub account for
spare supply (see `supply`). The shares are efficient exactly if no cycle holds a gain.
"""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints
from fairlot.audit.basic.cycles import cycle_through
from fairlot.audit.basic.feasibility import witness_on
from fairlot.audit.basic.holdings import Holdings, Lists, holdings_of, lists_of
from fairlot.audit.basic.levels import in_units, out_of_patience, patience
from fairlot.audit.basic.supply import Arcs, add_arc, margin_of, slack_of, supply_arcs
from fairlot.audit.eating.pace import is_efficient_by_pace
from fairlot.audit.tails import written_out
from fairlot.audit.terms import Case, Undecided
from fairlot.compiled import kernel, step, truth, wide
from fairlot.errors import quote
from fairlot.guarantees import Witness
from fairlot.lottery import Lottery
from fairlot.problem import UNLIMITED

_BEYOND_TRADES = (
    "times",
    "clashes",
    "max_load",
    "min_load",
    "min_to_run",
    "teams",
    "apart",
    "quotas",
    "category_min_per_agent",
)
"""The constraints that the graph does not show."""
_MOVES_TOLD = 6


class _Reading(NamedTuple):
    sign: Ints
    """[entry], or one for all: 1 for a good, -1 for a chore, 0 for neither."""
    margin: int
    """An amount within this many tickets of a bound is at it."""
    per_agent: Ints
    """[item]: its max_per_agent, in tickets."""
    floor: Ints
    """[pair]: what may not be given up, with the margin."""


def sd_efficient(case: Case) -> Witness | None:
    if is_efficient_by_pace(case):
        return None
    case = written_out(case)
    problem, cycle = case.problem, _trade_cycle(case)
    if not cycle:
        return None
    if (problem.category_max_per_agent < UNLIMITED).any():
        raise Undecided("A trade exists, but it may break a category's max_per_agent.")
    if problem.binds(*_BEYOND_TRADES):
        raise Undecided("A trade exists, but it may break one of the problem's other constraints.")
    return _trade(case, cycle, len(problem.items) + len(problem.categories))


def _trade_cycle(case: Case) -> list[int]:
    """Return the nodes of a cycle that holds a gain, if there is one."""
    problem, held, tickets = case.problem, holdings_of(case), case.lottery.tickets
    rows, items = problem.preferences, len(problem.items)
    hub = items + len(problem.categories)
    nodes = hub + 1 + len(problem.agents) + len(held.agent)
    arcs = supply_arcs(slack_of(case), len(rows.item) + 3 * len(held.agent) + 2 * (hub + len(problem.agents)))
    one_sign = [-1 if problem.kind == "chores" else 1]
    sign = np.asarray(np.sign(rows.value) if problem.mixed else one_sign, np.int64)
    reading = _Reading(
        sign,
        margin_of(case),
        in_units(problem.max_per_agent, tickets),
        slack_of(case).floor + margin_of(case),
    )
    _add_agent_arcs(lists_of(case), reading, held, hub + 1, arcs)
    used = arcs.used[0]
    tail, head, gain = arcs.tail[:used], arcs.head[:used], arcs.gain[:used]
    cycle = cycle_through(tail, head, gain, nodes)
    return [] if cycle is None else tail[cycle].tolist()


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


@step
def _can_give(reading: _Reading, held: Holdings, position: int) -> bool:
    return bool(held.amount[held.best_first[position]] > reading.floor[held.best_first[position]])


@step
def _held_entry(held: Holdings, position: int) -> int:
    return wide(held.entry[held.best_first[position]] if position < len(held.entry) else -1)


@step
def _add_takings(
    lists: Lists,
    reading: _Reading,
    held: Holdings,
    arcs: Arcs,
    node: int,
    run: tuple[int, int, int],
    gain: bool,
) -> None:
    """Let `node` take more of the entries in a run: its first entry, its end, and its first held position."""
    begin, end, position = run
    next_held = _held_entry(held, position)
    for entry in range(begin, end):
        item = lists.item[entry]
        if entry == next_held:
            amount, position = held.amount[held.best_first[position]], position + 1
            next_held = _held_entry(held, position)
            if amount + reading.margin >= reading.per_agent[item]:
                continue
        add_arc(arcs, node, item, gain)


@step
def _first_at_most(sign: Ints, begin: int, end: int, bound: int) -> int:
    """Return the first entry of a row whose sign is at most `bound`."""
    if len(sign) == 1:
        return begin if sign[0] <= bound else end
    while begin < end and sign[begin] > bound:
        begin += 1
    return begin


@kernel
def _add_agent_arcs(lists: Lists, reading: _Reading, held: Holdings, first_agent: int, arcs: Arcs) -> None:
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
            while position < held_end and not _can_give(reading, held, position):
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
                add_arc(arcs, node, better, yes)
            _add_takings(lists, reading, held, arcs, node, (done, begin, done_position), yes)
            while done_position < held_end and held.entry[held.best_first[done_position]] < begin:
                done_position += 1
            _add_takings(lists, reading, held, arcs, node, (begin, end, done_position), no)
            while done_position < held_end and held.entry[held.best_first[done_position]] < end:
                if _can_give(reading, held, done_position):
                    add_arc(arcs, held.item[held.best_first[done_position]], node, no)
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
