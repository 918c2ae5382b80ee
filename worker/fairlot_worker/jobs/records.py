"""Jobs, as a client sees them: submit, read, cancel and erase."""

import hashlib
import hmac
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

import orjson

from fairlot.documents import dump_json, load_json
from fairlot.proof.beacon import CHAIN, round_time, time_text
from fairlot.result import Result
from fairlot_worker.logs import log
from fairlot_worker.refusals import Refusal
from fairlot_worker.store import Document, Page, Record, Store, key, new_id, text_fields, unpack
from fairlot_worker.timestamps import timestamp

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
STATUSES: tuple[Status, ...] = get_args(Status)

#: A stored problem up to this size may use the slot that every worker keeps for quick jobs.
_QUICK_BYTES = 64 * 1024


@dataclass(frozen=True)
class NewJob:
    """A job that is ready to be stored."""

    problem: bytes
    """The problem's JSON, packed."""
    order: str | None = None
    """JSON of what to do with it: `rule`, `options`, `seed` and `draw`."""
    rule: str | None = None
    draw: str | None = None
    draw_at: str | None = None
    beacon_round: int | None = None
    """The first round after `draw_at`. Such a job's `draw` is "later"."""
    time_limit: float | None = None
    webhook: str | None = None
    metadata: str | None = None
    """The client's own JSON, handed back untouched."""
    notes: str | None = None
    """JSON list that says how an uploaded file was read."""
    error: str | None = None
    """A problem document, for a job of a batch that is wrong from the start."""
    kind: str = "solve"
    origin: Mapping[str, str] | None = None
    """Fields of the record that say which round or earlier job it comes from."""

    def fields(self) -> dict[str, Any]:
        """Return what goes into the job's record."""
        given = {**vars(self), "problem": None, "origin": None, **(self.origin or {})}
        return {name: value for name, value in given.items() if value is not None}


class Job(Record):
    @property
    def status(self) -> str:
        return self.record["status"]

    @property
    def ended(self) -> bool:
        return "finished_at" in self.record

    @property
    def error(self) -> dict[str, Any] | None:
        """The problem document of a failed job."""
        return orjson.loads(self.record["error"]) if "error" in self.record else None

    @property
    def metadata(self) -> dict[str, Any]:
        return dict(orjson.loads(self.record.get("metadata", "{}")))

    @property
    def awaits_draw(self) -> bool:
        return "digest" in self.record and "ticket" not in self.record

    @property
    def beacon_round(self) -> int | None:
        return int(self.record["beacon_round"]) if "beacon_round" in self.record else None

    @property
    def public_path(self) -> str | None:
        """The address of the page that shows its announcement to anyone. It cannot be guessed."""
        if "salt" not in self.record:
            return None
        token = hmac.digest(self.record["salt"].encode(), b"public page", "sha256")[:16].hex()
        return f"/draws/{self.id.removeprefix('job_')}/{token}"

    def _beacon(self) -> dict[str, Any] | None:
        if not (number := self.beacon_round):
            return None
        error = self.record.get("beacon_error")
        status = "drawn" if "ticket" in self.record else "unreachable" if error else "waiting"
        return {
            "chain": CHAIN,
            "round": number,
            "due_at": time_text(round_time(number)),
            "status": status,
            "error": error,
        }

    def to_dict(self) -> dict[str, Any]:
        """Return the job as the API shows it. Write it with orjson: stored JSON is not parsed again."""
        record, path = self.record, f"/v1/jobs/{self.id}"
        return {
            "id": self.id,
            "status": self.status,
            "progress": self._progress(),
            "attempts": int(record["attempts"]),
            "error": self.error,
            "rule": record.get("rule", "auto"),
            "draw": {"at": record["draw_at"]} if "draw_at" in record else record.get("draw", "now"),
            "beacon": self._beacon(),
            "outcome": record.get("outcome"),
            "digest": record.get("digest"),
            "commitment": record.get("commitment"),
            "announcement": orjson.Fragment(record.get("announcement", "null")),
            "seed": record.get("seed"),
            "ticket": int(record["ticket"]) if "ticket" in record else None,
            "batch": record.get("batch"),
            "index": int(record["index"]) if "index" in record else None,
            **{name: record.get(name) for name in ("round", "amends", "reason", "amended_by", "webhook")},
            "metadata": orjson.Fragment(record.get("metadata", "null")),
            "notes": orjson.loads(record.get("notes", "[]")),
            **{
                name: timestamp(float(record[name])) if name in record else None
                for name in ("created_at", "started_at", "finished_at", "drawn_at", "applied_at")
            },
            "links": {"self": path, "problem": f"{path}/problem", "result": f"{path}/result"}
            | ({"public": self.public_path} if "announcement" in record else {}),
        }

    def _progress(self) -> dict[str, Any]:
        if self.status == "succeeded":
            return {"phase": "done", "fraction": 1.0}
        phase = self.record.get("phase") or ("starting" if self.status == "running" else self.status)
        return {"phase": phase, "fraction": float(self.record.get("fraction", 0))}


