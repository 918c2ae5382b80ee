"""Health, metrics and the API's own description."""

from importlib.util import find_spec
from pathlib import Path

from flask import Blueprint, Response, current_app, send_from_directory

from fairlot_web.api import metrics, openapi, schemas, wire
from fairlot_web.api.openapi import operation
from fairlot_web.api.validation import JSON
from fairlot_web.context import current_store, current_tenant
from fairlot_worker.jobs import leases
from fairlot_worker.refusals import Refusal

blueprint = Blueprint("operations", __name__)

_START_SWAGGER = """\
SwaggerUIBundle({url: "openapi.json", dom_id: "#docs", validatorUrl: null, defaultModelsExpandDepth: 0});
"""
_DOCS_PAGE = """\
<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Fairlot API</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="docs/css/swagger-ui.css">
<div id="docs"></div>
<script src="docs/js/swagger-ui-bundle.js"></script>
<script src="docs/start.js"></script>
</html>
"""
_DOCS_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; frame-ancestors 'none'"
)


@blueprint.get("/healthz")
@operation({200: schemas.Health})
def health() -> Response:
    """Whether this web process is running."""
    return wire.respond({"status": "ok"})


@blueprint.get("/readyz")
@operation({200: schemas.Health}, errors=(503,))
def readiness() -> Response:
    """Whether a job sent now would be run: Redis answers, and a worker was heard from just now."""
    if not leases.live_workers(current_store()):
        raise Refusal("unavailable", "No worker is ready.", retry_after=2)
    return wire.respond({"status": "ok"})


@blueprint.get("/metrics")
@operation({200: {"text/plain": {"type": "string"}}})
def get_metrics() -> Response:
    """Figures for Prometheus: your tenant's, or with a key of the default tenant, the whole service's."""
    return Response(metrics.exposition(current_store(), current_tenant()), content_type=metrics.MEDIA_TYPE)


@blueprint.get("/openapi.json")
def describe_api() -> Response:
    if "fairlot.openapi" not in current_app.extensions:
        current_app.extensions["fairlot.openapi"] = openapi.document(current_app)
    return Response(current_app.extensions["fairlot.openapi"], content_type=JSON)


@blueprint.get("/docs")
def docs_page() -> Response:
    return Response(_DOCS_PAGE, headers={"Content-Security-Policy": _DOCS_POLICY}, mimetype="text/html")


@blueprint.get("/docs/<path:name>")
def docs_asset(name: str) -> Response:
    if name == "start.js":
        return Response(_START_SWAGGER, mimetype="text/javascript")
    # Only the package's copy of Swagger UI is used, so it is found and not imported.
    package = find_spec("flask_openapi_swagger")
    assert package and package.origin
    return send_from_directory(Path(package.origin).parent / "templates" / "swagger", name, max_age=3600)
