"""A heap of edges by the ticket at which each must flip, in which any edge's ticket can be changed."""

from typing import NamedTuple

from fairlot.arrays import Ints
from fairlot.compiled import step

# Four children share a cache line, and the heap is half as deep as a binary one.
_CHILDREN = 4


class Deadlines(NamedTuple):
    ticket: Ints
    """[position]"""
    edge: Ints
    """[position]"""
    position: Ints
    """[edge]"""


@step
def _put(heap: Deadlines, position: int, edge: int, ticket: int) -> None:
    heap.ticket[position], heap.edge[position], heap.position[edge] = ticket, edge, position


@step
def reschedule(heap: Deadlines, edge: int, ticket: int) -> None:
    position, size = heap.position[edge], len(heap.edge)
    while position > 0 and heap.ticket[(position - 1) // _CHILDREN] > ticket:
        parent = (position - 1) // _CHILDREN
        _put(heap, position, heap.edge[parent], heap.ticket[parent])
        position = parent
    while position * _CHILDREN + 1 < size:
        earliest = position * _CHILDREN + 1
        for child in range(earliest + 1, min(earliest + _CHILDREN, size)):
            if heap.ticket[child] < heap.ticket[earliest]:
                earliest = child
        if heap.ticket[earliest] >= ticket:
            break
        _put(heap, position, heap.edge[earliest], heap.ticket[earliest])
        position = earliest
    _put(heap, position, edge, ticket)
