"""A circulation that is optimised for one count after another, each within the optima of those before.

Each count is one minimum-cost flow with costs of 0 and ±1, by the primal-dual method (Ford and Fulkerson
1962) with Dinic's blocking flows. By complementary slackness its optima are the circulations that leave
every edge of nonzero reduced cost where it is, so those edges are frozen. No number grows with the
count of ranks.

This is kept beside `cheapest_flow` because it is incremental: each count starts from the last one's flow, on
the edges that are still free, so a thousand ranks cost little more than one.
"""

import numpy as np

from fairlot.arrays import Ints
from fairlot.compiled import kernel, step, wide
from fairlot.flows.residual import (
    DROPPED,
    FAR,
    FROZEN,
    UNSEEN,
    Flow,
    empty_flow,
    freeze_off_cycles,
    push,
)


def flow_within(tail: Ints, head: Ints, nodes: int, lower: Ints, upper: Ints, guess: Ints) -> Flow | None:
    """Return a circulation within the bounds, reached from `guess` by short paths, or None if none exists."""
    flow = _laid_out(tail, head, nodes, lower, upper, guess)
    return flow if _route(flow) else None


def nearest_flow(
    tail: Ints, head: Ints, nodes: int, lower: Ints, upper: Ints, guess: Ints
) -> tuple[Ints, Ints]:
    """As `flow_within`, but return the amounts, and what each node is left with if it is no circulation."""
    flow = _laid_out(tail, head, nodes, lower, upper, guess)
    _route(flow)
    return flow.amount, flow.excess


def _laid_out(tail: Ints, head: Ints, nodes: int, lower: Ints, upper: Ints, guess: Ints) -> Flow:
    flow = empty_flow(np.minimum(np.maximum(guess, lower), upper), nodes)
    _lay_out(flow, tail, head, lower, upper)
    return flow


def bounds_of(flow: Flow) -> tuple[Ints, Ints]:
    """Return each edge's bounds over the circulations that are still optimal.

    An edge that all of them hold at a bound comes back with no range, whichever of them `flow` is.
    """
    freeze_off_cycles(flow)
    free = np.flatnonzero(flow.slot[0::2] != DROPPED)
    lower, upper = flow.amount.copy(), flow.amount.copy()
    lower[free] -= flow.room[flow.slot[2 * free + 1]]
    upper[free] += flow.room[flow.slot[2 * free]]
    return lower, upper


def optimise(flow: Flow, edges: Ints, cost: int) -> None:
    """Keep only the circulations with most (`cost` -1) or least (`cost` 1) flow on these edges."""
    if _put_at_best(flow, edges, cost):
        _route(flow)
        _freeze_priced(flow)
        freeze_off_cycles(flow)


@kernel
def _lay_out(flow: Flow, tail: Ints, head: Ints, lower: Ints, upper: Ints) -> None:
    for edge in range(len(tail)):
        flow.excess[tail[edge]] -= flow.amount[edge]
        flow.excess[head[edge]] += flow.amount[edge]
        flow.stop[tail[edge]] += 1
        flow.stop[head[edge]] += 1
    slots = 0
    for node in range(len(flow.first)):
        flow.first[node], flow.stop[node], slots = slots, slots, slots + flow.stop[node]
    for arc in range(2 * len(tail)):
        edge = arc >> 1
        if lower[edge] < upper[edge]:
            node, neighbour = (head[edge], tail[edge]) if arc & 1 else (tail[edge], head[edge])
            slot = flow.slot[arc] = flow.stop[node]
            flow.arc[slot], flow.neighbour[slot] = arc, neighbour
            flow.room[slot] = flow.amount[edge] - lower[edge] if arc & 1 else upper[edge] - flow.amount[edge]
            flow.stop[node] += 1


@step
def _reduced_cost(flow: Flow, node: int, slot: int) -> int:
    return wide(flow.cost[slot] + flow.price[node] - flow.price[flow.neighbour[slot]])


@step
def _opens_onto(flow: Flow, node: int, slot: int, level: int) -> bool:
    return bool(
        flow.room[slot] > 0
        and flow.level[flow.neighbour[slot]] == level
        and _reduced_cost(flow, node, slot) == 0
    )


