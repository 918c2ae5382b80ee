"""Walk along the tickets with one outcome, and repair it whenever an edge has used up its share."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Flags, Ints
from fairlot.compiled import kernel, step, wide
from fairlot.lottery.engine.deadlines import Deadlines, reschedule
from fairlot.lottery.engine.network import add_up, chain_starts, share_network, telling_prefixes
from fairlot.lottery.engine.residual import (
    IN,
    OUT,
    Residual,
    Search,
    balance,
    empty_residual,
    find_path,
    flip,
)
from fairlot.lottery.spans import Lottery, Shares

_GOLDEN = (5**0.5 - 1) / 2


class _Spans(NamedTuple):
    """Spans in the order in which they start. One that is still open stops at the last ticket."""

    pair: Ints
    start: Ints
    stop: Ints
    latest: Ints
    """[pair]: its latest span, or -1."""
    used: Ints


def decompose(shares: Shares, category: Ints | None = None, group: Ints | None = None) -> Lottery:
    """Return a lottery with exactly these odds.

    The pairs are sorted by agent and, within an agent, in chain order. Every outcome is at the floor or
    ceiling of each pair, prefix of a chain, agent, item and category. `category` is per item. `group` is
    per pair, and splits an agent into several chains.

    Each repair retires an edge, so there is at most one outcome for each fractional edge, plus one. A
    repair costs one short search, and adds a span for every second pair on its path.
    """
    tickets = int(shares.tickets)
    whole, residue = np.divmod(shares.amount, tickets)
    split = np.flatnonzero(residue)
    pair = start = stop = split
    if len(split):
        parts = Shares(shares.agent[split], shares.item[split], residue[split], tickets)
        pair, start, stop = _walk(parts, category, None if group is None else group[split])
    order = np.argsort(shares.agent * (int(shares.item.max(initial=0)) + 1) + shares.item)
    columns = np.empty((3, len(pair) + int(whole.sum())), np.int64)
    _collate(order, whole, split[pair], start, stop, tickets, columns)
    return Lottery(tickets, shares.agent[columns[0]], shares.item[columns[0]], columns[1], columns[2])


def _walk(parts: Shares, category: Ints | None, group: Ints | None) -> tuple[Ints, Ints, Ints]:
    """Return the pair, start and stop of each span, for shares that are all strictly between 0 and 1."""
    pairs, tickets = len(parts.agent), parts.tickets
    ends_prefix = np.empty(pairs, np.bool_)
    telling_prefixes(chain_starts(parts.agent, group), parts.amount, tickets, ends_prefix)
    network = share_network(parts.agent, parts.item, category, group, ends_prefix)
    residue, carry = np.zeros(len(network.tail), np.int64), np.zeros(network.nodes, np.int64)
    residue[:pairs] = parts.amount
    add_up(network, residue, tickets, carry)

    graph, search = empty_residual(network)
    _guess_outcome(parts.agent, parts.amount, tickets, graph.up)
    balance(graph, search, network, residue > 0, carry, np.zeros_like(carry))

    heap = _first_deadlines(graph.up, residue, tickets)
    held = np.flatnonzero(graph.up[:pairs])
    latest = np.full(pairs, -1)
    latest[held] = np.arange(len(held))
    spans = _Spans(held, np.zeros_like(held), np.full(len(held), tickets), latest, np.array([len(held)]))
    while heap.ticket[0] < tickets:
        spans = _enlarged(spans, max(2 * len(spans.pair), 4 * pairs) + len(search.path))
        _repair_while_room(graph, search, heap, spans, tickets)
    # A pair can go up and down again at one ticket, when several edges fall due together.
    count = spans.used[0]
    kept = np.flatnonzero(spans.start[:count] < spans.stop[:count])
    return spans.pair[kept], spans.start[kept], spans.stop[kept]


def _first_deadlines(up: Flags, residue: Ints, tickets: int) -> Deadlines:
    fractional = np.flatnonzero(residue)
    ticket = np.where(up, residue, tickets - residue)[fractional]
    order = np.argsort(ticket, kind="stable")
    position = np.zeros(len(residue), np.int64)
    position[fractional[order]] = np.arange(len(order))
    return Deadlines(ticket[order], fractional[order], position)


def _enlarged(spans: _Spans, room: int) -> _Spans:
    pair, start, stop = columns = np.empty((3, room), np.int64)
    columns[:, : len(spans.pair)] = spans.pair, spans.start, spans.stop
    return _Spans(pair, start, stop, spans.latest, spans.used)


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


@step
def _record(spans: _Spans, pair: int, up: bool, now: int, tickets: int) -> None:
    latest = spans.latest[pair]
    if not up:
        spans.stop[latest] = now
    elif latest >= 0 and spans.stop[latest] == now:
        spans.stop[latest] = tickets
    else:
        span = spans.latest[pair] = spans.used[0]
        spans.pair[span], spans.start[span], spans.stop[span] = pair, now, tickets
        spans.used[0] += 1


@step
def _turn(graph: Residual, heap: Deadlines, spans: _Spans, edge: int, now: int, tickets: int) -> None:
    """Flip an edge. The tickets that it was not due to spend in its old state are its due in the new one."""
    deadline = heap.ticket[heap.position[edge]]
    flip(graph, edge, deadline == now)
    reschedule(heap, edge, now + tickets - deadline)
    if edge < len(spans.latest):
        _record(spans, edge, graph.up[edge], now, tickets)


@kernel
def _repair_while_room(graph: Residual, search: Search, heap: Deadlines, spans: _Spans, tickets: int) -> None:
    """Flip each edge at its deadline, along with a path that closes the cycle.

    The path exists: what is left of the shares is a flow, which differs from the present outcome by
    cycles of arcs, one of them through this edge.
    """
    while heap.ticket[0] < tickets and spans.used[0] + len(search.path) <= len(spans.pair):
        edge, now = heap.edge[0], heap.ticket[0]
        source, target = wide(graph.end[edge, IN]), wide(graph.end[edge, OUT])
        _turn(graph, heap, spans, edge, now, tickets)
        length = find_path(graph, search, source, target)
        assert length > 0
        for position in range(length):
            _turn(graph, heap, spans, wide(search.path[position]), now, tickets)


@kernel
def _collate(
    order: Ints, whole: Ints, pair: Ints, start: Ints, stop: Ints, tickets: int, columns: Ints
) -> None:
    """Sort the spans by pair into `columns`, after a span for each of its whole copies."""
    cursor = np.zeros(len(order), np.int64)
    for span in range(len(pair)):
        cursor[pair[span]] += 1
    row = 0
    for owner in order:
        for copy in range(row, row + whole[owner]):
            columns[0, copy], columns[1, copy], columns[2, copy] = owner, 0, tickets
        cursor[owner], row = row + whole[owner], row + whole[owner] + cursor[owner]
    for span in range(len(pair)):
        row = cursor[pair[span]]
        cursor[pair[span]] += 1
        columns[0, row], columns[1, row], columns[2, row] = pair[span], start[span], stop[span]
        if start[span] == 0 and whole[pair[span]] > 0:
            # Among spans that start together, the shortest goes first.
            columns[2, row], columns[2, row - whole[pair[span]]] = tickets, stop[span]
