"""The network that shares flow through: two trees that meet in one hub, joined by the pairs."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Exact, Flags, Ints, run_starts
from fairlot.compiled import kernel


class Network(NamedTuple):
    """Edge `k < pairs` carries pair k. Edge `pairs + v` joins node v to its parent, and carries v's total.

    Nodes are numbered before their parents, and the last is the hub. Flow leaves the hub, runs down the
    agents' tree (nodes below `first_item`), crosses by a pair, and climbs the items' tree back to the hub.
    """

    tail: Ints
    head: Ints
    pairs: int
    first_item: int

    @property
    def nodes(self) -> int:
        return len(self.tail) - self.pairs + 1


def chain_starts(agent: Ints, group: Ints | None) -> Flags:
    return run_starts(agent) if group is None else run_starts(agent, group)


def share_network(
    agent: Ints,
    item: Ints,
    category: Ints | None = None,
    group: Ints | None = None,
    ends_prefix: Flags | None = None,
) -> Network:
    """Build the network for pairs that are sorted by agent, and within an agent in chain order.

    `category` is per item, and negative for none. `group` is per pair, and splits an agent into several
    chains. Every prefix of a chain has an edge, unless `ends_prefix` marks the pairs at which one ends;
    those must include the last of each chain.
    """
    pairs = len(agent)
    if pairs == 0:
        return Network(agent, item, 0, 0)
    last_pair = np.arange(pairs) if ends_prefix is None else np.flatnonzero(ends_prefix)
    prefixes = len(last_pair)
    prefix_of_pair = np.searchsorted(last_pair, np.arange(pairs))
    whole_chain = np.append(chain_starts(agent, group)[1:], True)[last_pair]
    agents = 0 if group is None else int(agent[-1]) + 1
    items = int(item.max()) + 1
    item_category = np.full(items, -1) if category is None else category[:items]
    first_item = prefixes + agents
    first_category = first_item + items
    hub = first_category + max(int(item_category.max()), -1) + 1

    parent = np.full(hub, hub)
    above_chain = hub if group is None else prefixes + agent[last_pair]
    parent[:prefixes] = np.where(whole_chain, above_chain, np.arange(1, prefixes + 1))
    parent[first_item:first_category] = np.where(item_category < 0, hub, first_category + item_category)
    node = np.arange(hub)
    tail = np.concatenate((prefix_of_pair, parent[:first_item], node[first_item:]))
    head = np.concatenate((first_item + item, node[:first_item], parent[first_item:]))
    return Network(tail, head, pairs, first_item)


@kernel
def add_up(network: Network, residue: Exact, unit: int, carry: Ints) -> None:
    """From each pair's `residue` modulo `unit`, fill in each total's, and the units carried at its node.

    Only residues are ever added, so totals far past 64 bits do no harm.
    """
    tail, head, pairs, first_item = network
    hub = len(tail) - pairs
    for edge in range(len(tail)):
        # A pair adds to the nodes at both its ends, and a node's total to its parent only.
        if edge < pairs:
            receivers = (tail[edge], head[edge])
        else:
            receivers = (tail[edge] if edge - pairs < first_item else head[edge], hub)
        for node in receivers:
            if node != hub:
                residue[pairs + node] += residue[edge]
                if residue[pairs + node] >= unit:
                    residue[pairs + node] -= unit
                    carry[node] += 1


@kernel
def telling_prefixes(starts_chain: Flags, residue: Ints, tickets: int, ends_prefix: Flags) -> None:
    """Mark the prefixes whose bounds the others do not imply.

    Counts only grow along a chain. So a prefix's floor follows from the one before if they share it,
    and its ceiling from the one after. An agent who gets one item is left with a single edge.
    """
    part = 0
    for pair in range(len(residue)):
        part = residue[pair] + (0 if starts_chain[pair] else part)
        new_floor = part >= tickets
        if new_floor:
            part -= tickets
        last = pair + 1 == len(residue) or starts_chain[pair + 1]
        ends_prefix[pair] = new_floor or last or part + residue[pair + 1] > tickets
