"""Submit, follow, cancel and erase batches."""

from collections.abc import Iterator

import orjson
from flask import Blueprint, Response

from fairlot_web.api import schemas, wire
from fairlot_web.api.openapi import operation
from fairlot_web.api.waiting import await_end, preferred_wait
from fairlot_web.context import current_store, current_tenant
from fairlot_web.uploads import submissions
from fairlot_worker.jobs import batches
from fairlot_worker.jobs.batches import Batch
from fairlot_worker.store import Store

blueprint = Blueprint("batches", __name__, url_prefix="/v1/batches")

_WRITE_BYTES = 256 * 1024


def _own_batch(batch_id: str) -> Batch:
    return batches.get(current_store(), current_tenant(), batch_id)


def _awaited(batch: Batch) -> Batch:
    return await_end(batch, lambda: _own_batch(batch.id))


@blueprint.post("")
@operation(
    {200: schemas.Batch, 202: schemas.Batch},
    body=schemas.BatchRequest,
    headers=("Prefer", "Idempotency-Key"),
    errors=(404,),
)
def submit_batch() -> Response:
    """Submit many problems at once.

    A job that is wrong fails alone, and its `index` says which it was.
    """
    store, key = current_store(), wire.idempotency_key()
    members, webhook = submissions.batch_from_body(store.settings, *wire.raw_body())
    batch = _awaited(batches.submit(store, current_tenant(), members, webhook, key))
    status = 200 if batch.ended and preferred_wait() is not None else 202
    return wire.respond(batch.to_dict(), status, {"Location": f"/v1/batches/{batch.id}"})


@blueprint.get("/<batch_id>")
@operation({200: schemas.Batch}, headers=("Prefer",))
def get_batch(batch_id: str) -> Response:
    """Read a batch's status and counts."""
    return wire.respond(_awaited(_own_batch(batch_id)).to_dict())


@blueprint.get("/<batch_id>/results")
@operation({200: wire.lines_of(schemas.Job)}, headers=("Prefer",))
def stream_batch_results(batch_id: str) -> Response:
    """Stream the batch's jobs as JSON Lines, in the order sent, each with its `result` if it has one."""
    return wire.respond_lines(_lines(current_store(), _awaited(_own_batch(batch_id))))


def _lines(store: Store, batch: Batch) -> Iterator[bytes]:
    pending = bytearray()
    for job, result in batches.members(store, batch):
        line = job.to_dict() | ({"result": orjson.Fragment(result)} if result else {})
        pending += orjson.dumps(line, option=orjson.OPT_APPEND_NEWLINE)
        if len(pending) >= _WRITE_BYTES:
            yield bytes(pending)
            pending.clear()
    yield bytes(pending)


@blueprint.post("/<batch_id>/cancel")
@operation({200: schemas.Batch})
def cancel_batch(batch_id: str) -> Response:
    """Cancel the batch's unfinished jobs. The others keep their results."""
    return wire.respond(batches.cancel(current_store(), _own_batch(batch_id)).to_dict())


@blueprint.delete("/<batch_id>")
@operation({204: None})
def erase_batch(batch_id: str) -> Response:
    """Stop a batch, and erase it with all of its jobs."""
    batches.erase(current_store(), _own_batch(batch_id))
    return wire.respond_empty()
