"""Eating as a flow network: from the hub to an agent, one of their ties, an item, its category and back."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints, row_starts
from fairlot.compiled import kernel
from fairlot.rules.serial.circulation import UNSEEN, Circulation, circulation, set_bounds
from fairlot.rules.serial.instance import Instance


class Ties(NamedTuple):
    """The ties of all rankings, numbered agent by agent and best first.

    They are the network's first nodes, and the edges into them are its first edges. So the flow on edge k
    is how much the agent of tie k holds of its items.
    """

    agent: Ints
    agent_start: Ints
    phase: Ints
    first_edge: Ints
    """[tie]: where the edges of its entries begin."""

    @property
    def entry_edges(self) -> slice:
        return slice(int(self.first_edge[0]), int(self.first_edge[-1]))


def eating_network(instance: Instance, tickets: int, guarded: bool) -> tuple[Circulation, Ties]:
    """Return the network before anyone has eaten.

    Unguarded, it carries only what has been eaten. Guarded, it carries a whole assignment that meets the
    lower bounds, and what has been eaten is a lower bound on each tie.
    """
    opening = np.flatnonzero(instance.opens_tie)
    ties, agents, items = len(opening), len(instance.speed), len(instance.supply)
    first_item, first_category = ties + agents, ties + agents + items
    hub = first_category + len(instance.category_supply)
    nothing = np.zeros(ties, np.int64)
    owner = instance.agent[opening]
    per_agent = np.minimum(
        (instance.per_agent[instance.item] - instance.withheld) * instance.members[instance.agent],
        instance.supply[instance.item],
    )
    above_item = np.where(instance.category < 0, hub, first_category + instance.category)
    tail, head, lower, upper = (
        np.concatenate(column)
        for column in zip(
            _edges(
                ties + owner if guarded else hub, np.arange(ties), 0, nothing + guarded * unbounded(instance)
            ),
            _edges(np.cumsum(instance.opens_tie) - 1, first_item + instance.item, 0, per_agent),
            _edges(hub, np.arange(ties, first_item), guarded * instance.min_items, guarded * instance.demand),
            _edges(
                np.arange(first_item, first_category),
                above_item,
                guarded * instance.min_copies,
                instance.supply,
            ),
            _edges(np.arange(first_category, hub), hub, 0, instance.category_supply),
            strict=True,
        )
    )
    network = circulation(tail, head, hub + 1)
    set_bounds(network, np.arange(len(tail)), lower * tickets, upper * tickets)
    first_edge = ties + np.append(opening, len(instance.item))
    return network, Ties(
        owner, row_starts(owner, agents), instance.phase[opening].astype(np.int64), first_edge
    )


def unbounded(instance: Instance) -> int:
    """Return more copies than any edge carries or any node holds in excess.

    At most the total supply has been eaten, and at most that and one copy more is promised beyond it.
    """
    return 3 * int(instance.supply.sum()) + 1


def _edges(tail: Ints | int, head: Ints | int, lower: Ints | int, upper: Ints) -> tuple[Ints, ...]:
    zero = np.zeros_like(upper)
    return tail + zero, head + zero, lower + zero, upper


@kernel
def feeding(network: Circulation, ties: Ties, tie: Ints, cut: Ints) -> Ints:
    """Return the agents whose present tie enters the cut."""
    agents, count = np.empty(len(cut), np.int64), 0
    for node in cut:
        network.depth[node] = 0
    for node in cut:
        eaten = node < len(ties.agent) and tie[ties.agent[node]] == node
        if eaten and network.depth[network.end[2 * node + 1]] == UNSEEN:
            agents[count] = ties.agent[node]
            count += 1
    for node in cut:
        network.depth[node] = UNSEEN
    return agents[:count]


@kernel
def skip_finished(network: Circulation, ties: Ties, agents: Ints, phase: int, tie: Ints) -> None:
    """Move each of these agents on to a tie that may have something left, or to -1 if there is none."""
    for agent in agents:
        node, tie[agent] = tie[agent], -1
        while tie[agent] < 0 and node < ties.agent_start[agent + 1]:
            if ties.phase[node] == phase and network.side[network.end[2 * node + 1]] == network.side[node]:
                found = network.room[2 * node + 1] > 0
                for edge in range(ties.first_edge[node], ties.first_edge[node + 1]):
                    found = found or network.side[network.end[2 * edge]] == network.side[node]
                if found:
                    tie[agent] = node
            node += 1
