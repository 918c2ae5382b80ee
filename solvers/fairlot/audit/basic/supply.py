"""Which totals of the odds have room to rise, and which to fall."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Flags, Ints
from fairlot.audit.basic.holdings import holdings_of
from fairlot.audit.terms import Case
from fairlot.compiled import kernel, step, truth
from fairlot.problem.constraints.min_items import MIN_ITEMS
from fairlot.problem.constraints.required import required_entries


@kernel
def below_limits(total: Ints, amount: Ints, most: Ints, tickets: int, margin: int) -> Flags:
    """Mark the totals whose amounts, and `margin` more, come to less than `most` copies.

    Amount k counts towards `total[k]`. Copies and tickets are added apart, since a total can pass 64 bits.
    """
    copies, part = np.zeros(len(most), np.int64), np.full(len(most), margin)
    for position in range(len(total)):
        index = total[position]
        part[index] += amount[position]
        if part[index] >= 2**61:
            copies[index], part[index] = copies[index] + part[index] // tickets, part[index] % tickets
    below = np.zeros(len(most), np.bool_)
    for index in range(len(most)):
        below[index] = copies[index] + part[index] // tickets < most[index]
    return below


class Slack(NamedTuple):
    """Which totals of the odds may rise, and which may fall."""

    category: Ints
    """[item]"""
    spare: Flags
    """[item]"""
    needed: Flags
    """[item]: whether no more of it is assigned than must be."""
    unfilled: Flags
    """[category]"""
    hungry: Flags
    """[agent]: whether they hold less than their max_items."""
    at_least: Flags
    """[agent]: whether they hold no more than a min_items above 0."""
    floor: Ints
    """[pair]: the tickets of it that are required."""


def margin_of(case: Case) -> int:
    """Return the tolerance in tickets. An amount this close to a bound counts as at it."""
    return int(case.tolerance * case.lottery.tickets)


def slack_of(case: Case) -> Slack:
    margin = margin_of(case)
    if (name := f"slack within {margin}") not in case.memo:
        problem, held, tickets = case.problem, holdings_of(case), case.lottery.tickets
        spare = below_limits(held.item, held.amount, problem.copies, tickets, margin)
        unfilled = spare[:0]
        if problem.categories:
            # The last total, of items without a category, is dropped.
            most = np.append(problem.category_max_total, 0)
            unfilled = below_limits(problem.category[held.item], held.amount, most, tickets, margin)[:-1]
        needed = below_limits(held.item, held.amount, problem.required_copies, tickets, -margin - 1)
        hungry = below_limits(held.agent, held.amount, problem.max_items, tickets, margin)
        at_least, floor = np.zeros(len(hungry), np.bool_), np.zeros(len(held.agent), np.int64)
        if "min_items" in problem.stated:
            least = MIN_ITEMS.of(problem)
            at_least = (least > 0) & below_limits(held.agent, held.amount, least, tickets, -margin - 1)
        if "required" in problem.stated:
            floor = required_entries(problem)[held.entry] * tickets
        case.memo[name] = Slack(problem.category, spare, needed, unfilled, hungry, at_least, floor)
    slack: Slack = case.memo[name]
    return slack


class Arcs(NamedTuple):
    """A graph of what may change hands. Its first nodes are the items, categories, the hub and the agents."""

    tail: Ints
    head: Ints
    gain: Flags
    used: Ints
    """One number: how many arcs there are so far."""


def supply_arcs(slack: Slack, more: int) -> Arcs:
    """Return the arcs by which totals may rise or fall, with room for `more` arcs."""
    # Most of this room is never touched, so it costs nothing.
    room = more + 2 * (len(slack.spare) + len(slack.unfilled) + len(slack.hungry))
    arcs = Arcs(
        np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room, bool), np.zeros(1, np.int64)
    )
    _add_supply_arcs(slack, arcs)
    return arcs


@step
def add_arc(arcs: Arcs, tail: int, head: int, gain: bool) -> None:
    arc = arcs.used[0]
    arcs.tail[arc], arcs.head[arc], arcs.gain[arc] = tail, head, gain
    arcs.used[0] += 1


@kernel
def _add_supply_arcs(slack: Slack, arcs: Arcs) -> None:
    items, no = len(slack.spare), truth(False)
    hub = items + len(slack.unfilled)
    for item in range(items):
        above = hub if slack.category[item] < 0 else items + slack.category[item]
        if slack.spare[item]:
            add_arc(arcs, item, above, no)
        if not slack.needed[item]:
            add_arc(arcs, above, item, no)
    for category in range(items, hub):
        add_arc(arcs, hub, category, no)
        if slack.unfilled[category - items]:
            add_arc(arcs, category, hub, no)
    for agent in range(len(slack.hungry)):
        if not slack.at_least[agent]:
            add_arc(arcs, hub + 1 + agent, hub, no)
        if slack.hungry[agent]:
            add_arc(arcs, hub, hub + 1 + agent, no)
