"""Cycles in a large directed graph. scipy has the components, but takes longer to import than to solve."""

from collections import deque

import numpy as np

from fairlot.arrays import Flags, Ints, row_starts
from fairlot.compiled import kernel


def cycle_through(tail: Ints, head: Ints, wanted: Flags, nodes: int) -> list[int] | None:
    """Return the arcs, in order, of a cycle that starts with a wanted arc, or None if none does."""
    start = row_starts(tail, nodes)
    arcs = _by_tail(tail, start)
    component = strong_components(start, head[arcs])
    on_cycle = wanted & (component[tail] == component[head])
    if not on_cycle.any():
        return None
    first = int(np.argmax(on_cycle))
    source, target = int(head[first]), int(tail[first])
    via, queue = {source: first}, deque([source])
    while target not in via:
        node = queue.popleft()
        leaving = arcs[start[node] : start[node + 1]]
        for arc, neighbour in zip(leaving.tolist(), head[leaving].tolist(), strict=True):
            if neighbour not in via:
                via[neighbour] = arc
                queue.append(neighbour)
    cycle = [via[target]]
    while cycle[-1] != first:
        cycle.append(via[int(tail[cycle[-1]])])
    return cycle[::-1]


@kernel
def _by_tail(tail: Ints, start: Ints) -> Ints:
    arcs, cursor = np.zeros(len(tail), np.int64), start.copy()
    for arc in range(len(tail)):
        arcs[cursor[tail[arc]]] = arc
        cursor[tail[arc]] += 1
    return arcs


@kernel
def strong_components(start: Ints, neighbour: Ints) -> Ints:
    """Label each node with the root of its component (Tarjan 1972), without recursion."""
    nodes = len(start) - 1
    component, order, cursor = np.full(nodes, -1), np.full(nodes, -1), start.copy()
    low, path, open_nodes = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    visited = still_open = 0
    for root in range(nodes):
        path[0], depth = root, 1 if order[root] < 0 else 0
        while depth > 0:
            node = path[depth - 1]
            if order[node] < 0:
                order[node], low[node], open_nodes[still_open] = visited, visited, node
                visited, still_open = visited + 1, still_open + 1
            while cursor[node] < start[node + 1] and order[neighbour[cursor[node]]] >= 0:
                if component[neighbour[cursor[node]]] < 0:
                    low[node] = min(low[node], low[neighbour[cursor[node]]])
                cursor[node] += 1
            if cursor[node] < start[node + 1]:
                path[depth], depth = neighbour[cursor[node]], depth + 1
                continue
            depth -= 1
            while low[node] == order[node] and component[node] < 0:
                still_open -= 1
                component[open_nodes[still_open]] = node
    return component
