"""One round: a matching of greatest weight, in which an agent takes one copy and an item has several.

Agents enter one at a time, each by a shortest augmenting path under prices (the Hungarian method, with
Dijkstra's search over items). A search ends at a free copy, or where an agent goes without. Among equally
short paths the first found is taken, so the order of entry and the order of the lists break all ties.

A draft solves hundreds of these, most of whose searches end at once. That is why it has a solver of its
own, where the general one would build a network each time.
"""

from typing import NamedTuple

from fairlot.arrays import Ints, Records, record_of
from fairlot.compiled import step, wide

NONE = -1
_OUT_OF_HEAP = 0

BIDDER = record_of("begin", "end", "penalty", "bid", "next", "previous")
"""An agent's bids are `begin:end`, and going without costs `penalty`.

They hold `bid`, or `NONE`. `next` and `previous` link the holders of an item.
"""
BID = record_of("item", "weight", "entry")
NODE = record_of("room", "above", "price", "holder", "seen", "distance", "before", "agent", "bid", "position")
"""An item, or a category with a total: the one `above` an item, or `NONE`.

The search for the agent `seen` came to it from the node `before`, by moving `agent` to their `bid`. Steps
between an item and its category move nobody. `position` is its place in the heap.
"""
SEARCH = record_of("source", "heap", "settled", "distance", "end", "dropped")
"""The sizes of the heap and of the settled list, and the best ending so far: where, and who is dropped."""


class Market(NamedTuple):
    bidders: Records
    bids: Records
    nodes: Records
    member_start: Ints
    """[node]: where a category's items begin in `members`. An item has none."""
    members: Ints
    heap: Ints
    settled: Ints
    search: Records
    """One record."""


@step
def _sift(market: Market, node: int, position: int) -> None:
    """Put a node in the heap, moving it up or down from this vacant position."""
    nodes, heap, size = market.nodes, market.heap, market.search[0].heap
    while True:
        swap = position >> 1
        if swap == 0 or nodes[heap[swap]].distance <= nodes[node].distance:
            swap = 2 * position
            if swap < size and nodes[heap[swap + 1]].distance < nodes[heap[swap]].distance:
                swap += 1
            if swap > size or nodes[heap[swap]].distance >= nodes[node].distance:
                break
        heap[position], nodes[heap[swap]].position = heap[swap], position
        position = swap
    heap[position], nodes[node].position = node, position


@step
def _reach(market: Market, target: int, distance: int, before: int, agent: int, bid: int) -> None:
    """Note a way to a node, unless it is no shorter than one already known."""
    node, search = market.nodes[target], market.search[0]
    if node.seen != search.source:
        node.seen, node.position = search.source, _OUT_OF_HEAP
    elif distance >= node.distance:
        return
    node.distance, node.before, node.agent, node.bid = distance, before, agent, bid
    if node.room > 0 and node.above == NONE:
        search.distance, search.end, search.dropped = distance, target, NONE
    elif node.position == _OUT_OF_HEAP:
        search.heap += 1
        _sift(market, target, search.heap)
    else:
        _sift(market, target, node.position)


@step
def _move_from(market: Market, item: int, agent: int, distance: int) -> None:
    """Try each other item for an agent, and going without. `distance` includes the loss of what they hold."""
    bidder, search, nodes, bids = market.bidders[agent], market.search[0], market.nodes, market.bids
    if distance + bidder.penalty < search.distance:
        search.distance, search.end, search.dropped = distance + bidder.penalty, item, agent
    for bid in range(bidder.begin, bidder.end):
        node = nodes[bids[bid].item]
        further = distance + node.price - bids[bid].weight
        if further < search.distance and (node.seen != search.source or further < node.distance):
            _reach(market, bids[bid].item, further, item, agent, bid)


@step
def _expand(market: Market, settled: int) -> None:
    nodes, search, none = market.nodes, market.search[0], wide(NONE)
    node = nodes[settled]
    start, agent = node.distance - node.price, node.holder
    if node.room > 0 and start + nodes[node.above].price < search.distance:
        _reach(market, node.above, start + nodes[node.above].price, settled, none, none)
    for position in range(market.member_start[settled], market.member_start[settled + 1]):
        item = market.members[position]
        if nodes[item].holder != NONE and start + nodes[item].price < search.distance:
            _reach(market, item, start + nodes[item].price, settled, none, none)
    while agent != NONE and node.distance < search.distance:
        _move_from(market, settled, agent, start + market.bids[market.bidders[agent].bid].weight)
        agent = market.bidders[agent].next


@step
def change_room(nodes: Records, item: int, change: int) -> None:
    nodes[item].room += change
    if nodes[item].above != NONE:
        nodes[nodes[item].above].room += change


@step
def _assign(market: Market, agent: int, bid: int) -> None:
    """Take an agent from what they hold, and give them this bid or nothing."""
    bidders, nodes = market.bidders, market.nodes
    bidder = bidders[agent]
    if bidder.bid != NONE:
        item = market.bids[bidder.bid].item
        change_room(nodes, item, wide(1))
        if bidder.next != NONE:
            bidders[bidder.next].previous = bidder.previous
        if bidder.previous != NONE:
            bidders[bidder.previous].next = bidder.next
        else:
            nodes[item].holder = bidder.next
    bidder.bid = bid
    if bid != NONE:
        item = market.bids[bid].item
        change_room(nodes, item, wide(-1))
        bidder.previous, bidder.next, nodes[item].holder = NONE, nodes[item].holder, agent
        if bidder.next != NONE:
            bidders[bidder.next].previous = agent


@step
def enter(market: Market, source: int) -> None:
    """Add an agent to the matching, which stays the best for those who have entered."""
    nodes, search, heap = market.nodes, market.search[0], market.heap
    search.source, search.heap, search.settled = source, 0, 0
    search.distance, search.end, search.dropped = market.bidders[source].penalty, NONE, source
    _move_from(market, wide(NONE), source, wide(0))
    while search.heap > 0 and nodes[heap[1]].distance < search.distance:
        nearest = market.settled[search.settled] = heap[1]
        search.settled, search.heap = search.settled + 1, search.heap - 1
        if search.heap > 0:
            _sift(market, heap[search.heap + 1], wide(1))
        _expand(market, nearest)
    for position in range(search.settled):
        node = nodes[market.settled[position]]
        node.price += search.distance - node.distance
    if search.dropped != NONE:
        _assign(market, search.dropped, wide(NONE))
    end = search.end
    while end != NONE:
        if nodes[end].agent != NONE:
            _assign(market, nodes[end].agent, nodes[end].bid)
        end = nodes[end].before
