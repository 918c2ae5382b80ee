"""Deal what is left of the items to the agents' tails: a flow whose edges are made as cuts call for them."""

import numpy as np

from fairlot.arrays import Flags, Ints, run_starts
from fairlot.problem import Problem
from fairlot.problem.constraints.required import required_entries
from fairlot.problem.tails import in_tail
from fairlot.rules.serial.circulation import circulation, mend, set_bounds
from fairlot.rules.serial.instance import Instance

_Dealt = tuple[Ints, Ints, Ints]
"""Agents in order, items and amounts."""


def deal_leftovers(
    problem: Problem, instance: Instance, lacking: Ints, eaten: Ints, tickets: int
) -> _Dealt | Ints:
    """Give each agent what they are `lacking`, from items of which `eaten` is gone. Both are in tickets.

    If that cannot be done, return the agents of a cut that shows it.
    """
    agents, items = len(lacking), len(eaten)
    left, limit = instance.supply * tickets - eaten, instance.per_agent * tickets
    owed = (np.minimum(instance.min_copies, instance.supply + 1) * tickets - eaten).clip(0)
    category_left = instance.category_supply * tickets
    np.subtract.at(category_left, instance.category[instance.category >= 0], eaten[instance.category >= 0])
    if (owed > left).any():
        return np.flatnonzero(lacking)
    left[np.append(category_left == 0, False)[instance.category]] = 0
    pair, amount = _first_deal(lacking, _spread(int(lacking.sum()), np.minimum(owed, left), left), limit)
    kept, tries = _allowed(problem, *np.divmod(pair, items)), 1
    pair, amount = pair[kept], amount[kept]
    while True:
        agent, item = np.divmod(pair, items)
        amount, cut = _flow(
            instance, (agent, item, amount), lacking, (owed, np.maximum(left, owed), limit, category_left)
        )
        if not len(cut):
            return agent[amount > 0], item[amount > 0], amount[amount > 0]
        stuck, beyond = cut[cut < agents], left > 0
        beyond[cut[(agents <= cut) & (cut < agents + items)] - agents] = False
        new, tries = _edges_across(problem, stuck, np.flatnonzero(beyond), pair, items, tries)
        if not len(new):
            return np.sort(stuck)
        at = pair.searchsorted(new)
        pair, amount = np.insert(pair, at, new), np.insert(amount, at, 0)


def _spread(total: int, least: Ints, most: Ints) -> Ints:
    """Return amounts within these bounds, as even as can be, that add up to at least `total`."""
    low, high = 0, int(most.max())
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if np.clip(middle, least, most).sum() >= total else (middle + 1, high)
    amounts: Ints = np.clip(low, least, most)
    return amounts


def _first_deal(lacking: Ints, given: Ints, limit: Ints) -> tuple[Ints, Ints]:
    """Cut the items into pieces of at most their `limit`, and hand those to the agents in turn.

    Every item's first piece comes before any second one, so that an agent seldom gets an item twice.
    Returns pairs, as `agent * items + item` in order, and their amounts.
    """
    pieces = -(-given // np.maximum(limit, 1))
    item = np.arange(len(given)).repeat(pieces)
    layer = np.arange(len(item)) - (pieces.cumsum() - pieces)[item]
    order = layer.argsort(kind="stable")
    item, layer = item[order], layer[order]
    piece_end, agent_end = (
        np.minimum(given[item] - layer * limit[item], limit[item]).cumsum(),
        lacking.cumsum(),
    )
    end = np.sort(np.append(piece_end, agent_end))
    end = end[run_starts(end) & (end > 0) & (end <= min(agent_end[-1], piece_end.max(initial=0)))]
    pair = agent_end.searchsorted(end) * len(given) + item[piece_end.searchsorted(end)]
    order = pair.argsort(kind="stable")
    first = np.flatnonzero(run_starts(pair[order]))
    return pair[order][first], np.add.reduceat(np.diff(end, prepend=0)[order], first) if len(first) else first


def _allowed(problem: Problem, agent: Ints, item: Ints) -> Flags:
    """Mark the pairs of the last tie, whether or not they are in the rows, unless they are required."""
    rows, items = problem.preferences, len(problem.items)
    assert rows.tail is not None
    tied = (rows.rank == rows.tail[rows.agent]) & ~required_entries(problem)
    real, item = item < items, item.clip(0, items - 1)
    listed = np.isin(agent * items + item, rows.agent[tied] * items + rows.item[tied])
    return real & (in_tail(problem, agent, item) | listed)


def _flow(
    instance: Instance, dealt: _Dealt, lacking: Ints, bounds: tuple[Ints, Ints, Ints, Ints]
) -> tuple[Ints, Ints]:
    """Mend a deal on its own pairs. Return the amounts, and the nodes of a cut if it cannot be mended.

    The nodes are the agents, the items, the categories and a hub.
    """
    (agent, item, amount), (owed, left, limit, category_left) = dealt, bounds
    agents, items, categories = len(lacking), len(left), len(category_left)
    hub, needy = agents + items + categories, np.flatnonzero(lacking)
    given, in_category = np.zeros(items, np.int64), np.zeros(categories + 1, np.int64)
    np.add.at(given, item, amount)
    np.add.at(in_category, instance.category, given)
    above = np.where(instance.category < 0, hub, agents + items + instance.category)
    tail = np.concatenate((agent, np.full(len(needy), hub), np.arange(agents, hub)))
    head = np.concatenate((agents + item, needy, above, np.full(categories, hub)))
    lower = np.concatenate((0 * amount, lacking[needy], owed, 0 * category_left))
    upper = np.concatenate((limit[item], lacking[needy], left, category_left))
    start = np.concatenate((amount, lacking[needy], given, in_category[:-1]))
    network, edges = circulation(tail, head, hub + 1), np.arange(len(tail))
    set_bounds(network, edges, start, start)
    set_bounds(network, edges, lower, upper)
    cut = mend(network)
    return network.flow(slice(len(agent))), cut


def _edges_across(
    problem: Problem, stuck: Ints, beyond: Ints, pair: Ints, items: int, tries: int
) -> tuple[Ints, int]:
    """Return new pairs from the stuck agents to items beyond the cut, and how many each to try next."""
    while len(stuck) and len(beyond):
        each = min(tries, len(beyond))
        agent, item = stuck.repeat(each), beyond[np.arange(len(stuck) * each) % len(beyond)]
        new = np.setdiff1d((agent * items + item)[_allowed(problem, agent, item)], pair)
        if len(new) or each == len(beyond):
            return new, min(2 * tries, max(len(pair) // len(stuck), 1))
        tries *= 2
    return pair[:0], tries
