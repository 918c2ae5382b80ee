"""Identical agents eat as one, and identical items are eaten as one. What they get is then split evenly.

A flow alone would serve twins differently, by the order of the file. Merging also makes it smaller.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairlot.arrays import Ints, row_starts
from fairlot.rules.serial.instance import Consumption, Instance, finest_tickets, most_exact_tickets


class _Twins(NamedTuple):
    """Entries are numbered row by row, where a row is an agent or an item."""

    group: Ints
    """[row]: numbered in order of their first rows."""
    first: Ints
    """[group]: its first row."""
    size: Ints
    """[group]"""
    kept: Ints
    """The entries of the first rows."""
    merged: Ints
    """[entry]: the one in `kept` that stands for it."""
    place: Ints
    """[entry]: its row's number within the group."""


def eat_as_twins(instance: Instance, eat: Callable[[Instance], Consumption]) -> Consumption:
    """Return the result of `eat`, with equal shares for identical agents and identical items."""
    code: Ints = 6 * instance.item + 2 * instance.phase + instance.opens_tie.astype(np.int64)
    twins = _find_twins(
        instance.agent,
        _with_withheld(code, instance.withheld),
        (instance.speed, instance.min_items, instance.demand),
    )
    if len(twins.first) == len(instance.speed):
        return _eat_merged_items(instance, eat)
    agent = twins.group[instance.agent[twins.kept]]
    merged = _with_entries(instance, twins.kept)._replace(
        agent=agent,
        speed=instance.speed[twins.first],
        # Together they can want far more than there is, and only the supply is sure to fit in tickets.
        demand=np.minimum(instance.demand[twins.first] * twins.size, instance.supply.sum()),
        min_items=instance.min_items[twins.first] * twins.size,
        members=twins.size,
    )
    return _split(_eat_merged_items(merged, eat), twins, twins.size[agent], int(instance.supply.sum()))


def _eat_merged_items(instance: Instance, eat: Callable[[Instance], Consumption]) -> Consumption:
    by_item = np.argsort(instance.item, kind="stable")
    tie = instance.opens_tie.astype(np.int64).cumsum()[by_item]
    twins = _find_twins(
        instance.item[by_item],
        _with_withheld(tie, instance.withheld[by_item]),
        (instance.supply, instance.per_agent, instance.min_copies, instance.category),
    )
    if len(twins.first) == len(instance.supply):
        return eat(instance)
    # A tie is in item order, so the entry that opens it is among those kept.
    kept = np.sort(by_item[twins.kept])
    item = twins.group[instance.item[kept]]
    merged = _with_entries(instance, kept)._replace(
        item=item,
        withheld=instance.withheld[kept] * twins.size[item].astype(np.int32),
        per_agent=instance.per_agent[twins.first] * twins.size,
        supply=instance.supply[twins.first] * twins.size,
        min_copies=instance.min_copies[twins.first] * twins.size,
        category=instance.category[twins.first],
    )
    eaten, order = eat(merged), np.searchsorted(kept, by_item[twins.kept])
    eaten = _split(
        eaten._replace(amount=eaten.amount[order]), twins, twins.size[item[order]], int(instance.supply.sum())
    )
    amount = np.empty_like(eaten.amount)
    amount[by_item] = eaten.amount
    return eaten._replace(amount=amount)


def _with_withheld(code: Ints, withheld: NDArray[np.int32]) -> Ints:
    return code * (int(withheld.max(initial=0)) + 1) + withheld


def _with_entries(instance: Instance, kept: Ints) -> Instance:
    return instance._replace(
        agent=instance.agent[kept],
        item=instance.item[kept],
        opens_tie=instance.opens_tie[kept],
        phase=instance.phase[kept],
        withheld=instance.withheld[kept],
    )


def _find_twins(row: Ints, entries: Ints, traits: tuple[Ints, ...]) -> _Twins:
    """Group the rows that have the same entries and the same traits."""
    start = row_starts(row, len(traits[0]))
    groups, sizes = dict[tuple[object, ...], int](), list[int]()
    group, place = np.empty((2, len(traits[0])), np.int64)
    described = zip(pairwise(start.tolist()), *(trait.tolist() for trait in traits), strict=True)
    for member, ((begin, end), *rest) in enumerate(described):
        found = groups.setdefault((entries[begin:end].tobytes(), *rest), len(groups))
        if found == len(sizes):
            sizes.append(0)
        group[member], place[member] = found, sizes[found]
        sizes[found] += 1
    first, kept = np.flatnonzero(place == 0), np.flatnonzero(place[row] == 0)
    merged = np.searchsorted(kept, start[first])[group[row]] + np.arange(len(row)) - start[row]
    return _Twins(group, first, np.array(sizes, np.int64), kept, merged, place[row])


def _split(eaten: Consumption, twins: _Twins, size: Ints, copies: int) -> Consumption:
    """Divide each amount among `size` twins.

    Tickets that do not divide are dealt to the twins in turn, going on from one entry to the next. So every
    run of a twin's entries is at the floor or the ceiling of its even share.
    """
    _, amount, tickets, exact = eaten
    if exact:
        factor = math.lcm(*np.unique(size // np.gcd(size, amount)).tolist())
        if not (exact := tickets * factor <= most_exact_tickets(copies)):
            factor = finest_tickets(copies, tickets) // tickets
        amount, tickets = amount * factor, tickets * factor
    each, odd = np.divmod(amount, size)
    turn = (twins.place - (np.cumsum(odd) - odd)[twins.merged]) % size[twins.merged]
    return Consumption(np.arange(len(turn)), each[twins.merged] + (turn < odd[twins.merged]), tickets, exact)
