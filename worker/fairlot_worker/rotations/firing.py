"""Open periods: by the clock when they fall due, or now on request."""

import hashlib
import time
from datetime import UTC, datetime
from typing import Any

from fairlot_worker.logs import log_exception
from fairlot_worker.refusals import Refusal
from fairlot_worker.rotations import records
from fairlot_worker.rotations.records import Rotation
from fairlot_worker.store import Store, key

_DUE = key("rotations", "due")
_MOST_ROTATIONS = 100
_MOST_PERIODS = 500
"""These two bound one step in Redis. After a long downtime, a rotation takes several steps."""
_TURN_SECONDS = 1.0
"""How long the clock's other duties may be kept waiting."""
_POSTPONE_SECONDS = 600
_MOST_WAITING = 100


def fire_due(store: Store) -> None:
    """The clock's duty. With nothing due it costs one look at the head of a sorted set."""
    stop = time.monotonic() + _TURN_SECONDS
    while time.monotonic() < stop:
        now = store.now()
        ids = [due.decode() for due in store.redis.zrangebyscore(_DUE, "-inf", now, 0, _MOST_ROTATIONS)]
        if not ids:
            return
        firings: list[dict[str, Any]] = []
        periods = 0
        for rotation_id, record in zip(ids, store.records("rotation", ids), strict=True):
            try:
                if periods < _MOST_PERIODS and (firing := _firing(Rotation(record), now)):
                    firings.append(firing)
                    periods += len(firing["periods"])
            except Exception as error:
                # Say, a time zone that this machine lacks. It must not stand in front of all the others.
                log_exception("rotation cannot fire", error, rotation=rotation_id)
                store.redis.zadd(_DUE, {rotation_id: now + _POSTPONE_SECONDS}, xx=True)
        store.run("rotations/fire", firings=firings)


def catch_up(store: Store, rotation: Rotation) -> Rotation:
    """Open what is due of one rotation without waiting for a clock, and return it as it then stands."""
    now = store.now()
    while firing := _firing(rotation := records.reload(store, rotation), now):
        store.run("rotations/fire", firings=[firing])
    return rotation


def _firing(rotation: Rotation, now: float) -> dict[str, Any] | None:
    """Return the periods that have started by `now`. One that has also ended is skipped."""
    if rotation.next_at is None or rotation.next_at > now:
        return None
    start = datetime.fromtimestamp(rotation.next_at, UTC)
    later = rotation.schedule.after(start)
    periods = []
    while True:
        end = next(later, None)
        missed = end is not None and end.timestamp() <= now
        periods.append(rotation.opening(start, end) | ({"status": "skipped"} if missed else {}))
        if end is None or not missed or len(periods) == _MOST_PERIODS:
            return {
                "id": rotation.id,
                "version": rotation.record["version"],
                "periods": periods,
                "fired_at": int(start.timestamp()),
                "next_at": end and int(end.timestamp()),
            }
        start = end


def run_now(store: Store, rotation: Rotation, idempotency_key: str | None = None) -> int:
    """Open an extra period, which lasts until the schedule's next start, and return its number."""
    while True:
        now = store.now()
        rotation = catch_up(store.at(now), rotation)
        start = rotation.since(now)
        verdict = store.run(
            "rotations/run_now",
            id=rotation.id,
            version=rotation.record["version"],
            period=rotation.opening(start, next(rotation.schedule.after(start), None), "manual"),
            most_waiting=_MOST_WAITING,
            idempotency_key=idempotency_key and hashlib.sha256(idempotency_key.encode()).hexdigest(),
        )
        if verdict == b"reused":
            raise key_reused()
        if verdict == b"full":
            cause = f"{_MOST_WAITING} periods of this rotation are waiting for a worker. Let them finish."
            raise Refusal("queue-full", cause, retry_after=10)
        if verdict != b"changed":
            return int(verdict)


def key_reused() -> Refusal:
    cause = "it came earlier with a different request. Use a new key for each new request."
    return Refusal("idempotency-key-reused", cause, place="Idempotency-Key")
