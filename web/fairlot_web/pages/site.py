"""All pages as one blueprint, behind one guard."""

from pkgutil import resolve_name

from flask import Blueprint, Response, request

from fairlot_web.api.openapi import needs_key
from fairlot_web.pages import access
from fairlot_web.pages.rendering import show
from fairlot_web.pages.wording import plainly
from fairlot_worker.refusals import Refusal

_PARTS = (
    "access",
    "uploads",
    "jobs",
    "links",
    "participants",
    "draws",
    "answers",
    "rounds",
    "round_mail",
    "comparisons",
    "amendments",
    "rotations",
    "rotation_setup",
    "members",
    "deliveries",
)
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
# The address of a participant's page is a secret, so it goes to no other site and into no index.
_HEADERS = {"Content-Security-Policy": _POLICY, "Referrer-Policy": "no-referrer", "X-Robots-Tag": "noindex"}
_YEAR = 365 * 86_400

blueprint = Blueprint("pages", __name__, static_folder="static", static_url_path="/static")
blueprint.before_request(access.guard)
for _part in _PARTS:
    blueprint.register_blueprint(resolve_name(f"fairlot_web.pages.{_part}:blueprint"))


@blueprint.after_request
def _protect(response: Response) -> Response:
    response.headers.update(_HEADERS)
    if request.endpoint == "pages.static" and "v" in request.args and response.status_code == 200:
        response.headers["Cache-Control"] = f"public, max-age={_YEAR}, immutable"
    return response


def wants_page() -> bool:
    """Whether an error should be a page: on one of these routes, or on none and from a browser."""
    if request.url_rule:
        return blueprint.name in request.blueprints
    return not needs_key(request.path) and request.accept_mimetypes.best == "text/html"


def error_page(refusal: Refusal) -> Response:
    cause = str(refusal) if request.url_rule else "There is no page at this address."
    title = "Nothing here" if refusal.code == "not-found" else refusal.title
    return _protect(show("error.html", refusal.status, title=plainly(title), cause=plainly(cause)))
