"""An exact minimum-cost circulation for costs of any size, on networks with millions of pairs.

Few pairs of a dense table carry flow. So the flow is solved on a shortlist, its prices say which other pairs
would lower the cost, and those join the list until there are none (column generation). Costs too large for
OR-Tools are taken a few digits at a time, each round in the reduced costs that the last one left.
"""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Exact, Flags, Floats, Ints
from fairlot.flows.cheapest import cheapest_flow, prices_of

_FEW_PAIRS, _SAMPLING, _SPREAD = 20_000, 37, 8
_BLOCK = 2**13
"""Edges that are priced at a time, so that the arrays in between stay in the cache."""
_SCATTER = 2_654_435_761


class Priced(NamedTuple):
    amount: Ints
    price: Exact
    """[node]"""
    reduced: Exact
    """[edge]: `cost + price[tail] - price[head]`. The cheapest flows differ only where this is 0."""


class Edges(NamedTuple):
    """The first `pairs` of them may be left off the shortlist."""

    tail: Ints
    head: Ints
    lower: Ints
    upper: Ints
    pairs: int
    nodes: int


def priced_flow(edges: Edges, cost: Exact) -> Priced | None:
    """Return a cheapest circulation with its prices, or None if there is no circulation."""
    tail, head, lower, upper, _, nodes = edges
    # OR-Tools multiplies costs by the square of the nodes, at worst.
    node_bits = (nodes + 1).bit_length()
    bits = min(60 - 2 * node_bits, 52) if node_bits <= 18 else node_bits + 6
    shift = max(max(int(cost.max(initial=0)), -int(cost.min(initial=0))).bit_length() - bits, 0)
    if not shift:
        return _by_shortlist(edges, cost.astype(np.int64, copy=False), np.zeros(len(cost), np.bool_))
    kind = np.int64 if shift + bits + node_bits < 60 else object
    price, reduced, listed = np.zeros(nodes, kind), cost.astype(kind), np.zeros(len(cost), np.bool_)
    while True:
        coarse = (reduced >> shift).clip(-(2**bits), 2**bits).astype(np.int64)
        if (found := _by_shortlist(edges, coarse, listed)) is None:
            return None
        step, amount = found.price.astype(kind) << shift, found.amount
        price, reduced = price + step, reduced + step[tail] - step[head]
        if not (((reduced < 0) & (amount < upper)) | ((reduced > 0) & (amount > lower))).any():
            return Priced(amount, price, reduced)
        shift = max(shift - (bits - node_bits - 2), 0)


def _by_shortlist(edges: Edges, cost: Ints, listed: Flags) -> Priced | None:
    """Solve on the edges marked in `listed`, which grows."""
    tail, head, lower, upper, pairs, nodes = edges
    listed[pairs:], width, guessed = True, 1, True
    listed |= lower > 0
    usable = upper[:pairs] > 0
    if np.count_nonzero(usable) <= _FEW_PAIRS:
        listed[:pairs] |= usable
    elif not listed[:pairs].any():
        listed[_likely(edges, _sifted(edges, usable, cost), cost, width)] = True
    reduced, scattered = np.empty_like(cost), False
    while True:
        some = np.flatnonzero(listed)
        part = tail[some], head[some], lower[some], upper[some], cost[some]
        if (carried := cheapest_flow(*part)) is None:
            if not scattered and np.count_nonzero(usable) > _FEW_PAIRS:
                # Where everyone's cheapest pairs lead to the same few nodes, any other pairs make room.
                spread = np.arange(min(_SPREAD * nodes, pairs)) * _SCATTER % pairs
                listed[spread[usable[spread]]], scattered = True, True
                continue
            if not len(rest := np.flatnonzero(usable & ~listed[:pairs])):
                return None
            width *= 4
            listed[_likely(edges, rest, cost, width)] = True
            continue
        price = prices_of(*part, carried, nodes)
        for first in range(0, len(cost), _BLOCK):
            block = slice(first, first + _BLOCK)
            np.add(price.take(tail[block]) - price.take(head[block]), cost[block], out=reduced[block])
        better = np.flatnonzero(reduced[:pairs] < 0)
        if not len(better := better[usable[better] & ~listed[better]]):
            amount = np.zeros(len(lower), np.int64)
            amount[some] = carried
            return Priced(amount, price, reduced)
        if guessed:
            # The first prices know better than the first guess. Only this once is anything taken off.
            idle = some[(some < pairs) & (carried == 0)]
            listed[idle[reduced[idle].argsort(kind="stable")[len(idle) // 4 :]]], guessed = False, False
        listed[_likely(edges, better, reduced, width)] = True
        if len(better) < nodes:
            # The end is near, and the pairs that only just fail are those that the next prices would ask for.
            near = np.flatnonzero(reduced[:pairs] < -reduced[better].min())
            if len(near) < len(some):
                listed[near[usable[near]]] = True


def _sifted(edges: Edges, usable: Flags, cost: Ints) -> Ints:
    """Return a sample of the pairs, and those that beat all of the sample at one of their ends."""
    if edges.pairs < 4 * _SAMPLING * edges.nodes:
        return np.flatnonzero(usable)
    sample, pairs = np.flatnonzero(usable[::_SAMPLING]) * _SAMPLING, slice(edges.pairs)
    least, kept = np.full(edges.nodes, np.iinfo(np.int64).max), np.zeros(edges.pairs, np.bool_)
    for end in (edges.tail, edges.head):
        np.minimum.at(least, end[sample], cost[sample])
        kept |= cost[pairs] <= least.take(end[pairs])
    kept[sample] = True
    return np.flatnonzero(kept & usable)


def _likely(edges: Edges, among: Ints, cost: Ints, width: int) -> Ints:
    """Return about the cheapest few of these pairs at each node: more, the more pairs a node has to fill."""
    ends = edges.tail[among], edges.head[among]
    room = [np.bincount(end[edges.pairs :], edges.upper[edges.pairs :], edges.nodes) for end in edges[:2]]
    reached = [np.bincount(end, minlength=edges.nodes) > 0 for end in ends]
    in_use = min(room[1][reached[0]].sum(), room[0][reached[1]].sum()) / edges.upper[among].mean()
    # Equal costs are told apart at random, or every node would pick the same neighbours.
    key = cost[among] + (among * _SCATTER >> 12 & 4095) / 4096
    chosen = np.zeros(len(among), np.bool_)
    for end, other, nodes in zip(ends, ends[::-1], reached, strict=True):
        bins = width << int(2 * in_use / np.count_nonzero(nodes) + 3).bit_length()
        if bins * np.count_nonzero(nodes) >= len(among):
            return among
        chosen |= _least_in_bin((np.cumsum(nodes) - 1)[end] * bins + (other & bins - 1), key)
    return among[chosen]


def _least_in_bin(which: Ints, key: Floats) -> Flags:
    least = np.full(int(which.max()) + 1, np.inf)
    np.minimum.at(least, which, key)
    found: Flags = key == least[which]
    return found
