"""What a view can reach while it handles a request."""

from typing import cast

from flask import current_app, g

from fairlot_worker.store import Store


def current_store() -> Store:
    return cast(Store, current_app.extensions["fairlot.store"])


def current_tenant() -> str:
    """Return the tenant whose key came with this request."""
    return cast(str, g.tenant)
