"""The network that shares flow through: two trees that meet in one hub, joined by the pairs."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Exact, Flags, Ints
from fairlot.compiled import kernel, step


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
    if len(agent) == 0:
        return Network(agent, item, 0, 0)
    tail, head, first_item = _wire(
        agent,
        item,
        item[:0] if category is None else category,
        agent if group is None else group,
        0 if group is None else int(agent[-1]) + 1,
        np.ones(len(agent), np.bool_) if ends_prefix is None else ends_prefix,
    )
    return Network(tail, head, len(agent), first_item)


@step
def _ends_chain(agent: Ints, group: Ints, pair: int) -> bool:
    return bool(pair + 1 == len(agent) or agent[pair + 1] != agent[pair] or group[pair + 1] != group[pair])


@kernel
def _wire(
    agent: Ints, item: Ints, category: Ints, group: Ints, agents: int, ends_prefix: Flags
) -> tuple[Ints, Ints, int]:
    """Return tails, heads and the first item's node. With no `agents`, chains hang from the hub."""
    pairs, prefixes, items, categories = len(agent), 0, 0, 0
    for pair in range(pairs):
        prefixes, items = prefixes + ends_prefix[pair], max(items, item[pair] + 1)
    for number in category[:items]:
        categories = max(categories, number + 1)
    first_item = prefixes + agents
    hub = first_item + items + categories
    tail, head = np.empty(pairs + hub, np.int64), np.empty(pairs + hub, np.int64)
    for node in range(hub):
        tail[pairs + node], head[pairs + node] = (hub, node) if node < first_item else (node, hub)
    for number in range(min(items, len(category))):
        if category[number] >= 0:
            head[pairs + first_item + number] = first_item + items + category[number]
    prefix = 0
    for pair in range(pairs):
        tail[pair], head[pair] = prefix, first_item + item[pair]
        if ends_prefix[pair]:
            above_chain = prefixes + agent[pair] if agents else hub
            tail[pairs + prefix] = above_chain if _ends_chain(agent, group, pair) else prefix + 1
            prefix += 1
    return tail, head, first_item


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
def telling_prefixes(agent: Ints, group: Ints, residue: Ints, tickets: int) -> Flags:
    """Mark the prefixes whose bounds the others do not imply.

    Counts only grow along a chain. So a prefix's floor follows from the one before if they share it,
    and its ceiling from the one after. An agent who gets one item is left with a single edge.
    """
    ends_prefix, part = np.empty(len(residue), np.bool_), 0
    for pair in range(len(residue)):
        part += residue[pair]
        new_floor, last = part >= tickets, _ends_chain(agent, group, pair)
        part = 0 if last else part - tickets * new_floor
        ends_prefix[pair] = new_floor or last or part + residue[pair + 1] > tickets
    return ends_prefix
