"""One outcome, as a flow with each edge up (at its ceiling) or down, and the paths that change it.

An edge that may still change is an arc in the direction in which it can take one more unit: along the
edge if it is down, and against it if it is up. Flipping the arcs of a path moves one unit along it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairlot.arrays import Flags, Ints, row_starts
from fairlot.compiled import kernel, step, truth, wide
from fairlot.lottery.engine.network import Network

# Searches are bound by memory, so indices are half as wide here as elsewhere. Being unsigned,
# they also spare numba its test for indexing from the end.
Indices = NDArray[np.uint32]

OUT, IN = 0, 1
FIRST, SIZE = 0, 1
ROOT = 2**32 - 1
_VISIT = 8
"""Fetching a node's list costs about as much as reading this many arcs of it."""


class Residual(NamedTuple):
    """Each node's arcs out and in, as lists that allow removal in constant time."""

    up: Flags
    end: Indices
    """[edge, side]: the node that the arc leaves (OUT) or enters (IN)."""
    slot: Indices
    """[edge, side]: where that node lists it."""
    lists: Indices
    """[node, side, FIRST or SIZE]"""
    edge: Indices
    """[slot]"""
    neighbour: Indices
    """[slot]"""


class Search(NamedTuple):
    """Room for breadth-first searches. Nothing is cleared between them: each has new marks."""

    mark: Indices
    via: Indices
    """[node]: the edge by which it was reached."""
    queue: Indices
    """[side, position]"""
    path: Indices
    last_mark: Indices


def empty_residual(network: Network) -> tuple[Residual, Search]:
    def room(*shape: int) -> Indices:
        return np.zeros(shape, np.uint32)

    edges, nodes = len(network.tail), network.nodes
    start = row_starts(np.concatenate((network.tail, network.head)), nodes)
    lists = room(nodes, 2, 2)
    lists[:, OUT, FIRST], lists[:, IN, FIRST] = 2 * start[:-1], start[:-1] + start[1:]
    up = np.zeros(edges, np.bool_)
    graph = Residual(up, room(edges, 2), room(edges, 2), lists, room(4 * edges), room(4 * edges))
    return graph, Search(room(nodes), room(nodes), room(2, nodes), room(nodes + 1), room(1))


@step
def link(graph: Residual, edge: int) -> None:
    for side in range(2):
        node = graph.end[edge, side]
        slot = wide(graph.lists[node, side, FIRST]) + graph.lists[node, side, SIZE]
        graph.lists[node, side, SIZE] += 1
        graph.slot[edge, side] = slot
        graph.edge[slot] = edge
        graph.neighbour[slot] = graph.end[edge, 1 - side]


@step
def flip(graph: Residual, edge: int, for_good: bool) -> None:
    """Send a unit along the arc, which reverses it or, `for_good`, removes it."""
    for side in range(2):
        node, slot = graph.end[edge, side], graph.slot[edge, side]
        graph.lists[node, side, SIZE] -= 1
        last = wide(graph.lists[node, side, FIRST]) + graph.lists[node, side, SIZE]
        moved = graph.edge[last]
        graph.edge[slot] = moved
        graph.neighbour[slot] = graph.neighbour[last]
        graph.slot[moved, side] = slot
    graph.up[edge] = not graph.up[edge]
    graph.end[edge, OUT], graph.end[edge, IN] = graph.end[edge, IN], graph.end[edge, OUT]
    if not for_good:
        link(graph, edge)


@step
def _begin(search: Search, side: int, node: int) -> int:
    search.last_mark[0] += 1
    search.mark[node], search.via[node], search.queue[side, 0] = search.last_mark[0], ROOT, node
    return wide(search.last_mark[0])


@step
def _trace(graph: Residual, search: Search, side: int, node: int, length: int) -> int:
    """Add to the path the edges by which `node` was reached, and return the path's new length."""
    while search.via[node] != ROOT:
        search.path[length] = search.via[node]
        node = graph.end[search.via[node], side]
        length += 1
    return length


