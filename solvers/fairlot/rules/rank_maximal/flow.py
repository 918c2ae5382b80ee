"""A circulation that is optimised for one count after another, each within the optima of those before.

Each count is one minimum-cost flow with costs of 0 and ±1, by the primal-dual method (Ford and Fulkerson
1962) with Dinic's blocking flows. By complementary slackness its optima are the circulations that leave
every edge of nonzero reduced cost where it is, so those edges are frozen. No number grows with the
count of ranks.
"""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints
from fairlot.compiled import kernel, step, wide

_UNSEEN = -1
_FAR = 2**62


class Flow(NamedTuple):
    """Arc `2 * e` runs along edge e and arc `2 * e + 1` against it. A frozen edge has no room either way."""

    room: Ints
    """[arc]"""
    cost: Ints
    """[edge]: 0 between counts."""
    amount: Ints
    """[edge]"""
    first: Ints
    stop: Ints
    """[node]: its arcs are in the slots from `first` to `stop`."""
    arc: Ints
    neighbour: Ints
    """[slot]"""
    excess: Ints
    price: Ints
    """[node]: 0 between counts."""
    level: Ints
    """[node]: unseen between searches."""
    cursor: Ints
    queue: Ints
    path: Ints
    low: Ints


def flow_within(tail: Ints, head: Ints, nodes: int, lower: Ints, upper: Ints, guess: Ints) -> Flow | None:
    """Return a circulation within the bounds, reached from `guess` by short paths, or None if none exists."""
    amount, edges = np.minimum(np.maximum(guess, lower), upper), len(tail)
    room, arc, neighbour = np.empty((3, 2 * edges), np.int64)
    room[0::2], room[1::2] = upper - amount, amount - lower
    first, stop, excess, price, level, cursor, queue, path, low = np.zeros((9, nodes), np.int64)
    level[:] = _UNSEEN
    cost = np.zeros(edges, np.int64)
    flow = Flow(
        room, cost, amount, first, stop, arc, neighbour, excess, price, level, cursor, queue, path, low
    )
    return flow if _start(flow, tail, head) else None


def bounds_of(flow: Flow) -> tuple[Ints, Ints]:
    """Return each edge's bounds over the circulations that are still optimal.

    An edge that all of them hold at a bound comes back with no range, whichever of them `flow` is.
    """
    _freeze_off_cycles(flow)
    return flow.amount - flow.room[1::2], flow.amount + flow.room[0::2]


def optimise(flow: Flow, tail: Ints, head: Ints, edges: Ints, cost: int) -> None:
    """Keep only the circulations with most (`cost` -1) or least (`cost` 1) flow on these edges."""
    if _optimise(flow, tail, head, edges, cost):
        _freeze_off_cycles(flow)


@step
def _push(flow: Flow, arc: int, units: int) -> None:
    flow.room[arc] -= units
    flow.room[arc ^ 1] += units
    flow.amount[arc >> 1] += -units if arc & 1 else units


@step
def _reduced_cost(flow: Flow, node: int, slot: int) -> int:
    arc = flow.arc[slot]
    cost = -flow.cost[arc >> 1] if arc & 1 else flow.cost[arc >> 1]
    return wide(cost + flow.price[node] - flow.price[flow.neighbour[slot]])


@step
def _is_open(flow: Flow, node: int, slot: int) -> bool:
    return flow.room[flow.arc[slot]] > 0 and _reduced_cost(flow, node, slot) == 0


@step
def _layer(flow: Flow, sources: int) -> tuple[int, bool]:
    """Search on from the first nodes in the queue. Return how many it holds, and if any lacks flow."""
    position, queued, lacking = 0, sources, False
    while position < queued:
        node = flow.queue[position]
        position += 1
        flow.cursor[node] = flow.first[node]
        lacking = lacking or flow.excess[node] < 0
        for slot in range(flow.first[node], flow.stop[node]):
            neighbour = flow.neighbour[slot]
            if flow.level[neighbour] == _UNSEEN and _is_open(flow, node, slot):
                flow.level[neighbour], flow.queue[queued] = flow.level[node] + 1, neighbour
                queued += 1
    return queued, lacking


@step
def _drain(flow: Flow, source: int) -> None:
    """Send the source's excess down the layers. A node's cursor is the slot by which the path leaves it."""
    flow.path[0], depth = source, 0
    while depth >= 0 and flow.excess[source] > 0:
        node = flow.path[depth]
        if flow.excess[node] < 0:
            units = min(flow.excess[source], -flow.excess[node])
            for position in range(depth):
                units = min(units, flow.room[flow.arc[flow.cursor[flow.path[position]]]])
            for position in range(depth):
                _push(flow, flow.arc[flow.cursor[flow.path[position]]], units)
            flow.excess[source] -= units
            flow.excess[node] += units
            depth = 0
            continue
        slot = flow.cursor[node]
        while slot < flow.stop[node] and not (
            flow.level[flow.neighbour[slot]] == depth + 1 and _is_open(flow, node, slot)
        ):
            slot += 1
        flow.cursor[node] = slot
        if slot < flow.stop[node]:
            depth += 1
            flow.path[depth] = flow.neighbour[slot]
        else:
            flow.level[node] = _FAR
            depth -= 1