@step
def _layer(flow: Flow, sources: int) -> tuple[int, bool]:
    """Search on from the first nodes in the queue. Return how many it holds, and if any lacks flow."""
    position, queued, lacking = 0, sources, False
    while position < queued:
        node = wide(flow.queue[position])
        position += 1
        flow.cursor[node] = flow.first[node]
        lacking = lacking or flow.excess[node] < 0
        for slot in range(wide(flow.first[node]), wide(flow.stop[node])):
            if _opens_onto(flow, node, slot, wide(UNSEEN)):
                neighbour = flow.neighbour[slot]
                flow.level[neighbour], flow.queue[queued] = flow.level[node] + 1, neighbour
                queued += 1
    return queued, lacking


@step
def _drain(flow: Flow, source: int) -> None:
    """Send the source's excess down the layers. A node's cursor is the slot by which the path leaves it."""
    flow.path[0], depth = source, 0
    while depth >= 0 and flow.excess[source] > 0:
        node = wide(flow.path[depth])
        if flow.excess[node] < 0:
            units = min(flow.excess[source], -flow.excess[node])
            for position in range(depth):
                units = min(units, flow.room[flow.cursor[flow.path[position]]])
            for position in range(depth):
                push(flow, wide(flow.cursor[flow.path[position]]), units)
            flow.excess[source] -= units
            flow.excess[node] += units
            depth = 0
            continue
        slot = wide(flow.cursor[node])
        while slot < flow.stop[node] and not _opens_onto(flow, node, slot, depth + 1):
            slot += 1
        flow.cursor[node] = slot
        if slot < flow.stop[node]:
            depth += 1
            flow.path[depth] = flow.neighbour[slot]
        else:
            flow.level[node] = FAR
            depth -= 1


@step
def _reprice(flow: Flow, reached: int) -> bool:
    """Lower the prices of the nodes reached until an arc opens out of them. Return whether one does."""
    gap = FAR
    for node in flow.queue[:reached]:
        for slot in range(wide(flow.first[node]), wide(flow.stop[node])):
            if flow.room[slot] > 0 and flow.level[flow.neighbour[slot]] == UNSEEN:
                gap = min(gap, _reduced_cost(flow, wide(node), slot))
    for node in flow.queue[:reached]:
        flow.price[node] -= gap
    return gap < FAR


@kernel
def _route(flow: Flow) -> bool:
    """Move all excess to where flow is lacking, at least cost. Return whether that is possible."""
    reached = len(flow.first)
    for node in range(reached):
        flow.queue[node] = node
    while True:
        sources = wide(0)
        for node in flow.queue[:reached]:
            flow.level[node] = UNSEEN
            if flow.excess[node] > 0:
                flow.level[node], flow.queue[sources] = 0, node
                sources += 1
        if sources == 0:
            return True
        reached, lacking = _layer(flow, sources)
        if lacking:
            for source in flow.queue[:sources]:
                _drain(flow, wide(source))
        elif not _reprice(flow, reached):
            return False


@kernel
def _put_at_best(flow: Flow, edges: Ints, cost: int) -> bool:
    """Put the edges at their best bounds, and return whether any moved. If none did, freeze them."""
    moved = False
    for edge in edges:
        better, worse = flow.slot[2 * edge + (cost > 0)], flow.slot[2 * edge + (cost < 0)]
        units = 0 if better == DROPPED else flow.room[better]
        if units > 0:
            push(flow, wide(better), units)
            flow.excess[flow.neighbour[better]] += units
            flow.excess[flow.neighbour[worse]] -= units
            moved = True
    for edge in edges:
        along, against = flow.slot[2 * edge], flow.slot[2 * edge + 1]
        if along != DROPPED and moved:
            flow.cost[along], flow.cost[against] = cost, -cost
        elif along != DROPPED:
            flow.room[along] = flow.room[against] = FROZEN
    return moved


@kernel
def _freeze_priced(flow: Flow) -> None:
    for node in range(len(flow.first)):
        for slot in range(wide(flow.first[node]), wide(flow.stop[node])):
            if _reduced_cost(flow, node, slot) != 0:
                flow.room[slot] = FROZEN
            flow.cost[slot] = 0
    for node in range(len(flow.first)):
        flow.price[node] = 0
