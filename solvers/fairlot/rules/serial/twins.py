"""Identical agents eat as one, and identical items are eaten as one. What they get is then split evenly.

A flow alone would serve twins differently, by the order of the file. Merging also makes it smaller.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints, row_starts
from fairlot.rules.serial.menu import Meal, Menu, finest_tickets, most_exact_tickets


class _Twins(NamedTuple):
    """Entries are numbered row by row, where a row is an agent or an item."""

    family: Ints
    """[row]: numbered in order of their first rows."""
    first: Ints
    """[family]: its first row."""
    size: Ints
    """[family]"""
    kept: Ints
    """The entries of the first rows."""
    merged: Ints
    """[entry]: the one in `kept` that stands for it."""
    seat: Ints
    """[entry]: its row's number within the family."""


def eat_as_twins(menu: Menu, eat: Callable[[Menu], Meal]) -> Meal:
    """Return what `eat` makes of the menu, with equal shares for identical agents and identical items."""
    code: Ints = 6 * menu.item + 2 * menu.sitting + menu.opens_course.astype(np.int64)
    twins = _find_twins(menu.agent, code, (menu.speed, menu.appetite))
    if len(twins.first) == len(menu.speed):
        return _eat_merged_items(menu, eat)
    agent = twins.family[menu.agent[twins.kept]]
    merged = _with_entries(menu, twins.kept)._replace(
        agent=agent,
        speed=menu.speed[twins.first],
        appetite=menu.appetite[twins.first] * twins.size,
        members=twins.size,
    )
    return _split(_eat_merged_items(merged, eat), twins, twins.size[agent], int(menu.supply.sum()))


def _eat_merged_items(menu: Menu, eat: Callable[[Menu], Meal]) -> Meal:
    by_item = np.argsort(menu.item, kind="stable")
    course = menu.opens_course.astype(np.int64).cumsum()[by_item]
    twins = _find_twins(menu.item[by_item], course, (menu.supply, menu.portion, menu.required, menu.category))
    if len(twins.first) == len(menu.supply):
        return eat(menu)
    # A course is in item order, so the entry that opens it is among those kept.
    kept = np.sort(by_item[twins.kept])
    item = twins.family[menu.item[kept]]
    merged = _with_entries(menu, kept)._replace(
        item=item,
        portion=menu.portion[twins.first] * twins.size,
        supply=menu.supply[twins.first] * twins.size,
        required=menu.required[twins.first] * twins.size,
        category=menu.category[twins.first],
    )
    meal, order = eat(merged), np.searchsorted(kept, by_item[twins.kept])
    meal = _split(
        meal._replace(amount=meal.amount[order]), twins, twins.size[item[order]], int(menu.supply.sum())
    )
    amount = np.empty_like(meal.amount)
    amount[by_item] = meal.amount
    return meal._replace(amount=amount)


def _with_entries(menu: Menu, kept: Ints) -> Menu:
    return menu._replace(
        agent=menu.agent[kept],
        item=menu.item[kept],
        opens_course=menu.opens_course[kept],
        sitting=menu.sitting[kept],
    )


def _find_twins(row: Ints, entries: Ints, traits: tuple[Ints, ...]) -> _Twins:
    """Group the rows that have the same entries and the same traits."""
    start = row_starts(row, len(traits[0]))
    families, sizes = dict[tuple[object, ...], int](), list[int]()
    family, seat = np.empty((2, len(traits[0])), np.int64)
    described = zip(pairwise(start.tolist()), *(trait.tolist() for trait in traits), strict=True)
    for member, ((begin, end), *rest) in enumerate(described):
        found = families.setdefault((entries[begin:end].tobytes(), *rest), len(families))
        if found == len(sizes):
            sizes.append(0)
        family[member], seat[member] = found, sizes[found]
        sizes[found] += 1
    first, kept = np.flatnonzero(seat == 0), np.flatnonzero(seat[row] == 0)
    merged = np.searchsorted(kept, start[first])[family[row]] + np.arange(len(row)) - start[row]
    return _Twins(family, first, np.array(sizes, np.int64), kept, merged, seat[row])


def _split(meal: Meal, twins: _Twins, size: Ints, copies: int) -> Meal:
    """Divide each amount among `size` twins.

    Tickets that do not divide are dealt round the family, going on where the last deal stopped. So every
    run of a twin's entries is at the floor or the ceiling of its even share.
    """
    _, amount, tickets, exact = meal
    if exact:
        factor = math.lcm(*np.unique(size // np.gcd(size, amount)).tolist())
        if not (exact := tickets * factor <= most_exact_tickets(copies)):
            factor = finest_tickets(copies, tickets) // tickets
        amount, tickets = amount * factor, tickets * factor
    each, odd = np.divmod(amount, size)
    turn = (twins.seat - (np.cumsum(odd) - odd)[twins.merged]) % size[twins.merged]
    return Meal(np.arange(len(turn)), each[twins.merged] + (turn < odd[twins.merged]), tickets, exact)
