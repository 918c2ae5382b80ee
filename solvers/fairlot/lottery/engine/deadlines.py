"""The tickets at which edges must flip, earliest first.

Only those before a horizon are in the heap, which keeps it small enough for the processor's cache. An
entry stays there when its edge gets a new deadline, and is ignored when its turn comes.
"""

from typing import NamedTuple

from fairlot.arrays import Ints
from fairlot.compiled import step


class Deadlines(NamedTuple):
    due: Ints
    """[edge]"""
    ticket: Ints
    """[position]"""
    edge: Ints
    """[position]"""


@step
def push(heap: Deadlines, size: int, edge: int) -> int:
    """Add an edge to a heap of this size, and return the new size."""
    position, ticket = size, heap.due[edge]
    while position > 0 and heap.ticket[(position - 1) >> 1] > ticket:
        parent = (position - 1) >> 1
        heap.ticket[position], heap.edge[position] = heap.ticket[parent], heap.edge[parent]
        position = parent
    heap.ticket[position], heap.edge[position] = ticket, edge
    return size + 1


@step
def pop(heap: Deadlines, size: int) -> int:
    """Remove the first entry from a heap of this size, and return the new size."""
    size -= 1
    position, child, ticket = 0, 1, heap.ticket[size]
    while child < size:
        child += heap.ticket[child + 1] < heap.ticket[child]
        if heap.ticket[child] >= ticket:
            break
        heap.ticket[position], heap.edge[position] = heap.ticket[child], heap.edge[child]
        position, child = child, 2 * child + 1
    heap.ticket[position], heap.edge[position] = ticket, heap.edge[size]
    return size
