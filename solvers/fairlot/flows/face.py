"""The optimal allocations of a network, narrowed stage by stage, and the lottery at their centre."""

import numpy as np

from fairlot.arrays import Exact, Ints, rows_of, starts_of
from fairlot.flows.bounds import PLAIN_KINDS, Bounds
from fairlot.flows.lexicographic import bounds_of, flow_within, optimise
from fairlot.flows.network import Network, tightened
from fairlot.flows.odds import Odds, central_odds
from fairlot.flows.priced import Edges, priced_flow
from fairlot.flows.residual import Flow
from fairlot.lottery import Lottery, Shares
from fairlot.lottery.engine import decompose, decompose_on
from fairlot.objectives import Cost, Count, Stage


class Face:
    """The circulations that are optimal so far: the network with narrower whole-number bounds.

    Amounts are in parts of `1 / unit` of a copy, and a pair carries at most its `cap` of those. A `network`
    with further pairs may stand in for that of the bounds, for all but `lottery`.
    """

    def __init__(
        self, bounds: Bounds, unit: int = 1, cap: Ints | int | None = None, network: Network | None = None
    ) -> None:
        self.bounds, self.unit, network = bounds, unit, network or bounds.network
        assert network is not None, "the totals nest"
        if unit > 1 or cap is not None:
            lower, upper = network.lower * unit, network.upper * unit
            if cap is not None:
                np.minimum(upper[: network.pairs], cap, out=upper[: network.pairs])
            network = network._replace(lower=lower, upper=upper)
        self.given = self._network = network
        """The network before any stage."""
        self._flow: Flow | None = None
        """While one count follows another, the present bounds are in here."""
        self.amount = network.lower
        """[edge]: one of the circulations, once a stage has succeeded."""
        self.prices: Exact | None = None
        """[node]: those that prove the last `Cost` optimal."""

    def is_feasible(self) -> bool:
        network = self._network
        if self._flow is None and (network.lower <= network.upper).all():
            edges = network.tail, network.head, network.nodes, network.lower, network.upper
            if (flow := flow_within(*edges, self.amount)) is not None:
                self._flow, self.amount = flow, flow.amount
        return self._flow is not None

    def optimise(self, stage: Stage) -> bool:
        """Keep the circulations that are best by this stage. Return whether there are any."""
        if isinstance(stage, Cost):
            return self._minimise(stage.per_pair)
        if not self.is_feasible():
            return False
        assert self._flow is not None
        if isinstance(stage, Count):
            optimise(self._flow, stage.pairs, stage.sign)
        else:
            self._even_out(self._network.edges[stage.of])
        return True

    def network(self) -> Network:
        """Return the face, in which no edge has a range unless its circulations differ on that edge."""
        feasible = self.is_feasible()
        assert feasible and self._flow is not None
        return tightened(self._network, *bounds_of(self._flow))

    def odds(self) -> Odds:
        """Return the circulation of greatest entropy, in tickets."""
        network = self.network()
        return central_odds(network, self.amount, self.unit)

    def lottery(self, odds: Odds) -> Lottery:
        """Every outcome rounds every edge of the odds up or down, so it keeps all whole-number bounds."""
        bounds, network, held, group = self.bounds, self._network, np.flatnonzero(odds.amount), None
        plain = all(kind in (*PLAIN_KINDS, "required", "loads") for kind in network.edges)
        if plain and (share := bounds.of_kind("shares").of_pair[held]).max(initial=-1) >= 0:
            order = np.lexsort((share, bounds.agent[held]))
            held, group = held[order], share[order]
        shares = Shares(bounds.agent[held], bounds.item[held], odds.amount[held], odds.tickets)
        if plain:
            # The engine's own network also keeps each agent's count of their best few items near its mean.
            return decompose(shares, bounds.problem.category, group)
        edges = np.append(held, np.arange(network.pairs, len(network.tail)))
        return decompose_on(shares, network.tail[edges], network.head[edges], network.first_item)

    def _minimise(self, per_pair: Exact) -> bool:
        network = self._network if self._flow is None else self.network()
        cost = np.append(per_pair, np.zeros(network.nodes - 1, per_pair.dtype))
        edges = Edges(network.tail, network.head, network.lower, network.upper, network.pairs, network.nodes)
        if (network.lower > network.upper).any() or (found := priced_flow(edges, cost)) is None:
            return False
        tied, self.amount, self.prices = found.reduced == 0, found.amount, found.price
        lower, upper = (np.where(tied, bound, found.amount) for bound in (network.lower, network.upper))
        self._network, self._flow = network._replace(lower=lower, upper=upper), None
        return True

    def _even_out(self, totals: slice) -> None:
        """A square is convex, so each copy of a total becomes an edge of its own, at the costs 1, 3, 5, …"""
        network, unit = self.network(), self.unit
        low, high = network.lower[totals], network.upper[totals]
        start = starts_of(-(-high // unit) - low // unit)
        total = rows_of(start)
        copy = np.arange(len(total)) - start[total] + (low // unit)[total]
        width = np.minimum(high[total], (copy + 1) * unit) - np.maximum(low[total], copy * unit)
        lower, upper, count = network.lower.copy(), network.upper.copy(), len(network.tail)
        upper[totals] = low
        tail, head = (np.append(end, end[totals][total]) for end in (network.tail, network.head))
        steps = Edges(tail, head, np.append(lower, 0 * width), np.append(upper, width), 0, network.nodes)
        found = priced_flow(steps, np.append(np.zeros(count, np.int64), 2 * copy + 1))
        assert found is not None
        tied, self.amount = found.reduced == 0, found.amount[:count].copy()
        lower, upper = (np.where(tied, bound, found.amount) for bound in (steps.lower, steps.upper))
        for whole, parts in ((lower, lower), (upper, upper), (self.amount, found.amount)):
            np.add.at(whole[totals], total, parts[count:])
        self._network, self._flow = network._replace(lower=lower[:count], upper=upper[:count]), None
