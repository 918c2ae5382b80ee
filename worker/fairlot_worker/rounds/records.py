"""Rounds, as an organiser sees them: create, read, change and erase."""

import functools
import hashlib
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import orjson

from fairlot.documents import load_json
from fairlot_worker.logs import log
from fairlot_worker.pages.links import Holder
from fairlot_worker.refusals import Refusal
from fairlot_worker.rounds.terms import Terms
from fairlot_worker.store import Page, Record, Store, key, new_id, unpack
from fairlot_worker.timestamps import timestamp

_OPTIONAL = ("closes_at", "keep_until", "webhook", "mail")


@dataclass(frozen=True)
class Checked:
    """A round's terms and people, validated and ready to store."""

    fields: Mapping[str, str]
    """For the record."""
    terms: bytes
    """The JSON of `Terms`, packed."""
    people: Sequence[tuple[str, bytes]]
    """The name and the JSON entry of each person who is new or changed."""


class Round(Record):
    @property
    def title(self) -> str:
        return self.record["title"]

    @property
    def holder(self) -> Holder:
        return Holder("round", self.id)

    @property
    def job_id(self) -> str | None:
        """The job that stands: the one that closing started, or its latest amendment."""
        return self.record.get("job")

    def key(self, part: str) -> str:
        return key("round", self.id, part)

    def time(self, name: str) -> float | None:
        return float(self.record[name]) if name in self.record else None

    def local(self, seconds: float) -> datetime:
        return datetime.fromtimestamp(seconds, ZoneInfo(self.record["timezone"]))

    def said(self, seconds: float) -> str:
        """Say a time as it is where the round is held."""
        local = self.local(seconds)
        return f"{local:%A} {local.day} {local:%B %Y at %H:%M} ({self.record['timezone'].replace('_', ' ')})"

    def is_open(self, now: float) -> bool:
        return "closed_at" not in self.record and now < float(self.record.get("closes_at", "inf"))


def create(store: Store, tenant: str, checked: Checked, origin: str, once: str | None = None) -> Round:
    """Store a round. `origin` begins its links, if no public address is set; `once` is an idempotency key."""
    receipt = {}
    if once is not None:
        content = hashlib.sha256(checked.terms + b"".join(entry for _, entry in checked.people))
        receipt = {
            "idempotency_key": hashlib.sha256(once.encode()).hexdigest(),
            "fingerprint": content.hexdigest(),
        }
    if not (receipt and store.redis.exists(key("idempotency", tenant, receipt["idempotency_key"]))):
        _refuse_past(store, checked.fields, {})
    round_id = store.run(
        "rounds/create",
        round={**checked.fields, "id": new_id("round"), "tenant": tenant, "origin": origin},
        terms=checked.terms,
        people=checked.people,
        secret=secrets.token_hex(32),
        **receipt,
    )
    if round_id is None:
        cause = "it came earlier with a different request. Use a new key for each new request."
        raise Refusal("idempotency-key-reused", cause, place="Idempotency-Key")
    log("round created", round=round_id.decode(), tenant=tenant, total=len(checked.people))
    return get(store, tenant, round_id.decode())


def _refuse_past(store: Store, fields: Mapping[str, str], before: Mapping[str, str]) -> None:
    for name in ("closes_at", "keep_until"):
        if name in fields and fields[name] != before.get(name) and float(fields[name]) <= store.now():
            raise Refusal("invalid-request", "this time has passed. Give one that is to come.", place=name)


def get(store: Store, tenant: str, round_id: str) -> Round:
    """Return one of the tenant's rounds, or refuse with 404."""
    return Round(store.owned("round", tenant, round_id))


def held_by(store: Store, holder: Holder) -> Round:
    """Return the round that a participant's link leads to."""
    if not (record := store.records("round", [holder.id])[0]):
        raise Refusal.missing("round")
    return Round(record)


def newest(store: Store, tenant: str, cursor: str | None = None, limit: int = 50) -> Page[Round]:
    page = store.newest("round", key("tenant", tenant, "rounds"), cursor, limit)
    return Page([Round(record) for record in page.items], page.next)


def terms(store: Store, round_: Round) -> Terms:
    return _terms(store, round_.id, round_.record["revision"])


@functools.lru_cache(maxsize=32)
def _terms(store: Store, round_id: str, revision: str) -> Terms:
    """Every answer needs the terms, and they change only with the revision."""
    if (stored := store.redis.get(key("round", round_id, "terms"))) is None:
        raise Refusal.missing("round")
    return Terms(**load_json(unpack(stored)))


def origin(store: Store, round_: Round) -> str:
    return store.settings.public_url or round_.record["origin"]


def counts(store: Store, round_: Round) -> dict[str, int]:
    reads = store.redis.pipeline(transaction=False).hlen(round_.key("numbers")).hlen(round_.key("answers"))
    return dict(zip(("people", "answered"), reads.execute(), strict=True))


def to_dict(store: Store, round_: Round) -> dict[str, Any]:
    """Return the round as the API shows it."""
    record, path, set_out = round_.record, f"/v1/rounds/{round_.id}", terms(store, round_)
    return {
        "id": round_.id,
        "title": round_.title,
        "status": "open" if round_.is_open(store.now()) else "closed",
        "job": round_.job_id,
        **counts(store, round_),
        "ask": set_out.question.to_dict(),
        "rule": set_out.given.get("rule", "auto"),
        "message": set_out.given.get("message"),
        "timezone": record["timezone"],
        "webhook": record.get("webhook"),
        "mail": record.get("mail", "").split(),
        "metadata": orjson.Fragment(set_out.job["metadata"]),
        **{
            name: timestamp(round_.time(name))
            for name in ("created_at", "closes_at", "closed_at", "keep_until")
        },
        "links": {"self": path, **{part: f"{path}/{part}" for part in ("links", "answers", "problem")}},
    }


def change(store: Store, round_: Round, checked: Checked, *, again: bool = False) -> bool:
    """Store new terms or people. Return False if the round has changed since `round_` was read.

    With `again`, the job that closing started is erased, so that another takes its place.
    """
    _refuse_past(store, checked.fields, round_.record)
    verdict = store.run(
        "rounds/change",
        id=round_.id,
        revision=round_.record["revision"],
        fields=checked.fields,
        unset=[name for name in _OPTIONAL if name not in checked.fields],
        terms=checked.terms,
        people=checked.people,
        again=again,
    )
    if verdict == b"drawn":
        raise Refusal("conflict", "The round has been drawn, and that stands. Amend its job to change it.")
    return bool(verdict == b"changed")


def remove(store: Store, round_: Round, name: str) -> bool:
    """Take someone off the roster, with their answer. Return False if the round has changed meanwhile."""
    return bool(store.run("rounds/remove", id=round_.id, revision=round_.record["revision"], agent=name))


def erase(store: Store, round_: Round, *, unless_changed: bool = False) -> None:
    """Erase the round with its answers, addresses, links, jobs, mail and deliveries."""
    store.run("rounds/erase", id=round_.id, revision=round_.record["revision"] if unless_changed else None)
    log("round erased", round=round_.id, tenant=round_.tenant)
