"""One outcome, as a flow with each edge up (at its ceiling) or down.

An edge that may still change is an arc in the direction in which it can take one more unit: along the
edge if it is down, and against it if it is up. Flipping the arcs of a path moves one unit along it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairlot.arrays import Flags, Ints
from fairlot.compiled import step, wide
from fairlot.lottery.engine.network import Network

# Searches are bound by memory, so indices are half as wide here as elsewhere. Being unsigned,
# they also spare numba its test for indexing from the end.
Indices = NDArray[np.uint32]

OUT, IN = 0, 1
NUMBER, MARK, VIA, SPLIT, END, HEADER = range(6)
NEIGHBOUR, EDGE, BEYOND, SLOT = range(4)
SHORT = 12 * SLOT
LAST_MARK, FIRST_ITEM = range(2)


class Residual(NamedTuple):
    """A node is the place of its record in `cell`, so that marking a small node also fetches its arcs.

    A record has the node's number in the network, the mark of the last search to reach it, and the edge
    by which that came. Slots follow: for the arcs out up to `SPLIT`, and for the arcs in up to `END`.
    """

    up: Flags
    cell: Indices
    slot: Indices
    """[2 * edge + side]: where the node that the arc leaves (OUT) or enters (IN) lists it."""
    queue: Indices
    """[2 * position + side]: nodes that the search from that side has yet to read."""
    read: Indices
    """For the same, how much of their lists it has read."""
    path: Indices
    state: Indices
    """The `LAST_MARK` used, since no search clears any; and the `FIRST_ITEM`, or 0 without shortcuts."""


def empty_residual(network: Network) -> Residual:
    edges, nodes = len(network.tail), network.nodes
    # One large block gets huge pages, where several small ones would not.
    cells, visits = HEADER * nodes + 2 * SLOT * edges, 2 * (nodes + edges)
    block = np.empty(cells + 2 * edges + 2 * visits + 2 * nodes + 3, np.uint32)
    slots_end = cells + 2 * edges
    queue_end = slots_end + visits
    return Residual(
        np.zeros(edges, np.bool_),
        block[:cells],
        block[cells:slots_end],
        block[slots_end:queue_end],
        block[queue_end : queue_end + visits],
        block[queue_end + visits : -2],
        block[-2:],
    )


@step
def end_of(graph: Residual, edge: int, side: int) -> int:
    """Return the node that an arc leaves (OUT) or enters (IN)."""
    return wide(graph.cell[graph.slot[2 * edge + 1 - side] + NEIGHBOUR])


@step
def _move(graph: Residual, source: int, target: int, side: int) -> None:
    if source != target:
        for field in range(SLOT):
            graph.cell[target + field] = graph.cell[source + field]
        graph.slot[2 * graph.cell[target + EDGE] + side] = target


@step
def _put(graph: Residual, slot: int, edge: int, side: int, neighbour: int) -> None:
    graph.cell[slot + NEIGHBOUR], graph.cell[slot + EDGE], graph.cell[slot + BEYOND] = neighbour, edge, 0
    graph.slot[2 * edge + side] = slot


@step
def lay_out(graph: Residual, network: Network, fractional: Flags, place: Ints) -> None:
    """Write each node's record. `place` starts at zero, and ends as where each record is."""
    tail, head, cell = network.tail, network.head, graph.cell
    for edge in range(len(tail)):
        place[tail[edge]] += SLOT * fractional[edge]
        place[head[edge]] += SLOT * fractional[edge]
    node = graph.state[LAST_MARK] = graph.state[FIRST_ITEM] = 0
    for number in range(len(place)):
        cell[node + NUMBER], cell[node + MARK], cell[node + END] = number, 0, node + HEADER
        place[number], node = node, node + HEADER + place[number]
    for side in range(2):
        for node in place:
            cell[node + SPLIT] = cell[node + END]
        for edge in range(len(tail)):
            if fractional[edge]:
                node, neighbour = place[tail[edge]], place[head[edge]]
                if graph.up[edge] == (side == OUT):
                    node, neighbour = neighbour, node
                _put(graph, wide(cell[node + END]), edge, side, neighbour)
                cell[node + END] += SLOT


@step
def flip(graph: Residual, edge: int, for_good: bool) -> int:
    """Send a unit along the arc, which reverses it or, `for_good`, removes it. Return the node it left."""
    cell, out, into = graph.cell, wide(OUT), wide(IN)
    tail, head = end_of(graph, edge, out), end_of(graph, edge, into)
    # At each end, the slot that is freed is the one between the arcs out and the arcs in.
    at_tail, at_head = wide(cell[tail + SPLIT]) - SLOT, wide(cell[head + SPLIT])
    _move(graph, at_tail, wide(graph.slot[2 * edge + OUT]), out)
    _move(graph, at_head, wide(graph.slot[2 * edge + IN]), into)
    cell[tail + SPLIT] = at_tail
    graph.up[edge] = not graph.up[edge]
    if for_good:
        for node, freed in ((tail, at_tail), (head, at_head)):
            cell[node + END] -= SLOT
            _move(graph, wide(cell[node + END]), freed, into)
    else:
        cell[head + SPLIT] = at_head + SLOT
        _put(graph, at_tail, edge, into, head)
        _put(graph, at_head, edge, out, tail)
    return tail


@step
def way_on(graph: Residual, node: int, side: int) -> int:
    """Return the slot of the arc, out or in, that a node's shortcuts point along."""
    return wide(graph.cell[node + SPLIT]) - (SLOT if side == OUT else 0)


@step
def add_shortcuts(graph: Residual, node: int) -> None:
    """For an agent's node with few arcs, note in each adjacent item's slot one item `BEYOND` the agent.

    A search can then go from item to item without fetching the agents between, who are too many for the
    processor's cache. The hub and categories count as items. Call it whenever the node's arcs change.
    """
    cell, first_item = graph.cell, graph.state[FIRST_ITEM]
    if node >= first_item or wide(cell[node + END]) - node - HEADER > SHORT:
        return
    first, split, end = node + HEADER, wide(cell[node + SPLIT]), wide(cell[node + END])
    ahead = wide(cell[way_on(graph, node, wide(OUT)) + NEIGHBOUR]) if first < split else 0
    behind = wide(cell[way_on(graph, node, wide(IN)) + NEIGHBOUR]) if split < end else 0
    for slot in range(first, end, SLOT):
        if cell[slot + NEIGHBOUR] >= first_item:
            side, beyond = (IN, behind) if slot < split else (OUT, ahead)
            cell[graph.slot[2 * cell[slot + EDGE] + side] + BEYOND] = beyond if beyond >= first_item else 0
