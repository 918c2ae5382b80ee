"""Browser sessions. Each stands for one API key, and ends with it. A backup holds none."""

import secrets

from fairlot_worker import tenants
from fairlot_worker.refusals import Refusal
from fairlot_worker.settings import DAY
from fairlot_worker.store import TRANSIENT, Store

LIFETIME = 7 * DAY


def new_token() -> str:
    return secrets.token_urlsafe(32)


def begin(store: Store, api_key: str) -> str:
    """Return the token of a new session, or refuse the key with 401."""
    tenants.authenticate(store, api_key)
    token = new_token()
    store.run("pages/begin_session", name=_name(token), key=tenants.key_digest(api_key), seconds=LIFETIME)
    return token


def tenant_of(store: Store, token: str) -> str | None:
    """Return the session's tenant, if the session and its key both still stand."""
    digest = store.redis.get(_name(token))
    try:
        return None if digest is None else tenants.authenticate_digest(store, digest.decode())
    except Refusal as refusal:
        if refusal.code != "unauthorized":
            raise
    end(store, token)
    return None


def end(store: Store, token: str) -> None:
    store.redis.delete(_name(token))


def _name(token: str) -> str:
    return f"{TRANSIENT}session:{tenants.key_digest(token)}"
