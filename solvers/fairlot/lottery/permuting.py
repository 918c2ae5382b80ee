"""Pass bundles round among interchangeable agents, so that their odds are equal."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from fairlot.arrays import Ints, row_starts, run_starts
from fairlot.limits import Limits
from fairlot.lottery.spans import EXACT_TICKETS, TOLERANCE, Lottery

_Spans = tuple[Ints, Ints, Ints, Ints, Ints]
"""Agent, item, which of the agent's copies of it, start and stop."""


def rotate_bundles(lottery: Lottery, groups: Sequence[Ints]) -> tuple[Lottery, float]:
    """Return a lottery in which the agents of each group share out their bundles, and its tolerance.

    A group of k stands in a circle, sorted by bundle. The tickets of each outcome are cut into k equal
    parts, and on part j everyone holds the bundle of the agent j places further on. So the first ticket
    of each outcome is as it was. A lottery in which nobody's bundle would change is returned as it is.
    """
    ends = lottery.boundaries.tolist()
    outcomes = [_Outcome(lottery, ticket, groups) for ticket in ends[:-1]]
    parts = math.lcm(*{len(circle) for outcome in outcomes for circle in outcome.circles})
    if parts == 1:
        return lottery, 0
    scale = min(parts, max(EXACT_TICKETS // lottery.tickets, 1))
    pieces = [
        piece
        for outcome, start, stop in zip(outcomes, ends, ends[1:], strict=False)
        for piece in outcome.spans(start * scale, stop * scale)
    ]
    return _joined(pieces, lottery.tickets * scale), 0 if scale == parts else TOLERANCE


class _Outcome:
    """The allocation on one ticket, and the circles in which its bundles go round."""

    def __init__(self, lottery: Lottery, ticket: int, groups: Sequence[Ints]) -> None:
        self.agent, self.item = lottery.holdings(ticket)
        held = np.arange(len(self.agent))
        self.copy = held - np.maximum.accumulate(held * run_starts(self.agent, self.item))
        self.start = row_starts(self.agent, 1 + max((int(group.max()) for group in groups), default=0))
        start, items = self.start.tolist(), self.item.tolist()
        self.circles = []
        for group in groups:
            bundles = sorted((items[start[agent] : start[agent + 1]], agent) for agent in group.tolist())
            if bundles[0][0] != bundles[-1][0]:
                self.circles.append(np.array([agent for _, agent in bundles]))

    def spans(self, start: int, stop: int) -> Iterator[_Spans]:
        kept = ~np.isin(self.agent, np.concatenate([self.agent[:0], *self.circles]))
        whole = np.ones(np.count_nonzero(kept), np.int64)
        yield self.agent[kept], self.item[kept], self.copy[kept], start * whole, stop * whole
        for circle in self.circles:
            size = len(circle)
            item, copy, first, after = self._arcs(circle)
            Limits.from_environment().enforce("entries", size * len(item), "options.draw_ties", "spans")
            # An agent's place is subtracted from an arc, which may then begin before part 0 and wrap round.
            place = np.arange(size)[:, None]
            for turn in (0, size):
                begin, end = (np.clip(edge - place + turn, 0, size) for edge in (first, after))
                member, arc = np.nonzero(begin < end)
                # At most 10**12 tickets times the number of agents, which is within 64 bits.
                low, high = (start + part[member, arc] * (stop - start) // size for part in (begin, end))
                yield circle[member], item[arc], copy[arc], low, high

    def _arcs(self, circle: Ints) -> tuple[Ints, Ints, Ints, Ints]:
        """Return each run of neighbours who hold a copy of one item: item, copy, first place and end."""
        sizes = self.start[circle + 1] - self.start[circle]
        place = np.arange(len(circle)).repeat(sizes)
        held = np.arange(len(place)) + (self.start[circle] - (np.cumsum(sizes) - sizes))[place]
        order = np.lexsort((place, self.copy[held], self.item[held]))
        item, copy, place = self.item[held][order], self.copy[held][order], place[order]
        first = np.flatnonzero(run_starts(item, copy, place - np.arange(len(place))))
        return item[first], copy[first], place[first], place[first] + np.diff(first, append=len(place))


def _joined(pieces: list[_Spans], tickets: int) -> Lottery:
    """Make one span of those that follow each other without a gap."""
    agent, item, copy, start, stop = (np.concatenate(column) for column in zip(*pieces, strict=True))
    order = np.lexsort((start, copy, item, agent))
    order = order[(start < stop)[order]]
    agent, item, copy, start, stop = agent[order], item[order], copy[order], start[order], stop[order]
    opens = run_starts(agent, item, copy)
    opens[1:] |= start[1:] != stop[:-1]
    agent, item, start, stop = agent[opens], item[opens], start[opens], stop[np.roll(opens, -1)]
    order = np.lexsort((start, item, agent)) if copy.any() else np.arange(len(agent))
    return Lottery(tickets, agent[order], item[order], start[order], stop[order])
