"""Walk along the tickets with one outcome, and repair it whenever an edge has used up its share."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Flags, Ints
from fairlot.compiled import kernel, step, wide
from fairlot.lottery.engine.balancing import balance
from fairlot.lottery.engine.deadlines import Deadlines, pop, push
from fairlot.lottery.engine.network import Network, add_up, share_network, telling_prefixes
from fairlot.lottery.engine.residual import IN, OUT, Residual, add_shortcuts, empty_residual, end_of, flip
from fairlot.lottery.engine.search import find_path
from fairlot.lottery.spans import Lottery, Shares

_GOLDEN = (5**0.5 - 1) / 2
_CACHED_EDGES = 2**15
"""A smaller network stays in the processor's cache, where shortcuts cost more than they save."""
_FLIPS_PER_EDGE = 4
"""The first guess at how many there will be."""
_EDGES_PER_HORIZON = 8192
_MOST_HORIZONS = 32
"""Moving the horizon costs a pass over all edges."""


class _Flips(NamedTuple):
    """When each pair went up or down, in order. All pairs are down before the first ticket."""

    pair: Ints
    ticket: Ints


def decompose(shares: Shares, category: Ints | None = None, group: Ints | None = None) -> Lottery:
    """Return a lottery with exactly these odds.

    The pairs are sorted by agent and, within an agent, in chain order. Every outcome is at the floor or
    ceiling of each pair, prefix of a chain, agent, item and category. `category` is per item. `group` is
    per pair, and splits an agent into several chains.

    Each repair retires an edge, so there is at most one outcome for each fractional edge, plus one. A
    repair costs one short search, and adds a span for every second pair on its path.
    """
    agent, item, tickets = shares.agent, shares.item, int(shares.tickets)
    part = shares.amount % tickets
    ends_prefix = telling_prefixes(agent, agent if group is None else group, part, tickets)
    return _decomposed(shares, share_network(agent, item, category, group, ends_prefix))


def decompose_on(shares: Shares, tail: Ints, head: Ints, first_item: int) -> Lottery:
    """As `decompose`, but at the floor or ceiling of each edge of a given `Network`. A pair may repeat."""
    lottery = _decomposed(shares, Network(tail, head, len(shares.agent), first_item))
    order = np.lexsort((lottery.stop, lottery.start, lottery.item, lottery.agent))
    return Lottery(lottery.tickets, *(column[order] for column in lottery.columns().values()))


def _decomposed(shares: Shares, network: Network) -> Lottery:
    agent, item, tickets = shares.agent, shares.item, int(shares.tickets)
    whole, part = np.divmod(shares.amount, tickets)
    flips = _walk(network, agent, part, tickets)
    order = (agent * network.nodes + item).argsort(kind="stable")
    end, ticket = np.zeros(len(order), np.int64), np.empty(len(flips.pair), np.int64)
    spans = np.empty((4, _group_by_pair(flips, order, whole, end, ticket)), np.int64)
    count = _write_spans(order, Shares(agent, item, whole, tickets), end, ticket, spans)
    return Lottery(tickets, spans[0, :count], spans[1, :count], spans[2, :count], spans[3, :count])


def _walk(network: Network, agent: Ints, part: Ints, tickets: int) -> _Flips:
    edges, graph = len(network.tail), empty_residual(network)
    residue, carry = np.zeros(edges, np.int64), np.zeros(network.nodes, np.int64)
    residue[: network.pairs] = part
    add_up(network, residue, tickets, carry)
    _guess_outcome(agent, part, tickets, graph.up)
    balance(graph, network, residue > 0, carry, edges > _CACHED_EDGES)

    room = 2 * edges + len(graph.path)
    heap = Deadlines(residue, np.empty(room, np.int64), np.empty(room, np.int64))
    room = _FLIPS_PER_EDGE * edges + len(graph.path)
    flips = _Flips(np.empty(room, np.int64), np.empty(room, np.int64))
    count = _start(graph.up, network.pairs, heap.due, flips, tickets)
    while True:
        count, finished = _repair_while_room(graph, network.pairs, heap, flips, count, tickets)
        if finished:
            return _Flips(flips.pair[:count], flips.ticket[:count])
        flips = _Flips(*(np.concatenate((column, column)) for column in flips))


