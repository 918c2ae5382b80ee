"""Every constraint of a problem as bounds on sums of pairs, for the search for a better allocation."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Flags, Ints, row_starts
from fairlot.audit.matching.exchanges import Pairs
from fairlot.problem import UNLIMITED, Problem
from fairlot.problem.constraints.apart import APART
from fairlot.problem.constraints.base import Lists
from fairlot.problem.constraints.categories import CATEGORY_MIN_PER_AGENT
from fairlot.problem.constraints.clashes import cliques_of
from fairlot.problem.constraints.load import loads_of
from fairlot.problem.constraints.min_items import MIN_ITEMS
from fairlot.problem.constraints.min_to_run import MIN_TO_RUN
from fairlot.problem.constraints.quotas import quotas_of
from fairlot.problem.constraints.required import required_entries


class Sums(NamedTuple):
    """`pair[k]` counts towards the sum `row[k]`."""

    of_agents: bool
    row: Ints
    pair: Ints
    least: Ints
    most: Ints
    weight: Ints | None = None
    """[k], if a copy does not count 1."""
    item: Ints | None = None
    """[sum], if it counts the holders of an item. Then `least` binds only if that item has any."""


def copies_allowed(problem: Problem, pairs: Pairs) -> tuple[Ints, Ints]:
    """[pair]: the least and the most copies. The problem's own entries come first among the pairs."""
    least = np.pad(required_entries(problem), (0, len(pairs.item) - len(problem.preferences.item)))
    return least.astype(np.int64), np.minimum(problem.most_held[pairs.item], problem.max_items[pairs.agent])


def sums_of(problem: Problem, pairs: Pairs, listed: Flags) -> list[Sums]:
    """Return the agents' totals, the items' totals, and then every other sum that can bind.

    The allocation in `pairs` is feasible, so a sum without pairs has no minimum. Only `listed` pairs count
    towards an item's minimums.
    """
    agent, item, every = pairs.agent, pairs.item, np.arange(len(pairs.item))
    most = copies_allowed(problem, pairs)[1]
    sums = [
        Sums(True, agent, every, MIN_ITEMS.of(problem), problem.max_items),
        Sums(False, item, every, 0 * problem.copies, problem.copies),
    ]
    for kind, owners_limit in _others(problem, pairs, listed):
        each = most[kind.pair] if kind.item is None else most[kind.pair].clip(max=1)
        weight = np.ones(len(each)) if kind.weight is None else kind.weight.astype(float)
        reach = np.bincount(kind.row, each * weight, len(kind.most))
        binding = (kind.least > 0) | (kind.most < np.minimum(reach, owners_limit * weight.max(initial=0)))
        if (kept := binding[kind.row]).any():
            row, least = (binding.cumsum() - 1)[kind.row[kept]], kind.least[binding]
            weights = None if kind.weight is None else kind.weight[kept]
            items = None if kind.item is None else kind.item[binding]
            sums.append(Sums(kind.of_agents, row, kind.pair[kept], least, kind.most[binding], weights, items))
        elif kind.item is not None and binding.any():
            # A minimum that nobody counts towards closes its item.
            none = every[:0]
            sums.append(
                Sums(False, none, none, kind.least[binding], kind.most[binding], None, kind.item[binding])
            )
    return sums


def _others(problem: Problem, pairs: Pairs, listed: Flags) -> Iterator[tuple[Sums, Ints]]:
    """Yield each kind of sum, with the limit of the agent or item to which each sum belongs."""
    agent, item, every, asked = pairs.agent, pairs.item, np.arange(len(pairs.item)), np.flatnonzero(listed)
    copies, items, unlimited = problem.copies, np.arange(len(problem.items)), 0 * problem.copies + UNLIMITED
    yield Sums(False, item[asked], asked, problem.required_copies, unlimited), copies
    yield (
        Sums(
            False,
            item[asked],
            asked,
            (MIN_TO_RUN.of(problem) > 1) * MIN_TO_RUN.of(problem),
            unlimited,
            item=items,
        ),
        copies,
    )

    grouped, total = np.flatnonzero(problem.category[item] >= 0), problem.category_max_total
    category = problem.category[item[grouped]]
    yield Sums(False, category, grouped, 0 * total, total), 0 * total + UNLIMITED
    row, owner, which = _by_owner(agent[grouped], category)
    least, most = CATEGORY_MIN_PER_AGENT.of(problem)[which], problem.category_max_per_agent[which]
    yield Sums(True, row, grouped, least, most), problem.max_items[owner]

    load = loads_of(problem)
    if (load.item == (each := load.item[0])).all() and each:
        yield Sums(True, agent, every, -(-load.least // each), load.most // each), problem.max_items
    else:
        yield Sums(True, agent, every, load.least, load.most, load.item[item]), problem.max_items

    pair, clique = _joined(item, cliques_of(problem), len(items))
    row, owner, _ = _by_owner(agent[pair], clique)
    yield Sums(True, row, pair, 0 * owner, 0 * owner + 1), problem.max_items[owner]
    pair, group = _joined(agent, APART.of(problem), len(problem.agents))
    row, owner, _ = _by_owner(item[pair], group)
    yield Sums(False, row, pair, 0 * owner, 0 * owner + 1, item=owner), copies[owner]

    quotas = quotas_of(problem)
    pair, group = _joined(agent, quotas.groups, len(problem.agents))
    quota = np.full((len(items), len(quotas.groups)), -1)
    quota[quotas.item, quotas.group] = np.arange(len(quotas.item))
    row, pair = (column[quota[item[pair], group] >= 0] for column in (quota[item[pair], group], pair))
    none, seats = 0 * quotas.least, copies[quotas.item]
    yield Sums(False, row, pair, none, quotas.most, item=quotas.item), seats
    yield (
        Sums(False, row[listed[pair]], pair[listed[pair]], quotas.least, none + UNLIMITED, item=quotas.item),
        seats,
    )


def _joined(member: Ints, lists: Lists, members: int) -> tuple[Ints, Ints]:
    """Return each pair once for every list in which its member stands, and that list."""
    start, in_order = row_starts(lists.member, members), lists.owner[np.argsort(lists.member, kind="stable")]
    times = np.diff(start)[member]
    pair = np.arange(len(member)).repeat(times)
    return pair, in_order[np.arange(len(pair)) + (start[member] - times.cumsum() + times)[pair]]


def _by_owner(owner: Ints, which: Ints) -> tuple[Ints, Ints, Ints]:
    """Number the combinations that occur, and return the number of each and the parts of each number."""
    base = int(which.max(initial=0)) + 1
    keys, row = np.unique(owner * base + which, return_inverse=True)
    return row, keys // base, keys % base
