"""Give every agent a stated number of items from each prefix of their list, by maximum flow."""

from collections.abc import Sequence

import numpy as np

from fairlot.arrays import rows_of, starts_of
from fairlot.rules.uncertain.instance import BARRED, Allocation, Instance

Demand = Sequence[int]
"""For each of an agent's `ends`, the least number of items from that prefix. It never falls."""


def meet(instance: Instance, demands: Sequence[Demand]) -> Allocation | None:
    """Return an allocation that meets the demands of the first agents and gives out nothing else, or None.

    This is the network of Theorem 4.2, with each tie joined to the one before instead of to all its items.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    totals = np.array([demand[-1] for demand in demands])
    total, items = int(totals.sum()), instance.items
    if (totals > instance.most[: len(demands)]).any() or total > items * instance.copies:
        return None
    allocation = instance.nothing()
    if total == 0:
        return allocation
    wanted = np.concatenate([np.diff(demand) for demand in demands])
    start = starts_of(np.array([len(demand) - 1 for demand in demands]))
    ties = items + np.arange(len(wanted))
    later = ties[ties - items > start[rows_of(start)]]
    agent, item = np.nonzero(instance.tie[: len(demands)] != BARRED)
    tie = items + start[agent] + instance.tie[agent, item]
    source, sink = items + len(ties), items + len(ties) + 1
    edges = (
        (np.full(len(ties), source), ties, wanted),
        (later, later - 1, np.full(len(later), total)),
        (tie, item, np.ones_like(item)),
        (np.arange(items), np.full(items, sink), np.full(items, min(instance.copies, total))),
    )
    tail, head, limit = (np.concatenate(column).astype(np.int32) for column in zip(*edges, strict=True))
    found = maximum_flow(csr_array((limit, (tail, head)), shape=(sink + 1, sink + 1)), source, sink)
    if found.flow_value < total:
        return None
    allocation[agent, item] = found.flow[tie, item] > 0
    return allocation
