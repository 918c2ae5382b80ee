"""A rotation's record at one moment, and reading it from the store."""

from collections.abc import Mapping
from datetime import UTC, date, datetime
from functools import cached_property
from typing import Any, Literal

import orjson

from fairlot.documents import load_json
from fairlot.rotation.absences import Absence, away_during
from fairlot.rotation.schedule import Schedule
from fairlot_worker.refusals import Refusal
from fairlot_worker.rotations.renames import Rename, combined
from fairlot_worker.store import Page, Record, Store, key
from fairlot_worker.timestamps import timestamp


class Rotation(Record):
    @property
    def next_at(self) -> float | None:
        """None while it is paused."""
        return float(self.record["next_at"]) if "next_at" in self.record else None

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule.from_dict(orjson.loads(self.record["schedule"]))

    @property
    def absences(self) -> list[dict[str, Any]]:
        """Each is an `Absence.to_dict` with an `id`."""
        absences: list[dict[str, Any]] = orjson.loads(self.record["absences"])
        return absences

    @cached_property
    def _away(self) -> list[Absence]:
        return [Absence.stored(absence) for absence in self.absences]

    @property
    def reminders(self) -> dict[str, Any] | None:
        wanted: dict[str, Any] | None = orjson.loads(self.record.get("reminders", "null"))
        return wanted

    def by_agent(self, field: Literal["emails", "secrets"]) -> dict[str, str]:
        found: dict[str, str] = orjson.loads(self.record.get(field, "{}"))
        return found

    @cached_property
    def renames(self) -> list[Rename]:
        return [Rename(*stored) for stored in orjson.loads(self.record.get("renames", "[]"))]

    def since_period(self, number: int) -> Rename:
        """Return the way from the names under which a period opened to those of today."""
        return combined(rename for rename in self.renames if rename.after >= number)

    def today(self, now: float) -> date:
        return self.schedule.day_of(datetime.fromtimestamp(now, UTC))

    def away_in(self, period: Mapping[str, Any], now: float) -> set[str]:
        """Return those who are away for some of the rest of a period. A regular day off does not count."""
        start, end = (
            self.schedule.day_of(datetime.fromisoformat(period[name])) for name in ("starts_at", "ends_at")
        )
        left = max(start, self.today(now)), end
        once = [absence for absence in self._away if not absence.recurs]
        return {*away_during(*left, self._away).absent, *away_during(*left, once).days}

    def key(self, part: str) -> str:
        return key("rotation", self.id, part)

    def since(self, now: float) -> datetime:
        """Return the moment that new starts must follow. If the time is set back, none comes twice."""
        return datetime.fromtimestamp(max(now, float(self.record.get("fired_at", 0))), UTC)

    def opening(self, start: datetime, end: datetime | None, trigger: str = "schedule") -> dict[str, str]:
        """Return the fields that fix a period's time, and who is away in it."""
        absent, days = away_during(
            self.schedule.day_of(start), self.schedule.day_of(end or start), self._away
        )
        return {
            "trigger": trigger,
            "starts_at": timestamp(start.timestamp()),
            "ends_at": timestamp((end or start).timestamp()),
            "absent": orjson.dumps(absent).decode(),
            "days_away": orjson.dumps(days).decode(),
        }

    def to_dict(self) -> dict[str, Any]:
        """Return all but the problem, which can be large."""
        record, address = self.record, f"/v1/rotations/{self.id}"
        return {
            **{
                name: record.get(name)
                for name in ("id", "name", "status", "rule", "balance", "seed", "webhook")
            },
            "count": record.get("count", "assigned"),
            "carry_over": "carry_over" in record,
            "reminders": self.reminders,
            "emails": self.by_agent("emails"),
            "schedule": orjson.loads(record["schedule"]),
            "absences": self.absences,
            "periods": int(record["periods"]),
            "next_at": timestamp(self.next_at),
            "created_at": timestamp(float(record["created_at"])),
            "links": {"self": address}
            | {part: f"{address}/{part}" for part in ("periods", "preview", "ledger", "feeds", "members")},
        }


def get(store: Store, tenant: str, rotation_id: str) -> Rotation:
    """Return one of the tenant's rotations, or refuse with 404."""
    return Rotation(store.owned("rotation", tenant, rotation_id))


def reload(store: Store, rotation: Rotation) -> Rotation:
    return get(store, rotation.tenant, rotation.id)


def newest(store: Store, tenant: str, cursor: str | None = None, limit: int = 50) -> Page[Rotation]:
    page = store.newest("rotation", key("tenant", tenant, "rotations"), cursor, limit)
    return Page([Rotation(record) for record in page.items], page.next)


def terms(store: Store, rotation: Rotation, number: str | None = None) -> dict[str, Any]:
    """Return the arguments of `fairlot.rotation.periods.Rotation`: those in force, or a period's."""
    stored = store.redis.hget(rotation.key("terms"), number or rotation.record["terms"])
    if stored is None:
        raise Refusal.missing("rotation")
    found: dict[str, Any] = load_json(stored)
    return found


def agents_of(problem: Mapping[str, Any]) -> list[str]:
    """Return the names in a problem that the store holds."""
    return [agent["name"] for agent in problem["agents"]]


def items_of(problem: Mapping[str, Any]) -> list[str]:
    return [item if isinstance(item, str) else item["name"] for item in problem["items"]]
