"""Jobs, as a worker sees them: claim, renew and settle, each under a fencing token."""

import logging
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import msgpack
import orjson

from fairlot_worker.logs import log
from fairlot_worker.refusals import Refusal
from fairlot_worker.store import TRANSIENT, Document, Store, key

#: `crashed` tries again, up to the cap. `released` and `too-slow` hand the job back untried.
Verdict = Literal["succeeded", "failed", "crashed", "released", "too-slow"]


class Lease(NamedTuple):
    """The right to run a job, for as long as it is renewed."""

    id: str
    token: int
    kind: str
    order: bytes
    time_limit: float | None
    document: bytes
    """Packed."""


class Ending(NamedTuple):
    """How one attempt at a job ended."""

    id: str
    token: int
    status: Verdict
    result: bytes = b""
    """Packed."""
    fields: Mapping[str, str] = {}
    milliseconds: int = 0


def failure_fields(refusal: Refusal) -> dict[str, str]:
    """Return the fields that give a job this error."""
    return {"error": orjson.dumps(refusal.to_dict()).decode()}


def claim(store: Store, *, most: int = 1, quick_only: bool = False, just_woken: bool = False) -> list[Lease]:
    """Lease the job whose turn it is, or up to `most` jobs if it is a batch's turn."""
    reply = store.run(
        "claim", lease=store.settings.lease, most=most, quick_only=quick_only, just_woken=just_woken
    )
    return [
        Lease(job_id.decode(), token, kind.decode(), order, float(limit) if limit else None, document)
        for job_id, token, kind, small_order, limit, small in msgpack.unpackb(reply, raw=True)
        if (document := small or store.document(key("job", job_id.decode(), "problem")))
        and (order := small_order or store.document(key("job", job_id.decode(), "order")))
    ]


def renew(store: Store, lease: Lease | Ending, phase: str, fraction: float) -> bool:
    """Extend the lease. False means stop: the job was cancelled, erased or given to another worker."""
    arguments = {"id": lease.id, "token": lease.token, "phase": phase, "fraction": f"{fraction:.4f}"}
    return bool(store.run("renew", lease=store.settings.lease, **arguments))


def settle(store: Store, endings: Sequence[Ending]) -> set[str]:
    """Publish results, states and webhook outbox entries in one step. Return the ids fenced off."""
    stale = store.run(
        "settle",
        endings=[
            ending._asdict() | {"result": Document(ending.result) if ending.result else None}
            for ending in endings
        ],
        max_attempts=store.settings.max_attempts,
    )
    return {job_id.decode() for job_id in stale}


def recover(store: Store) -> None:
    """Requeue the jobs whose lease ran out, and wake workers for whatever is due."""
    cause = (
        f"Its worker fell silent on the last of {store.settings.max_attempts} attempts: the worker was "
        "killed, ran out of memory or lost Redis. Check the workers' logs, then submit the job again."
    )
    failure = failure_fields(Refusal("crashed", cause))["error"]
    for job_id in store.run("recover", max_attempts=store.settings.max_attempts, failure=failure):
        log("lease expired", level=logging.WARNING, job=job_id.decode())


def beat(store: Store, worker: str, seconds: float, *, warming: bool = False) -> None:
    """Count `worker` as alive for `seconds` more. One that is `warming` takes only quick jobs."""
    store.run("heartbeat", worker=worker, seconds=seconds, warming=warming)


def live_workers(store: Store) -> int:
    """Return how many workers have been heard from lately."""
    return int(store.redis.zcount(TRANSIENT + "workers", f"({store.now()}", "+inf"))


def warming_workers(store: Store) -> int:
    """Return how many of them are still loading or compiling kernels."""
    return int(store.redis.zcount(TRANSIENT + "warming", f"({store.now()}", "+inf"))
