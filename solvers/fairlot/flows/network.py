"""Allocations as circulations: from a hub down the agents' totals, across a pair, and up the items'."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints
from fairlot.flows.totals import Totals


class Network(NamedTuple):
    """Edge `k < pairs` is pair k. Edge `pairs + v` carries node v's total. The last node is the hub.

    Nodes are numbered before their parents, and those on the agents' side are below `first_item`.
    """

    tail: Ints
    head: Ints
    lower: Ints
    upper: Ints
    pairs: int
    first_item: int
    edges: dict[str, slice]
    """Where each kind of total is, in order. A kind that comes again has a number after its name."""

    @property
    def nodes(self) -> int:
        return len(self.tail) - self.pairs + 1


def network_of(most: Ints, agent_side: Sequence[Totals], item_side: Sequence[Totals]) -> Network:
    """Return the network of pairs that carry from 0 to `most`, under these totals.

    Each side lists its kinds from the innermost out. They must nest: two totals of a side that share a pair
    lie one within the other (a bihierarchy: Budish, Che, Kojima and Milgrom 2013).
    """
    pairs, kinds = len(most), [*agent_side, *item_side]
    hub = sum(len(kind.most) for kind in kinds)
    tail, head = np.empty((2, pairs + hub), np.int64)
    tail[pairs:] = head[pairs:] = hub
    edges, node = dict[str, slice](), 0
    for side, outer_end, inner_end in ((agent_side, tail, head), (item_side, head, tail)):
        first_item, innermost = node, True
        for kind in side:
            own = slice(pairs + node, pairs + node + len(kind.most))
            edges[f"{kind.kind} {len(edges)}" if kind.kind in edges else kind.kind] = own
            if len(kind.most):
                inner_end[own] = np.arange(node, node + len(kind.most))
                if innermost:
                    np.add(kind.of_pair, node, out=outer_end[:pairs])
                    outer_end[:pairs][kind.of_pair < 0], innermost = hub, False
                else:
                    edge = np.flatnonzero(kind.of_pair >= 0)
                    total = node + kind.of_pair[edge]
                    while (inner := outer_end[edge] != hub).any():
                        edge[inner] = pairs + outer_end[edge[inner]]
                    outer_end[edge] = total
                node += len(kind.most)
        if innermost:
            outer_end[:pairs] = hub
    lower = np.zeros(pairs + hub, np.int64)
    lower[pairs:] = np.concatenate([kind.least for kind in kinds])
    upper = np.concatenate((most, *(kind.most for kind in kinds)))
    return Network(tail, head, lower, upper, pairs, first_item, edges)


def tightened(network: Network, lower: Ints, upper: Ints) -> Network:
    """Return the network with these bounds, and no total's bounds wider than those of its parts allow.

    So a limit that cannot bind has no say in the odds, however it is written.
    """
    lower, upper = lower.copy(), upper.copy()
    for edges in network.edges.values():
        nodes = slice(edges.start - network.pairs, edges.stop - network.pairs)
        if nodes.start < nodes.stop:
            parts = network.tail if nodes.start < network.first_item else network.head
            for bound, tighter in ((lower, np.maximum), (upper, np.minimum)):
                of_parts = np.bincount(parts, bound, network.nodes)[nodes].astype(np.int64)
                tighter(bound[edges], of_parts, out=bound[edges])
    return network._replace(lower=lower, upper=upper)
