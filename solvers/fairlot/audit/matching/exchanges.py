"""Every way to change an allocation within the limits, as cycles in a graph.

Any other feasible allocation differs from this one by such cycles. So if none improves an additive
objective, the allocation is optimal, and the distances found on the way are dual values that prove it.
"""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Exact, Flags, Ints, row_starts
from fairlot.audit.basic.holdings import holdings_of
from fairlot.audit.basic.sweep import events_of
from fairlot.audit.terms import Case
from fairlot.compiled import interpreted, kernel, step
from fairlot.errors import quote
from fairlot.problem import Problem
from fairlot.problem.constraints.min_items import MIN_ITEMS
from fairlot.problem.constraints.required import required_entries

_NONE = -1
_MOST_TOLD = 4


class Pairs(NamedTuple):
    """The pairs that may be assigned, and the copies of each that are."""

    agent: Ints
    item: Ints
    held: Ints


class Exchanges(NamedTuple):
    """Arcs, sorted by tail. One adds a copy to its `pair` (`change` 1), takes one away (-1), or neither."""

    tail: Ints
    head: Ints
    pair: Ints
    change: Ints
    nodes: int

    def keeping(self, arcs: Flags | Ints) -> "Exchanges":
        return Exchanges(self.tail[arcs], self.head[arcs], self.pair[arcs], self.change[arcs], self.nodes)


def copies_on(case: Case, ticket: int) -> Ints:
    """Return the copies held of each pair of `lottery.shares`."""
    events, pairs = events_of(case), len(case.lottery.shares.agent)
    end = events.first[np.searchsorted(events.ticket, ticket, side="right")]
    return np.bincount(events.pair[:end], events.change[:end], pairs).astype(np.int64)


def listed_pairs(case: Case, ticket: int) -> Pairs:
    """Return the problem's preference entries, with the copies held of each on this ticket."""
    rows, entry = case.problem.preferences, holdings_of(case).entry
    held = np.zeros(len(rows.item), np.int64)
    held[entry[entry >= 0]] = copies_on(case, ticket)[entry >= 0]
    return Pairs(rows.agent, rows.item, held)


