"""A flow whose bounds keep changing, mended after each change by Dinic's algorithm.

Eating changes a few bounds thousands of times. This solver keeps its flow between changes and searches only
near them, which is why it is separate from the one that solves a network once.
"""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints, row_starts
from fairlot.compiled import kernel, step

UNSEEN = -1
_CAUTION = 4
"""A search stops at this many times the room that it needs, since not all of it can be used."""


class Circulation(NamedTuple):
    """Arc `2 * e` runs along edge e and arc `2 * e + 1` against it. Flows are always within their bounds.

    What a change of bounds forces into or out of a node waits there as its excess, until `mend`.
    """

    end: Ints
    """[arc]: the node that it leads to."""
    room: Ints
    """[arc]: how far the edge's flow is from its upper bound (along) or its lower bound (against)."""
    lower: Ints
    """[edge]"""
    first: Ints
    """[node]: where its arcs begin in `arcs`."""
    arcs: Ints
    excess: Ints
    side: Ints
    """[node]: its side of every cut that `seal` has closed. No flow changes between sides."""
    depth: Ints
    cursor: Ints
    queue: Ints
    path: Ints

    def flow(self, edges: slice) -> Ints:
        return self.lower[edges] + self.room[1::2][edges]


def circulation(tail: Ints, head: Ints, nodes: int) -> Circulation:
    """Return the network with every bound at 0."""
    origin, end = np.empty((2, 2 * len(tail)), np.int64)
    origin[::2], origin[1::2], end[::2], end[1::2] = tail, head, head, tail
    excess, side, cursor, queue, path = np.zeros((5, nodes), np.int64)
    # Later edges are tried first: in a network listed from source to sink, they lead onwards.
    arcs = len(origin) - 1 - np.argsort(origin[::-1], kind="stable")
    first, depth = row_starts(origin, nodes), np.full(nodes, UNSEEN)
    room, lower = np.zeros_like(end), np.zeros_like(tail)
    return Circulation(end, room, lower, first, arcs, excess, side, depth, cursor, queue, path)


@kernel
def set_bounds(network: Circulation, edges: Ints, lower: Ints, upper: Ints) -> None:
    for position, edge in enumerate(edges):
        before = network.lower[edge] + network.room[2 * edge + 1]
        flow = min(max(before, lower[position]), upper[position])
        network.lower[edge] = lower[position]
        network.room[2 * edge], network.room[2 * edge + 1] = upper[position] - flow, flow - lower[position]
        network.excess[network.end[2 * edge]] += flow - before
        network.excess[network.end[2 * edge + 1]] -= flow - before


@step
def _is_open(network: Circulation, node: int, arc: int) -> bool:
    return bool(network.room[arc] > 0 and network.side[network.end[arc]] == network.side[node])


@step
def _layer(network: Circulation, sources: int) -> tuple[int, bool]:
    """Search from the first nodes in the queue, until ways into nodes that lack flow could take their excess.

    Return how many nodes it reaches, and whether there is any such way.
    """
    reached, done, found, unplaced = sources, 0, False, 0
    for node in network.queue[:sources]:
        network.cursor[node] = network.first[node]
        unplaced += network.excess[node]
    while done < reached and unplaced > 0:
        node = network.queue[done]
        done += 1
        for arc in network.arcs[network.first[node] : network.first[node + 1]]:
            if _is_open(network, node, arc):
                end = network.end[arc]
                if network.excess[end] < 0:
                    found = True
                    unplaced = max(0, unplaced - min(network.room[arc], -network.excess[end]) // _CAUTION)
                elif network.depth[end] == UNSEEN:
                    network.depth[end], network.cursor[end] = network.depth[node] + 1, network.first[end]
                    network.queue[reached] = end
                    reached += 1
    return reached, found


@step
def _leads_on(network: Circulation, node: int, arc: int) -> bool:
    if not _is_open(network, node, arc):
        return False
    end = network.end[arc]
    return bool(network.excess[end] < 0 or network.depth[end] == network.depth[node] + 1)


@step
def _drain(network: Circulation, source: int) -> None:
    """Send a node's excess down the layers, until it is gone or every path is blocked."""
    node, length = source, 0
    while network.excess[source] > 0:
        if network.excess[node] < 0:
            amount = min(network.excess[source], -network.excess[node])
            for arc in network.path[:length]:
                amount = min(amount, network.room[arc])
            for arc in network.path[:length]:
                network.room[arc] -= amount
                network.room[arc ^ 1] += amount
            network.excess[source] -= amount
            network.excess[node] += amount
            node, length = source, 0
        elif network.cursor[node] < network.first[node + 1]:
            arc = network.arcs[network.cursor[node]]
            if _leads_on(network, node, arc):
                network.path[length] = arc
                node, length = network.end[arc], length + 1
            else:
                network.cursor[node] += 1
        elif length == 0:
            return
        else:
            length -= 1
            node = network.end[network.path[length] ^ 1]
            network.cursor[node] += 1


@kernel
def _mend(network: Circulation) -> int:
    sources = 0
    for node in range(len(network.excess)):
        if network.excess[node] > 0:
            network.queue[sources] = node
            sources += 1
    while True:
        waiting, sources = sources, 0
        for node in network.queue[:waiting]:
            if network.excess[node] > 0:
                network.queue[sources], network.depth[node] = node, 0
                sources += 1
        reached, found = _layer(network, sources)
        if found:
            for node in network.queue[:sources]:
                _drain(network, node)
        for node in network.queue[:reached]:
            network.depth[node] = UNSEEN
        if not found:
            return reached


def mend(network: Circulation) -> Ints:
    """Balance as much excess as the bounds allow. Return the nodes from which the rest cannot escape.

    If there are any, they are a cut that more must enter than can leave (Hoffman 1960).
    """
    return network.queue[: _mend(network)].copy()


@kernel
def pass_on_shortfalls(network: Circulation, nodes: Ints) -> None:
    """Let each of these nodes in turn, if it lacks flow, send less along its edges where the bounds allow."""
    for node in nodes:
        position = network.first[node]
        while network.excess[node] < 0 and position < network.first[node + 1]:
            arc, position = network.arcs[position], position + 1
            if arc % 2 == 0 and network.side[network.end[arc]] == network.side[node]:
                amount = min(-network.excess[node], network.room[arc + 1])
                network.room[arc] += amount
                network.room[arc + 1] -= amount
                network.excess[node] += amount
                network.excess[network.end[arc]] -= amount


def seal(network: Circulation, cut: Ints) -> None:
    """Close a cut into which exactly as much must enter as can leave, so that searches stop at it."""
    renumbered = np.unique(network.side[cut], return_inverse=True)[1]
    network.side[cut] = network.side.max() + 1 + renumbered


def rescale(network: Circulation, divisor: int, factor: int) -> None:
    """Change the unit of flow. What does not divide is rounded down, and left for `mend`."""
    flow = network.flow(slice(None)) // divisor * factor
    upper = (network.flow(slice(None)) + network.room[::2]) // divisor * factor
    network.lower[:] = network.lower // divisor * factor
    network.room[::2], network.room[1::2], network.excess[:] = upper - flow, flow - network.lower, 0
    np.add.at(network.excess, network.end[::2], flow)
    np.subtract.at(network.excess, network.end[1::2], flow)
