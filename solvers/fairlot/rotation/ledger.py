"""For each agent and item, the fair share so far and the times received."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from fairlot.errors import ProblemError, quote
from fairlot.problem.fields import read_count, read_list, read_object, read_text

UNIT = 232_792_560
"""One item, in the ledger's whole numbers. Every team size up to 22 divides it, so even shares are exact."""

_MOST = 2**53 - 1
_FIELDS = ("unit", "periods", "share", "count", "last")

Table = Mapping[str, Mapping[str, int]]


def credit(amount: int, tickets: int) -> int:
    """Return a share of `amount / tickets` in the ledger's units, to the nearest."""
    return (2 * amount * UNIT + tickets) // (2 * tickets)


@dataclass(frozen=True)
class Ledger:
    """It goes by names, so it carries over when agents and items change. A missing entry is 0.

    A *debt* is the share minus the count: above 0, the agent is due more of the item.
    """

    periods: int = 0
    share: Table = field(default_factory=dict)
    """In units of 1 / UNIT."""
    count: Table = field(default_factory=dict)
    last: Mapping[str, list[str]] = field(default_factory=dict)
    """The latest period's allocation."""

    def debts(self, agent: str) -> dict[str, int]:
        debts = dict(self.share.get(agent, {}))
        for item, times in self.count.get(agent, {}).items():
            debts[item] = debts.get(item, 0) - times * UNIT
        return debts

    def drift(self) -> float:
        """Return how far the furthest count of an item, or total load, is from its fair share."""
        rows = [self.debts(agent).values() for agent in {*self.share, *self.count}]
        return max((abs(debt) for row in rows for debt in (sum(row), *row)), default=0) / UNIT

    def after(self, credits: Table, allocation: Mapping[str, list[str]]) -> "Ledger":
        """Enter a period. Whoever was away is in neither argument, and so stays as they were."""
        received = {agent: Counter(items) for agent, items in allocation.items()}
        return Ledger(self.periods + 1, _sum(self.share, credits), _sum(self.count, received), allocation)

    def of_only(self, agents: Collection[str]) -> "Ledger":
        """Close the accounts of those who have left."""
        share, count = (
            {a: row for a, row in table.items() if a in agents} for table in (self.share, self.count)
        )
        return Ledger(self.periods, share, count, {a: held for a, held in self.last.items() if a in agents})

    def moved(self, giver: str, taker: str, items: Iterable[str]) -> "Ledger":
        """Count these items for the one who in the end took them."""
        times = Counter(items)
        change = {giver: {item: -n for item, n in times.items()}, taker: times}
        return replace(self, count=_sum(self.count, change))

    def to_dict(self) -> dict[str, Any]:
        return {
            "unit": UNIT,
            "periods": self.periods,
            "share": self.share,
            "count": self.count,
            "last": self.last,
        }

    @classmethod
    def from_dict(cls, document: object, place: str = "ledger") -> "Ledger":
        fields = read_object(document, place, _FIELDS)
        if fields.get("unit") != UNIT:
            raise ProblemError(f"{place}.unit", f"expected {UNIT}, but found {quote(fields.get('unit'))}.")
        last = {
            agent: [read_text(item, f"{place}.last") for item in read_list(held, f"{place}.last")]
            for agent, held in read_object(fields.get("last"), f"{place}.last").items()
        }
        return cls(
            read_count(fields.get("periods"), f"{place}.periods", 0),
            _read_table(fields.get("share"), f"{place}.share"),
            _read_table(fields.get("count"), f"{place}.count"),
            last,
        )


def _sum(table: Table, change: Table) -> Table:
    total = dict(table)
    for agent, amounts in change.items():
        total[agent] = row = dict(table.get(agent, {}))
        for item, amount in amounts.items():
            row[item] = row.get(item, 0) + amount
    return total


def _read_table(given: object, place: str) -> Table:
    table = read_object(given, place)
    for agent, row in table.items():
        if not all(type(entry) is int and 0 <= entry <= _MOST for entry in read_object(row, place).values()):
            raise ProblemError(f"{place}[{quote(agent)}]", "expected whole numbers from 0 to 2**53 - 1.")
    return table
