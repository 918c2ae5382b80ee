"""Signing in and out, and the guard that every page stands behind."""

import hmac
import re

from flask import Blueprint, Response, g, request

from fairlot_web.context import current_store
from fairlot_web.pages.rendering import go, show
from fairlot_worker.pages import sessions
from fairlot_worker.refusals import Refusal

COOKIE = "fairlot_session"

blueprint = Blueprint("access", __name__)

# A page that is not listed here needs a session, so a new one cannot be left open by mistake.
_PUBLIC = (
    "pages.static",
    "pages.participants.own_page",
    "pages.participants.own_receipt",
    "pages.draws.public_page",
    "pages.draws.public_file",
    "pages.draws.checker",
    "pages.answers.save",
    "pages.members.own_page",
    "pages.members.calendar",
    "pages.members.act",
)
_SIGNING_IN = ("pages.access.sign_in_form", "pages.access.sign_in")
_SMALL_FORM_BYTES = 256 * 1024
_LOCAL_PATH = re.compile(r"/(?:\w[\w/.=&?%+-]*)?", re.ASCII)


def guard() -> Response | None:
    if request.endpoint in _PUBLIC:
        return None
    token = request.cookies.get(COOKIE, "")
    if token and (tenant := sessions.tenant_of(current_store(), token)):
        g.tenant, g.csrf = tenant, _csrf(token)
    elif request.endpoint not in _SIGNING_IN:
        wanted = request.full_path.removesuffix("?") if request.method == "GET" else "/"
        return go("access.sign_in_form", next=None if wanted == "/" else wanted)
    if request.method == "POST":
        if request.blueprint not in ("pages.uploads", "pages.rounds"):
            request.max_content_length = _SMALL_FORM_BYTES
        # A sibling subdomain can plant a cookie whose token it knows, but the browser gives it away.
        foreign = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
        sent = request.form.get("csrf", "").encode()
        if foreign or not token or not hmac.compare_digest(sent, _csrf(token).encode()):
            cause = "The form is out of date, came from another site, or cookies are blocked."
            raise Refusal("forbidden", f"{cause} Go back, reload the page and try again.")
    return None


def _csrf(token: str) -> str:
    return hmac.new(token.encode(), b"csrf", "sha256").hexdigest()


def _with_cookie(response: Response, token: str) -> Response:
    secure = (
        request.is_secure
        or request.headers.get("X-Forwarded-Proto") == "https"
        or current_store().settings.public_url == f"https://{request.host}"
    )
    lifetime = int(sessions.LIFETIME) if token else 0
    response.set_cookie(COOKIE, token, lifetime, secure=secure, httponly=True, samesite="Lax")
    return response


def _onward() -> Response:
    wanted = request.args.get("next", "")
    return Response(status=303, headers={"Location": wanted if _LOCAL_PATH.fullmatch(wanted) else "/"})


def _form(status: int = 200, error: str = "") -> Response:
    """Until the key is accepted the cookie names no session, and only backs the form's CSRF token."""
    token = request.cookies.get(COOKIE) or sessions.new_token()
    g.csrf = _csrf(token)
    return _with_cookie(show("sign_in.html", status, error=error), token)


@blueprint.get("/sign-in")
def sign_in_form() -> Response:
    return _onward() if "tenant" in g else _form()


@blueprint.post("/sign-in")
def sign_in() -> Response:
    store = current_store()
    try:
        token = sessions.begin(store, request.form.get("key", "").strip())
    except Refusal as refusal:
        return _form(403 if refusal.code == "unauthorized" else refusal.status, refusal.cause)
    sessions.end(store, request.cookies[COOKIE])
    return _with_cookie(_onward(), token)


@blueprint.post("/sign-out")
def sign_out() -> Response:
    sessions.end(current_store(), request.cookies[COOKIE])
    return _with_cookie(go("access.sign_in_form", done="signed-out"), "")
