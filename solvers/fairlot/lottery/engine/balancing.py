"""The first outcome: from a guess at which pairs are up to a flow."""

import numpy as np

from fairlot.arrays import Flags, Ints
from fairlot.compiled import kernel, step, truth, wide
from fairlot.lottery.engine.network import Network
from fairlot.lottery.engine.residual import FIRST_ITEM, Residual, add_shortcuts, flip, lay_out
from fairlot.lottery.engine.search import find_shortfall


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


@kernel
def balance(graph: Residual, network: Network, fractional: Flags, carry: Ints, shortcuts: bool) -> None:
    """Mend a guess at which fractional pairs are up, and list the arcs of the flow that results.

    One exists, because the fractional flow lies between the same whole bounds.
    """
    surplus, place = np.zeros(len(carry), np.int64), np.zeros(len(carry), np.int64)
    _follow_pairs(graph.up, network, fractional, carry, surplus)
    lay_out(graph, network, fractional, place)
    for source in range(len(surplus)):
        for _ in range(surplus[source]):
            length = find_shortfall(graph, surplus, place[source])
            assert length > 0
            for position in range(length):
                flip(graph, wide(graph.path[position]), truth(False))
    if shortcuts:
        graph.state[FIRST_ITEM] = place[network.first_item]
        for node in place:
            add_shortcuts(graph, wide(node))
