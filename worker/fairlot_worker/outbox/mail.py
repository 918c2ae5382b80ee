"""Mailings: one text, filled in for each of many people, with a log of what became of each message."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from string import Template
from typing import Any

import orjson

from fairlot.errors import ProblemError, quote
from fairlot.problem.fields import read_text
from fairlot_worker.logs import log
from fairlot_worker.refusals import Refusal
from fairlot_worker.store import Record, Store, key, text_fields
from fairlot_worker.timestamps import timestamp

Owner = tuple[str, str]
"""The kind and id of the record that a mailing is erased with, such as ("round", its id)."""

_WORD = r"[A-Za-z0-9!#$%&'*+/=?^_`{|}~-]+"
_ADDRESS = re.compile(rf"{_WORD}(\.{_WORD})*@[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*")
_LONGEST_ADDRESS = 254


def read_address(given: object, place: str) -> str:
    """Return one bare email address, with its domain in ASCII."""
    text = read_text(given, place).strip()
    local, _, domain = text.rpartition("@")
    try:
        address = text if domain.isascii() else f"{local}@{domain.encode('idna').decode()}"
    except UnicodeError:
        address = ""
    # Mail programs decode "=?" in an address as the start of an encoded word.
    if len(address) > _LONGEST_ADDRESS or "=?" in address or not _ADDRESS.fullmatch(address):
        cause = "is not an email address that can be used. Write one such as ana@example.org."
        raise ProblemError(place, f"{quote(text)} {cause}")
    return address


@dataclass(frozen=True)
class Recipient:
    email: str
    name: str
    fields: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Letter:
    """Fixed words with `$fields` in them. Users' text goes in through the fields, and is never expanded."""

    subject: str
    text: str
    fields: Mapping[str, str] = field(default_factory=dict)

    def to(self, recipient: Recipient) -> tuple[str, str]:
        """Return the subject and the text for one person, who is `$name`."""
        fields = {**self.fields, "name": recipient.name, **recipient.fields}
        return Template(self.subject).safe_substitute(fields), Template(self.text).safe_substitute(fields)


class Mailing(Record):
    @property
    def letter(self) -> Letter:
        return Letter(**orjson.loads(self.record["letter"]))

    def to_dict(self) -> dict[str, Any]:
        total, sent, failed = (int(self.record.get(name, 0)) for name in ("total", "sent", "failed"))
        return {
            "id": self.id,
            "kind": self.record["kind"],
            "total": total,
            "counts": {"pending": total - sent - failed, "sent": sent, "failed": failed},
            "created_at": timestamp(float(self.record["created_at"])),
        }


@dataclass(frozen=True)
class Message:
    """One recipient of a mailing, and the last attempt to reach them."""

    recipient: Recipient
    status: str = "pending"
    attempts: int = 0
    at: float | None = None
    error: str | None = None

    def to_dict(self) -> dict[str, Any]:
        who = {"agent": self.recipient.name, "email": self.recipient.email}
        last = {"last_attempt_at": timestamp(self.at), "error": self.error}
        return {**who, "status": self.status, "attempts": self.attempts, **last}


def send(
    store: Store,
    owner: Owner,
    kind: str,
    letter: Letter,
    recipients: Sequence[Recipient],
    *,
    once: str,
    topic: str = "",
) -> Mailing:
    """Queue a mailing, all in one step. Another with the same owner and `once` returns the first.

    `topic` is kept in the record, for an owner that must know who has been told what.
    """
    if not store.settings.smtp_url:
        raise Refusal("conflict", "This service sends no mail, since FAIRLOT_SMTP_URL is not set.")
    mailing_id = "mail_" + hashlib.sha256(orjson.dumps([*owner, once])).hexdigest()[:24]
    record = {"id": mailing_id, "kind": kind, "topic": topic, "letter": orjson.dumps(letter)}
    stored = store.run("mail/queue", owner=owner, mailing=record, recipients=[*map(orjson.dumps, recipients)])
    if stored is None:
        raise Refusal.missing(owner[0])
    log("mailing queued", mailing=mailing_id, total=len(recipients))
    return Mailing(text_fields(stored))


def mailings_of(store: Store, owner: Owner) -> list[Mailing]:
    """Return the owner's mailings, the latest first."""
    ids = [name.decode() for name in store.redis.zrevrange(key(*owner, "mailings"), 0, -1)]
    return [Mailing(record) for record in store.records("mailing", ids) if record]


def messages_of(store: Store, mailing: Mailing, first: int = 0, limit: int | None = None) -> list[Message]:
    """Return the mailing's log, or a stretch of it, in the order of its recipients."""
    numbers = range(1, int(mailing.record["total"]) + 1)[first:][:limit]
    if not numbers:
        return []
    to, logged = (store.redis.hmget(key("mailing", mailing.id, part), [*numbers]) for part in ("to", "log"))
    return [
        Message(Recipient(**orjson.loads(recipient)), **orjson.loads(entry or b"{}"))
        for recipient, entry in zip(to, logged, strict=True)
        if recipient
    ]
