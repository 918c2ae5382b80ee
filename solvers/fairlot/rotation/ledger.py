"""For each agent, the fair share so far and what was really received: of each item, and of the effort."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from fairlot.errors import ProblemError, quote
from fairlot.problem import Problem
from fairlot.problem.constraints.load import loads_of
from fairlot.problem.fields import read_count, read_list, read_object, read_text

UNIT = 232_792_560
"""One item, in the ledger's whole numbers. Every team size up to 22 divides it, so even shares are exact."""

_MOST = 2**53 - 1
_FIELDS = ("unit", "periods", "share", "count", "last")
_OPTIONAL = ("effort", "waits", "turns", "undone")

Table = Mapping[str, Mapping[str, int]]
Lists = Mapping[str, list[str]]
Efforts = Mapping[str, int]
"""Each item's load, in units of 1 / UNIT."""


def credit(amount: int, tickets: int) -> int:
    """Return a share of `amount / tickets` in the ledger's units, to the nearest."""
    return (2 * amount * UNIT + tickets) // (2 * tickets)


def efforts_of(problem: Problem) -> Efforts:
    load = loads_of(problem)
    return {
        name: credit(whole, load.scale) for name, whole in zip(problem.items, load.item.tolist(), strict=True)
    }


@dataclass(frozen=True)
class Ledger:
    """It goes by names, so it carries over when agents and items change. A missing entry is 0.

    A *debt* is the share minus the count: above 0, the agent is due more of the item.
    """

    periods: int = 0
    share: Table = field(default_factory=dict)
    """In units of 1 / UNIT."""
    count: Table = field(default_factory=dict)
    last: Lists = field(default_factory=dict)
    """The latest period's allocation."""
    effort: Table = field(default_factory=dict)
    """Each agent's `share` and `done`, in units of 1 / UNIT. It is left out while it only sums the above."""
    waits: Mapping[str, int] = field(default_factory=dict)
    """For each rare item, the periods before its next."""
    turns: Lists = field(default_factory=dict)
    """For each item that leads a fixed order, the agents from the one whose turn is next."""
    undone: Lists = field(default_factory=dict)
    """If only ticks count: what is not yet ticked of the latest period."""

    def debts(self, agent: str) -> dict[str, int]:
        debts = dict(self.share.get(agent, {}))
        for item, times in self.count.get(agent, {}).items():
            debts[item] = debts.get(item, 0) - times * UNIT
        return debts

    def effort_of(self, agent: str) -> tuple[int, int]:
        """Return the agent's fair share of the effort so far, and their own effort."""
        if (account := self.effort.get(agent)) is not None:
            return account.get("share", 0), account.get("done", 0)
        return sum(self.share.get(agent, {}).values()), UNIT * sum(self.count.get(agent, {}).values())

    def drift(self) -> float:
        """Return how far the furthest count of an item, or total count, is from its fair share."""
        rows = [self.debts(agent).values() for agent in {*self.share, *self.count}]
        return max((abs(debt) for row in rows for debt in (sum(row), *row)), default=0) / UNIT

    def after(self, credits: Table, allocation: Lists, efforts: Efforts, counted: bool = True) -> "Ledger":
        """Enter a period. Whoever was away is in neither table, and so stays as they were.

        Unless it is `counted`, an item and its effort are entered only when it is `ticked`.
        """
        received = {agent: Counter(items if counted else ()) for agent, items in allocation.items()}
        effort = self.effort
        if effort or not counted or any(load != UNIT for load in efforts.values()):
            effort = self._with_effort(
                {
                    agent: {
                        "share": counted * _worth(credits.get(agent, {}), efforts) // UNIT,
                        "done": _worth(times, efforts),
                    }
                    for agent, times in received.items()
                }
            )
        return replace(
            self,
            periods=self.periods + 1,
            share=_sum(self.share, credits),
            count=_sum(self.count, received),
            last=allocation,
            effort=effort,
            undone={} if counted else {agent: items for agent, items in allocation.items() if items},
        )

    def ticked(
        self, agent: str, item: str, effort: int, parts: Mapping[str, int], times: int = 1
    ) -> "Ledger":
        """Enter an item as done, or with `times` of -1 take that back.

        Its effort is shared out by `parts` only now, so fair shares are of the work that was really done.
        """
        total = sum(parts.values())
        change = {name: {"share": times * (effort * part // total)} for name, part in parts.items()}
        change.setdefault(agent, {})["done"] = times * effort
        return replace(self, count=_sum(self.count, {agent: {item: times}}), effort=self._with_effort(change))

    def moved(self, giver: str, taker: str, items: Iterable[str], efforts: Efforts) -> "Ledger":
        """Count these items for the one who in the end took them."""
        times = Counter(items)
        change = {giver: {item: -n for item, n in times.items()}, taker: times}
        worth = _worth(times, efforts)
        effort = self.effort and self._with_effort({giver: {"done": -worth}, taker: {"done": worth}})
        return replace(self, count=_sum(self.count, change), effort=effort)

    def _with_effort(self, change: Table) -> Table:
        opened = {
            agent: dict(zip(("share", "done"), self.effort_of(agent), strict=True))
            for agent in change
            if agent not in self.effort
        }
        return _sum({**self.effort, **opened}, change)

    def of_only(self, agents: Collection[str]) -> "Ledger":
        """Close the accounts of those who have left. The effort that they owed falls on the others."""
        kept: dict[str, Any] = {
            name: {agent: row for agent, row in getattr(self, name).items() if agent in agents}
            for name in ("share", "count", "last", "effort")
        }
        leavers = map(self.effort_of, self.effort.keys() - kept["effort"].keys())
        if (owed := sum(share - done for share, done in leavers)) and (staying := kept["effort"]):
            kept["effort"] = _sum(staying, {agent: {"share": owed // len(staying)} for agent in staying})
        return replace(self, **kept)

    def renamed(self, agents: Mapping[str, str], items: Mapping[str, str]) -> "Ledger":
        """Give these agents and items new names. What the ledger had under a new name is dropped."""
        share, count = (
            {agent: rekeyed(row, items) for agent, row in rekeyed(table, agents).items()}
            for table in (self.share, self.count)
        )
        return Ledger(
            self.periods,
            share,
            count,
            last=renamed_lists(self.last, agents, items),
            effort=rekeyed(self.effort, agents),
            waits=rekeyed(self.waits, items),
            turns=renamed_lists(self.turns, items, agents),
            undone=renamed_lists(self.undone, agents, items),
        )

    def to_dict(self) -> dict[str, Any]:
        always = {name: getattr(self, name) for name in _FIELDS[1:]}
        return {"unit": UNIT, **always, **{name: held for name in _OPTIONAL if (held := getattr(self, name))}}

    @classmethod
    def from_dict(cls, document: object, place: str = "ledger") -> "Ledger":
        fields = read_object(document, place, (*_FIELDS, *_OPTIONAL))
        if fields.get("unit") != UNIT:
            raise ProblemError(f"{place}.unit", f"expected {UNIT}, but found {quote(fields.get('unit'))}.")
        return cls(
            read_count(fields.get("periods"), f"{place}.periods", 0),
            _read_table(fields.get("share"), f"{place}.share"),
            _read_table(fields.get("count"), f"{place}.count"),
            _read_lists(fields.get("last"), f"{place}.last"),
            _read_table(fields.get("effort", {}), f"{place}.effort", least=-_MOST),
            _read_table({"waits": fields.get("waits", {})}, place)["waits"],
            _read_lists(fields.get("turns", {}), f"{place}.turns"),
            _read_lists(fields.get("undone", {}), f"{place}.undone"),
        )


def rekeyed(table: Mapping[str, Any], names: Mapping[str, str]) -> dict[str, Any]:
    taken = set(names.values())
    return {names.get(name, name): row for name, row in table.items() if name in names or name not in taken}


def renamed_lists(lists: Lists, keys: Mapping[str, str], members: Mapping[str, str]) -> dict[str, list[str]]:
    return {key: [members.get(name, name) for name in row] for key, row in rekeyed(lists, keys).items()}


def _worth(times: Mapping[str, int], efforts: Efforts) -> int:
    return sum(count * efforts[item] for item, count in times.items())


def _sum(table: Table, change: Table) -> Table:
    total = dict(table)
    for agent, amounts in change.items():
        total[agent] = row = dict(table.get(agent, {}))
        for item, amount in amounts.items():
            row[item] = row.get(item, 0) + amount
    return total


def _read_lists(given: object, place: str) -> Lists:
    lists = read_object(given, place).items()
    return {key: [read_text(name, place) for name in read_list(row, place)] for key, row in lists}


def _read_table(given: object, place: str, least: int = 0) -> Table:
    table = read_object(given, place)
    for agent, row in table.items():
        if not all(
            type(entry) is int and least <= entry <= _MOST for entry in read_object(row, place).values()
        ):
            raise ProblemError(f"{place}[{quote(agent)}]", "expected whole numbers from 0 to 2**53 - 1.")
    return table
