"""Choose how to break the ties in agents' rankings, so that many are placed.

Any strict order within ties gives a stable lottery, but a careless one turns people away from an item whose
holders would as gladly have an empty one. So deferred acceptance is first run on whole applicants, and before
it rejects anyone it searches for a chain of holders who can each move to a tied item, ending at a free seat.
Király (2013) does so with chains of one move. What an applicant ends up with then comes first in its tie.

Who is rejected depends on lottery numbers, so each slice of an agent's numbers is an applicant of its own.
"""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Flags, Ints, rows_of, run_starts, starts_of
from fairlot.compiled import kernel, step, wide
from fairlot.rules.stable.market import NO_PARENT, Applicants, Market, applicants_of, up_the_quotas

_NOTHING = -1
_REJECTED = -2
_DEAD = 2**62
_MOST_ENTRIES = 300_000


class _Run(NamedTuple):
    standing: Ints
    """[entry]: by class and then by lottery number. Lower is better."""
    tie_start: Ints
    tie_stop: Ints
    """[entry]: the entries that it is tied with."""
    held: Ints
    """[row]: its entry, or `_NOTHING`."""
    tried: Ints
    """[row]: the first entry of the best tie that has not wholly rejected it."""
    room: Ints
    bar: Ints
    """[quota]: the best standing that it has rejected."""
    margin: Ints
    """[quota]: where that one stands among its applicants."""
    seen: Ints
    """[quota]: the last search that reached it. `_DEAD` once no chain leads from it, which then stays so."""
    entered_by: Ints
    left_by: Ints
    """[quota]: the entry by which the search reached it, and the quota that this entry's row would leave."""
    queue: Ints


