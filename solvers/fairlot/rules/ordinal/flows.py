"""Meet a least count for each prefix by one maximum flow, or find the Hall set that prevents it.

This is the b-matching of Theorem 6. The paper joins each prefix to all of its items; here a prefix is
joined to its new items and to the prefix above, so there is one arc for each entry of a ranking.
"""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Flags, Ints, run_starts
from fairlot.errors import quote_some
from fairlot.rules.ordinal.instance import Allocation, Instance
from fairlot.wording import counted

_UNBOUNDED = 2**31 - 1


class Bottleneck(NamedTuple):
    """Prefixes of different agents that need more between them than their items can supply."""

    prefixes: Ints
    need: int


def meet(instance: Instance, demand: Ints, narrow: bool = True) -> Allocation | Bottleneck:
    """Give each prefix at least its `demand`, and give out nothing else.

    A `narrow` bottleneck explains one shortfall, and the other kind all of them.
    """
    if (beyond := np.flatnonzero(demand > instance.reach)).size:
        worst = beyond[[np.argmin(instance.reach[beyond] / demand[beyond])]]
        return Bottleneck(worst, int(demand[worst[0]]))
    network = _Network(instance, demand)
    if network.need > instance.supply.sum():
        return network.bottleneck(np.arange(len(network.prefixes)))
    flow = network.flow()
    if flow.value == network.need:
        return flow.allocation
    return network.bottleneck(network.starved(flow, narrow))


def meet_most(instance: Instance, demand: Ints) -> Allocation:
    """Meet as many units of the demand as can be met."""
    return _Network(instance, np.minimum(demand, instance.reach)).flow().allocation


class _Flow(NamedTuple):
    value: int
    allocation: Allocation
    on_arc: Ints


class _Network:
    """Nodes are the prefixes at which the demand rises, the items, the source and the sink."""

    def __init__(self, instance: Instance, demand: Ints) -> None:
        self.instance = instance
        wanted = np.flatnonzero(demand)
        # Lifting each agent above the one before lets one running maximum serve them all.
        lifted = demand[wanted] + instance.owner[wanted] * (_UNBOUNDED + 1)
        self.prefixes = wanted[run_starts(np.maximum.accumulate(lifted))]
        self.demand, self.owner = demand[self.prefixes], instance.owner[self.prefixes]
        self.topmost = run_starts(self.owner)
        self.rise = self.demand - np.where(self.topmost, 0, np.roll(self.demand, 1))
        self.need = int(self.rise.sum())
        self.source = len(self.prefixes) + instance.items

    def flow(self) -> _Flow:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import maximum_flow

        instance, nodes, sink = self.instance, np.arange(len(self.prefixes)), self.source + 1
        end = instance.tie_start[self.prefixes + 1]
        begin = np.where(self.topmost, instance.start[self.owner], np.roll(end, 1))
        length, lower = end - begin, nodes[~self.topmost]
        entries = np.arange(length.sum()) + np.repeat(end - length.cumsum(), length)
        arcs = (
            (np.full(len(nodes), self.source), nodes, self.rise),
            (nodes.repeat(length), len(nodes) + instance.item[entries], instance.most[entries]),
            (lower, lower - 1, np.full(len(lower), _UNBOUNDED)),
            (np.arange(len(nodes), self.source), np.full(instance.items, sink), instance.supply),
        )
        self.tail, self.head, self.room = (
            np.concatenate(column, dtype=np.int32) for column in zip(*arcs, strict=True)
        )
        graph = csr_array((self.room, (self.tail, self.head)), shape=(sink + 1, sink + 1))
        found = maximum_flow(graph, self.source, sink)
        on_arc = found.flow[self.tail, self.head]
        allocation = instance.nothing()
        allocation[entries] = on_arc[len(nodes) : len(nodes) + len(entries)]
        return _Flow(int(found.flow_value), allocation, on_arc)

    def starved(self, flow: _Flow, narrow: bool) -> Ints:
        """Return the nodes that a shortfall can be passed on to."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import breadth_first_order

        forward, backward = flow.on_arc < self.room, (flow.on_arc > 0) & (self.tail != self.source)
        tail = np.concatenate((self.tail[forward], self.head[backward]))
        head = np.concatenate((self.head[forward], self.tail[backward]))
        residual = csr_array((np.ones(len(tail)), (tail, head)), shape=(self.source + 2,) * 2)
        origin = int(np.argmax(forward)) if narrow else self.source
        reached: Ints = np.sort(breadth_first_order(residual, origin, return_predecessors=False))
        return reached[reached < len(self.prefixes)]

    def bottleneck(self, nodes: Ints) -> Bottleneck:
        deepest = nodes[run_starts(self.owner[nodes][::-1])[::-1]]
        return Bottleneck(self.prefixes[deepest], int(self.demand[deepest].sum()))


def _offers(instance: Instance, prefixes: Ints) -> Ints:
    """[item]: how many copies could go to these prefixes."""
    deepest = np.full(instance.agents, -1)
    deepest[instance.owner[prefixes]] = prefixes
    inside = instance.tie <= deepest[instance.agent]
    wanted = np.bincount(instance.item[inside], instance.most[inside], instance.items).astype(np.int64)
    return np.minimum(instance.problem.copies, wanted)


def exhausted_by(instance: Instance, bottleneck: Bottleneck) -> Flags:
    """[item]: whether the bottleneck's agents could take every copy."""
    exhausted: Flags = _offers(instance, bottleneck.prefixes) == instance.problem.copies
    return exhausted


def supply_to(instance: Instance, prefixes: Ints) -> int:
    """Return a bound on what these prefixes, of different agents, can hold between them."""
    return int(instance.reach[prefixes[0]] if len(prefixes) == 1 else _offers(instance, prefixes).sum())


def explain(instance: Instance, bottleneck: Bottleneck) -> str:
    problem, (prefixes, need) = instance.problem, bottleneck
    agents, offers = instance.owner[prefixes], _offers(instance, prefixes)
    supply, who = supply_to(instance, prefixes), quote_some([problem.agents[agent] for agent in agents])
    needed = counted(need, "item")
    if len(agents) == 1 and supply == problem.max_items[agents[0]]:
        return f"{who} would need {needed}, but their max_items is {supply:,}"
    if len(agents) == instance.agents > 1:
        who = f"the {len(agents):,} agents"
    demand = f"{who} would need {needed}{' between them' * (len(agents) > 1)}"
    if supply == problem.copies.sum():
        return f"{demand}, and there {'is' if supply == 1 else 'are'} only {supply:,}"
    wanted = np.flatnonzero(offers)
    names = quote_some([problem.items[item] for item in wanted])
    capped = " within the limits for one agent" * bool((offers < problem.copies)[wanted].any())
    return f"{demand} from {names}, which can supply only {supply:,}{capped}"


def certificate(instance: Instance, bottleneck: Bottleneck) -> dict[str, int]:
    """Return, for each agent of the bottleneck, how many of their top ties it takes in."""
    agents, depths = instance.owner[bottleneck.prefixes], instance.depth[bottleneck.prefixes] + 1
    return dict(zip((instance.problem.agents[agent] for agent in agents), depths.tolist(), strict=True))
