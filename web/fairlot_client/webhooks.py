"""The receiving end of a webhook."""

from collections.abc import Mapping
from typing import Any

from standardwebhooks.webhooks import Webhook, WebhookVerificationError

from fairlot_client.errors import WebhookError


def verify_webhook(secret: str, body: bytes, headers: Mapping[str, str]) -> dict[str, Any]:
    """Return the event `{type, timestamp, data}`, if `secret` signed it in the last five minutes.

    Pass the body exactly as it arrived. An event can come more than once, with the same `webhook-id`.
    """
    verifier = Webhook(secret)
    try:
        event: dict[str, Any] = verifier.verify(body, dict(headers.items()))
    except (WebhookVerificationError, ValueError) as error:
        raise WebhookError(str(error)) from error
    return event
