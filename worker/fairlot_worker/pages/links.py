"""A private link for each participant.

Links belong to a *holder*: a round, or else the first job of a line of amendments. A token is the holder,
the person's number and a signature by the holder's secret. So links for 100,000 people take one small
record, which also holds a field for each link that was revoked or replaced. A person's number is their
place in the roster or in the first job, and stays theirs whoever leaves or joins.
"""

import hmac
import re
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import orjson

from fairlot_worker.jobs import Job
from fairlot_worker.logs import log
from fairlot_worker.refusals import Refusal
from fairlot_worker.store import Store, key, text_fields

PREFIX = "/p/"

_TOKEN = re.compile(r"(r?)([0-9a-f_]{1,48})-(0|[1-9][0-9]{0,8})-[0-9a-f]{32}")
_SIGNATURE_BYTES = 16
_REVOKED = "revoked"


class Holder(NamedTuple):
    kind: str
    id: str

    @classmethod
    def of(cls, job: Job) -> "Holder":
        if "amends" in job.record and "applied_at" not in job.record:
            raise Refusal("conflict", "This amendment has not been applied, so the links are not its own.")
        if "round" in job.record:
            return cls("round", job.record["round"])
        return cls("job", job.record.get("root", job.id))


@dataclass(frozen=True)
class Links:
    holder: Holder
    record: Mapping[str, str]

    def token(self, number: int) -> str | None:
        """Return a person's token, or None while it is revoked."""
        issue = self.record.get(str(number), "")
        if issue == _REVOKED:
            return None
        signature = hmac.digest(self.record["secret"].encode(), f"{number}:{issue}".encode(), "sha256")
        holder = "r" * (self.holder.kind == "round") + self.holder.id.partition("_")[2]
        # Hex, because mail programs leave a final - or _ out of a link.
        return f"{holder}-{number}-{signature[:_SIGNATURE_BYTES].hex()}"

    def url(self, origin: str, number: int) -> str | None:
        return (token := self.token(number)) and origin + PREFIX + token

    @property
    def revoked(self) -> int:
        return sum(issue == _REVOKED for issue in self.record.values())


class Person(NamedTuple):
    number: int
    name: str
    email: str | None = None
    fields: Mapping[str, Any] = {}
    """What the organiser said of them, as fields of an agent."""


class Visit(NamedTuple):
    """What a token opens."""

    holder: Holder
    number: int
    person: Person | None
    """None for a job that was never amended, whose agents stand at their numbers."""
    job: Job | None
    """The job that stands. A round has none until it closes."""


def of(store: Store, holder: Holder) -> Links | None:
    record = text_fields(store.redis.hgetall(key(*holder, "links")))
    return Links(holder, record) if record else None


def create(store: Store, holder: Holder) -> Links:
    """Give everyone a link, unless they have one."""
    if not (made := of(store, holder)):
        store.run("pages/create_links", **holder._asdict(), secret=secrets.token_hex(32))
        log("links created", holder=holder.id)
    if not (made := made or of(store, holder)):
        raise Refusal("conflict", "The links ended when the job that had taken them over was erased.")
    return made


def for_job(store: Store, job: Job) -> Links:
    if "digest" not in job.record:
        raise Refusal("conflict", "The job has no lottery, so there is nothing to show its participants.")
    return create(store, Holder.of(job))


def revoke(store: Store, holder: Holder, number: int) -> None:
    store.run("pages/change_link", **holder._asdict(), number=str(number), issue=_REVOKED)


def replace(store: Store, holder: Holder, number: int) -> None:
    """Give a person a new link. No earlier one works again."""
    store.run("pages/change_link", **holder._asdict(), number=str(number), issue=secrets.token_hex(8))


def revoke_all(store: Store, holder: Holder) -> None:
    store.redis.delete(key(*holder, "links"))
    log("links revoked", holder=holder.id)


def people(store: Store, holder: Holder, numbers: Sequence[int] | None = None) -> list[Person]:
    """Return the people with these numbers, or all, less those who were taken off the roster."""
    name = key(*holder, "people")
    numbers = range(store.redis.hlen(name)) if numbers is None else numbers
    entries = zip(numbers, read_fields(store, name, numbers), strict=True)
    return [Person(number, **orjson.loads(entry)) for number, entry in entries if entry not in (None, b"{}")]


def people_of(store: Store, job: Job, names: Sequence[str], agents: Sequence[int]) -> list[Person]:
    """Return the people who are these agents of a job. `names` are those of all its agents."""
    holder = Holder.of(job)
    if not store.redis.exists(key(*holder, "people")):
        return [Person(agent, names[agent]) for agent in agents]
    numbers = read_fields(store, key(*holder, "numbers"), [names[agent] for agent in agents])
    return people(store, holder, [int(number) for number in numbers if number])


def read_fields(store: Store, name: str, fields: Sequence[str | int]) -> list[Any]:
    """Read fields of a hash a few thousand at a time, so that Redis serves others in between."""
    stretches = (fields[first : first + 5000] for first in range(0, len(fields), 5000))
    return [value for stretch in stretches for value in store.redis.hmget(name, [*stretch])]


def follow(store: Store, token: str) -> Visit:
    """Return what a token opens. Whatever is wrong with it, the 404 is the same."""
    if parts := _TOKEN.fullmatch(token):
        kind, number = "round" if parts[1] else "job", parts[3]
        holder, reads = Holder(kind, f"{kind}_{parts[2]}"), store.redis.pipeline(transaction=False)
        reads.hmget(key(*holder, "links"), "secret", number).hget(key(*holder, "people"), number)
        reads.hget(key(*holder), "job").get(key(*holder, "current"))
        (secret, issue), entry, of_round, amendment = reads.execute()
        links = Links(holder, {"secret": (secret or b"").decode(), number: (issue or b"").decode()})
        if secret and hmac.compare_digest(token, links.token(int(number)) or "") and entry != b"{}":
            job_id = (of_round or amendment or b"").decode() or (holder.id if kind == "job" else None)
            record = store.records("job", [job_id])[0] if job_id else None
            if record or kind == "round":
                person = Person(int(number), **orjson.loads(entry)) if entry else None
                return Visit(holder, int(number), person, Job(record) if record else None)
    cause = "It may be incomplete, or have been revoked, or the result may have expired. Ask the organiser."
    raise Refusal("not-found", f"This link does not work. {cause}")


def history(store: Store, holder: Holder, number: int) -> list[dict[str, Any]]:
    """Return what amendments changed for a person, the earliest first: `at`, `reason`, `before`, `after`.

    `before` is absent for someone who joined, and `after` for someone who left.
    """
    lines = store.redis.hget(key(*holder, "history"), str(number)) or b""
    return [orjson.loads(line) for line in lines.splitlines()]
