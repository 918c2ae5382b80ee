"""Short paths of arcs. Each is put into `graph.path` as edges, in no order, and its length is returned."""

from fairlot.arrays import Ints
from fairlot.compiled import step, wide
from fairlot.lottery.engine.residual import (
    BEYOND,
    EDGE,
    END,
    FIRST_ITEM,
    HEADER,
    IN,
    LAST_MARK,
    MARK,
    NEIGHBOUR,
    NUMBER,
    OUT,
    SHORT,
    SLOT,
    SPLIT,
    VIA,
    Residual,
    end_of,
    way_on,
)

_ROOT = 2**32 - 1
_BY_SHORTCUT = 2**31
"""Added to a node's `VIA` if it was reached by that edge's shortcut."""
_VISIT = 4 * SLOT
"""Fetching a node's list costs about as much as reading this much of it."""
_FIRST_READ = 48 * SLOT
"""A search reads this much of a long list, and twice as much each time that it comes back to it."""


@step
def _begin(graph: Residual, side: int, node: int) -> int:
    graph.state[LAST_MARK] += 1
    graph.cell[node + MARK], graph.cell[node + VIA] = graph.state[LAST_MARK], _ROOT
    graph.queue[side], graph.read[side] = node, 0
    return wide(graph.state[LAST_MARK])


@step
def _trace(graph: Residual, side: int, via: int, length: int) -> int:
    """Add to the path the edges from `via` back to where that side's search began."""
    while via != _ROOT:
        edge = graph.path[length] = via % _BY_SHORTCUT
        length += 1
        if via >= _BY_SHORTCUT:
            graph.path[length] = graph.cell[way_on(graph, end_of(graph, edge, 1 - side), side) + EDGE]
            length += 1
        via = wide(graph.cell[end_of(graph, edge, side) + VIA])
    return length


@step
def find_path(graph: Residual, source: int, target: int) -> int:
    """Search breadth first from both ends, each time on the side that has done less work. 0 means no path.

    A long list (the hub's, or a popular item's) is read a part at a time, and so rarely in full: first its
    shortcuts, and then its arcs. A shortcut does not mark the agent that it passes, so a path can pass an
    agent twice. It repeats no edge, because each edge of a shortcut has a marked item at one end.
    """
    cell, queue, read, first_item = graph.cell, graph.queue, graph.read, graph.state[FIRST_ITEM]
    ours, theirs = _begin(graph, wide(OUT), source), _begin(graph, wide(IN), target)
    side, position, queued, their_position, their_queued, lead = OUT, OUT, OUT + 2, IN, IN + 2, 0
    while position < queued:
        node, done = wide(queue[position]), wide(read[position])
        position += 2
        first = node + HEADER if side == OUT else wide(cell[node + SPLIT])
        length = wide(cell[node + (SPLIT if side == OUT else END)]) - first
        shortcuts = length if length > SHORT and 0 < first_item <= node else 0
        field, flag, skipped = (
            (BEYOND, _BY_SHORTCUT, done) if done < shortcuts else (NEIGHBOUR, 0, done - shortcuts)
        )
        size = min(length - skipped, _FIRST_READ + skipped)
        for slot in range(first + skipped, first + skipped + size, SLOT):
            reached = cell[slot + field]
            if flag and reached == 0:
                continue
            if cell[reached + MARK] == theirs:
                half = _trace(graph, side, flag + cell[slot + EDGE], wide(0))
                return _trace(graph, 1 - side, wide(cell[reached + VIA]), half)
            if cell[reached + MARK] != ours:
                cell[reached + MARK], cell[reached + VIA] = ours, flag + cell[slot + EDGE]
                queue[queued], read[queued] = reached, 0
                queued += 2
        if done + size < shortcuts + length:
            queue[queued], read[queued] = node, done + size
            queued += 2
        lead += size + _VISIT
        if lead > 0:
            side, lead, ours, theirs = 1 - side, -lead, theirs, ours
            position, queued, their_position, their_queued = their_position, their_queued, position, queued
    return 0


@step
def find_shortfall(graph: Residual, surplus: Ints, source: int) -> int:
    """Find a path to the nearest node that lacks a unit, and credit that node with it. 0 means no path."""
    cell, ours = graph.cell, _begin(graph, wide(OUT), source)
    position, queued = 0, 1
    while position < queued:
        node = graph.queue[position]
        position += 1
        for slot in range(node + HEADER, wide(cell[node + SPLIT]), SLOT):
            reached = cell[slot + NEIGHBOUR]
            if cell[reached + MARK] != ours:
                if surplus[cell[reached + NUMBER]] < 0:
                    surplus[cell[reached + NUMBER]] += 1
                    return _trace(graph, wide(OUT), wide(cell[slot + EDGE]), wide(0))
                cell[reached + MARK], cell[reached + VIA] = ours, cell[slot + EDGE]
                graph.queue[queued] = reached
                queued += 1
    return 0
