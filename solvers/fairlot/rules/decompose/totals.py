"""Every bound on the shares, as an edge of a network, and each in words."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Exact, Ints
from fairlot.errors import quote
from fairlot.flows.network import Network, network_of
from fairlot.flows.totals import Totals, agent_totals, category_totals, item_totals, share_totals
from fairlot.problem import Problem


class Bounds(NamedTuple):
    problem: Problem
    agent: Ints
    item: Ints
    kinds: list[Totals]
    network: Network

    @classmethod
    def on(cls, problem: Problem, agent: Ints, item: Ints) -> "Bounds":
        shares = share_totals(agent, problem.category[item], problem.category_max_per_agent)
        agent_side = [shares, agent_totals(problem.max_items, agent)]
        item_side = [item_totals(problem, item), category_totals(problem, item)]
        network = network_of(problem.max_per_agent[item], agent_side, item_side)
        return cls(problem, agent, item, agent_side + item_side, network)

    def add_up(self, share: Exact) -> Exact:
        """Return what each edge carries, given the pairs' shares."""
        flow = np.zeros(len(self.network.tail), object)
        flow[: len(share)] = share
        for kind in self.kinds:
            counted = np.flatnonzero(kind.of_pair >= 0)
            np.add.at(flow[self.network.edges[kind.kind]], kind.of_pair[counted], flow[counted])
        return flow

    def breaches(self, flow: Exact) -> list[int]:
        """Return the edges that are out of bounds: pairs, then columns, rows, and those of categories."""
        network, edge = self.network, np.arange(len(flow))
        kinds = (edge[network.edges[kind]] for kind in ("items", "agents", "shares", "categories"))
        edge = np.concatenate((edge[: network.pairs], *kinds))
        breached: list[int] = edge[((flow < network.lower) | (flow > network.upper))[edge]].tolist()
        return breached

    def words(self, edge: int) -> tuple[str, str]:
        """Return the start of a sentence that goes on with the edge's amount, and the name of its limit."""
        problem, edges = self.problem, self.network.edges
        if edge < self.network.pairs:
            who, what = problem.agents[self.agent[edge]], problem.items[self.item[edge]]
            return f"the share of {quote(who)} in {quote(what)} is", "the item's max_per_agent"
        kind = next(kind for kind in self.kinds if edge < edges[kind.kind].stop)
        total = edge - edges[kind.kind].start
        if kind.kind == "items":
            return f"the shares in the column of {quote(problem.items[total])} add up to", "its copies"
        if kind.kind == "agents":
            return f"the shares in the row of {quote(problem.agents[total])} add up to", "their max_items"
        if kind.kind == "categories":
            return f"the shares in the category {quote(problem.categories[total])} add up to", "its max_total"
        pair = np.argmax(kind.of_pair == total)
        who, category = (
            problem.agents[self.agent[pair]],
            problem.categories[problem.category[self.item[pair]]],
        )
        return f"the shares of {quote(who)} in the category {quote(category)} add up to", "its max_per_agent"