@step
def find_path(graph: Residual, search: Search, source: int, target: int) -> int:
    """Put the edges of a path into `search.path`, in no order, and return how many: 0 if none exists.

    The search grows from both ends, each time on the side that will then have done less work. So a node
    with a huge list (the hub, or an item that everyone wants) is met from both sides and rarely scanned.
    """
    out_mark, in_mark = _begin(search, wide(OUT), source), _begin(search, wide(IN), target)
    mark, via, queue = search.mark, search.via, search.queue
    out_next = in_next = out_work = in_work = 0
    out_queued = in_queued = 1
    while out_next < out_queued and in_next < in_queued:
        out_node, in_node = queue[OUT, out_next], queue[IN, in_next]
        if out_work + graph.lists[out_node, OUT, SIZE] <= in_work + graph.lists[in_node, IN, SIZE]:
            side, node, ours, theirs, queued = OUT, out_node, out_mark, in_mark, out_queued
        else:
            side, node, ours, theirs, queued = IN, in_node, in_mark, out_mark, in_queued
        first, size = wide(graph.lists[node, side, FIRST]), wide(graph.lists[node, side, SIZE])
        for slot in range(first, first + size):
            neighbour = graph.neighbour[slot]
            if mark[neighbour] == theirs:
                search.path[0] = graph.edge[slot]
                length = _trace(graph, search, side, wide(node), wide(1))
                return _trace(graph, search, 1 - side, wide(neighbour), length)
            if mark[neighbour] != ours:
                mark[neighbour], via[neighbour] = ours, graph.edge[slot]
                queue[side, queued] = neighbour
                queued += 1
        if side == OUT:
            out_next, out_work, out_queued = out_next + 1, out_work + size + _VISIT, queued
        else:
            in_next, in_work, in_queued = in_next + 1, in_work + size + _VISIT, queued
    return 0


@step
def _find_shortfall(graph: Residual, search: Search, surplus: Ints, source: int) -> int:
    """Return the nearest node that lacks a unit, or -1."""
    ours = _begin(search, wide(OUT), source)
    position, queued = 0, 1
    while position < queued:
        node = search.queue[OUT, position]
        position += 1
        first = wide(graph.lists[node, OUT, FIRST])
        for slot in range(first, first + graph.lists[node, OUT, SIZE]):
            neighbour = graph.neighbour[slot]
            if search.mark[neighbour] != ours:
                search.mark[neighbour], search.via[neighbour] = ours, graph.edge[slot]
                if surplus[neighbour] < 0:
                    return wide(neighbour)
                search.queue[OUT, queued] = neighbour
                queued += 1
    return -1


@step
def _follow_pairs(graph: Residual, network: Network, fractional: Flags, carry: Ints, surplus: Ints) -> None:
    """Set each total as near as it can be to the pairs below it, and record what that leaves at each node."""
    tail, head, pairs, first_item = network
    hub = len(tail) - pairs
    for node in range(hub):
        carried = carry[node] if node < first_item else -carry[node]
        surplus[node] += carried
        surplus[hub] -= carried
    for edge in range(len(tail)):
        if not fractional[edge]:
            continue
        if edge >= pairs:
            node = edge - pairs
            graph.up[edge] = surplus[node] < 0 if node < first_item else surplus[node] > 0
        if graph.up[edge]:
            surplus[tail[edge]] -= 1
            surplus[head[edge]] += 1
        graph.end[edge, OUT] = head[edge] if graph.up[edge] else tail[edge]
        graph.end[edge, IN] = tail[edge] if graph.up[edge] else head[edge]
        link(graph, edge)


@kernel
def balance(
    graph: Residual, search: Search, network: Network, fractional: Flags, carry: Ints, surplus: Ints
) -> None:
    """Turn a guess at which pairs are up into a flow. `surplus` starts and ends at zero.

    One exists, because the fractional flow lies between the same whole bounds.
    """
    _follow_pairs(graph, network, fractional, carry, surplus)
    for source in range(len(surplus)):
        while surplus[source] > 0:
            target = _find_shortfall(graph, search, surplus, source)
            assert target >= 0
            for position in range(_trace(graph, search, wide(OUT), target, wide(0))):
                flip(graph, wide(search.path[position]), truth(False))
            surplus[source] -= 1
            surplus[target] += 1
