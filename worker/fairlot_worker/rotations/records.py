"""A rotation's record at one moment, and reading it from the store."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

import orjson

from fairlot.documents import load_json
from fairlot.rotation.absences import Absence, absent_on
from fairlot.rotation.schedule import Schedule
from fairlot_worker.refusals import Refusal
from fairlot_worker.store import Page, Store, key
from fairlot_worker.timestamps import timestamp


@dataclass(frozen=True)
class Rotation:
    record: Mapping[str, str]

    @property
    def id(self) -> str:
        return self.record["id"]

    @property
    def tenant(self) -> str:
        return self.record["tenant"]

    @property
    def next_at(self) -> float | None:
        """None while it is paused."""
        return float(self.record["next_at"]) if "next_at" in self.record else None

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule.from_dict(orjson.loads(self.record["schedule"]))

    @property
    def absences(self) -> list[dict[str, str]]:
        """Each has `id`, `agent`, `from` and `to`."""
        absences: list[dict[str, str]] = orjson.loads(self.record["absences"])
        return absences

    @cached_property
    def _away(self) -> list[Absence]:
        return [Absence.stored(absence) for absence in self.absences]

    def key(self, part: str) -> str:
        return key("rotation", self.id, part)

    def since(self, now: float) -> datetime:
        """Return the moment that new starts must follow. If the time is set back, none comes twice."""
        return datetime.fromtimestamp(max(now, float(self.record.get("fired_at", 0))), UTC)

    def opening(self, start: datetime, end: datetime | None, trigger: str = "schedule") -> dict[str, str]:
        """Return the fields that fix a period's time, and who sits it out."""
        return {
            "trigger": trigger,
            "starts_at": timestamp(start.timestamp()),
            "ends_at": timestamp((end or start).timestamp()),
            "absent": orjson.dumps(absent_on(self.schedule.day_of(start), self._away)).decode(),
        }

    def to_dict(self) -> dict[str, Any]:
        """Return all but the problem, which can be large."""
        record, address = self.record, f"/v1/rotations/{self.id}"
        return {
            **{
                name: record.get(name)
                for name in ("id", "name", "status", "rule", "balance", "seed", "webhook")
            },
            "schedule": orjson.loads(record["schedule"]),
            "absences": self.absences,
            "periods": int(record["periods"]),
            "next_at": timestamp(self.next_at),
            "created_at": timestamp(float(record["created_at"])),
            "links": {"self": address}
            | {part: f"{address}/{part}" for part in ("periods", "preview", "ledger", "feeds")},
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
    """Return the problem, rule, balance and seed: those in force, or the ones with a period's `number`."""
    stored = store.redis.hget(rotation.key("terms"), number or rotation.record["terms"])
    if stored is None:
        raise Refusal.missing("rotation")
    found: dict[str, Any] = load_json(stored)
    return found


def agents_of(problem: Mapping[str, Any]) -> list[str]:
    """Return the names in a problem that the store holds."""
    return [agent["name"] for agent in problem["agents"]]
