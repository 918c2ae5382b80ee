"""Linear systems in a graph's Laplacian, in near-linear time, for the Newton steps of `entropy`.

Conjugate gradients, preconditioned by approximate elimination (Kyng and Sachdeva 2016, in the form of
Gao, Kyng and Spielman 2023). Nodes are eliminated in the order of their numbers, and the last of each
component is held at 0. scipy's exact factorisation fills in on the random graphs that preferences make,
and plain conjugate gradients take as many steps as a chain is long.
"""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Floats, Ints
from fairlot.compiled import kernel, step, wide

_END = -1
_GOLDEN = (5**0.5 - 1) / 2
_MOST_STEPS = 500


class Factor(NamedTuple):
    """Node v was eliminated into `neighbour[start[v]:start[v + 1]]`, which took these parts of its degree."""

    start: Ints
    neighbour: Ints
    part: Floats
    degree: Floats


class _Remainder(NamedTuple):
    """The graph that is left. Each edge is on a linked list at its earlier end."""

    latest: Ints
    earlier: Ints
    far_end: Ints
    weight: Floats


def elimination_order(degree: Ints) -> Ints:
    """Return the nodes that have edges, low degrees first and equal ones scattered."""
    nodes = np.flatnonzero(degree)
    return nodes[np.argsort(degree[nodes] + nodes * _GOLDEN % 1, kind="stable")]


def factorise(tail: Ints, head: Ints, weight: Floats, nodes: int) -> Factor:
    room = 4 * len(tail)
    while True:
        factor = Factor(
            np.zeros(nodes + 1, np.int64), np.empty(room, np.int64), np.empty(room), np.zeros(nodes)
        )
        graph = _Remainder(np.full(nodes, _END), np.empty_like(tail), np.empty_like(tail), weight.copy())
        if _eliminate(tail, head, graph, factor, np.full(nodes, _END)):
            return factor
        room *= 4


def potentials(
    tail: Ints, head: Ints, weight: Floats, factor: Factor, demand: Floats, error: float
) -> Floats:
    """Return potentials at which each node sends out its `demand`, to within this relative error."""
    work = np.zeros((5, len(demand)))
    work[1] = demand
    _conjugate_gradients(tail, head, weight, factor, error, work[0], work[1], work[2], work[3], work[4])
    solution: Floats = work[0]
    return solution


@step
def _link(graph: _Remainder, edge: int, one: int, other: int) -> None:
    near = min(one, other)
    graph.earlier[edge], graph.far_end[edge], graph.latest[near] = graph.latest[near], max(one, other), edge


@step
def _sort_by_part(factor: Factor, begin: int, end: int) -> None:
    gap = end - begin
    while gap > 1:
        gap = max(gap * 3 // 8, 1)
        for position in range(begin + gap, end):
            neighbour, part, hole = factor.neighbour[position], factor.part[position], position
            while hole - gap >= begin and factor.part[hole - gap] > part:
                factor.neighbour[hole], factor.part[hole] = (
                    factor.neighbour[hole - gap],
                    factor.part[hole - gap],
                )
                hole -= gap
            factor.neighbour[hole], factor.part[hole] = neighbour, part


@step
def _reconnect(graph: _Remainder, factor: Factor, node: int) -> None:
    """Replace the clique that elimination makes by a tree that equals it on average.

    Each neighbour is joined to one heavier neighbour, picked by weight. The node's own edges are reused,
    and until the end `part` holds running sums of weight.
    """
    begin, end, edge = factor.start[node], factor.start[node + 1], graph.latest[node]
    for position in range(begin + 1, end):
        factor.part[position] += factor.part[position - 1]
    degree = factor.degree[node] = factor.part[end - 1]
    lighter = 0.0
    for position in range(begin, end):
        weight, lighter = factor.part[position] - lighter, factor.part[position]
        factor.part[position] = weight / degree
        if position + 1 < end:
            target, low, high = lighter + position * _GOLDEN % 1 * (degree - lighter), position + 1, end - 1
            while low < high:
                middle = (low + high) >> 1
                low, high = (middle + 1, high) if factor.part[middle] < target else (low, middle)
            reused, edge = edge, graph.earlier[edge]
            graph.weight[reused] = weight * (degree - lighter) / degree
            _link(graph, reused, factor.neighbour[position], factor.neighbour[low])


@kernel
def _eliminate(tail: Ints, head: Ints, graph: _Remainder, factor: Factor, position_of: Ints) -> bool:
    """Return whether the factor had room."""
    for edge in range(len(tail)):
        _link(graph, edge, tail[edge], head[edge])
    for node in range(len(graph.latest)):
        begin = end = factor.start[node]
        edge = graph.latest[node]
        while edge != _END:
            neighbour = graph.far_end[edge]
            if position_of[neighbour] < begin:
                if end == len(factor.part):
                    return False
                position_of[neighbour], factor.neighbour[end], factor.part[end] = end, neighbour, 0
                end += 1
            factor.part[position_of[neighbour]] += graph.weight[edge]
            edge = graph.earlier[edge]
        factor.start[node + 1] = end
        if end > begin:
            _sort_by_part(factor, wide(begin), wide(end))
            _reconnect(graph, factor, node)
    return True


@step
def _precondition(factor: Factor, residual: Floats, estimate: Floats) -> float:
    """Solve in the factor, and return the residual's squared size in its norm."""
    for node in range(len(residual)):
        estimate[node] = residual[node]
    for node in range(len(residual)):
        for position in range(factor.start[node], factor.start[node + 1]):
            estimate[factor.neighbour[position]] += factor.part[position] * estimate[node]
    size = 0.0
    for node in range(len(residual) - 1, -1, -1):
        level = estimate[node] / factor.degree[node] if factor.degree[node] > 0 else 0.0
        size += level * estimate[node]
        for position in range(factor.start[node], factor.start[node + 1]):
            level += factor.part[position] * estimate[factor.neighbour[position]]
        estimate[node] = level
    return size


@kernel
def _conjugate_gradients(
    tail: Ints,
    head: Ints,
    weight: Floats,
    factor: Factor,
    error: float,
    solution: Floats,
    residual: Floats,
    estimate: Floats,
    direction: Floats,
    outflow: Floats,
) -> None:
    size = _precondition(factor, residual, estimate)
    goal, momentum = size * error**2, 0.0
    for _ in range(_MOST_STEPS):
        for node in range(len(solution)):
            direction[node], outflow[node] = estimate[node] + momentum * direction[node], 0
        energy = 0.0
        for edge in range(len(tail)):
            drop = direction[tail[edge]] - direction[head[edge]]
            outflow[tail[edge]] += weight[edge] * drop
            outflow[head[edge]] -= weight[edge] * drop
            energy += weight[edge] * drop * drop
        if energy <= 0:
            return
        for node in range(len(solution)):
            solution[node] += size / energy * direction[node]
            residual[node] -= size / energy * outflow[node]
        before, size = size, _precondition(factor, residual, estimate)
        if size <= goal:
            return
        momentum = size / before
