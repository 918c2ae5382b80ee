"""Envy after the draw where everyone holds a few goods, as in a timetable.

A bundle's *profile* is the viewer's scores of its items, best first. Most agents cannot be envied even for
the best of all that they ever hold, set against the viewer's worst lot. Only the others' bundles are read.
"""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Flags, Ints, row_starts, run_starts
from fairlot.audit.basic.holdings import Holdings, Lists, holdings_of, lists_of
from fairlot.audit.basic.levels import patience
from fairlot.audit.terms import Case
from fairlot.compiled import kernel, step

GAVE_UP = -2
_NONE = -1
_MOST_ITEMS = 12


class Bundles(NamedTuple):
    """Agent a holds the bundles `first[a]:first[a + 1]` in turn, each from its `ticket` until the next."""

    first: Ints
    ticket: Ints
    start: Ints
    """[bundle]: where its items begin in `item`."""
    item: Ints
    most: Ints
    """[agent]: the size of their largest."""


class _View(NamedTuple):
    by_value: bool
    forgiven: int
    room: int
    """How many of a bundle's items the viewer could hold."""
    score: Ints
    """[item]: its value to the viewer, or a number above 0 that falls with its rank. 0 if unlisted."""


def small_bundles(case: Case) -> Bundles | None:
    """Return every agent's bundles, unless there are chores, huge values, large bundles or repeated items."""
    problem, lottery = case.problem, case.lottery
    agents, ends = len(problem.agents), lottery.boundaries
    if problem.mixed or problem.preferences.value.dtype == object or problem.most_held.max() > 1:
        return None
    begin, end = (
        lottery.agent * len(ends) + ends.searchsorted(edge) for edge in (lottery.start, lottery.stop)
    )
    change = np.sort(
        np.concatenate((np.arange(agents) * len(ends), begin, end[lottery.stop < lottery.tickets]))
    )
    change = change[run_starts(change)]
    begin, end = change.searchsorted(begin), change.searchsorted(end)
    size = (
        np.bincount(begin, minlength=len(change) + 1) - np.bincount(end, minlength=len(change) + 1)
    ).cumsum()
    if size.max() > _MOST_ITEMS:
        return None
    first, start = row_starts(change // len(ends), agents), size.cumsum() - size
    item = _list_items(begin, end, lottery.item, start.copy())
    return Bundles(first, ends[change % len(ends)], start, item, np.maximum.reduceat(size, first[:-1]))


@kernel
def _list_items(begin: Ints, end: Ints, item: Ints, filled: Ints) -> Ints:
    """Put each span's item into the bundles `begin:end`. `filled` is where each bundle's items begin."""
    items = np.empty(filled[-1], np.int64)
    for span in range(len(item)):
        for bundle in range(begin[span], end[span]):
            items[filled[bundle]] = item[span]
            filled[bundle] += 1
    return items


def first_envy_of_a_bundle(
    case: Case, bundles: Bundles, by_value: bool, forgiven: int, doubtful: Flags
) -> tuple[int, int, int]:
    """Return a ticket, an agent and one whom they envy on it. The ticket is -1 if none, or `GAVE_UP`."""
    rows, items = case.problem.preferences, len(case.problem.items)
    score = rows.value if by_value else rows.places[rows.agent] - rows.rank
    view = _View(by_value, forgiven, 0, np.zeros(items, np.int64))
    return _first_envy(
        lists_of(case),
        score,
        holdings_of(case),
        bundles,
        view,
        case.problem.max_items,
        doubtful,
        patience(case),
    )


@step
def _write_profile(bundles: Bundles, view: _View, bundle: int, profiles: Ints, row: int) -> None:
    for place in range(profiles.shape[1]):
        profiles[row, place] = 0
    for count in range(bundles.start[bundle + 1] - bundles.start[bundle]):
        score, place = view.score[bundles.item[bundles.start[bundle] + count]], count
        while place > 0 and profiles[row, place - 1] < score:
            profiles[row, place], place = profiles[row, place - 1], place - 1
        profiles[row, place] = score


@step
def _envies(view: _View, own: Ints, ours: int, others: Ints, theirs: int) -> bool:
    """Compare two rows of profiles. By value, the viewer's rows hold their sums in the first place."""
    worth = 0
    for place in range(min(view.room, others.shape[1] - view.forgiven)):
        score = others[theirs, place + view.forgiven]
        worth = worth + score if view.by_value else score
        if worth > own[ours, 0 if view.by_value else place]:
            return True
    return False


@step
def _write_own(bundles: Bundles, view: _View, viewer: int, own: Ints) -> None:
    """Write the viewer's profiles in turn, and in the last row what none of them is worse than."""
    first = bundles.first[viewer]
    for row in range(bundles.first[viewer + 1] - first):
        _write_profile(bundles, view, first + row, own, row)
        for place in range(1, own.shape[1] if view.by_value else 1):
            own[row, 0] += own[row, place]
        for place in range(own.shape[1]):
            own[-1, place] = min(own[-1, place], own[row, place]) if row else own[row, place]


@step
def _ticket_of_envy(bundles: Bundles, view: _View, viewer: int, other: int, own: Ints, profile: Ints) -> int:
    """Walk along the tickets with the bundles of both."""
    ours, our_end, their_end = bundles.first[viewer], bundles.first[viewer + 1], bundles.first[other + 1]
    for theirs in range(bundles.first[other], their_end):
        _write_profile(bundles, view, theirs, profile, other)
        if not _envies(view, own, len(own) - 1, profile, other):
            continue
        while ours + 1 < our_end and bundles.ticket[ours + 1] <= bundles.ticket[theirs]:
            ours += 1
        for bundle in range(ours, our_end):
            if theirs + 1 < their_end and bundles.ticket[bundle] >= bundles.ticket[theirs + 1]:
                break
            if _envies(view, own, bundle - bundles.first[viewer], profile, other):
                return int(max(bundles.ticket[bundle], bundles.ticket[theirs]))
    return _NONE


@kernel
def _first_envy(
    lists: Lists,
    score: Ints,
    held: Holdings,
    bundles: Bundles,
    terms: _View,
    max_items: Ints,
    doubtful: Flags,
    steps: int,
) -> tuple[int, int, int]:
    agents, width, longest = len(doubtful), 1, 1
    for agent in range(agents):
        width, longest = (
            max(width, bundles.most[agent]),
            max(longest, bundles.first[agent + 1] - bundles.first[agent]),
        )
    own, best = np.zeros((longest + 1, width), np.int64), np.zeros((agents, width), np.int64)
    count, seen = np.zeros(agents, np.int64), np.empty(agents, np.int64)
    for viewer in range(agents):
        if not doubtful[viewer]:
            continue
        if steps < 0:
            return GAVE_UP, _NONE, _NONE
        view, others = _View(terms.by_value, terms.forgiven, max_items[viewer], terms.score), 0
        for entry in range(lists.start[viewer], lists.start[viewer + 1]):
            item = lists.item[entry]
            view.score[item] = score[entry]
            steps -= 3 * (held.item_start[item + 1] - held.item_start[item])
            for position in range(held.item_start[item], held.item_start[item + 1]):
                other = held.agent[held.by_item[position]]
                if count[other] == 0:
                    seen[others], others = other, others + 1
                if count[other] < bundles.most[other]:
                    best[other, count[other]] = score[entry]
                    count[other] += 1
        _write_own(bundles, view, viewer, own)
        for position in range(others):
            other = seen[position]
            if other != viewer and _envies(view, own, longest, best, other):
                steps -= 3 * width * (bundles.first[other + 1] - bundles.first[other])
                ticket = _ticket_of_envy(bundles, view, viewer, other, own, best)
                if ticket != _NONE:
                    return ticket, viewer, other
            count[other] = 0
            for place in range(width):
                best[other, place] = 0
        for entry in range(lists.start[viewer], lists.start[viewer + 1]):
            view.score[lists.item[entry]] = 0
    return _NONE, _NONE, _NONE