def submit(store: Store, tenant: str, new: NewJob, idempotency_key: str | None = None) -> Job:
    """Store and queue a job. When this returns, Redis has it as durably as Redis is set to."""
    place = {"id": new_id("job"), "lane": "quick" if len(new.problem) <= _QUICK_BYTES else "long"}
    job = Job(admit(store, tenant, [(new, place)], idempotency_key))
    log("job accepted", job=job.id, tenant=tenant)
    return job


def admit(
    store: Store,
    tenant: str,
    placed: Sequence[tuple[NewJob, Mapping[str, Any]]],
    idempotency_key: str | None,
    batch: Mapping[str, str] | None = None,
) -> dict[str, str]:
    """Store jobs, each with the fields that place it, in one step. Return the job's or batch's record."""
    receipt = {}
    if idempotency_key is not None:
        fingerprint = hashlib.sha256(orjson.dumps([batch is None, batch and batch.get("webhook")]))
        for new, _ in placed:
            fingerprint.update(hashlib.sha256(new.problem).digest() + orjson.dumps(new.fields()))
        receipt = {
            "idempotency_key": hashlib.sha256(idempotency_key.encode()).hexdigest(),
            "fingerprint": fingerprint.hexdigest(),
        }
    most = store.settings.max_open_jobs
    verdict, *record = store.run(
        "submit",
        tenant=tenant,
        jobs=[{**new.fields(), **place, "order": _order(store, new)} for new, place in placed],
        problems=[Document(new.problem) for new, _ in placed],
        batch=batch,
        max_open_jobs=most,
        **receipt,
    )
    if verdict == b"reused":
        cause = "it came earlier with a different request. Use a new key for each new request."
        raise Refusal("idempotency-key-reused", cause, place="Idempotency-Key")
    if verdict == b"conflict":
        raise Refusal("conflict", record[0].decode())
    if verdict == b"full":
        cause = f"At most {most:,} jobs may be queued or running. Wait for some to end, or cancel some."
        raise Refusal("queue-full", cause, retry_after=10)
    return text_fields(record[0])


def _order(store: Store, new: NewJob) -> Document | None:
    if store.settings.min_replicas and new.kind == "solve" and new.draw in (None, "now"):
        # With its random seed chosen here, a job whose result a failover lost is drawn the same again.
        return Document(dump_json({"seed": secrets.token_hex(16), **load_json(new.order or "{}")}))
    return Document(new.order.encode()) if new.order else None


def get(store: Store, tenant: str, job_id: str, kind: str = "solve") -> Job:
    """Return one of the tenant's jobs, or refuse with 404."""
    record = store.owned("job", tenant, job_id)
    if record["kind"] != kind:
        raise Refusal.missing("job")
    return Job(record)


def newest(
    store: Store, tenant: str, cursor: str | None = None, limit: int = 50, status: str | None = None
) -> Page[Job]:
    """Return a page of the tenant's jobs, the latest first."""
    index = key("tenant", tenant, "jobs")
    page = store.newest("job", index, cursor, limit, lambda record: status in (None, record["status"]))
    return Page([Job(record) for record in page.items], page.next)


def longest_wait(store: Store, tenant: str) -> float:
    """Return the age in seconds of the tenant's oldest queued job, or 0."""
    return float(store.run("longest_wait", tenant=tenant) / 1000)


def cancel(store: Store, job: Job) -> Job:
    """Stop the job unless it has ended, and return it as it then stands."""
    store.run("cancel", job=job.id)
    log("job cancel requested", job=job.id, tenant=job.tenant)
    return get(store, job.tenant, job.id)


def erase(store: Store, job: Job) -> None:
    """Stop the job, and remove it with its problem, result, deliveries and attached keys."""
    if "round" in job.record and ("amends" not in job.record or "applied_at" in job.record):
        raise Refusal("conflict", "This job is the record of a round. Erase the round, which erases both.")
    store.run("erase", job=job.id)
    log("job erased", job=job.id, tenant=job.tenant)


def problem_json(store: Store, job: Job) -> bytes:
    """Return the stored problem: as understood for a single job, as sent for one of a batch."""
    return _document(store, job, "problem")


def result_json(store: Store, job: Job) -> bytes:
    """Return the result, or refuse with 409 and the reason why there is none."""
    if job.status != "succeeded":
        reason = f"It failed: {job.error['detail']}" if job.error else f"It is {job.status}."
        raise Refusal("conflict", f"The job has no result{'' if job.ended else ' yet'}. {reason}")
    stored = _document(store, job, "result")
    if "announcement" not in job.record:
        return stored
    added = f',"announcement":{job.record["announcement"]},"salt":"{job.record["salt"]}"}}'
    return stored[:-1] + added.encode()


def result(store: Store, job: Job) -> Result:
    """Return the result as the library's object."""
    return Result.from_dict(orjson.loads(result_json(store, job)))


def _document(store: Store, job: Job, name: str) -> bytes:
    stored = store.document(key("job", job.id, name))
    if stored is None:
        raise Refusal.missing("job")
    return unpack(stored)
