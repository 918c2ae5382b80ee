"""The periods of a rotation, swaps within them, and the ledger that they add up to."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import orjson

from fairlot.documents import dump_json
from fairlot.errors import ProblemError, quote
from fairlot.problem import parse_problem
from fairlot.problem.fields import Names
from fairlot.result import Allocation
from fairlot.rotation.ledger import UNIT, Ledger
from fairlot.rotation.periods import without
from fairlot_worker.refusals import Refusal
from fairlot_worker.rotations import records
from fairlot_worker.rotations.records import Rotation
from fairlot_worker.store import Page, Store, unpack
from fairlot_worker.timestamps import timestamp

_PERIODS_AT_ONCE = 100


@dataclass(frozen=True)
class Period:
    fields: dict[str, Any]
    """As the API shows it."""
    terms: str
    """Which of the rotation's terms it was opened under."""

    @property
    def id(self) -> str:
        return f"{self.fields['rotation']}/{self.number}"

    @property
    def number(self) -> int:
        return int(self.fields["number"])

    @property
    def ended(self) -> bool:
        return bool(self.fields["status"] != "queued")


def read(store: Store, rotation: Rotation, numbers: Iterable[int]) -> list[Period]:
    wanted, found = list(numbers), []
    for first in range(0, len(wanted), _PERIODS_AT_ONCE):
        found += store.run(
            "rotations/read_periods", id=rotation.id, numbers=wanted[first : first + _PERIODS_AT_ONCE]
        )
    return [Period(orjson.loads(fields), terms.decode()) for terms, fields in found]


def get(store: Store, rotation: Rotation, number: int) -> Period:
    if not 0 < number < 2**31 or not (found := read(store, rotation, [number])):
        raise Refusal("not-found", "The rotation has no period with this number.")
    return found[0]


def oldest(store: Store, rotation: Rotation, cursor: str | None = None, limit: int = 50) -> Page[Period]:
    """Return the periods that follow number `cursor`."""
    before, total = int(cursor or 0), int(rotation.record["periods"])
    last = min(before + limit, total)
    return Page(read(store, rotation, range(before + 1, last + 1)), str(last) if last < total else None)


def recent(store: Store, rotation: Rotation) -> list[Period]:
    """Return the last hundred periods that were solved, oldest first."""
    return read(store, rotation, map(int, reversed(store.redis.lrange(rotation.key("recent"), 0, -1))))


def result_json(store: Store, rotation: Rotation, period: Period) -> bytes:
    """Return the result as it was computed. Swaps do not change it."""
    stored = store.redis.hget(rotation.key("results"), _solved(period).number)
    if stored is None:
        raise Refusal.missing("rotation")
    return unpack(stored)


def problem_json(store: Store, rotation: Rotation, period: Period) -> bytes:
    """Return the problem that the result is for: that of the time, without those who were away."""
    problem = parse_problem(records.terms(store, rotation, _solved(period).terms)["problem"])
    return dump_json(without(problem, period.fields["absent"]).to_dict())


def _solved(period: Period) -> Period:
    if (status := period.fields["status"]) != "succeeded":
        raise Refusal("conflict", f"Period {period.number} has no allocation: its status is {status}.")
    return period


def ledger(store: Store, rotation: Rotation) -> Ledger:
    stored = store.redis.get(rotation.key("ledger"))
    if stored is None:
        raise Refusal.missing("rotation")
    return Ledger.from_dict(orjson.loads(stored))


