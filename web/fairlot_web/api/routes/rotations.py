"""Recurring allocations: their terms, absences, periods, preview and ledger."""

from typing import Any

from flask import Blueprint, Response
from redis.exceptions import OutOfMemoryError

from fairlot.documents import dump_json, load_json
from fairlot_web.api import rotation_schemas as schemas
from fairlot_web.api import wire
from fairlot_web.api.openapi import operation
from fairlot_web.api.schemas import Page, PageQuery, Request
from fairlot_web.api.waiting import await_end
from fairlot_web.context import current_store, current_tenant
from fairlot_worker import jobs
from fairlot_worker.jobs import leases
from fairlot_worker.refusals import Refusal
from fairlot_worker.rotations import editing, firing, history, previews, records
from fairlot_worker.rotations.history import Period
from fairlot_worker.rotations.records import Rotation

blueprint = Blueprint("rotations", __name__, url_prefix="/v1/rotations")

_DEFAULT_WAIT_SECONDS, _HURRIED_SECONDS = 25, 4
_FORECAST_PERIODS = 8


def own_rotation(rotation_id: str) -> Rotation:
    return records.get(current_store(), current_tenant(), rotation_id)


def preview_json(rotation: Rotation, periods: int, hurried: bool = False) -> bytes:
    """Have a worker compute the coming periods, and wait for it. If `hurried`, there may be fewer."""
    store = current_store()
    job = previews.submit(store, rotation, periods, _HURRIED_SECONDS if hurried else None)
    seconds = 3 * _HURRIED_SECONDS if hurried else _DEFAULT_WAIT_SECONDS
    try:
        job = await_end(job, lambda: jobs.get(store, job.tenant, job.id, previews.KIND), seconds)
        if job.error:
            raise Refusal(job.error["code"], job.error["cause"], place=job.error.get("place", ""))
        if not job.ended:
            cause = "No worker computed the preview in time. Try again, or ask for fewer periods."
            raise Refusal("unavailable", cause, retry_after=5)
        return jobs.result_json(store, job)
    finally:
        jobs.erase(store, job)


def forecast_of(rotation: Rotation) -> previews.Forecast:
    """Return the coming periods. If no worker can renew them after a change, there are none to show."""
    store = current_store()
    kept, stamp = previews.kept(store, rotation), previews.stamp(store, rotation)
    if rotation.next_at is not None and kept.stamp == stamp:
        return kept
    if rotation.next_at is None or not leases.live_workers(store):
        return previews.Forecast()
    try:
        periods = load_json(preview_json(rotation, _FORECAST_PERIODS, hurried=True))["items"]
    except (Refusal, OutOfMemoryError):
        return previews.Forecast()
    previews.keep(store, rotation, fresh := previews.Forecast(stamp, store.now(), periods))
    return fresh


