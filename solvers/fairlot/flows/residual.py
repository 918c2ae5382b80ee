"""The residual graph of a circulation, from which the edges that no cycle can change are dropped."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairlot.arrays import Ints
from fairlot.compiled import kernel, step, wide

# Searches are bound by memory, so all that they read lies in the order of a node's arcs, and is narrow.
Indices = NDArray[np.uint32]
Small = NDArray[np.int32]

UNSEEN, FAR = -1, 2**31 - 1
FROZEN = -1
"""The room of both arcs of an edge that is about to be dropped."""
DROPPED = 2**32 - 1
"""The slot of both arcs of an edge that can no longer change."""


class Flow(NamedTuple):
    """Arc `2 * e` runs along edge e and arc `2 * e + 1` against it."""

    amount: Ints
    """[edge]"""
    slot: Indices
    """[arc]"""
    arc: Indices
    neighbour: Indices
    room: Ints
    cost: NDArray[np.int8]
    """[slot]: the cost is 0 between counts."""
    first: Indices
    stop: Indices
    """[node]: its arcs are in the slots from `first` to `stop`."""
    excess: Ints
    price: Small
    """[node]: 0 between counts."""
    level: Small
    """[node]: unseen between searches."""
    low: Small
    cursor: Indices
    queue: Indices
    path: Indices


def empty_flow(amount: Ints, nodes: int) -> Flow:
    arcs = 2 * len(amount)
    slot, arc, neighbour = np.full((3, arcs), DROPPED, np.uint32)
    room, cost, excess = np.empty(arcs, np.int64), np.zeros(arcs, np.int8), np.zeros(nodes, np.int64)
    first, stop, cursor, queue, path = np.zeros((5, nodes), np.uint32)
    price, level, low = np.zeros((3, nodes), np.int32)
    level[:] = UNSEEN
    return Flow(
        amount, slot, arc, neighbour, room, cost, first, stop, excess, price, level, low, cursor, queue, path
    )


@step
def push(flow: Flow, slot: int, units: int) -> None:
    arc = wide(flow.arc[slot])
    flow.room[slot] -= units
    flow.room[flow.slot[arc ^ 1]] += units
    flow.amount[arc >> 1] += -units if arc & 1 else units


@step
def _label_components(flow: Flow, root: int, visited: int) -> int:
    """Give each node that `root` reaches the `low` of its strong component (Tarjan 1972).

    A `level` is a node's place in the order of visits, until its component is closed.
    """
    flow.path[0], depth, unclosed = root, 1, 0
    while depth > 0:
        node = flow.path[depth - 1]
        if flow.level[node] == UNSEEN:
            flow.level[node], flow.low[node], flow.cursor[node] = visited, visited, flow.first[node]
            flow.queue[unclosed] = node
            visited, unclosed = visited + 1, unclosed + 1
        slot = wide(flow.cursor[node])
        while slot < flow.stop[node]:
            neighbour = flow.neighbour[slot]
            if flow.room[slot] > 0 and flow.level[neighbour] != FAR:
                if flow.level[neighbour] == UNSEEN:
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
            flow.low[flow.queue[unclosed]], flow.level[flow.queue[unclosed]] = flow.low[node], FAR
    return visited


@kernel
def freeze_off_cycles(flow: Flow) -> None:
    """Drop from the lists each edge that is frozen, or that no cycle can change."""
    visited = wide(0)
    for node in range(len(flow.first)):
        if flow.level[node] == UNSEEN:
            visited = _label_components(flow, node, visited)
    for node in range(len(flow.first)):
        flow.level[node], kept = UNSEEN, wide(flow.first[node])
        for slot in range(kept, wide(flow.stop[node])):
            arc, neighbour, room = flow.arc[slot], flow.neighbour[slot], flow.room[slot]
            if room == FROZEN or flow.low[neighbour] != flow.low[node]:
                flow.slot[arc] = DROPPED
                continue
            if kept < slot:
                flow.arc[kept], flow.neighbour[kept], flow.room[kept] = arc, neighbour, room
                flow.slot[arc] = kept
            kept += 1
        flow.stop[node] = kept
