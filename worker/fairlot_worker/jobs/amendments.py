"""Amendments: jobs that change a drawn job as little as they can, and then take over its links."""

from collections.abc import Mapping
from typing import Any

import orjson

from fairlot.documents import dump_json
from fairlot.result import Result
from fairlot_worker.jobs import records
from fairlot_worker.jobs.records import Job, NewJob
from fairlot_worker.logs import log
from fairlot_worker.refusals import Refusal
from fairlot_worker.store import Store, key

Change = dict[str, Any]
"""`agent`, and their items `before` and `after`. These are None for someone who joins or leaves."""


def refuse_unless_amendable(job: Job) -> None:
    if "ticket" not in job.record:
        raise Refusal(
            "conflict", "Only a job that has been drawn can be amended. Run this one again instead."
        )
    if "amends" in job.record and "applied_at" not in job.record:
        raise Refusal(
            "conflict", "This amendment has not been applied. Apply it, or amend the job before it."
        )


def submit(
    store: Store,
    earlier: Job,
    problem: bytes,
    reason: str,
    *,
    preview: bool,
    once: str | None = None,
    form: Mapping[str, str] | None = None,
) -> Job:
    """Queue an amendment to `problem`, which is packed. A preview changes nothing until it is applied.

    `form` has the entries of the page that it was made on, which are kept so that they can be corrected.
    """
    refuse_unless_amendable(earlier)
    record = earlier.record
    amends = {
        "problem": orjson.Fragment(records.problem_json(store, earlier)),
        "result": orjson.Fragment(records.result_json(store, earlier)),
        "reason": reason,
        "first": "root" not in record and "round" not in record,
    }
    origin = {"amends": earlier.id, "reason": reason, **({"preview": "1"} if preview else {})}
    origin |= {"round": record["round"]} if "round" in record else {"root": record.get("root", earlier.id)}
    origin |= {"form": orjson.dumps(form).decode()} if form else {}
    new = NewJob(
        problem,
        orjson.dumps({"amends": amends}).decode(),
        rule=record["rule"],
        time_limit=float(record["time_limit"]) if "time_limit" in record else None,
        webhook=record.get("webhook"),
        metadata=record.get("metadata"),
        origin=origin,
    )
    return records.submit(store, earlier.tenant, new, once)


def apply(store: Store, job: Job) -> Job:
    """Make a previewed amendment the job that stands."""
    if "amends" not in job.record or "ticket" not in job.record:
        raise Refusal("conflict", "Only an amendment that has succeeded can be applied.")
    if obstacle := store.run("rounds/apply", id=job.id):
        raise Refusal("conflict", obstacle.decode())
    log("amendment applied", job=job.id, tenant=job.tenant)
    return records.get(store, job.tenant, job.id)


def changes(store: Store, job: Job) -> list[Change]:
    """Return who joins, leaves or moves in an amendment that has succeeded."""
    stored = store.redis.get(key("job", job.id, "changes"))
    found = orjson.loads(stored)["changes"] if stored else []
    return [{"before": None, "after": None, **change} for change in found]


def record_changes(earlier: Result, result: Result, first: bool) -> str:
    """Return what the store needs to hand the links over. The `first` amendment also numbers the people."""
    before, after = _held(earlier), _held(result)
    found = [
        {
            "agent": name,
            **{when: held[name] for when, held in (("before", before), ("after", after)) if name in held},
        }
        for name in before | after
        if before.get(name) != after.get(name)
    ]
    return dump_json({"changes": found, **({"earlier_agents": earlier.agents} if first else {})}).decode()


def _held(result: Result) -> dict[str, list[str]]:
    allocation: Mapping[str, list[str]] = result.draw.allocation if result.draw else {}
    return {name: sorted(allocation.get(name, ())) for name in result.agents}