def exchanges_of(problem: Problem, pairs: Pairs, least: Ints, counts: Flags | None = None) -> Exchanges:
    """Return the changes that keep `least` of each item assigned, through the pairs that `counts` marks."""
    agent, item, held = pairs
    agents, items, groups = len(problem.agents), len(problem.items), len(problem.categories) + 1
    hub, first_agent, first_item = 0, groups, groups + agents
    giver, taker, nodes = first_agent + agent, first_item + item, first_item + items
    category = problem.category + 1
    loads = np.bincount(item, held, items)
    # Each row is a kind of total: where it starts and ends, whether it can grow, and whether it can shrink.
    totals: list[tuple[Ints | int, Ints | int, Flags, Flags]] = [
        (
            hub,
            np.arange(first_agent, first_item),
            *_leeway(agent, held, problem.max_items, MIN_ITEMS.of(problem)),
        ),
        (
            np.arange(first_item, nodes),
            category,
            loads < problem.copies,
            loads > (least if counts is None else 0),
        ),
    ]
    if problem.categories:
        can_grow, can_shrink = _leeway(category[item], held, np.append(0, problem.category_max_total))
        totals.append((np.arange(1, groups), hub, can_grow[1:], can_shrink[1:]))
        limit = np.append(problem.max_items.max(), problem.category_max_per_agent)
        limited = limit[category[item]] < problem.max_items[agent]
        shares, share = np.unique((agent * groups + category[item])[limited], return_inverse=True)
        leeway = _leeway(share, held[limited], limit[shares % groups])
        totals.append((first_agent + shares // groups, nodes + np.arange(len(shares)), *leeway))
        giver[limited], nodes = nodes + share, nodes + len(shares)
    if counts is not None:
        can_shrink = np.bincount(item, held * counts, items) > least
        totals.append((nodes + np.arange(items), first_item + np.arange(items), least >= 0, can_shrink))
        taker[counts], nodes = nodes + item[counts], nodes + items

    more, fewer = np.flatnonzero(held < problem.max_per_agent[item]), np.flatnonzero(held)
    if "required" in problem.stated:
        fewer = fewer[held[fewer] > np.pad(required_entries(problem), (0, len(held)))[fewer]]
    tails, heads = [giver[more], taker[fewer]], [taker[more], giver[fewer]]
    for source, target, can_grow, can_shrink in totals:
        source, target = np.broadcast_arrays(source, target)
        tails += [source[can_grow], target[can_shrink]]
        heads += [target[can_grow], source[can_shrink]]
    tail = np.concatenate(tails)
    sizes = [len(more), len(fewer), len(tail) - len(more) - len(fewer)]
    pair = np.concatenate((more, fewer, np.full(sizes[2], _NONE)))
    arcs = Exchanges(tail, np.concatenate(heads), pair, np.repeat([1, -1, 0], sizes), nodes)
    return arcs.keeping(np.argsort(tail, kind="stable"))


def with_tails(arcs: Exchanges, problem: Problem, agents: Ints) -> Exchanges:
    """Add a node by which these agents can take any item, each through a pair numbered after the entries."""
    first_agent, items, any_item = len(problem.categories) + 1, np.arange(len(problem.items)), arcs.nodes
    added = (
        np.append(first_agent + agents, 0 * items + any_item),
        np.append(0 * agents + any_item, first_agent + len(problem.agents) + items),
        np.append(len(problem.preferences.item) + np.arange(len(agents)), 0 * items + _NONE),
        np.repeat([1, 0], [len(agents), len(items)]),
    )
    tail, head, pair, change = map(np.concatenate, zip(arcs[:4], added, strict=True))
    return Exchanges(tail, head, pair, change, any_item + 1).keeping(np.argsort(tail, kind="stable"))


def _leeway(total_of_pair: Ints, held: Ints, most: Ints, least: Ints | int = 0) -> tuple[Flags, Flags]:
    total = np.bincount(total_of_pair, held, len(most))
    return total < most, total > least


def duals_or_cycle(arcs: Exchanges, cost: Exact) -> tuple[Exact, Ints]:
    """Return distances under which no arc's reduced cost is negative, or else a negative cycle's arcs."""
    # Between two looks for a cycle, a distance can fall by one simple path and by `nodes` arcs more.
    if int(np.abs(cost).max(initial=0)) * 4 * arcs.nodes >= 2**63:
        cost = cost.astype(object)
    distance, via = np.zeros(arcs.nodes, cost.dtype), np.full(arcs.nodes, _NONE)
    search = interpreted(_shorten) if cost.dtype == object else _shorten
    node = search(row_starts(arcs.tail, arcs.nodes), arcs.tail, arcs.head, cost, distance, via)
    cycle: list[int] = []
    while node != _NONE and (not cycle or via[node] != cycle[0]):
        cycle.append(int(via[node]))
        node = arcs.tail[cycle[-1]]
    return distance, np.array(cycle[::-1], np.int64)


def describe_changes(
    problem: Problem, agent: Ints, item: Ints, change: Ints
) -> tuple[str, list[list[object]]]:
    """Return the first few changes as words, and all of them as rows of agent, item and copies gained."""
    rows: list[list[object]] = [
        [problem.agents[who], problem.items[what], copies]
        for who, what, copies in zip(agent.tolist(), item.tolist(), change.tolist(), strict=True)
    ]
    told = [
        f"{quote(who)} {'takes' if copies > 0 else 'gives up'} {quote(what)}"
        for (who, what, _), copies in zip(rows[:_MOST_TOLD], change.tolist(), strict=False)
    ]
    rest = f", with {len(rows) - _MOST_TOLD:,} more changes" if len(rows) > _MOST_TOLD else ""
    return ", ".join(told) + rest, rows


@step
def _node_on_cycle(tail: Ints, via: Ints, walk: Ints) -> int:
    for node in range(len(via)):
        walk[node] = _NONE
    for origin in range(len(via)):
        node = origin
        while walk[node] == _NONE and via[node] != _NONE:
            walk[node], node = origin, tail[via[node]]
        if walk[node] == origin:
            return node
    return _NONE


@kernel
def _shorten(start: Ints, tail: Ints, head: Ints, cost: Exact, distance: Exact, via: Ints) -> int:
    """Run Bellman and Ford's method from all nodes at once. Return a node on a negative cycle, if any.

    Any cycle of `via` is negative. One is looked for after each `nodes` improvements, which it pays for.
    """
    nodes = len(via)
    queue, waiting, walk = np.arange(nodes), np.ones(nodes, np.bool_), np.zeros(nodes, np.int64)
    front, size, improved = 0, nodes, 0
    while size > 0:
        node = queue[front]
        front, size, waiting[node] = (front + 1) % nodes, size - 1, False
        for arc in range(start[node], start[node + 1]):
            neighbour = head[arc]
            if distance[node] + cost[arc] < distance[neighbour]:
                distance[neighbour], via[neighbour] = distance[node] + cost[arc], arc
                improved += 1
                if not waiting[neighbour]:
                    queue[(front + size) % nodes], waiting[neighbour] = neighbour, True
                    size += 1
        if improved >= nodes:
            improved, found = 0, _node_on_cycle(tail, via, walk)
            if found != _NONE:
                return found
    return _NONE
