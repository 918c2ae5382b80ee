"""`fairlot.verify` over HTTP. It may solve again, so it runs on a worker, as a job that is not listed."""

from flask import Blueprint, Response

from fairlot_web.api import proof_schemas, schemas, wire
from fairlot_web.api.openapi import Content, operation
from fairlot_web.api.routes.checks import report_of
from fairlot_web.context import current_store, current_tenant
from fairlot_web.uploads import submissions
from fairlot_worker import jobs

blueprint = Blueprint("verifications", __name__, url_prefix="/v1/verifications")

_ANSWERS: dict[int, Content] = {200: proof_schemas.VerificationReport, 202: schemas.PendingCheck}


@blueprint.post("")
@operation(_ANSWERS, body=proof_schemas.VerificationRequest, headers=("Prefer",), errors=(500,))
def submit_verification() -> Response:
    """Check a result against its problem, and confirm that its rule gives it.

    This waits up to 25 seconds for the report. After that it answers 202, and `Location` says where to ask.
    """
    store = current_store()
    job = jobs.submit(
        store, current_tenant(), submissions.verification_from_body(store.settings, *wire.raw_body())
    )
    return report_of("verification", job.id)


@blueprint.get("/<verification_id>")
@operation(_ANSWERS, headers=("Prefer",), errors=(413, 422, 500))
def get_verification(verification_id: str) -> Response:
    """Read a verification's report."""
    return report_of("verification", verification_id)


@blueprint.delete("/<verification_id>")
@operation({204: None})
def erase_verification(verification_id: str) -> Response:
    """Stop a verification, and erase it with its problem and result."""
    jobs.erase(current_store(), jobs.get(current_store(), current_tenant(), verification_id, "verification"))
    return wire.respond_empty()
