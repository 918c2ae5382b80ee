"""Webhook deliveries, as a client sees them: the log, resending and the test event."""

from typing import Any

import orjson

from fairlot_worker.store import Page, Record, Store, key
from fairlot_worker.timestamps import timestamp


class Delivery(Record):
    """Its id is the `webhook-id` of every attempt."""

    def to_dict(self) -> dict[str, Any]:
        record = self.record
        return {
            **{name: record.get(name) for name in ("id", "type", "url", "status", "job", "batch")},
            "attempts": int(record["attempts"]),
            "log": [
                {
                    "at": timestamp(float(attempt["at"])),
                    "status_code": attempt.get("status_code"),
                    "error": attempt.get("error"),
                    "milliseconds": attempt["milliseconds"],
                }
                for attempt in orjson.loads(record.get("log", "[]"))
            ],
            "created_at": timestamp(float(record["created_at"])),
            "next_attempt_at": timestamp(float(record["due_at"])) if "due_at" in record else None,
        }


def get(store: Store, tenant: str, delivery_id: str) -> Delivery:
    """Return one of the tenant's deliveries, or refuse with 404."""
    return Delivery(store.owned("delivery", tenant, delivery_id))


def newest(
    store: Store,
    tenant: str,
    cursor: str | None = None,
    limit: int = 50,
    status: str | None = None,
    job: str | None = None,
) -> Page[Delivery]:
    """Return a page of the tenant's deliveries, or of one job's, the latest first."""
    owner = ("tenant", tenant) if job is None else ("job", store.owned("job", tenant, job)["id"])
    index = key(*owner, "deliveries")
    page = store.newest("delivery", index, cursor, limit, lambda record: status in (None, record["status"]))
    return Page([Delivery(record) for record in page.items], page.next)


def resend(store: Store, delivery: Delivery) -> Delivery:
    """Send it again now, under the same id, whatever became of it before."""
    store.run("resend", id=delivery.id)
    return get(store, delivery.tenant, delivery.id)


def send_test(store: Store, tenant: str, url: str) -> Delivery:
    """Queue a `webhook.test` event for a URL that `targets.check_url` has passed."""
    return get(store, tenant, store.run("test_event", tenant=tenant, url=url).decode())