def _whole(rotation: Rotation, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    problem = records.terms(current_store(), rotation)["problem"]
    return wire.respond(dump_json(rotation.to_dict() | {"problem": problem}), status, headers)


def _given(model: type[Request]) -> dict[str, Any]:
    # The small limit holds even with a problem: it is parsed in this process, and copied for every period.
    request = wire.read_body(model)
    given = request.model_dump(exclude_unset=True, by_alias=True, exclude={"problem"})
    # The problem is handed on as it came, with its exact decimals.
    return given | {name: getattr(request, name) for name in request.model_fields_set & {"problem"}}


def _own_period(rotation_id: str, number: int) -> tuple[Rotation, Period]:
    rotation = own_rotation(rotation_id)
    return rotation, history.get(current_store(), rotation, number)


@blueprint.post("")
@operation({201: schemas.Rotation}, body=schemas.RotationRequest, headers=("Idempotency-Key",))
def create_rotation() -> Response:
    """Create a rotation. Its first period opens at the schedule's next start."""
    given = _given(schemas.RotationRequest)
    rotation = editing.create(current_store(), current_tenant(), given, wire.idempotency_key())
    return _whole(rotation, 201, {"Location": f"/v1/rotations/{rotation.id}"})


@blueprint.get("")
@operation({200: Page[schemas.Rotation]}, query=PageQuery)
def list_rotations() -> Response:
    """List rotations, the latest first."""
    query = wire.read_query(PageQuery)
    return wire.respond_page(
        records.newest(current_store(), current_tenant(), query.cursor, query.limit), Rotation.to_dict
    )


@blueprint.get("/<rotation_id>")
@operation({200: schemas.Rotation})
def get_rotation(rotation_id: str) -> Response:
    """Read a rotation, with its problem."""
    return _whole(own_rotation(rotation_id))


@blueprint.patch("/<rotation_id>")
@operation({200: schemas.Rotation}, body=schemas.RotationEdit, errors=(409,))
def edit_rotation(rotation_id: str) -> Response:
    """Replace some of a rotation's fields.

    People join and leave, and chores change, by a new `problem`. The ledger carries over by name, and
    `rename` keeps the history of those whose names change. A period that has already opened keeps its terms.
    """
    return _whole(editing.edit(current_store(), own_rotation(rotation_id), _given(schemas.RotationEdit)))


@blueprint.post("/<rotation_id>/pause")
@operation({200: schemas.Rotation})
def pause_rotation(rotation_id: str) -> Response:
    """Stop the schedule."""
    return _whole(editing.pause(current_store(), own_rotation(rotation_id)))


@blueprint.post("/<rotation_id>/resume")
@operation({200: schemas.Rotation})
def resume_rotation(rotation_id: str) -> Response:
    """Take the schedule up again at its next start."""
    return _whole(editing.resume(current_store(), own_rotation(rotation_id)))


@blueprint.delete("/<rotation_id>")
@operation({204: None})
def erase_rotation(rotation_id: str) -> Response:
    """Erase a rotation with its history, ledger, feeds and deliveries."""
    editing.erase(current_store(), own_rotation(rotation_id))
    return wire.respond_empty()


@blueprint.post("/<rotation_id>/absences")
@operation({201: schemas.Absence}, body=schemas.AbsenceRequest)
def add_absence(rotation_id: str) -> Response:
    """Record that someone will be away. They owe nothing for the periods that they sit out."""
    rotation = own_rotation(rotation_id)
    return wire.respond(editing.add_absence(current_store(), rotation, _given(schemas.AbsenceRequest)), 201)


@blueprint.delete("/<rotation_id>/absences/<absence_id>")
@operation({204: None})
def remove_absence(rotation_id: str, absence_id: str) -> Response:
    """Take an absence back."""
    editing.remove_absence(current_store(), own_rotation(rotation_id), absence_id)
    return wire.respond_empty()


@blueprint.get("/<rotation_id>/periods")
@operation({200: Page[schemas.Period]}, query=PageQuery)
def list_periods(rotation_id: str) -> Response:
    """List a rotation's history, oldest first. A cursor is the number of the last period seen."""
    rotation, query = own_rotation(rotation_id), wire.read_query(PageQuery)
    page = history.oldest(current_store(), rotation, query.cursor, query.limit)
    return wire.respond_page(page, lambda period: period.fields)


@blueprint.post("/<rotation_id>/periods")
@operation({201: schemas.Period, 202: schemas.Period}, headers=("Prefer", "Idempotency-Key"), errors=(422,))
def run_period(rotation_id: str) -> Response:
    """Run an extra period now. The schedule stays as it is.

    This waits up to 25 seconds for the period to be solved or to fail. After that it answers 202.
    """
    store, rotation = current_store(), own_rotation(rotation_id)
    number = firing.run_now(store, rotation, wire.idempotency_key())

    def load() -> Period:
        return history.get(store, rotation, number)

    period = await_end(load(), load, _DEFAULT_WAIT_SECONDS)
    location = {"Location": f"/v1/rotations/{rotation.id}/periods/{number}"}
    return wire.respond(period.fields, 201 if period.ended else 202, location)


@blueprint.get("/<rotation_id>/periods/<int:number>")
@operation({200: schemas.Period}, headers=("Prefer",))
def get_period(rotation_id: str, number: int) -> Response:
    """Read one period."""
    rotation, period = _own_period(rotation_id, number)
    return wire.respond(await_end(period, lambda: history.get(current_store(), rotation, number)).fields)


@blueprint.get("/<rotation_id>/periods/<int:number>/result")
@operation({200: "Result"}, errors=(409,))
def get_period_result(rotation_id: str, number: int) -> Response:
    """Read a period's result as it was computed, before any swap. `fairlot verify` takes it."""
    return wire.respond(history.result_json(current_store(), *_own_period(rotation_id, number)))


@blueprint.get("/<rotation_id>/periods/<int:number>/problem")
@operation({200: "Problem"}, errors=(409,))
def get_period_problem(rotation_id: str, number: int) -> Response:
    """Read the problem that a period's result is for: who was there, and what was due."""
    return wire.respond(history.problem_json(current_store(), *_own_period(rotation_id, number)))


@blueprint.get("/<rotation_id>/preview")
@operation(
    {200: Page[schemas.ComingPeriod]}, query=schemas.PreviewQuery, headers=("Prefer",), errors=(413, 500)
)
def preview_periods(rotation_id: str) -> Response:
    """List the coming periods, as they will be if nothing changes. Nothing is recorded."""
    rotation = own_rotation(rotation_id)
    return wire.respond(preview_json(rotation, wire.read_query(schemas.PreviewQuery).periods))


@blueprint.get("/<rotation_id>/ledger")
@operation({200: schemas.Ledger})
def get_ledger(rotation_id: str) -> Response:
    """Read everyone's fair share, count and debt, in total and for each item."""
    return wire.respond(history.statement(current_store(), own_rotation(rotation_id)))