@step
def _reprice(flow: Flow, reached: int) -> bool:
    """Lower the prices of the nodes reached until an arc opens out of them. Return whether one does."""
    gap = _FAR
    for node in flow.queue[:reached]:
        for slot in range(flow.first[node], flow.stop[node]):
            if flow.level[flow.neighbour[slot]] == _UNSEEN and flow.room[flow.arc[slot]] > 0:
                gap = min(gap, _reduced_cost(flow, node, slot))
    for node in flow.queue[:reached]:
        flow.price[node] -= gap
    return gap < _FAR


@kernel
def _route(flow: Flow) -> bool:
    """Move all excess to where flow is lacking, at least cost. Return whether that is possible."""
    reached = len(flow.first)
    for node in range(reached):
        flow.queue[node] = node
    while True:
        sources = wide(0)
        for node in flow.queue[:reached]:
            flow.level[node] = _UNSEEN
            if flow.excess[node] > 0:
                flow.level[node], flow.queue[sources] = 0, node
                sources += 1
        if sources == 0:
            return True
        reached, lacking = _layer(flow, sources)
        if lacking:
            for source in flow.queue[:sources]:
                _drain(flow, source)
        elif not _reprice(flow, reached):
            return False


@kernel
def _start(flow: Flow, tail: Ints, head: Ints) -> bool:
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
        node, neighbour = (head[edge], tail[edge]) if arc & 1 else (tail[edge], head[edge])
        flow.arc[flow.stop[node]], flow.neighbour[flow.stop[node]] = arc, neighbour
        flow.stop[node] += 1
    return _route(flow)


@kernel
def _optimise(flow: Flow, tail: Ints, head: Ints, edges: Ints, cost: int) -> bool:
    """Put the edges at their best bounds and mend the flow. Return whether there was anything to mend."""
    moved = False
    for edge in edges:
        arc = 2 * edge + (cost > 0)
        units = -flow.room[arc] if cost > 0 else flow.room[arc]
        _push(flow, arc, abs(units))
        flow.excess[tail[edge]] -= units
        flow.excess[head[edge]] += units
        flow.cost[edge], moved = cost, moved or units != 0
    if not moved:
        for edge in edges:
            flow.room[2 * edge] = flow.room[2 * edge + 1] = flow.cost[edge] = 0
        return False
    _route(flow)
    for node in range(len(flow.first)):
        for slot in range(flow.first[node], flow.stop[node]):
            if _reduced_cost(flow, node, slot) != 0:
                flow.room[flow.arc[slot]] = 0
    for node in range(len(flow.first)):
        flow.price[node] = 0
    for edge in edges:
        flow.cost[edge] = 0
    return True


@step
def _label_components(flow: Flow, root: int, visited: int) -> int:
    """Give each node that `root` reaches the `low` of its strong component (Tarjan 1972).

    A `level` is a node's place in the order of visits, until its component is closed.
    """
    flow.path[0], depth, unclosed = root, 1, 0
    while depth > 0:
        node = flow.path[depth - 1]
        if flow.level[node] == _UNSEEN:
            flow.level[node], flow.low[node], flow.cursor[node] = visited, visited, flow.first[node]
            flow.queue[unclosed] = node
            visited, unclosed = visited + 1, unclosed + 1
        slot = flow.cursor[node]
        while slot < flow.stop[node]:
            neighbour = flow.neighbour[slot]
            if flow.level[neighbour] != _FAR and flow.room[flow.arc[slot]] > 0:
                if flow.level[neighbour] == _UNSEEN:
                    break
                flow.low[node] = min(flow.low[node], flow.low[neighbour])
            slot += 1
        flow.cursor[node] = slot
        if slot < flow.stop[node]:
            flow.path[depth], depth = flow.neighbour[slot], depth + 1
            continue
        depth -= 1
        while flow.low[node] == flow.level[node]:
            unclosed -= 1
            flow.low[flow.queue[unclosed]], flow.level[flow.queue[unclosed]] = flow.low[node], _FAR
    return visited


@kernel
def _freeze_off_cycles(flow: Flow) -> None:
    """Freeze each edge that no cycle can change, and drop frozen edges from the lists."""
    visited = wide(0)
    for node in range(len(flow.first)):
        if flow.level[node] == _UNSEEN:
            visited = _label_components(flow, node, visited)
    for node in range(len(flow.first)):
        flow.level[node], kept = _UNSEEN, flow.first[node]
        for slot in range(flow.first[node], flow.stop[node]):
            arc, neighbour = flow.arc[slot], flow.neighbour[slot]
            if flow.low[neighbour] != flow.low[node]:
                flow.room[arc] = 0
            elif flow.room[arc] + flow.room[arc ^ 1] > 0:
                flow.arc[kept], flow.neighbour[kept] = arc, neighbour
                kept += 1
        flow.stop[node] = kept
