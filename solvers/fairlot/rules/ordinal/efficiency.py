"""Give out what nobody needed, and trade until no trade is left (Lemma 3)."""

from heapq import heapify, heappop, heapreplace

import numpy as np

from fairlot.flows.cheapest import cheapest_flow
from fairlot.rules.ordinal.instance import Allocation, Instance


def with_leftovers(instance: Instance, allocation: Allocation) -> Allocation:
    """Let whoever would hold least for their entitlement pick, until nobody can take any more."""
    spare, allocation = instance.spare(allocation), allocation.copy()
    open_entries = np.flatnonzero((spare[instance.item] > 0) & (allocation < instance.most))
    bounds = np.searchsorted(open_entries, instance.start).tolist()
    position, left, unclaimed = bounds[:-1], spare.tolist(), int(spare.sum())
    item, room = instance.item[open_entries].tolist(), (instance.most - allocation)[open_entries].tolist()
    load, limit = instance.loads(allocation).tolist(), instance.problem.max_items.tolist()
    weight = instance.weight.tolist()
    # On a par, the later agent picks first: the earlier ones had the first pick of what was needed.
    turns = [((load[agent] + 1) / weight[agent], -agent) for agent in range(instance.agents)]
    heapify(turns)
    while turns and unclaimed:
        agent = -turns[0][1]
        at, end = position[agent], bounds[agent + 1]
        while at < end and not (left[item[at]] and room[at]):
            at += 1
        if at == end or load[agent] >= limit[agent]:
            heappop(turns)
            continue
        position[agent], unclaimed = at, unclaimed - 1
        left[item[at]] -= 1
        room[at] -= 1
        load[agent] += 1
        heapreplace(turns, ((load[agent] + 1) / weight[agent], -agent))
    allocation[open_entries] = instance.most[open_entries] - np.array(room, np.int64)
    return allocation


def improved(instance: Instance, allocation: Allocation) -> Allocation:
    """Return an SD-efficient allocation in which nobody holds less of any prefix.

    It is one flow of least total rank. Each held copy is a unit that starts at its tie and may only move
    up; a hub adds units for agents with room, and every further copy given out lowers the cost.
    """
    allocation = with_leftovers(instance, allocation)
    held = np.bincount(instance.tie, allocation, len(instance.owner)).astype(np.int64)
    unused = int((instance.supply - instance.problem.copies + instance.spare(allocation)).sum())
    room = np.minimum(instance.problem.max_items - instance.loads(allocation), unused)
    fed = instance.last_ties[room[instance.listing] > 0]
    stops = np.union1d(np.flatnonzero(held), fed)
    if not stops.size:
        return allocation
    (entries, chains), hub = instance.chains(stops), len(stops) + instance.items
    edges = (
        chains,
        (np.full(len(fed), hub), np.searchsorted(stops, fed), room[instance.owner[fed]]),
        (np.arange(len(stops), hub), np.full(instance.items, hub), instance.supply),
    )
    tail, head, most = (np.concatenate(column) for column in zip(*edges, strict=True))
    cost, supply = np.zeros_like(most), np.zeros(hub + 1, np.int64)
    cost[: len(entries)] = instance.depth[instance.tie[entries]] - instance.depth.max() - 1
    supply[: len(stops)], supply[hub] = held[stops], -held.sum()
    amount = cheapest_flow(tail, head, np.zeros_like(most), most, cost, supply)
    assert amount is not None, "the allocation itself is such a flow"
    best = instance.nothing()
    best[entries] = amount[: len(entries)]
    # An allocation that is efficient already may have been chosen for more than its counts.
    return allocation if (instance.counts(best) == instance.counts(allocation)).all() else best
