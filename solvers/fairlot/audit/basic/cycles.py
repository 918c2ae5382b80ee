"""Cycles in a large directed graph. scipy has the components, but takes longer to import than to solve."""

from collections import deque

import numpy as np

from fairlot.arrays import Flags, Ints
from fairlot.compiled import kernel


def components(tail: Ints, head: Ints, nodes: int) -> Ints:
    """Label each node with one node of its strongly connected component."""
    start, neighbour = np.zeros(nodes + 1, np.int64), np.empty(len(tail), np.int64)
    _group_by_tail(tail, head, start, neighbour)
    return strong_components(start, neighbour)


def cycle_through(tail: Ints, head: Ints, wanted: Flags, nodes: int) -> list[int] | None:
    """Return the arcs, in order, of a cycle that starts with a wanted arc, or None if none does."""
    start, neighbour = np.zeros(nodes + 1, np.int64), np.empty(len(tail), np.int64)
    _group_by_tail(tail, head, start, neighbour)
    first = _first_inside(tail, head, wanted, strong_components(start, neighbour))
    if first < 0:
        return None
    arcs = tail.argsort(kind="stable")
    source, target = int(head[first]), int(tail[first])
    via, queue = {source: first}, deque([source])
    while target not in via:
        node = queue.popleft()
        leaving = slice(start[node], start[node + 1])
        for arc, reached in zip(arcs[leaving].tolist(), neighbour[leaving].tolist(), strict=True):
            if reached not in via:
                via[reached] = arc
                queue.append(reached)
    cycle = [via[target]]
    while cycle[-1] != first:
        cycle.append(via[int(tail[cycle[-1]])])
    return cycle[::-1]


@kernel
def _group_by_tail(tail: Ints, head: Ints, start: Ints, neighbour: Ints) -> None:
    """Write where each node's arcs begin into `start`, which is zero, and their heads in that order."""
    for arc in range(len(tail)):
        start[tail[arc]] += 1
    for node in range(1, len(start)):
        start[node] += start[node - 1]
    for arc in range(len(tail) - 1, -1, -1):
        start[tail[arc]] -= 1
        neighbour[start[tail[arc]]] = head[arc]


@kernel
def _first_inside(tail: Ints, head: Ints, wanted: Flags, component: Ints) -> int:
    for arc in range(len(tail)):
        if wanted[arc] and component[tail[arc]] == component[head[arc]]:
            return arc
    return -1


@kernel
def strong_components(start: Ints, neighbour: Ints) -> Ints:
    """Label each node with the root of its component (Tarjan 1972), without recursion.

    One number for each node is all that is read out of order (Pearce 2016): -1 before its visit, then the
    earliest open node that it reaches, and `nodes + root` once its component is closed.
    """
    nodes = len(start) - 1
    low, open_nodes = np.full(nodes, -1), np.empty(nodes, np.int64)
    order, cursor = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    for root in range(nodes):
        if low[root] >= 0:
            continue
        low[root], open_nodes[0], order[0], cursor[0], depth, still_open = 0, root, 0, start[root], 0, 1
        while depth >= 0:
            node, arc = open_nodes[order[depth]], cursor[depth]
            lowest, end = low[node], start[node + 1]
            while arc < end and low[neighbour[arc]] >= 0:
                lowest, arc = min(lowest, low[neighbour[arc]]), arc + 1
            low[node], cursor[depth] = lowest, arc
            if arc < end:
                node, depth = neighbour[arc], depth + 1
                low[node], order[depth], cursor[depth] = still_open, still_open, start[node]
                open_nodes[still_open], still_open = node, still_open + 1
                continue
            while lowest == order[depth] and still_open > lowest:
                still_open -= 1
                low[open_nodes[still_open]] = nodes + node
            depth -= 1
    for node in range(nodes):
        low[node] -= nodes
    return low
