"""The steps that `exact` describes, in floating point. Levels and appeals are logarithms here."""

import math
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Flags, Floats, Ints, row_starts
from fairlot.compiled import kernel, step
from fairlot.rules.nash.market import Market

_NOISE = 4e-13
_STEPS_PER_NODE = 200
_NONE = -1


class Bids(NamedTuple):
    """Each bid twice, as an arc from either end. Node v has the arcs `start[v]:start[v + 1]`."""

    start: Ints
    head: Ints
    appeal: Floats
    buyers: int


class Forest(NamedTuple):
    """Link k has the halves 2k and 2k + 1, each in a list of the halves that leave one node."""

    first: Ints
    following: Ints
    head: Ints
    spare: Ints
    """A stack of unused links; `spare[0]` is its height."""
    level: Floats
    money: Floats
    """[node]: a budget, or minus the price of all copies."""


class Tree(NamedTuple):
    """The tree last walked: its nodes, parents first, and what each subtree holds."""

    order: Ints
    parent: Ints
    inside: Flags
    surplus: Floats
    turnover: Floats
    size: Ints


class Pivoted(NamedTuple):
    linked: Flags
    level: Floats
    settled: bool
    """False if the steps ran out, or a tree of chores had no bid to join by."""


def pivot(market: Market, appeal: Floats, item_level: Floats) -> Pivoted:
    """Step from these levels towards an equilibrium. No two appeals should tie."""
    nodes, buyers = market.nodes, market.buyers
    by_item = np.argsort(market.item.astype(np.min_scalar_type(nodes)), kind="stable")
    bids = Bids(
        row_starts(np.concatenate((market.buyer, market.item)), nodes),
        np.concatenate((market.item, market.buyer[by_item])),
        np.concatenate((appeal, appeal[by_item])),
        buyers,
    )
    level = np.concatenate((np.zeros(buyers), item_level))
    money = np.concatenate((market.budget / market.budget.sum(), -market.copies))
    spare = np.concatenate(([nodes], np.arange(nodes)))
    forest = Forest(
        np.full(nodes, _NONE), np.full(2 * nodes, _NONE), np.full(2 * nodes, _NONE), spare, level, money
    )
    order, parent = np.zeros((2, nodes), np.int64)
    tree = Tree(
        order, parent, np.zeros(nodes, np.bool_), np.zeros(nodes), np.zeros(nodes), np.zeros(1, np.int64)
    )
    linked = np.zeros(len(appeal), np.bool_)
    settled = _pivot(bids, forest, tree, market.sign, np.ones(nodes, np.bool_), linked)
    return Pivoted(linked, level, settled)


@kernel
def _pivot(bids: Bids, forest: Forest, tree: Tree, sign: int, due: Flags, linked: Flags) -> bool:
    """Work on one tree at a time, until none is `due`. Wages count as parts of their `total`."""
    nodes = len(due)
    _plant(bids, forest, sign)
    _rescale(bids, forest, sign)
    node, idle, steps, total = 0, 0, _STEPS_PER_NODE * nodes, 1.0
    while idle < nodes and steps:
        if not due[node]:
            node, idle = (node + 1) % nodes, idle + 1
            continue
        idle, steps = 0, steps - 1
        if not 0.5 < total < 2:
            _rescale(bids, forest, sign)
            total = 1.0
        budget, price = _walk(forest, tree, node)
        if sign < 0 and tree.size[0] == nodes:
            total = price
        elif abs(budget - price / total) > _NOISE * budget:
            change = _shift(bids, forest, tree, sign, budget, price / total)
            if not math.isfinite(change):
                break
            total += change if sign < 0 else 0.0
            continue
        child, node = _backward_link(bids, forest, tree, budget / price)
        if child == _NONE:
            node = tree.order[0]
            for position in range(tree.size[0]):
                due[tree.order[position]] = False
        else:
            _cut(forest, child, tree.parent[child])
            due[child] = due[tree.parent[child]] = True
    _mark_links(bids, forest, linked)
    return idle == nodes


@step
def _plant(bids: Bids, forest: Forest, sign: int) -> None:
    """Make the levels feasible, and link every node by a tight bid. The smaller side sets the levels."""
    nodes = len(forest.level)
    wide = 2 * bids.buyers <= nodes
    for sweep in range(3):
        of_buyers = wide == (sweep != 1)
        if sweep == 0 and not wide:
            continue
        for node in range(0 if of_buyers else bids.buyers, bids.buyers if of_buyers else nodes):
            if forest.first[node] != _NONE:
                continue
            best, partner = -math.inf, bids.head[bids.start[node]]
            for arc in range(bids.start[node], bids.start[node + 1]):
                if bids.appeal[arc] - forest.level[bids.head[arc]] > best:
                    best, partner = bids.appeal[arc] - forest.level[bids.head[arc]], bids.head[arc]
            forest.level[node] = best
            if sweep:
                _link(forest, node, partner)
    highest = -math.inf
    for node in range(bids.buyers, nodes):
        highest = max(highest, sign * forest.level[node])
    for node in range(nodes):
        forest.level[node] += sign * (highest if node < bids.buyers else -highest)
        if node >= bids.buyers:
            forest.money[node] *= math.exp(sign * forest.level[node])


@step
def _rescale(bids: Bids, forest: Forest, sign: int) -> None:
    """Scale all prices alike so that they add up to the budgets, which is 1."""
    total = 0.0
    for node in range(bids.buyers, len(forest.level)):
        total -= forest.money[node]
    rise = -sign * math.log(total)
    for node in range(len(forest.level)):
        _raise(bids, forest, node, rise, 1 / total)


