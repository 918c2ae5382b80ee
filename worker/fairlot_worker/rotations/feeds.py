"""Calendar feeds. A calendar program sends no key, so the address is the secret."""

import hashlib
import secrets
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from typing import Any

import orjson

from fairlot.errors import ProblemError
from fairlot.problem.fields import Names
from fairlot_worker.refusals import Refusal
from fairlot_worker.rotations import history, records
from fairlot_worker.rotations.previews import Forecast
from fairlot_worker.rotations.records import Rotation
from fairlot_worker.rotations.renames import combined, first_names
from fairlot_worker.store import Store, key, new_id, text_fields
from fairlot_worker.timestamps import timestamp

_MOST_FEEDS = 1000


@dataclass(frozen=True)
class Feed:
    id: str
    agent: str | None
    """None for the whole rotation."""
    token: str
    created_at: float
    named: int = 0
    """How many renames came before it."""

    @property
    def path(self) -> str:
        return f"/calendars/{self.token}.ics"

    def to_dict(self, origin: str) -> dict[str, Any]:
        """`origin` is the service's scheme and host, as people reach it."""
        url = origin.rstrip("/") + self.path
        return {"id": self.id, "agent": self.agent, "url": url, "created_at": timestamp(self.created_at)}


def create(store: Store, rotation: Rotation, agent: str | None = None) -> Feed:
    """Make a new address for one member's periods, or for everyone's."""
    if agent is not None:
        agents = records.agents_of(records.terms(store, rotation)["problem"])
        try:
            agent = agents[Names(agents, "agent").find(agent, "agent")]
        except ProblemError as error:
            raise Refusal.of(error, "invalid-request") from None
    feed = Feed(new_id("feed"), agent, secrets.token_urlsafe(24), store.now(), len(rotation.renames))
    stored = {"id": feed.id, "digest": _digest(feed.token), "feed": orjson.dumps(asdict(feed))}
    verdict = store.run("rotations/add_feed", rotation=rotation.id, most=_MOST_FEEDS, **stored)
    if verdict == 0:
        raise Refusal.missing("rotation")
    if verdict < 0:
        raise Refusal("conflict", f"A rotation has at most {_MOST_FEEDS:,} feeds. Revoke one first.")
    return feed


def every(store: Store, rotation: Rotation) -> list[Feed]:
    """Return the feeds that have not been revoked, oldest first."""
    found = (_today(rotation, stored) for stored in store.redis.hvals(rotation.key("feeds")))
    return sorted(found, key=lambda feed: (feed.created_at, feed.id))


def revoke(store: Store, rotation: Rotation, feed_id: str) -> None:
    feed = _feed(store, rotation, feed_id)
    store.run("rotations/revoke_feed", rotation=rotation.id, id=feed.id, digest=_digest(feed.token))


def follow(store: Store, token: str) -> tuple[Rotation, str | None]:
    """Return the rotation that this token opens and whose periods it shows, or refuse with 404."""
    address = text_fields(store.redis.hgetall(key("feed", _digest(token))))
    record = store.records("rotation", [address["rotation"]])[0] if address else None
    if not record:
        raise Refusal("not-found", "There is no calendar at this address. It may have been revoked.")
    rotation = Rotation(record)
    return rotation, _feed(store, rotation, address["id"]).agent


def calendar(store: Store, rotation: Rotation, agent: str | None, forecast: Forecast) -> bytes:
    """Return the recent periods and the coming ones. One run by hand cuts the one before it short."""
    from fairlot.rotation.calendars import Entry, write_calendar

    entries: list[Entry] = []
    for period in history.recent(store, rotation):
        start, end = (datetime.fromisoformat(period.fields[name]) for name in ("starts_at", "ends_at"))
        if entries and start < entries[-1].ends_at:
            entries[-1] = entries[-1]._replace(ends_at=start, changes=entries[-1].changes + 1)
        entries.append(
            Entry(str(period.number), start, end, period.fields["allocation"], len(period.fields["swaps"]))
        )
    planned_at = datetime.fromtimestamp(int(forecast.made_at), UTC)
    for coming in forecast.periods:
        start, end = (datetime.fromisoformat(coming[name]) for name in ("starts_at", "ends_at"))
        entries.append(Entry(str(coming["number"]), start, end, coming["allocation"] or {}, 0, planned_at))
    name, zone = rotation.record["name"], rotation.schedule.zone
    return write_calendar(rotation.id, name, entries, zone, agent, first_names(rotation.renames))


def _feed(store: Store, rotation: Rotation, feed_id: str) -> Feed:
    stored = store.redis.hget(rotation.key("feeds"), feed_id)
    if stored is None:
        raise Refusal.missing("feed")
    return _today(rotation, stored)


def _today(rotation: Rotation, stored: bytes) -> Feed:
    feed = Feed(**orjson.loads(stored))
    return replace(feed, agent=feed.agent and combined(rotation.renames[feed.named :]).agent(feed.agent))


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()
