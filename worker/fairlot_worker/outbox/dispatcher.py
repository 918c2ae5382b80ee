"""The `delivery` process: sign what the outbox owes, send it, and record what came of it."""

import base64
import logging
import random
import threading
import time
from datetime import UTC, datetime
from http import HTTPStatus

import orjson
from standardwebhooks.webhooks import Webhook

import fairlot
from fairlot_worker import jobs, tenants
from fairlot_worker.jobs import batches
from fairlot_worker.logs import log
from fairlot_worker.outbox import beacon, http_post, smtp
from fairlot_worker.outbox.deliveries import Delivery
from fairlot_worker.refusals import Refusal
from fairlot_worker.store import Store, key, text_fields
from fairlot_worker.store.celery_app import consume
from fairlot_worker.timestamps import timestamp

INLINE_RESULT_BYTES = 256 * 1024

_THREADS = 64
_PER_RECEIVER = 4
_MAIL_LINES = 2
_LEASE_MARGIN_SECONDS = 5
_LONGEST_ASKED_PAUSE = 3600
#: What Standard Webhooks asks of a signing secret.
_LEAST_SECRET_BYTES = 24


def deliver_next(store: Store) -> bool:
    """Make one attempt at the most overdue delivery. Return False if none is due."""
    settings = store.settings
    lease = settings.webhook_timeout + _LEASE_MARGIN_SECONDS
    claimed = store.run("claim_delivery", lease=lease, per_receiver=_PER_RECEIVER)
    if claimed is None:
        return False
    delivery = Delivery(text_fields(claimed))
    record, began = delivery.record, time.monotonic()
    try:
        body = store.redis.get(key("delivery", delivery.id, "body")) or _body(store, delivery)
    except Refusal:
        # Its job was erased a moment ago, and this delivery with it.
        return True
    reply = http_post.post(
        record["url"],
        body,
        _headers(store, delivery, body),
        timeout=settings.webhook_timeout,
        allowed=settings.webhook_allow,
    )
    milliseconds = round((time.monotonic() - began) * 1000)
    # Jitter keeps the deliveries that failed together from coming back together.
    stretch, pause = random.uniform(1, 1.1), min(reply.retry_after, _LONGEST_ASKED_PAUSE)
    # By Standard Webhooks, 410 Gone asks the sender to stop.
    retries = () if reply.status_code == HTTPStatus.GONE else settings.webhook_retries
    store.run(
        "settle_delivery",
        id=delivery.id,
        token=int(record["token"]),
        receiver=record["receiver"],
        delivered=reply.error is None,
        attempt={"status_code": reply.status_code, "error": reply.error, "milliseconds": milliseconds},
        delays=[max(delay * stretch, pause) for delay in retries],
        body=body if reply.error else None,
    )
    event, level = ("webhook failed", logging.WARNING) if reply.error else ("webhook delivered", logging.INFO)
    log(event, level=level, delivery=delivery.id, job=record.get("job"), status=reply.status_code)
    return True


def _body(store: Store, delivery: Delivery) -> bytes:
    record = delivery.record
    data: object
    if "data" in record:
        data = orjson.Fragment(record["data"])
    else:
        if "batch" in record:
            subject = batches.get(store, delivery.tenant, record["batch"]).to_dict()
        else:
            job = jobs.get(store, delivery.tenant, record["job"])
            subject = job.to_dict() | _inline_result(store, job)
        links = {name: store.settings.public_url + path for name, path in subject["links"].items()}
        data = subject | {"links": links}
    return orjson.dumps(
        {"type": record["type"], "timestamp": timestamp(float(record["created_at"])), "data": data}
    )


def _inline_result(store: Store, job: jobs.Job) -> dict[str, orjson.Fragment]:
    # Packing adds one byte at most, so what is too large packed need not be fetched to be sure.
    if 0 < store.run("document_size", name=key("job", job.id, "result")) <= INLINE_RESULT_BYTES + 1:
        result = jobs.result_json(store, job)
        if len(result) <= INLINE_RESULT_BYTES:
            return {"result": orjson.Fragment(result)}
    return {}


def _headers(store: Store, delivery: Delivery, body: bytes) -> dict[str, str]:
    secrets, now = tenants.webhook_secrets(store, delivery.tenant), datetime.now(UTC)
    signatures = [
        Webhook(secret).sign(delivery.id, now, body.decode())
        for secret in (secrets.current, secrets.former)
        if secret
    ]
    return {
        "Content-Type": "application/json",
        "User-Agent": f"Fairlot/{fairlot.__version__}",
        "webhook-id": delivery.id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": " ".join(signatures),
    }


def run(store: Store) -> None:
    """Deliver webhooks and mail, and make timed draws, until told to stop."""
    if 0 < len(base64.b64decode(store.settings.webhook_secret.removeprefix("whsec_"))) < _LEAST_SECRET_BYTES:
        log(f"FAIRLOT_WEBHOOK_SECRET has under {_LEAST_SECRET_BYTES} bytes", level=logging.WARNING)
    stopping = threading.Event()
    # Mail has threads of its own, so that a mailing to thousands holds up no webhook.
    for _ in range(_MAIL_LINES if store.settings.smtp_url else 0):
        threading.Thread(target=smtp.run, args=(store, stopping), daemon=True).start()
    if store.settings.beacon_url:
        threading.Thread(target=beacon.run, args=(store, stopping), daemon=True).start()

    def work() -> None:
        while not stopping.is_set() and deliver_next(store):
            pass

    consume(
        store.settings.redis_url,
        "deliver",
        work,
        threads=_THREADS,
        on_ready=lambda: log("delivery ready"),
        on_stop=stopping.set,
    )
