"""The log of webhook deliveries."""

from flask import Blueprint, Response, request

from fairlot_web.api import schemas
from fairlot_web.api.validation import validated
from fairlot_web.context import current_store, current_tenant
from fairlot_web.pages.rendering import ROWS, go, show
from fairlot_worker.outbox import deliveries

blueprint = Blueprint("deliveries", __name__, url_prefix="/deliveries")

_FILTERS = ("cursor", "status", "job")


@blueprint.get("")
def log() -> Response:
    query = validated(schemas.DeliveriesQuery, {name: request.args.get(name) for name in _FILTERS})
    page = deliveries.newest(current_store(), current_tenant(), query.cursor, ROWS, query.status, query.job)
    return show("deliveries.html", page=page, status=query.status, job=query.job)


@blueprint.post("/<delivery_id>/resend")
def resend(delivery_id: str) -> Response:
    store = current_store()
    deliveries.resend(store, deliveries.get(store, current_tenant(), delivery_id))
    return go("deliveries.log", done="resent", job=request.args.get("job"))
