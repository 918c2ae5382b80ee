"""A lottery as a line of equally likely tickets, and its odds."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints, run_starts

EXACT_TICKETS = 10**12
"""Odds whose common denominator is at most this are given exactly."""
TOLERANCE = 1e-9
"""How far other odds may be from the exact ones."""
TICKET_BOUND = 2**53
"""Ticket numbers stay below this, so that every JSON parser holds them."""


class Shares(NamedTuple):
    """A fractional allocation: `agent[k]` gets `amount[k] / tickets` copies of `item[k]`. No pair repeats."""

    agent: Ints
    item: Ints
    amount: Ints
    tickets: int


@dataclass(frozen=True, eq=False)
class Lottery:
    """On tickets `start[k] <= t < stop[k]`, `agent[k]` holds one copy of `item[k]`.

    Spans are sorted by agent, item and start.
    """

    tickets: int
    agent: Ints
    item: Ints
    start: Ints
    stop: Ints

    @classmethod
    def certain(cls, agent: Ints | Sequence[int], item: Ints | Sequence[int]) -> "Lottery":
        """Return the lottery of one ticket, on which `agent[k]` holds a copy of `item[k]`."""
        agents, items = np.asarray(agent, np.int64), np.asarray(item, np.int64)
        order = np.lexsort((items, agents))
        return cls(1, agents[order], items[order], np.zeros_like(agents), np.ones_like(agents))

    def holdings(self, ticket: int) -> tuple[Ints, Ints]:
        """Return the agent and the item of each copy that is held on this ticket."""
        held = (self.start <= ticket) & (ticket < self.stop)
        return self.agent[held], self.item[held]

    @cached_property
    def shares(self) -> Shares:
        """The expected holdings, sorted by agent and item."""
        first = run_starts(self.agent, self.item).nonzero()[0]
        amount = np.add.reduceat(self.stop - self.start, first) if len(first) else first
        return Shares(self.agent[first], self.item[first], amount, self.tickets)

    @cached_property
    def boundaries(self) -> Ints:
        """The first ticket of each outcome, and then `tickets`."""
        ends = np.sort(np.concatenate((self.start, self.stop, [0, self.tickets])))
        return ends[run_starts(ends)]

    def columns(self) -> dict[str, Ints]:
        return {"agent": self.agent, "item": self.item, "start": self.start, "stop": self.stop}
