"""One outcome, as a flow with each edge up (at its ceiling) or down, and the paths that change it.

An edge that may still change is an arc in the direction in which it can take one more unit: along the
edge if it is down, and against it if it is up. Flipping the arcs of a path moves one unit along it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairlot.arrays import Flags, Ints
from fairlot.compiled import kernel, step, truth, wide
from fairlot.lottery.engine.network import Network

# Searches are bound by memory, so indices are half as wide here as elsewhere. Being unsigned,
# they also spare numba its test for indexing from the end.
Indices = NDArray[np.uint32]

OUT, IN = 0, 1
_NUMBER, _MARK, _VIA, _SPLIT, _END, _HEADER = range(6)
_NEIGHBOUR, _EDGE, _SLOT = range(3)
_ROOT = 2**32 - 1
_VISIT = 8
"""Fetching a node's list costs about as much as reading this many cells of it."""
_FIRST_READ = 32 * _SLOT
"""A search reads this much of a long list, and twice as much each time that it comes back to it."""


class Residual(NamedTuple):
    """A node is the place of its record in `cell`, so that marking a small node also fetches its arcs.

    A record has the node's number in the network, the mark of the last search to reach it, and the edge
    by which that came. Slots follow: for the arcs out up to `_SPLIT`, and for the arcs in up to `_END`.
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
    last_mark: Indices
    """Nothing is cleared between searches: each has new marks."""


def empty_residual(network: Network) -> Residual:
    edges, nodes = len(network.tail), network.nodes
    # One large block gets huge pages, where several small ones would not.
    cells, visits = _HEADER * nodes + 2 * _SLOT * edges, 2 * (nodes + edges)
    block = np.empty(cells + 2 * edges + 2 * visits + nodes + 2, np.uint32)
    slots_end = cells + 2 * edges
    queue_end = slots_end + visits
    return Residual(
        np.zeros(edges, np.bool_),
        block[:cells],
        block[cells:slots_end],
        block[slots_end:queue_end],
        block[queue_end : queue_end + visits],
        block[queue_end + visits : -1],
        block[-1:],
    )


@step
def end_of(graph: Residual, edge: int, side: int) -> int:
    """Return the node that an arc leaves (OUT) or enters (IN)."""
    return wide(graph.cell[graph.slot[2 * edge + 1 - side] + _NEIGHBOUR])


@step
def _move(graph: Residual, source: int, target: int, side: int) -> None:
    if source != target:
        edge = graph.cell[source + _EDGE]
        graph.cell[target + _NEIGHBOUR], graph.cell[target + _EDGE] = graph.cell[source + _NEIGHBOUR], edge
        graph.slot[2 * edge + side] = target


@step
def _put(graph: Residual, slot: int, edge: int, side: int, neighbour: int) -> None:
    graph.cell[slot + _NEIGHBOUR], graph.cell[slot + _EDGE] = neighbour, edge
    graph.slot[2 * edge + side] = slot


@step
def flip(graph: Residual, edge: int, for_good: bool) -> None:
    """Send a unit along the arc, which reverses it or, `for_good`, removes it."""
    cell, out, into = graph.cell, wide(OUT), wide(IN)
    tail, head = end_of(graph, edge, out), end_of(graph, edge, into)
    # At each end, the slot that is freed is the one between the arcs out and the arcs in.
    at_tail, at_head = wide(cell[tail + _SPLIT]) - _SLOT, wide(cell[head + _SPLIT])
    _move(graph, at_tail, wide(graph.slot[2 * edge + OUT]), out)
    _move(graph, at_head, wide(graph.slot[2 * edge + IN]), into)
    cell[tail + _SPLIT] = at_tail
    graph.up[edge] = not graph.up[edge]
    if for_good:
        for node, freed in ((tail, at_tail), (head, at_head)):
            cell[node + _END] -= _SLOT
            _move(graph, wide(cell[node + _END]), freed, into)
    else:
        cell[head + _SPLIT] = at_head + _SLOT
        _put(graph, at_tail, edge, into, head)
        _put(graph, at_head, edge, out, tail)


@step
def _begin(graph: Residual, side: int, node: int) -> int:
    graph.last_mark[0] += 1
    graph.cell[node + _MARK], graph.cell[node + _VIA] = graph.last_mark[0], _ROOT
    graph.queue[side], graph.read[side] = node, 0
    return wide(graph.last_mark[0])


@step
def _trace(graph: Residual, side: int, node: int, length: int) -> int:
    """Add to the path the edges by which `node` was reached, and return the path's new length."""
    while graph.cell[node + _VIA] != _ROOT:
        graph.path[length] = graph.cell[node + _VIA]
        node = end_of(graph, wide(graph.path[length]), side)
        length += 1
    return length


