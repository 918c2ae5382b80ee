"""Tenants, their API keys and their webhook secrets.

Keys are stored as SHA-256 digests. A made key has 256 random bits, so a slow hash would add nothing.
"""

import base64
import hashlib
import hmac
import re
import secrets
from collections import Counter
from dataclasses import dataclass

from fairlot.errors import quote
from fairlot_worker.logs import log
from fairlot_worker.refusals import Refusal
from fairlot_worker.settings import DAY
from fairlot_worker.store import Store, key, new_id

#: The tenant of the first key.
DEFAULT_TENANT = "default"
SECRET_OVERLAP = DAY

_TENANT_NAME = re.compile(r"[a-z0-9][a-z0-9_.-]{0,62}")


@dataclass(frozen=True)
class ApiKey:
    """What is known of a key, which does not include the key."""

    id: str
    tenant: str
    name: str
    created_at: float
    revoked_at: float | None


@dataclass(frozen=True)
class WebhookSecrets:
    current: str
    former: str | None
    """The secret before the last rotation, for as long as it still signs."""
    former_until: float | None


def key_digest(api_key: str) -> str:
    """Return the name under which a key is stored."""
    return hashlib.sha256(api_key.encode(errors="surrogatepass")).hexdigest()


def new_key() -> str:
    return f"fl_{secrets.token_urlsafe(32)}"


def new_webhook_secret() -> str:
    return "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()


def add_key(store: Store, api_key: str, tenant: str, name: str = "", *, configured: bool = False) -> ApiKey:
    """Let `api_key` act for `tenant`, which is made if it is new."""
    if not _TENANT_NAME.fullmatch(tenant):
        cause = f"{quote(tenant)} will not do. Use up to 63 lower-case letters, digits, dots, _ and -."
        raise Refusal("invalid-request", cause, place="tenant")
    digest = key_digest(api_key)
    record = {"id": new_id("key"), "tenant": tenant, "name": name}
    store.run(
        "add_key", digest=digest, key=record, configured=configured, webhook_secret=new_webhook_secret()
    )
    return _api_key(store.records("key", [digest])[0])


def adopt_environment(store: Store) -> None:
    """Store FAIRLOT_WEBHOOK_SECRET and FAIRLOT_API_KEY, where set, for the default tenant."""
    settings = store.settings
    if settings.webhook_secret:
        store.run(
            "rotate_secret",
            tenant=DEFAULT_TENANT,
            secret=settings.webhook_secret,
            overlap=SECRET_OVERLAP,
            configured=True,
        )
    if settings.api_key:
        add_key(store, settings.api_key, DEFAULT_TENANT, "FAIRLOT_API_KEY", configured=True)


def authenticate(store: Store, api_key: str) -> str:
    """Return the tenant of a key, and count the request against its rate limit."""
    digest, configured = key_digest(api_key), store.settings.api_key
    try:
        return authenticate_digest(store, digest)
    except Refusal as refusal:
        if refusal.code != "unauthorized" or not hmac.compare_digest(digest, key_digest(configured)):
            raise
    # Redis was down when this process started, or has been emptied since.
    adopt_environment(store)
    return authenticate_digest(store, digest)


def authenticate_digest(store: Store, digest: str) -> str:
    """The same, from `key_digest` of a key: a session can hold that, and ends when the key is revoked."""
    reply = store.run("authenticate", digest=digest)
    if reply is None:
        raise Refusal("unauthorized", "This API key is unknown or has been revoked.")
    tenant, requests, seconds_left = reply
    if requests > (most := store.settings.requests_per_minute):
        cause = f"A tenant may make {most:,} requests a minute. `Prefer: wait` and batches need fewer."
        raise Refusal("rate-limited", cause, retry_after=max(1, seconds_left))
    return str(tenant.decode())


def list_keys(store: Store) -> list[ApiKey]:
    """Return every key, the oldest first."""
    return list(_keys_by_digest(store).values())


def revoke_key(store: Store, key_id: str) -> ApiKey:
    """End a key at once. Its tenant's jobs and other keys stay."""
    for digest, found in _keys_by_digest(store).items():
        if found.id == key_id:
            store.run("revoke_key", digest=digest)
            return _api_key(store.records("key", [digest])[0])
    raise Refusal("not-found", f"No key has the id {quote(key_id)}. `fairlot keys list` shows the ids.")


def names(store: Store) -> list[str]:
    return sorted(name.decode() for name in store.redis.smembers(key("tenants")))


def counts(store: Store, tenant: str) -> Counter[str]:
    """Return the tenant's figures: jobs by status, retries, solving time and deliveries."""
    stored = store.redis.hgetall(key("tenant", tenant, "counts"))
    return Counter({name.decode(): int(value) for name, value in stored.items()})


def webhook_secrets(store: Store, tenant: str) -> WebhookSecrets:
    """Return the secrets that sign the tenant's webhooks now."""
    record = store.records("tenant", [tenant])[0]
    if "former_secret" in record and float(record["former_until"]) > store.now():
        return WebhookSecrets(
            record["webhook_secret"], record["former_secret"], float(record["former_until"])
        )
    return WebhookSecrets(record["webhook_secret"], None, None)


def rotate_webhook_secret(store: Store, tenant: str, overlap: float = SECRET_OVERLAP) -> WebhookSecrets:
    """Make a new secret. For `overlap` seconds, deliveries are signed with the old one as well."""
    store.run("rotate_secret", tenant=tenant, secret=new_webhook_secret(), overlap=overlap)
    log("webhook secret rotated", tenant=tenant)
    return webhook_secrets(store, tenant)


def _keys_by_digest(store: Store) -> dict[str, ApiKey]:
    digests = [digest.decode() for digest in store.redis.zrange(key("keys"), 0, -1)]
    records = zip(digests, store.records("key", digests), strict=True)
    return {digest: _api_key(record) for digest, record in records if record}


def _api_key(record: dict[str, str]) -> ApiKey:
    revoked_at = float(record["revoked_at"]) if "revoked_at" in record else None
    return ApiKey(record["id"], record["tenant"], record["name"], float(record["created_at"]), revoked_at)