def statement(store: Store, rotation: Rotation, agents: Iterable[str] | None = None) -> dict[str, Any]:
    """Return the fair share, count and debt of these agents, or of all: in total, and for each item."""
    books = ledger(store, rotation)
    problem = records.terms(store, rotation)["problem"]
    items = [item if isinstance(item, str) else item["name"] for item in problem["items"]]

    def entry(share: int, count: int) -> dict[str, float]:
        return {"share": round(share / UNIT, 6), "count": count, "debt": round(share / UNIT - count, 6) + 0}

    accounts = {}
    for agent in records.agents_of(problem) if agents is None else agents:
        share, count = books.share.get(agent, {}), books.count.get(agent, {})
        lines = {item: entry(share.get(item, 0), count.get(item, 0)) for item in (*items, *share, *count)}
        accounts[agent] = {"load": entry(sum(share.values()), sum(count.values())), "items": lines}
    return {"periods": books.periods, "agents": accounts}


def swap(
    store: Store,
    rotation: Rotation,
    number: int,
    agent: str,
    other: str,
    gives: Sequence[str] | None = None,
    takes: Sequence[str] | None = None,
) -> Period:
    """Record that `agent` gave these items to `other`, and took those. With neither, they traded everything.

    The ledger counts what each really did, so later periods make up for it as far as the shares allow.
    """
    while True:
        # The version is read first: whatever changes after it, the script turns this attempt down.
        rotation = records.reload(store, rotation)
        period, books = _solved(get(store, rotation, number)), ledger(store, rotation)
        problem = records.terms(store, rotation)["problem"]
        try:
            agreed = _agreement(problem, period.fields["allocation"], agent, other, gives, takes)
        except ProblemError as error:
            raise Refusal.of(error, "invalid-request") from None
        allocation: Allocation = dict(period.fields["allocation"])
        for giver, taker, items in _handovers(agreed):
            if not Counter(items) <= Counter(books.count.get(giver, {})):
                raise Refusal(
                    "conflict", f"{quote(giver)} has left since, and that period's account is closed."
                )
            allocation[giver] = list((Counter(allocation.get(giver, ())) - Counter(items)).elements())
            allocation[taker] = [*allocation.get(taker, ()), *items]
            books = books.moved(giver, taker, items)
        if int(store.redis.lindex(rotation.key("recent"), 0) or 0) == number:
            books = replace(books, last=allocation)
        if store.run(
            "rotations/swap",
            id=rotation.id,
            ledger_version=rotation.record["ledger_version"],
            number=number,
            allocation=dump_json(allocation),
            swaps=dump_json([*period.fields["swaps"], {**agreed, "recorded_at": timestamp(store.now())}]),
            ledger=dump_json(books.to_dict()),
        ):
            return get(store, rotation, number)


def _handovers(swap: Mapping[str, Any]) -> list[tuple[str, str, list[str]]]:
    return [(swap["agent"], swap["other"], swap["gives"]), (swap["other"], swap["agent"], swap["takes"])]


def _agreement(
    problem: Mapping[str, Any],
    allocation: Allocation,
    agent: str,
    other: str,
    gives: Sequence[str] | None,
    takes: Sequence[str] | None,
) -> dict[str, Any]:
    """Return the swap in full, if both are members, hold what they give, and may have what they get."""
    names = Names(records.agents_of(problem), "agent")
    first, second = names.find(agent, "agent"), names.find(other, "other")
    agent, other = names.names[first], names.names[second]
    if agent == other:
        raise ProblemError("other", "a swap is between two different people.")
    if gives is None and takes is None:
        gives, takes = allocation.get(agent), allocation.get(other)
    if not gives and not takes:
        raise ProblemError("gives", "nothing would change hands. Name an item in gives or in takes.")
    agreed = {"agent": agent, "other": other, "gives": list(gives or ()), "takes": list(takes or ())}
    for place, (giver, taker, items) in zip(("gives", "takes"), _handovers(agreed), strict=True):
        for item in Counter(items) - Counter(allocation.get(giver, ())):
            raise ProblemError(place, f"{quote(giver)} does not have {quote(item)} to give in this period.")
        for item in problem["agents"][names.index[taker]].get("forbidden", ()):
            if item in items:
                raise ProblemError(place, f"{quote(item)} is forbidden to {quote(taker)}.")
    return agreed
