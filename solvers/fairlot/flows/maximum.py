"""Maximum flow and minimum cut, by scipy's implementation of Dinic's method."""

import numpy as np

from fairlot.arrays import Ints

UNBOUNDED = 2**31 - 1
"""scipy's capacities have 32 bits."""


def maximum_flow(tail: Ints, head: Ints, room: Ints, source: int, sink: int) -> Ints:
    """Return each edge's amount in a maximum flow. The sink is the last node, and no edges are parallel."""
    from scipy.sparse import csgraph, csr_array

    ends = tail.astype(np.int32), head.astype(np.int32)
    graph = csr_array((np.minimum(room, UNBOUNDED).astype(np.int32), ends), shape=(sink + 1, sink + 1))
    amount: Ints = csgraph.maximum_flow(graph, source, sink).flow[ends]
    return amount


def reached_from(origin: int, tail: Ints, head: Ints, room: Ints, amount: Ints, nodes: int) -> Ints:
    """Return, in order, the nodes to which more could flow. From the source, that is a minimum cut's side."""
    from scipy.sparse import csgraph, csr_array

    along, against = amount < room, amount > 0
    ends = np.append(tail[along], head[against]), np.append(head[along], tail[against])
    residual = csr_array((np.ones(len(ends[0])), ends), shape=(nodes, nodes))
    return np.sort(csgraph.breadth_first_order(residual, origin, return_predecessors=False))
