"""Cycles in a large directed graph. scipy has the components, but takes longer to import than to solve."""

from collections import deque

import numpy as np

from fairlot.arrays import Flags, Ints
from fairlot.compiled import kernel


def cycle_through(tail: Ints, head: Ints, wanted: Flags, nodes: int) -> list[int] | None:
    """Return the arcs, in order, of a cycle that starts with a wanted arc, or None if none does."""
    start, arcs, neighbour = _by_tail(tail, head, nodes)
    component = strong_components(start, neighbour)
    on_cycle = wanted & (component[tail] == component[head])
    if not np.count_nonzero(on_cycle):
        return None
    first = int(np.argmax(on_cycle))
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
def _by_tail(tail: Ints, head: Ints, nodes: int) -> tuple[Ints, Ints, Ints]:
    """Return where each node's arcs begin, the arcs in that order, and their heads."""
    start = np.zeros(nodes + 1, np.int64)
    arcs, neighbour = np.empty(len(tail), np.int64), np.empty(len(tail), np.int64)
    for arc in range(len(tail)):
        start[tail[arc]] += 1
    for node in range(nodes):
        start[node + 1] += start[node]
    for arc in range(len(tail) - 1, -1, -1):
        start[tail[arc]] -= 1
        arcs[start[tail[arc]]], neighbour[start[tail[arc]]] = arc, head[arc]
    return start, arcs, neighbour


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