@step
def find_path(graph: Residual, source: int, target: int) -> int:
    """Put the edges of a path into `graph.path`, in no order, and return how many: 0 if none exists.

    The search is breadth first from both ends, each time on the side that has done less work. A node with
    a huge list (the hub, or an item that everyone wants) is read a part at a time, and so rarely in full.
    """
    cell, queue, read = graph.cell, graph.queue, graph.read
    ours, theirs = _begin(graph, wide(OUT), source), _begin(graph, wide(IN), target)
    side, position, queued, their_position, their_queued, lead = OUT, OUT, OUT + 2, IN, IN + 2, 0
    while position < queued:
        node, done = wide(queue[position]), wide(read[position])
        position += 2
        first = done + (node + _HEADER if side == OUT else wide(cell[node + _SPLIT]))
        end = wide(cell[node + _SPLIT + side])
        size = min(end - first, _FIRST_READ + done)
        for slot in range(first, first + size, _SLOT):
            neighbour = cell[slot + _NEIGHBOUR]
            if cell[neighbour + _MARK] == theirs:
                graph.path[0] = cell[slot + _EDGE]
                return _trace(graph, 1 - side, wide(neighbour), _trace(graph, side, node, wide(1)))
            if cell[neighbour + _MARK] != ours:
                cell[neighbour + _MARK], cell[neighbour + _VIA] = ours, cell[slot + _EDGE]
                queue[queued], read[queued] = neighbour, 0
                queued += 2
        if first + size < end:
            queue[queued], read[queued] = node, done + size
            queued += 2
        lead += size + _VISIT
        if lead > 0:
            side, lead, ours, theirs = 1 - side, -lead, theirs, ours
            position, queued, their_position, their_queued = their_position, their_queued, position, queued
    return 0


@step
def _find_shortfall(graph: Residual, surplus: Ints, source: int) -> int:
    """Return the nearest node that lacks a unit, or -1."""
    cell, ours = graph.cell, _begin(graph, wide(OUT), source)
    position, queued = 0, 1
    while position < queued:
        node = graph.queue[position]
        position += 1
        for slot in range(node + _HEADER, wide(cell[node + _SPLIT]), _SLOT):
            neighbour = cell[slot + _NEIGHBOUR]
            if cell[neighbour + _MARK] != ours:
                cell[neighbour + _MARK], cell[neighbour + _VIA] = ours, cell[slot + _EDGE]
                if surplus[cell[neighbour + _NUMBER]] < 0:
                    return wide(neighbour)
                graph.queue[queued] = neighbour
                queued += 1
    return -1


@step
def _follow_pairs(up: Flags, network: Network, fractional: Flags, carry: Ints, surplus: Ints) -> None:
    """Set each total as near as it can be to the pairs below it, and record what that leaves at each node."""
    tail, head, pairs, first_item = network
    hub = len(tail) - pairs
    for node in range(hub):
        carried = carry[node] if node < first_item else -carry[node]
        surplus[node] += carried
        surplus[hub] -= carried
    for edge in range(len(tail)):
        if fractional[edge] and edge >= pairs:
            node = edge - pairs
            up[edge] = surplus[node] < 0 if node < first_item else surplus[node] > 0
        if up[edge]:
            surplus[tail[edge]] -= 1
            surplus[head[edge]] += 1


@step
def _lay_out(graph: Residual, network: Network, fractional: Flags, place: Ints) -> None:
    """Write each node's record. `place` starts at zero, and ends as where each record is."""
    tail, head, cell = network.tail, network.head, graph.cell
    for edge in range(len(tail)):
        place[tail[edge]] += _SLOT * fractional[edge]
        place[head[edge]] += _SLOT * fractional[edge]
    node = graph.last_mark[0] = 0
    for number in range(len(place)):
        cell[node + _NUMBER], cell[node + _MARK], cell[node + _END] = number, 0, node + _HEADER
        place[number], node = node, node + _HEADER + place[number]
    for side in range(2):
        for node in place:
            cell[node + _SPLIT] = cell[node + _END]
        for edge in range(len(tail)):
            if fractional[edge]:
                node, neighbour = place[tail[edge]], place[head[edge]]
                if graph.up[edge] == (side == OUT):
                    node, neighbour = neighbour, node
                _put(graph, wide(cell[node + _END]), edge, side, neighbour)
                cell[node + _END] += _SLOT


@kernel
def balance(graph: Residual, network: Network, fractional: Flags, carry: Ints) -> None:
    """Turn a guess at which fractional pairs are up into a flow, and list its arcs.

    One exists, because the fractional flow lies between the same whole bounds.
    """
    surplus, place = np.zeros(len(carry), np.int64), np.zeros(len(carry), np.int64)
    _follow_pairs(graph.up, network, fractional, carry, surplus)
    _lay_out(graph, network, fractional, place)
    for source in range(len(surplus)):
        while surplus[source] > 0:
            target = _find_shortfall(graph, surplus, place[source])
            assert target >= 0
            for position in range(_trace(graph, wide(OUT), target, wide(0))):
                flip(graph, wide(graph.path[position]), truth(False))
            surplus[source] -= 1
            surplus[graph.cell[target + _NUMBER]] += 1
