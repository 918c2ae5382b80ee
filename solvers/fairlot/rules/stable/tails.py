"""`unranked: last` without an application from every agent to every item.

Someone who will take anything applies to a *pool*: a quota that stands for whatever seats are left in a set
of items. The pool and those items lie inside one quota of all their seats, so its applicants compete with
theirs. There is a pool for all items, and one for the items of each priority that names the agent.
Afterwards, what each pool holds is spread over the seats that are really left.
"""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Flags, Ints, row_starts, rows_of, run_starts, starts_of
from fairlot.lottery import Shares
from fairlot.problem import Problem
from fairlot.problem.constraints.priority import PRIORITY
from fairlot.problem.tails import require_room
from fairlot.rules.stable.market import NO_PARENT, Market


class Pools(NamedTuple):
    """Pool p is quota `first + p`. The last is for all items."""

    first: int
    of_item: Ints
    """[item]: the pool for its priority, or -1."""
    number: int


def with_pools(problem: Problem, market: Market, rank: Ints, flexible: Flags) -> tuple[Market, Ints, Pools]:
    """Let the `flexible` agents, who have an implicit tail and no forbidden item, apply to pools."""
    priorities, items, first = PRIORITY.of(problem), len(problem.items), len(market.seats)
    ranking, last_class = priorities.of_items(problem.category), int(priorities.classes.max())
    agent, everyone = np.flatnonzero(flexible), len(problem.agents)
    within = np.bincount(market.parent[:items] + 1, market.seats[:items], first + 1).astype(np.int64)
    seats = int(within[0] + np.minimum(within[1:], market.seats).sum())
    scarce, uniform = seats < np.count_nonzero(problem.max_items), (ranking == ranking[0]).all()

    # While there are seats for all, nobody needs their priority to get one.
    grouped = np.flatnonzero((priorities.classes[ranking] > 0) & scarce & (not uniform))
    keys, which = np.unique(ranking[grouped] * (first + 1) + market.parent[grouped] + 1, return_inverse=True)
    pools = Pools(first, np.full(items, -1), len(keys) + 1)
    pools.of_item[grouped] = which
    around = first + pools.number + np.arange(pools.number)
    parent = np.concatenate((market.parent, around, keys % (first + 1) - 1, [NO_PARENT]))
    parent[grouped] = around[which]
    if scarce:
        parent[:-1][parent[:-1] == NO_PARENT] = around[-1]
    of_groups = np.bincount(which, market.seats[grouped], len(keys)).astype(np.int64)
    limits = np.concatenate((market.seats, np.full(pools.number, everyone), of_groups, [seats])).clip(
        max=everyone
    )

    ranked, group_ranking = priorities.ranked, keys // (first + 1)
    sizes = np.diff(ranked.start)[group_ranking]
    require_room(len(market.quota) + int(sizes.sum()))
    pool = rows_of(starts_of(sizes))
    named = np.arange(len(pool)) + (ranked.start[group_ranking] - starts_of(sizes)[:-1])[pool]
    named, pool = (column[flexible[ranked.member[named]]] for column in (named, pool))
    anywhere = priorities.class_in(np.full_like(agent, ranking[0] * uniform), agent).clip(max=last_class)
    agent = np.append(ranked.member[named], agent)
    quota = first + np.append(pool, np.full(len(anywhere), len(keys)))
    priority = 1 + np.append(priorities.place[named], anywhere)

    order = agent.argsort(kind="stable")
    at, tail = market.start[agent[order] + 1], problem.preferences.tail
    assert tail is not None
    quota, priority, rank = (
        np.insert(old, at, new[order])
        for old, new in ((market.quota, quota), (market.priority, priority), (rank, tail[agent]))
    )
    return Market(market.start + row_starts(agent, everyone), quota, priority, limits, parent, 1), rank, pools


def spread(problem: Problem, shares: Shares, pools: Pools, agent_order: Ints) -> Shares:
    """Return shares of items alone. Each item gives the same part of the seats that it has left."""
    items, tickets, in_pool = len(problem.items), shares.tickets, shares.item >= pools.first
    found = [tuple(column[~in_pool] for column in shares[:3])]
    left = problem.copies.astype(object) * tickets
    np.subtract.at(left, found[0][1], found[0][2].astype(object))
    pooled = np.flatnonzero(in_pool)
    pooled = pooled[np.lexsort((agent_order[shares.agent[pooled]], shares.item[pooled]))]
    wanted = _sums(shares.item[pooled] - pools.first, shares.amount[pooled], pools.number)

    given = _in_proportion(left, pools.of_item, np.append(wanted[:-1], 0))
    left -= given
    taken = _sums(
        problem.category, problem.copies.astype(object) * tickets - left, len(problem.categories) + 1
    )
    room = np.append(problem.category_max_total.astype(object) * tickets - taken[:-1], left.sum())
    left = _in_proportion(left, problem.category, np.minimum(room, _sums(problem.category, left, len(room))))
    anywhere = _in_proportion(left, np.zeros(items, np.int64), wanted[-1:])

    # Laid end to end in the order of the pools, the agents' shares and the items' are equally long.
    item = np.append(pools.of_item.argsort(kind="stable"), np.arange(items))
    item_ends = np.append(given[item[:items]], anywhere).cumsum().astype(np.int64)
    agent_ends = shares.amount[pooled].cumsum()
    ends = np.setdiff1d(np.append(item_ends, agent_ends), [0])
    holder = shares.agent[pooled[agent_ends.searchsorted(ends)]]
    found.append((holder, item[item_ends.searchsorted(ends)], np.diff(ends, prepend=0)))

    agent, item, amount = map(np.concatenate, zip(*found, strict=True))
    order = (agent * items + item).argsort(kind="stable")
    first = np.flatnonzero(run_starts(agent[order], item[order]))
    amount = np.add.reduceat(amount[order], first) if len(first) else amount
    return Shares(agent[order[first]], item[order[first]], amount, tickets)


def _sums(group: Ints, amount: np.ndarray, groups: int) -> np.ndarray:
    """Add up in Python's integers, since seats times tickets can pass 64 bits. Group -1 is the last."""
    sums = np.zeros(groups, object)
    np.add.at(sums, group, amount.astype(object))
    return sums


def _in_proportion(left: np.ndarray, group: Ints, wanted: np.ndarray) -> np.ndarray:
    """Take what each group wants from its items, in whole tickets and in proportion to what is left."""
    order, taken = group.argsort(kind="stable"), np.zeros(len(left), object)
    own, running = group[order], left[order].cumsum()
    first = np.flatnonzero(run_starts(own))[np.cumsum(run_starts(own)) - 1]
    running -= (running - left[order])[first]
    rate, total = wanted[own], np.maximum(_sums(group, left, len(wanted)), 1)[own]
    taken[order] = running * rate // total - (running - left[order]) * rate // total
    return taken