def break_ties(market: Market, rank: Ints, agent_order: Ints, quota_order: Ints) -> Market:
    """Return the market with strict rankings. The two orders decide what nothing else does."""
    agent = rows_of(market.start)
    tie = np.cumsum(run_starts(agent, rank)) - 1
    wanted = np.bincount(market.quota, 1 / ((rank + 1) * np.bincount(tie)[tie]), len(market.seats))
    # Rounded, since a sum of floats depends on the order of the rows.
    place = np.argsort(np.lexsort((quota_order, (wanted / np.maximum(market.seats, 1)).round(6))))
    by_place = np.argsort(tie * len(place) + place[market.quota])

    slices = _slices_for(market)
    sizes = np.diff(market.start).repeat(slices)
    start = starts_of(sizes)
    row = rows_of(start)
    entry = by_place[np.arange(len(row)) - start[row] + market.start[row // slices]]
    sliced = market._replace(
        start=start, quota=market.quota[entry], priority=market.priority[entry], slices=slices
    )
    rows = np.arange(len(sizes))
    number = rows % slices * len(agent_order) + agent_order[rows // slices]
    first_in_tie = run_starts(row, tie[entry])
    held, full = _defer(sliced, number, first_in_tie)

    preferred = np.where(held[row] == np.arange(len(row)), 0, 1 + full[sliced.quota])
    order = np.argsort(3 * np.cumsum(first_in_tie) + preferred, kind="stable")
    return sliced._replace(quota=sliced.quota[order], priority=sliced.priority[order])


def _slices_for(market: Market) -> int:
    """Lottery numbers matter only where two applicants share a class. Slices are as fine as is cheap."""
    classes = market.quota * (int(market.priority.max()) + 1) + market.priority
    if (market.parent == NO_PARENT).all() and len(np.unique(classes)) == len(classes):
        return 1
    return next((slices for slices in (60, 12, 6, 2) if slices * len(classes) <= _MOST_ENTRIES), 1)


def _defer(market: Market, number: Ints, first_in_tie: Flags) -> tuple[Ints, Flags]:
    """Return each row's entry, and which quotas are full or inside a full one."""
    quotas, tie = len(market.seats), np.cumsum(first_in_tie) - 1
    ends = np.append(np.flatnonzero(first_in_tie), len(tie))
    standing = market.priority * len(number) + number[rows_of(market.start)]
    applicants = applicants_of(market, standing)
    run = _Run(
        standing,
        ends[tie],
        ends[tie + 1],
        np.full(len(number), _NOTHING),
        market.start[:-1].copy(),
        market.seats * market.slices,
        np.full(quotas, _DEAD),
        applicants.start[1:].copy(),
        *np.zeros((4, quotas), np.int64),
    )
    # The strongest go first. Under one priority for all, nobody is then displaced, and nobody could gain from
    # a further exchange within ties.
    rows = np.flatnonzero(np.diff(market.start))
    _propose_all(market, applicants, run, rows[standing[market.start[rows]].argsort()])
    return run.held, up_the_quotas(market, run.room)[0] == 0


@step
def _obstacle(market: Market, run: _Run, entry: int) -> int:
    """Return `_REJECTED`, or the innermost full quota on an entry's way, or `_NOTHING` if it has a seat."""
    quota, full = market.quota[entry], _NOTHING
    while quota != NO_PARENT:
        if run.standing[entry] >= run.bar[quota]:
            return wide(_REJECTED)
        if full == _NOTHING and run.room[quota] == 0:
            full = quota
        quota = market.parent[quota]
    return wide(full)


@step
def _move(market: Market, run: _Run, row: int, entry: int) -> None:
    for changed, change in ((wide(run.held[row]), 1), (entry, -1)):
        quota = NO_PARENT if changed == _NOTHING else market.quota[changed]
        while quota != NO_PARENT:
            run.room[quota] += change
            quota = market.parent[quota]
    run.held[row] = entry


@step
def _look_at_tie(
    market: Market, run: _Run, member: int, leaving: int, search: int, queued: int
) -> tuple[int, int]:
    """Return an entry of this tie that has a free seat, or queue the full quotas in the way."""
    for entry in range(run.tie_start[member], run.tie_stop[member]):
        quota = _obstacle(market, run, wide(entry))
        if quota == _NOTHING:
            return wide(entry), queued
        if quota != _REJECTED and run.seen[quota] < search:
            run.seen[quota], run.entered_by[quota], run.left_by[quota] = search, entry, leaving
            run.queue[queued], queued = quota, queued + 1
    return wide(_NOTHING), queued


@step
def _make_room(market: Market, applicants: Applicants, run: _Run, first: int, search: int) -> bool:
    """Seat a row in the tie that begins at `first`, if a chain of moves within ties allows it."""
    quota, taken = wide(_NOTHING), 0
    free, queued = _look_at_tie(market, run, first, quota, search, wide(0))
    while free == _NOTHING and taken < queued:
        quota, taken = wide(run.queue[taken]), taken + 1
        for position in range(applicants.start[quota], run.margin[quota]):
            entry = wide(applicants.entry[position])
            if run.held[applicants.row[entry]] == entry:
                free, queued = _look_at_tie(market, run, entry, quota, search, queued)
                if free != _NOTHING:
                    break
    if free == _NOTHING:
        for position in range(queued):
            run.seen[run.queue[position]] = _DEAD
        return False
    _move(market, run, wide(applicants.row[free]), free)
    while quota != _NOTHING:
        entry, quota = wide(run.entered_by[quota]), wide(run.left_by[quota])
        _move(market, run, wide(applicants.row[entry]), entry)
    return True


@step
def _displace(market: Market, applicants: Applicants, run: _Run, entry: int, quota: int) -> int:
    """Seat an entry in spite of a full quota, and return the row that the quota then rejects."""
    _move(market, run, wide(applicants.row[entry]), entry)
    while True:
        run.margin[quota] -= 1
        last = applicants.entry[run.margin[quota]]
        row, run.bar[quota] = wide(applicants.row[last]), run.standing[last]
        if run.held[row] == last:
            _move(market, run, row, wide(_NOTHING))
            return row


@kernel
def _propose_all(market: Market, applicants: Applicants, run: _Run, rows: Ints) -> None:
    search = 0
    for newcomer in rows:
        row = wide(newcomer)
        while run.tried[row] < market.start[row + 1]:
            entry, search = wide(run.tried[row]), search + 1
            if _make_room(market, applicants, run, entry, wide(search)):
                break
            stop = run.tie_stop[entry]
            while entry < stop and _obstacle(market, run, entry) == _REJECTED:
                entry += 1
            if entry < stop:
                row = _displace(market, applicants, run, entry, _obstacle(market, run, entry))
            else:
                run.tried[row] = stop
