"""`fairlot.check` over HTTP. A check runs on a worker, as a job that is not listed."""

from flask import Blueprint, Response

from fairlot_web.api import schemas, wire
from fairlot_web.api.openapi import Content, operation
from fairlot_web.api.waiting import await_end
from fairlot_web.context import current_store, current_tenant
from fairlot_web.uploads import submissions
from fairlot_worker import jobs

blueprint = Blueprint("checks", __name__, url_prefix="/v1/checks")

_DEFAULT_WAIT_SECONDS = 25
_ANSWERS: dict[int, Content] = {200: schemas.CheckReport, 202: schemas.PendingCheck}


def report_of(kind: str, check_id: str) -> Response:
    """Answer with the report of an unlisted job of this kind, or say where to ask again."""
    store, tenant = current_store(), current_tenant()

    def load() -> jobs.Job:
        return jobs.get(store, tenant, check_id, kind)

    check = await_end(load(), load, _DEFAULT_WAIT_SECONDS)
    location = {"Location": f"/v1/{kind}s/{check.id}"}
    if not check.ended:
        return wire.respond({"id": check.id, "status": check.status}, 202, location)
    if check.error:
        return wire.respond_problem(check.error, location)
    return wire.respond(jobs.result_json(store, check), 200, location)


@blueprint.post("")
@operation(_ANSWERS, body=schemas.CheckRequest, headers=("Prefer",), errors=(500,))
def submit_check() -> Response:
    """Find which properties an allocation made elsewhere has.

    This waits up to 25 seconds for the report. After that it answers 202, and `Location` says where to ask.
    """
    return report_of(
        "check",
        jobs.submit(current_store(), current_tenant(), submissions.check_from_body(*wire.raw_body())).id,
    )


@blueprint.get("/<check_id>")
@operation(_ANSWERS, headers=("Prefer",), errors=(413, 422, 500))
def get_check(check_id: str) -> Response:
    """Read a check's report."""
    return report_of("check", check_id)


@blueprint.delete("/<check_id>")
@operation({204: None})
def erase_check(check_id: str) -> Response:
    """Stop a check, and erase it with its problem."""
    jobs.erase(current_store(), jobs.get(current_store(), current_tenant(), check_id, "check"))
    return wire.respond_empty()