@kernel
def _guess_outcome(agent: Ints, residue: Ints, tickets: int, up: Flags) -> None:
    """Take a pair each time an agent's running total passes a whole number, which suits all their prefixes.

    Agents start at evenly scattered offsets, so that like agents do not all take the same item.
    """
    part = 0
    for pair in range(len(agent)):
        if pair == 0 or agent[pair] != agent[pair - 1]:
            part = min(int(agent[pair] * _GOLDEN % 1 * tickets), tickets - 1)
        part += residue[pair]
        up[pair] = part >= tickets
        if up[pair]:
            part -= tickets


@kernel
def _start(up: Flags, pairs: int, due: Ints, flips: _Flips, tickets: int) -> int:
    """Turn each edge's residue in `due` into its first deadline. Return how many pairs start up."""
    count = 0
    for edge in range(len(due)):
        if not up[edge]:
            due[edge] = tickets - due[edge]
        elif edge < pairs:
            flips.pair[count], flips.ticket[count] = edge, 0
            count += 1
    return count


@step
def _look_ahead(heap: Deadlines, horizon: int) -> int:
    """Fill the heap afresh with the edges due before the horizon, and return its size."""
    size = wide(0)
    for edge in range(len(heap.due)):
        if heap.due[edge] < horizon:
            size = push(heap, size, edge)
    return size


@kernel
def _repair_while_room(
    graph: Residual, pairs: int, heap: Deadlines, flips: _Flips, count: int, tickets: int
) -> tuple[int, bool]:
    """Flip each edge at its deadline, along with a path that closes the cycle.

    The path exists: what is left of the shares is a flow, which differs from the present outcome by
    cycles of arcs, one of them through this edge. Return the count of flips, and whether that is all.
    """
    due, path = heap.due, graph.path
    stride = tickets // min(1 + len(due) // _EDGES_PER_HORIZON, _MOST_HORIZONS) + 1
    horizon = size = wide(0)
    while size > 0 or horizon < tickets:
        if count + len(path) > len(flips.pair):
            return count, False
        if size == 0 or size + len(path) > len(heap.edge):
            horizon = horizon if size else min(horizon + stride, tickets)
            size = _look_ahead(heap, horizon)
            continue
        edge, now = heap.edge[0], heap.ticket[0]
        size = pop(heap, size)
        if due[edge] != now:
            continue
        length = find_path(graph, end_of(graph, edge, wide(IN)), end_of(graph, edge, wide(OUT)))
        assert length > 0
        path[length] = edge
        for position in range(length + 1):
            edge = wide(path[position])
            path[position] = flip(graph, edge, due[edge] == now)
            # The tickets that it was not due to spend in its old state are its due in the new one.
            due[edge] = now + tickets - due[edge]
            if due[edge] < horizon:
                size = push(heap, size, edge)
            if edge < pairs:
                flips.pair[count], flips.ticket[count] = edge, now
                count += 1
        # The path now lists the nodes of the cycle.
        for position in range(length + 1):
            add_shortcuts(graph, wide(path[position]))
    return count, True


@kernel
def _group_by_pair(flips: _Flips, order: Ints, whole: Ints, end: Ints, ticket: Ints) -> int:
    """Write the tickets of the flips pair by pair, and where each pair's `end`. Return the most spans."""
    for position in range(len(ticket)):
        end[flips.pair[position]] += 1
    begin = spans = 0
    for pair in order:
        spans += whole[pair] + (end[pair] + 1) // 2
        end[pair], begin = begin, begin + end[pair]
    for position in range(len(ticket)):
        ticket[end[flips.pair[position]]] = flips.ticket[position]
        end[flips.pair[position]] += 1
    return spans


@kernel
def _write_spans(order: Ints, whole: Shares, end: Ints, ticket: Ints, spans: Ints) -> int:
    """Write each pair's whole copies and then the spans between its flips. Return how many that is."""
    start, stop, tickets = spans[2], spans[3], whole.tickets
    begin = row = 0
    for pair in order:
        first, split = row, row + whole.amount[pair]
        while row < split:
            start[row], stop[row], row = 0, tickets, row + 1
        # A pair can flip twice at one ticket, when several edges fall due together.
        for position in range(begin, end[pair], 2):
            up, down = ticket[position], ticket[position + 1] if position + 1 < end[pair] else tickets
            if row > first and stop[row - 1] == up:
                stop[row - 1] = down
            elif up < down:
                start[row], stop[row], row = up, down, row + 1
        if split < row and start[split] == 0:
            # Among spans that start together, the shortest goes first.
            stop[first], stop[split] = stop[split], stop[first]
        for span in range(first, row):
            spans[0, span], spans[1, span] = whole.agent[pair], whole.item[pair]
        begin = end[pair]
    return row
