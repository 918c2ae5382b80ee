"""A job's links, and the amendments that take them over."""

from flask import Blueprint, Response

from fairlot.documents import dump_json
from fairlot.problem import parse_problem
from fairlot_web.api import round_schemas, schemas, wire
from fairlot_web.api.openapi import operation
from fairlot_web.api.routes.jobs import own_job, respond_submitted
from fairlot_web.api.routes.rounds import link_of, respond_stretch
from fairlot_web.context import current_store
from fairlot_web.pages.rendering import origin
from fairlot_web.pages.results import decoded
from fairlot_worker.jobs import amendments
from fairlot_worker.pages import links
from fairlot_worker.store import pack

blueprint = Blueprint("amendments", __name__, url_prefix="/v1/jobs/<job_id>")


@blueprint.get("/links")
@operation({200: schemas.Page[round_schemas.Link]}, query=schemas.PageQuery, errors=(409,))
def list_job_links(job_id: str) -> Response:
    """List each person's private link. The links are made when they are first asked for."""
    store, job, query = current_store(), own_job(job_id), wire.read_query(schemas.PageQuery)
    made, names = links.for_job(store, job), decoded(job).summary().problem.agents
    return respond_stretch(
        query,
        len(names),
        lambda agents: [link_of(one, made, origin()) for one in links.people_of(store, job, names, agents)],
    )


@blueprint.post("/amendments")
@operation(
    {200: schemas.Job, 202: schemas.Job},
    body=round_schemas.AmendmentRequest,
    headers=("Prefer", "Idempotency-Key"),
    errors=(409,),
)
def amend_job(job_id: str) -> Response:
    """Amend a drawn job to fit a changed problem, moving as few people as can be.

    The answer is a new job. When that succeeds it takes over the links, unless it is a preview.
    """
    earlier, once = own_job(job_id), wire.idempotency_key()
    body = wire.read_body(round_schemas.AmendmentRequest, None)
    problem = pack(dump_json(parse_problem(body.problem).to_dict()))
    job = amendments.submit(current_store(), earlier, problem, body.reason, preview=body.preview, once=once)
    return respond_submitted(job)


@blueprint.get("/changes")
@operation({200: schemas.Page[round_schemas.Change]}, query=schemas.PageQuery)
def list_changes(job_id: str) -> Response:
    """List who joins, leaves or moves in an amendment."""
    found = amendments.changes(current_store(), own_job(job_id))
    return respond_stretch(
        wire.read_query(schemas.PageQuery), len(found), lambda rows: [found[at] for at in rows]
    )


@blueprint.post("/apply")
@operation({200: schemas.Job}, errors=(409,))
def apply_amendment(job_id: str) -> Response:
    """Apply an amendment that was made as a preview, exactly as it was shown."""
    return wire.respond(amendments.apply(current_store(), own_job(job_id)).to_dict())