@step
def _raise(bids: Bids, forest: Forest, node: int, rise: float, factor: float) -> None:
    if node < bids.buyers:
        forest.level[node] -= rise
    else:
        forest.level[node] += rise
        forest.money[node] *= factor


@step
def _walk(forest: Forest, tree: Tree, root: int) -> tuple[float, float]:
    """List the tree of `root`, and return its budget and its price.

    A light root is exchanged for the heaviest node, so that no small flow is the difference of large sums.
    """
    while True:
        for position in range(tree.size[0]):
            tree.inside[tree.order[position]] = False
        tree.order[0], tree.parent[root] = root, _NONE
        size, position, heaviest, budget, price = 1, 0, root, 0.0, 0.0
        while position < size:
            node = tree.order[position]
            position += 1
            tree.inside[node] = True
            budget += max(forest.money[node], 0.0)
            price -= min(forest.money[node], 0.0)
            if abs(forest.money[node]) > abs(forest.money[heaviest]):
                heaviest = node
            half = forest.first[node]
            while half != _NONE:
                if forest.head[half] != tree.parent[node]:
                    tree.order[size], tree.parent[forest.head[half]] = forest.head[half], node
                    size += 1
                half = forest.following[half]
        tree.size[0] = size
        if not abs(forest.money[heaviest]) > 1e3 * abs(forest.money[root]):
            return budget, price
        root = heaviest


@step
def _shift(bids: Bids, forest: Forest, tree: Tree, sign: int, budget: float, price: float) -> float:
    """Move the tree's levels until it balances or a bid joins it to another. Return the change in price."""
    wants_item = budget > price
    room, inner, outer = _nearest_bid(bids, forest, tree, wants_item)
    if sign > 0 and budget > 0 and price > 0 and abs(math.log(budget / price)) <= room:
        room, inner = abs(math.log(budget / price)), _NONE
    if room == math.inf:
        return room
    rise = room if wants_item else -room
    factor, change = math.exp(sign * rise), 0.0
    for position in range(tree.size[0]):
        node = tree.order[position]
        change += forest.money[node]
        _raise(bids, forest, node, rise, factor)
        change -= forest.money[node]
    if inner != _NONE:
        _link(forest, inner, outer)
    return change


@step
def _nearest_bid(bids: Bids, forest: Forest, tree: Tree, wants_item: bool) -> tuple[float, int, int]:
    """Return the least slack, and the ends, of the bids from the tree's buyers out or for its items in."""
    nodes = len(forest.level)
    from_inside = 2 * tree.size[0] <= nodes
    least, near, far = math.inf, _NONE, _NONE
    for position in range(tree.size[0] if from_inside else nodes):
        node = tree.order[position] if from_inside else position
        if tree.inside[node] != from_inside or (node < bids.buyers) != (wants_item == from_inside):
            continue
        for arc in range(bids.start[node], bids.start[node + 1]):
            other = bids.head[arc]
            slack = forest.level[node] + forest.level[other] - bids.appeal[arc]
            if slack < least and tree.inside[other] != from_inside:
                least, near, far = slack, node, other
    return max(least, 0.0), near, far


@step
def _backward_link(bids: Bids, forest: Forest, tree: Tree, scale: float) -> tuple[int, int]:
    """Return the node below the link on which most money would run backwards, and its lighter end."""
    for position in range(tree.size[0]):
        node = tree.order[position]
        tree.surplus[node] = forest.money[node] * (1.0 if node < bids.buyers else scale)
        tree.turnover[node] = abs(tree.surplus[node])
    worst, child = 0.0, _NONE
    for position in range(tree.size[0] - 1, 0, -1):
        node = tree.order[position]
        flow = tree.surplus[node] if node < bids.buyers else -tree.surplus[node]
        if flow < min(worst, -4 * _NOISE * tree.turnover[node]):
            worst, child = flow, node
        tree.surplus[tree.parent[node]] += tree.surplus[node]
        tree.turnover[tree.parent[node]] += tree.turnover[node]
    if child == _NONE or 2 * tree.turnover[child] <= tree.turnover[tree.order[0]]:
        return child, child
    return child, tree.parent[child]


@step
def _link(forest: Forest, node: int, other: int) -> None:
    half = 2 * forest.spare[forest.spare[0]]
    forest.spare[0] -= 1
    forest.head[half], forest.following[half], forest.first[node] = other, forest.first[node], half
    forest.head[half + 1], forest.following[half + 1], forest.first[other] = (
        node,
        forest.first[other],
        half + 1,
    )


@step
def _cut(forest: Forest, node: int, other: int) -> None:
    half = _NONE
    for tail, head in ((node, other), (other, node)):
        before, half = _NONE, forest.first[tail]
        while forest.head[half] != head:
            before, half = half, forest.following[half]
        if before == _NONE:
            forest.first[tail] = forest.following[half]
        else:
            forest.following[before] = forest.following[half]
    forest.spare[0] += 1
    forest.spare[forest.spare[0]] = half // 2


@kernel
def _mark_links(bids: Bids, forest: Forest, linked: Flags) -> None:
    partner = np.full(len(forest.level), _NONE)
    for buyer in range(bids.buyers):
        half = forest.first[buyer]
        while half != _NONE:
            partner[forest.head[half]] = buyer
            half = forest.following[half]
        for bid in range(bids.start[buyer], bids.start[buyer + 1]):
            linked[bid] = partner[bids.head[bid]] == buyer
