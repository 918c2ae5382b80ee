"""The delivery log, resending, the test event and the signing secret."""

from flask import Blueprint, Response

from fairlot_web.api import schemas, wire
from fairlot_web.api.openapi import operation
from fairlot_web.context import current_store, current_tenant
from fairlot_worker import tenants
from fairlot_worker.outbox import deliveries, targets
from fairlot_worker.outbox.deliveries import Delivery
from fairlot_worker.timestamps import timestamp

blueprint = Blueprint("webhooks", __name__, url_prefix="/v1")


def _own_delivery(delivery_id: str) -> Delivery:
    return deliveries.get(current_store(), current_tenant(), delivery_id)


def _queued(delivery: Delivery) -> Response:
    return wire.respond(delivery.to_dict(), 202, {"Location": f"/v1/deliveries/{delivery.id}"})


def _secret(secrets: tenants.WebhookSecrets) -> Response:
    return wire.respond({"secret": secrets.current, "former_until": timestamp(secrets.former_until)})


@blueprint.get("/deliveries")
@operation({200: schemas.Page[schemas.Delivery]}, query=schemas.DeliveriesQuery, errors=(404,))
def list_deliveries() -> Response:
    """List webhook deliveries with their attempts, the latest first."""
    query = wire.read_query(schemas.DeliveriesQuery)
    page = deliveries.newest(current_store(), current_tenant(), **query.model_dump())
    return wire.respond_page(page, Delivery.to_dict)


@blueprint.post("/deliveries")
@operation({202: schemas.Delivery}, body=schemas.TestEventRequest)
def send_test_event() -> Response:
    """Send a signed `webhook.test` event to a receiver."""
    store = current_store()
    url = targets.check_url(wire.read_body(schemas.TestEventRequest).webhook, store.settings.webhook_allow)
    return _queued(deliveries.send_test(store, current_tenant(), url))


@blueprint.get("/deliveries/<delivery_id>")
@operation({200: schemas.Delivery})
def get_delivery(delivery_id: str) -> Response:
    """Read one delivery."""
    return wire.respond(_own_delivery(delivery_id).to_dict())


@blueprint.post("/deliveries/<delivery_id>/resend")
@operation({202: schemas.Delivery})
def resend_delivery(delivery_id: str) -> Response:
    """Send a delivery again now, under the same id."""
    return _queued(deliveries.resend(current_store(), _own_delivery(delivery_id)))


@blueprint.get("/webhook-secret")
@operation({200: schemas.WebhookSecret})
def get_webhook_secret() -> Response:
    """Read the secret that signs your webhooks."""
    return _secret(tenants.webhook_secrets(current_store(), current_tenant()))


@blueprint.post("/webhook-secret/rotate")
@operation({200: schemas.WebhookSecret}, body=schemas.RotateSecretRequest)
def rotate_webhook_secret() -> Response:
    """Make a new secret. Deliveries carry a signature by the old one too, for a day or for `overlap`."""
    overlap = wire.read_body(schemas.RotateSecretRequest).overlap
    return _secret(tenants.rotate_webhook_secret(current_store(), current_tenant(), overlap))
