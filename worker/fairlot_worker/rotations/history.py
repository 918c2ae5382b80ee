"""The periods of a rotation, and the ledger that they add up to."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import orjson

from fairlot.documents import dump_json
from fairlot.problem import parse_problem
from fairlot.rotation.ledger import UNIT, Ledger
from fairlot.rotation.occasion import Occasion, problem_on
from fairlot_worker.refusals import Refusal
from fairlot_worker.rotations import records
from fairlot_worker.rotations.records import Rotation
from fairlot_worker.rotations.renames import combined
from fairlot_worker.store import Page, Store, unpack
from fairlot_worker.timestamps import timestamp

Bundles = Mapping[str, Sequence[str]]

_PERIODS_AT_ONCE = 100


@dataclass(frozen=True)
class Period:
    fields: dict[str, Any]
    """As the API shows it, under today's names."""
    terms: str
    """Which of the rotation's terms it was opened under."""
    occasion: Occasion
    """How its problem differed from that of its terms, under the names of its time."""
    days_away: Mapping[str, list[str]]

    @property
    def id(self) -> str:
        return f"{self.fields['rotation']}/{self.number}"

    @property
    def number(self) -> int:
        return int(self.fields["number"])

    @property
    def ended(self) -> bool:
        return bool(self.fields["status"] != "queued")

    def undone(self, agent: str) -> list[str]:
        return undone(self.fields["allocation"] or {}, self.fields["done"], agent)


def read(store: Store, rotation: Rotation, numbers: Iterable[int]) -> list[Period]:
    wanted, found = list(numbers), []
    for first in range(0, len(wanted), _PERIODS_AT_ONCE):
        found += store.run(
            "rotations/read_periods", id=rotation.id, numbers=wanted[first : first + _PERIODS_AT_ONCE]
        )
    return [_period(rotation, terms.decode(), *map(orjson.loads, parts)) for terms, *parts in found]


def _period(
    rotation: Rotation,
    terms: str,
    fields: dict[str, Any],
    occasion: dict[str, Any],
    days_away: dict[str, list[str]],
    named: int | None,
) -> Period:
    """`named` counts the renames that came before the latest swap, tick or offer, if there was one."""
    period = Period(fields, terms, Occasion.stored(fields["absent"], occasion), days_away)
    if rotation.renames:
        names = rotation.since_period(period.number)
        fields["absent"], fields["carried"] = (
            [*map(names.agent, fields["absent"])],
            names.bundles(fields["carried"]),
        )
        names = names if named is None else combined(rotation.renames[named:])
        for name in ("allocation", "done"):
            fields[name] = fields[name] and names.bundles(fields[name])
        for name in ("swaps", "offers"):
            fields[name] = list(map(names.trade, fields[name]))
    return period


def running(store: Store, rotation: Rotation) -> Period | None:
    """Return the latest period, if it has an allocation and has not ended."""
    for period in read(store, rotation, [int(rotation.record["periods"])]):
        if period.fields["status"] == "succeeded" and timestamp(store.now()) < period.fields["ends_at"]:
            return period
    return None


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


def to_hand_on(store: Store, rotation: Rotation, period: Period) -> dict[str, list[str]]:
    """Return what is not yet done by those who are away for some of the rest of the period."""
    away = sorted(rotation.away_in(period.fields, store.now()))
    return {agent: items for agent in away if (items := period.undone(agent))}


def result_json(store: Store, rotation: Rotation, period: Period) -> bytes:
    """Return the result as it was computed. Swaps do not change it."""
    stored = store.redis.hget(rotation.key("results"), solved(period).number)
    if stored is None:
        raise Refusal.missing("rotation")
    return unpack(stored)


def problem_json(store: Store, rotation: Rotation, period: Period) -> bytes:
    """Return the problem that the result is for: as it was in that period, under the names of the time."""
    problem = parse_problem(records.terms(store, rotation, solved(period).terms)["problem"])
    return dump_json(problem_on(problem, period.occasion).to_dict())


def solved(period: Period) -> Period:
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
    items = records.items_of(problem)

    def entry(share: int, count: int) -> dict[str, float]:
        return {"share": round(share / UNIT, 6), "count": count, "debt": round(share / UNIT - count, 6) + 0}

    accounts, efforts = {}, {}
    for agent in records.agents_of(problem) if agents is None else agents:
        share, count = books.share.get(agent, {}), books.count.get(agent, {})
        lines = {item: entry(share.get(item, 0), count.get(item, 0)) for item in (*items, *share, *count)}
        fair, done = (round(figure / UNIT, 6) for figure in books.effort_of(agent))
        efforts[agent] = {"share": fair, "done": done, "debt": round(fair - done, 6) + 0}
        total = entry(sum(share.values()), sum(count.values()))
        accounts[agent] = {"load": total, "items": lines}
    return {"periods": books.periods, "agents": accounts, "effort": efforts}


def undone(allocation: Bundles, done: Bundles, agent: str) -> list[str]:
    return list((Counter(allocation.get(agent, ())) - Counter(done.get(agent, ()))).elements())
