"""The probability that an allocation is proportional, when each tie hides a uniformly random order.

An agent is due a share s of every prefix of their list. Whether they get it depends only on where their
own items fall within each tie, so the probability is a product of counts of placements (Li, Bei and Yan
2022, Theorems 3.1 and 4.1). Here they are counted held item by held item, against a deadline for each.
"""

from collections.abc import Iterator
from fractions import Fraction
from math import comb, inf, lgamma, log
from typing import Any, NamedTuple

import numpy as np

from fairlot.arrays import run_starts
from fairlot.audit.basic.holdings import holdings_of
from fairlot.audit.terms import Case

WEAK, STRONG = "weak-sd-proportional", "sd-proportional"


class Race(NamedTuple):
    """Within one tie of `size` places, the agent's t-th item must come by place `deadlines[t]`."""

    size: int
    deadlines: tuple[int, ...]


class Prospect(NamedTuple):
    """One agent is treated fairly if every race is won, or, if `inverted`, unless every race is won.

    Races that are always won are left out. `races` is None if one is always lost.
    """

    races: tuple[Race, ...] | None
    inverted: bool

    @property
    def settled(self) -> bool | None:
        """Whether the agent is treated fairly, if that does not depend on the hidden order."""
        return None if self.races else (self.races is None) == self.inverted


def prospects(case: Case, notion: str) -> Iterator[Prospect]:
    """Yield each agent's prospect on the lottery's one ticket."""
    problem, rows = case.problem, case.problem.preferences
    held = np.zeros(len(rows.item), np.int64)
    held[holdings_of(case).entry] = 1
    weights = problem.weight.tolist()
    copies, total_weight = int(problem.copies[0]), sum(weights)
    for agent, weight in enumerate(weights):
        row, share = rows.row(agent), Fraction(copies * weight, total_weight)
        ends = np.append(np.flatnonzero(run_starts(rows.rank[row])), row.stop - row.start)
        counts = np.append(0, held[row].cumsum())[ends]
        if share == 0:
            yield Prospect((), inverted=False)
        elif share >= 1 or len(ends) == 1:
            # Nobody holds two copies, so such a share can be matched at best. An empty list is due nothing.
            matched = len(ends) == 1 or (share == 1 and counts[-1] == ends[-1])
            yield Prospect(() if matched else None, inverted=False)
        elif notion == WEAK:
            yield Prospect(_never_ahead(share, ends, counts), inverted=True)
        else:
            yield Prospect(_never_behind(share, ends, counts), inverted=False)


def _ties_with_holdings(ends: Any, counts: Any) -> Iterator[tuple[int, int, int, int]]:
    """Yield the places before and through each tie, and the items held before and through it."""
    at = np.flatnonzero(np.diff(counts))
    return zip(
        *(column.tolist() for column in (ends[at], ends[at + 1], counts[at], counts[at + 1])), strict=True
    )


def _never_behind(share: Fraction, ends: Any, counts: Any) -> tuple[Race, ...] | None:
    """The t-th item must come no later than the first place k with k·s > t − 1."""
    if int(counts[-1]) < share * int(ends[-1]):
        return None
    top, bottom = share.as_integer_ratio()
    return _open_races(
        Race(end - begin, tuple(earlier * bottom // top + 1 - begin for earlier in range(before, through)))
        for begin, end, before, through in _ties_with_holdings(ends, counts)
    )


def _never_ahead(share: Fraction, ends: Any, counts: Any) -> tuple[Race, ...] | None:
    """The t-th item must come no sooner than the first place k with k·s ≥ t: a deadline, read backwards."""
    top, bottom = share.as_integer_ratio()
    return _open_races(
        Race(end - begin, tuple(end + 1 + (-nth * bottom // top) for nth in range(through, before, -1)))
        for begin, end, before, through in _ties_with_holdings(ends, counts)
    )


def _open_races(races: Iterator[Race]) -> tuple[Race, ...] | None:
    kept = []
    for size, deadlines in races:
        if any(deadline <= earlier for earlier, deadline in enumerate(deadlines)):
            return None
        last_places = range(size - len(deadlines) + 1, size + 1)
        if (binding := tuple(map(min, deadlines, last_places))) != tuple(last_places):
            kept.append(Race(size, binding))
    return tuple(kept)


def cost(prospect: Prospect) -> int:
    """Return the number of additions that its probability takes."""
    return sum(due - earlier for race in prospect.races or () for earlier, due in enumerate(race.deadlines))


def exactly(prospect: Prospect) -> Fraction:
    all_won = Fraction(prospect.races is not None)
    for race in prospect.races or ():
        all_won *= Fraction(_placements(race, np.add, 0, 1), comb(race.size, len(race.deadlines)))
    return 1 - all_won if prospect.inverted else all_won


def logarithm(prospect: Prospect) -> float:
    """Return the probability's natural logarithm, in floating point."""
    all_won = -inf if prospect.races is None else 0.0
    for race in prospect.races or ():
        held = len(race.deadlines)
        every = lgamma(race.size + 1) - lgamma(held + 1) - lgamma(race.size - held + 1)
        all_won += min(0.0, _placements(race, np.logaddexp, -inf, 0.0) - every)
    if not prospect.inverted:
        return all_won
    return log(-np.expm1(all_won)) if all_won else -inf


def _placements(race: Race, add: np.ufunc, zero: float, one: float) -> Any:
    """Count the placements that meet every deadline, in whole numbers or in logarithms.

    `ways[g]` counts those of the items so far in which the latest has g other items before it.
    """
    ways = np.array([one], object if isinstance(one, int) else np.float64)
    for earlier, deadline in enumerate(race.deadlines):
        ways = add.accumulate(np.append(ways, np.full(deadline - earlier - len(ways), zero, ways.dtype)))
    return add.reduce(ways)
