"""What a balanced period is chosen from, as its result's options record it."""

import hashlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fairlot.arrays import Ints
from fairlot.errors import ProblemError
from fairlot.lottery import TOLERANCE, Shares
from fairlot.lottery.spans import TICKET_BOUND
from fairlot.problem import Problem
from fairlot.problem.fields import read_count, read_list, read_object, read_text
from fairlot.rotation.ledger import Ledger

_COLUMNS = ("agent", "item", "amount")


class Basis(NamedTuple):
    shares: Shares
    """One period's fair shares, sorted by agent and item."""
    tolerance: float
    ledger: Ledger
    seed: str

    def lots(self) -> Ints:
        """Return a number for each share: the next three bytes of the seed's SHAKE-256, big-endian."""
        stream = hashlib.shake_256(self.seed.encode()).digest(3 * len(self.shares.agent))
        lots: Ints = np.frombuffer(stream, np.uint8).reshape(-1, 3) @ np.array([2**16, 2**8, 1])
        return lots

    def to_options(self) -> dict[str, Any]:
        columns = {name: getattr(self.shares, name).tolist() for name in _COLUMNS}
        return {
            "shares": {"tickets": self.shares.tickets, "exact": self.tolerance == 0, **columns},
            "ledger": self.ledger.to_dict(),
            "tie_break": {"seed": self.seed},
        }

    @classmethod
    def from_options(cls, options: Mapping[str, Any], problem: Problem) -> "Basis":
        """Raises `ProblemError` unless the options are well formed, for this problem."""
        given = read_object(options.get("shares"), "options.shares", ("tickets", "exact", *_COLUMNS))
        tickets = read_count(given.get("tickets") or 0, "options.shares.tickets", 0, 1, TICKET_BOUND - 1)
        bounds = (len(problem.agents), len(problem.items), 2**62)
        agent, item, amount = (_column(given, *column) for column in zip(_COLUMNS, bounds, strict=True))
        if not len(agent) == len(item) == len(amount) or (np.diff(agent * bounds[1] + item) <= 0).any():
            raise ProblemError(
                "options.shares", "the columns must be equally long, and sorted by agent and item."
            )
        tie_break = read_object(options.get("tie_break"), "options.tie_break", ("seed",))
        return cls(
            Shares(agent, item, amount, tickets),
            0 if given.get("exact") is True else TOLERANCE,
            Ledger.from_dict(options.get("ledger"), "options.ledger"),
            read_text(tie_break.get("seed"), "options.tie_break.seed"),
        )


def _column(shares: Mapping[str, Any], name: str, bound: int) -> Ints:
    place = f"options.shares.{name}"
    numbers = read_list(shares.get(name), place)
    if not all(type(number) is int and 0 <= number < bound for number in numbers):
        raise ProblemError(place, f"expected whole numbers from 0 to {bound - 1:,}.")
    return np.array(numbers, np.int64)
