"""The Flask application: its blueprints, authentication, errors and request log."""

import logging
import time
from collections.abc import Sequence
from pkgutil import resolve_name

import redis
from flask import Flask, Response, g, request
from werkzeug.exceptions import HTTPException, MethodNotAllowed, RequestEntityTooLarge

from fairlot.errors import ProblemError
from fairlot_web.api.openapi import needs_key
from fairlot_web.api.waiting import Endings
from fairlot_web.api.wire import respond_problem
from fairlot_web.context import current_store
from fairlot_web.pages.results import Results
from fairlot_web.pages.site import error_page, wants_page
from fairlot_worker import tenants
from fairlot_worker.logs import log, log_exception
from fairlot_worker.refusals import Refusal
from fairlot_worker.store import NotReplicatedError, Store

BLUEPRINTS: Sequence[str] = (
    "fairlot_web.api.routes.jobs:blueprint",
    "fairlot_web.api.routes.results:blueprint",
    "fairlot_web.api.routes.receipts:blueprint",
    "fairlot_web.api.routes.batches:blueprint",
    "fairlot_web.api.routes.webhooks:blueprint",
    "fairlot_web.api.routes.checks:blueprint",
    "fairlot_web.api.routes.verifications:blueprint",
    "fairlot_web.api.routes.rotations:blueprint",
    "fairlot_web.api.routes.rotation_members:blueprint",
    "fairlot_web.api.routes.rotation_feeds:blueprint",
    "fairlot_web.api.routes.rounds:blueprint",
    "fairlot_web.api.routes.amendments:blueprint",
    "fairlot_web.api.routes.rules:blueprint",
    "fairlot_web.api.routes.operations:blueprint",
    "fairlot_web.pages.site:blueprint",
)

_STORE_STATES: dict[type, str] = {
    redis.OutOfMemoryError: "is full",
    NotReplicatedError: "has too few replicas to be sure of keeping this",
    redis.exceptions.NoPermissionError: "lacks a right that it needs",
}
_UNLOGGED = ("/healthz", "/readyz")


def create_app(store: Store) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.extensions |= {
        "fairlot.store": store,
        "fairlot.endings": Endings(store),
        "fairlot.results": Results(),
    }
    most_bytes = store.settings.max_request_bytes
    app.config.update(MAX_CONTENT_LENGTH=most_bytes, MAX_FORM_MEMORY_SIZE=most_bytes)
    app.url_map.merge_slashes = False
    app.before_request(_authenticate)
    app.after_request(_finish)
    app.register_error_handler(Exception, _explain)
    for name in BLUEPRINTS:
        app.register_blueprint(resolve_name(name))
    return app


def _authenticate() -> None:
    """Guard by path, not by route, so that a new route under /v1 cannot be left open by mistake."""
    g.began = time.monotonic()
    if needs_key(request.path):
        scheme, _, key = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not key.strip():
            raise Refusal("unauthorized", "Send the header `Authorization: Bearer KEY`.")
        g.tenant = tenants.authenticate(current_store(), key.strip())


def refusal_for(error: Exception) -> Refusal:
    """Return what to tell the client about any exception, and log those that are not the client's doing."""
    if isinstance(error, Refusal):
        return error
    if isinstance(error, ProblemError):
        return Refusal.of(error)
    if isinstance(error, RequestEntityTooLarge):
        most = min(request.max_content_length or 0, current_store().settings.max_request_bytes)
        cause = f"The body may have at most {most:,} bytes. For jobs, FAIRLOT_MAX_REQUEST_BYTES sets that."
        return Refusal("too-large", cause)
    if isinstance(error, MethodNotAllowed):
        return Refusal("method-not-allowed", f"Use {', '.join(sorted(error.valid_methods or ()))}.")
    if isinstance(error, HTTPException) and error.code == 404:
        return Refusal("not-found", "There is nothing at this address. /docs lists the routes.")
    if isinstance(error, HTTPException) and (error.code or 500) < 500:
        return Refusal("forbidden" if error.code == 403 else "malformed-request", str(error.description))
    if isinstance(error, redis.RedisError):
        log("Redis does not answer", level=logging.WARNING, error=str(error)[:200])
        state = _STORE_STATES.get(type(error), "does not answer")
        return Refusal("unavailable", f"The service's store {state}. Try again shortly.", retry_after=2)
    log_exception("request failed", error)
    return Refusal("internal-error", "The service's log has the details.")


def _explain(error: Exception) -> Response:
    refusal, headers = refusal_for(error), {}
    if refusal.retry_after:
        headers["Retry-After"] = str(refusal.retry_after)
    if refusal.code == "unauthorized":
        headers["WWW-Authenticate"] = "Bearer"
    if isinstance(error, MethodNotAllowed):
        headers["Allow"] = ", ".join(sorted(error.valid_methods or ()))
    response = error_page(refusal) if wants_page() else respond_problem(refusal.to_dict())
    response.headers.update(headers)
    return response


def _finish(response: Response) -> Response:
    response.headers.setdefault("X-Content-Type-Options", "nosniff")
    response.headers.setdefault("Cache-Control", "no-store")
    if request.path not in _UNLOGGED:
        # The route, not the path: a path can hold the token of a private link, and a query a name.
        log(
            "request",
            method=request.method,
            route=request.url_rule and request.url_rule.rule,
            status=response.status_code,
            milliseconds=round((time.monotonic() - g.get("began", time.monotonic())) * 1000),
            tenant=g.get("tenant"),
            job=g.get("job"),
        )
    return response
