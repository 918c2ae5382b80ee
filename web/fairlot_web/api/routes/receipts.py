"""A job's announcement, and its participants' receipts."""

from flask import Blueprint, Response

from fairlot.errors import ProblemError
from fairlot.proof.receipts import Receipts
from fairlot_web.api import proof_schemas, schemas, wire
from fairlot_web.api.openapi import operation
from fairlot_web.api.routes.jobs import own_job
from fairlot_web.context import current_store
from fairlot_web.pages.results import decoded
from fairlot_worker.jobs import draws
from fairlot_worker.refusals import Refusal

blueprint = Blueprint("receipts", __name__, url_prefix="/v1/jobs/<job_id>")


def _receipts(job_id: str) -> Receipts:
    job = own_job(job_id)
    receipts = decoded(job).receipts()
    draws.publish(current_store(), job, receipts)
    return receipts


@blueprint.get("/announcement")
@operation({200: "Announcement"}, errors=(409,))
def get_announcement(job_id: str) -> Response:
    """Read what to publish before the draw.

    From then on the job's `links.public` is a page that shows it to anyone, and its result includes it.
    """
    return wire.respond(_receipts(job_id).announcement.to_dict())


@blueprint.get("/receipt")
@operation({200: proof_schemas.Receipt}, query=schemas.OddsQuery, errors=(409,))
def get_receipt(job_id: str) -> Response:
    """Read one agent's receipt, to hand to them alone."""
    receipts, name = _receipts(job_id), wire.read_query(schemas.OddsQuery).agent
    try:
        return wire.respond(receipts.json_of(receipts.index_of(name)))
    except ProblemError as error:
        raise Refusal.of(error, "not-found") from None


@blueprint.get("/receipts")
@operation({200: wire.lines_of(proof_schemas.Receipt)}, errors=(409,))
def list_receipts(job_id: str) -> Response:
    """Read every receipt, one a line, in the order of the agents."""
    return wire.respond_lines(receipt + b"\n" for receipt in _receipts(job_id).all_json())
