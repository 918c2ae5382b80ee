"""Submit, list, follow, draw, cancel and erase jobs."""

from typing import Any

import orjson
from flask import Blueprint, Response, g, request

from fairlot.errors import quote
from fairlot_web.api import schemas, wire
from fairlot_web.api.openapi import operation
from fairlot_web.api.validation import JSON
from fairlot_web.api.waiting import await_end, preferred_wait
from fairlot_web.context import current_store, current_tenant
from fairlot_web.uploads import submissions
from fairlot_web.uploads.form import form_schema
from fairlot_worker import jobs
from fairlot_worker.jobs import Job, NewJob, draws
from fairlot_worker.refusals import Refusal

blueprint = Blueprint("jobs", __name__, url_prefix="/v1/jobs")

_MULTIPART = "multipart/form-data"


def own_job(job_id: str, *, wait: bool = False) -> Job:
    """Return the caller's job; with `wait`, after waiting for its end as the request prefers."""
    job = jobs.get(current_store(), current_tenant(), job_id)
    g.job = job.id
    return await_end(job, lambda: own_job(job_id)) if wait else job


def _with_result(job: Job) -> dict[str, Any]:
    if job.status != "succeeded":
        return job.to_dict()
    return job.to_dict() | {"result": orjson.Fragment(jobs.result_json(current_store(), job))}


def _submission() -> NewJob:
    settings = current_store().settings
    if request.mimetype != _MULTIPART:
        return submissions.job_from_body(settings, *wire.raw_body())
    for name in (*request.files, *request.form):
        if len(request.files.getlist(name)) + len(request.form.getlist(name)) > 1:
            raise Refusal("invalid-request", "it is given more than once. A job has one.", place=quote(name))
    files = {name: (part.filename or name, part.read()) for name, part in request.files.items()}
    return submissions.job_from_upload(settings, files, request.form.to_dict())


@blueprint.post("")
@operation(
    {200: schemas.Job, 202: schemas.Job},
    body={JSON: schemas.JobRequest, _MULTIPART: form_schema()},
    headers=("Prefer", "Idempotency-Key"),
    errors=(404,),
)
def submit_job() -> Response:
    """Submit a problem.

    The answer is 202 once the job is stored. Under `Prefer: wait` it is 200 if the job ends in time,
    with its `result`; or 4xx if solving shows the problem to be infeasible.
    """
    key = wire.idempotency_key()
    return respond_submitted(jobs.submit(current_store(), current_tenant(), _submission(), key))


def respond_submitted(job: Job) -> Response:
    g.job, location = job.id, {"Location": f"/v1/jobs/{job.id}"}
    job = await_end(job, lambda: own_job(g.job))
    if preferred_wait() is None or not job.ended:
        return wire.respond(job.to_dict(), 202, location)
    if job.error and job.error["status"] < 500:
        return wire.respond_problem(job.error | {"job": job.id}, location)
    return wire.respond(_with_result(job), 200, location)


@blueprint.get("")
@operation({200: schemas.Page[schemas.Job]}, query=schemas.JobsQuery)
def list_jobs() -> Response:
    """List jobs, the latest first."""
    query = wire.read_query(schemas.JobsQuery)
    page = jobs.newest(current_store(), current_tenant(), query.cursor, query.limit, query.status)
    return wire.respond_page(page, Job.to_dict)


@blueprint.get("/<job_id>")
@operation({200: schemas.Job}, headers=("Prefer",))
def get_job(job_id: str) -> Response:
    """Read a job's status and progress.

    Under `Prefer: wait`, a job that has succeeded comes with its `result`.
    """
    job = own_job(job_id, wait=True)
    return wire.respond(job.to_dict() if preferred_wait() is None else _with_result(job))


@blueprint.post("/<job_id>/draw")
@operation({200: schemas.Job}, body=schemas.DrawRequest, errors=(409,))
def draw_job(job_id: str) -> Response:
    """Draw a lottery that was submitted with `draw: "later"`, or paste in the signature for a timed draw.

    The first seed is final. Sending it again returns the same draw; any other gets 409.
    """
    return wire.respond(_with_result(drawn(own_job(job_id), wire.read_body(schemas.DrawRequest))))


def drawn(job: Job, given: schemas.DrawRequest) -> Job:
    if given.seed is not None and given.signature is None and given.round is None:
        return draws.draw(current_store(), job, given.seed)
    if given.seed is None and given.signature is not None:
        return draws.draw_by_beacon(current_store(), job, given.signature, given.round)
    raise Refusal(
        "invalid-request", "give a seed, or else the signature of a round of the beacon.", place="seed"
    )


@blueprint.post("/<job_id>/cancel")
@operation({200: schemas.Job}, errors=(409,))
def cancel_job(job_id: str) -> Response:
    """Stop a job that is queued or running."""
    job = jobs.cancel(current_store(), own_job(job_id))
    if job.status != "cancelled":
        raise Refusal("conflict", f"The job has already {job.status}, so there is nothing to stop.")
    return wire.respond(job.to_dict())


@blueprint.delete("/<job_id>")
@operation({204: None}, errors=(409,))
def erase_job(job_id: str) -> Response:
    """Stop a job, and erase it with its problem, result and deliveries."""
    jobs.erase(current_store(), own_job(job_id))
    return wire.respond_empty()
