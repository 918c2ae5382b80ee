"""Batches: many jobs accepted in one step, counted together and reported once."""

from collections.abc import Iterator, Sequence
from typing import Any

import msgpack

from fairlot_worker import jobs
from fairlot_worker.jobs import Job, NewJob
from fairlot_worker.logs import log
from fairlot_worker.store import Record, Store, key, new_id, text_fields, unpack
from fairlot_worker.timestamps import timestamp

_PAGE = 100


class Batch(Record):
    @property
    def total(self) -> int:
        return int(self.record["total"])

    @property
    def ended(self) -> bool:
        return "finished_at" in self.record

    def to_dict(self) -> dict[str, Any]:
        record, path = self.record, f"/v1/batches/{self.id}"
        counts = {status: int(record.get(status, 0)) for status in jobs.STATUSES}
        if self.ended:
            status = "cancelled" if "cancelled_at" in record else "completed"
        else:
            status = "queued" if counts["queued"] == self.total else "running"
        return {
            "id": self.id,
            "status": status,
            "total": self.total,
            "counts": counts,
            "webhook": record.get("webhook"),
            "created_at": timestamp(float(record["created_at"])),
            "finished_at": timestamp(float(record["finished_at"])) if self.ended else None,
            "links": {"self": path, "results": f"{path}/results"},
        }


def member_id(batch_id: str, index: int) -> str:
    """Return the id of a batch's job. It follows from the position, so no list has to be stored."""
    return f"job_{batch_id.removeprefix('batch_')}_{index}"


def submit(
    store: Store,
    tenant: str,
    members: Sequence[NewJob],
    webhook: str | None = None,
    idempotency_key: str | None = None,
) -> Batch:
    """Store and queue all of the jobs, or none."""
    batch_id = new_id("batch")
    placed = [
        (new, {"id": member_id(batch_id, index), "batch": batch_id, "lane": batch_id, "index": index})
        for index, new in enumerate(members)
    ]
    fields = {"id": batch_id, "webhook": webhook} if webhook else {"id": batch_id}
    batch = Batch(jobs.admit(store, tenant, placed, idempotency_key, fields))
    log("batch accepted", batch=batch.id, tenant=tenant, total=batch.total)
    return batch


def get(store: Store, tenant: str, batch_id: str) -> Batch:
    """Return one of the tenant's batches, or refuse with 404."""
    return Batch(store.owned("batch", tenant, batch_id))


def cancel(store: Store, batch: Batch) -> Batch:
    """Cancel the jobs that have not ended; the others keep their results."""
    store.run("cancel", batch=batch.id)
    log("batch cancel requested", batch=batch.id)
    return get(store, batch.record["tenant"], batch.id)


def erase(store: Store, batch: Batch) -> None:
    """Stop the batch and remove it, with all of its jobs."""
    store.run("erase", batch=batch.id)
    log("batch erased", batch=batch.id)


def members(store: Store, batch: Batch) -> Iterator[tuple[Job, bytes | None]]:
    """Yield each job that has not been erased, in the order sent, with its result's JSON if it has one."""
    index = 0
    while index < batch.total:
        ids = [member_id(batch.id, k) for k in range(index, min(index + _PAGE, batch.total))]
        page = msgpack.unpackb(store.run("read_results", ids=ids), raw=True)
        index += len(page)
        for record, result in page:
            if record:
                job = Job(text_fields(record))
                if not result and job.status == "succeeded":
                    result = store.document(key("job", job.id, "result"))
                yield job, unpack(result) if result else None
