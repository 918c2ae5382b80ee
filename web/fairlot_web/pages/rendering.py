"""Templates, addresses, downloads and paging, as all pages use them."""

import functools
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from flask import Response, g, request, url_for
from jinja2 import PackageLoader

from fairlot.reports import FORMATS
from fairlot.reports.markup import TEMPLATES as REPORTS
from fairlot_web.context import current_store
from fairlot_web.pages import wording

T = TypeVar("T")

ROWS = 25


def address(endpoint: str, **values: Any) -> str:
    return url_for(f"pages.{endpoint}", **values)


def origin() -> str:
    """Return the service's scheme and host, as people reach it."""
    return current_store().settings.public_url or request.url_root.rstrip("/")


def go(endpoint: str, **values: Any) -> Response:
    """Send the browser on. `done` names the sentence of `wording.DONE` that greets it there."""
    return Response(status=303, headers={"Location": address(endpoint, **values)})


def show(template: str, status: int = 200, /, **values: Any) -> Response:
    done = wording.DONE.get(request.args.get("done", ""))
    page = _TEMPLATES.get_template(template).render({"error": None, **values}, done=done)
    return Response(page.encode(errors="replace"), status, mimetype="text/html")


def download(content: bytes, name: str) -> Response:
    """`name` is made of ids and fixed words, never of a user's text."""
    types = FORMATS | {"json": "application/json", "ics": "text/calendar; charset=utf-8"}
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, headers=headers, content_type=types[name.rpartition(".")[2]])


@dataclass(frozen=True)
class Stretch(Generic[T]):
    """The part of a long list that the query's `page` asks for."""

    items: Sequence[T]
    number: int
    pages: int
    first: int
    total: int


def stretch(everything: Sequence[T], size: int = ROWS) -> Stretch[T]:
    pages = max(1, -(-len(everything) // size))
    number = min(max(request.args.get("page", 1, type=int), 1), pages)
    before = (number - 1) * size
    return Stretch(everything[before : before + size], number, pages, before + 1, len(everything))


def _here(**changes: Any) -> str:
    """Return this page's query with some values changed."""
    kept = {name: request.args.get(name) or None for name in ("q", "status", "job", "kind")}
    return url_for(request.endpoint or "", **{**(request.view_args or {}), **kept, **changes})


@functools.cache
def _asset(name: str) -> str:
    """The address changes with the content, so browsers may keep it for good."""
    content = (Path(__file__).with_name("static") / name).read_bytes()
    return address("static", filename=name, v=hashlib.sha256(content).hexdigest()[:10])


# An overlay escapes as the reports do, but shares their tables until it is given its own.
_TEMPLATES = REPORTS.overlay(loader=PackageLoader("fairlot_web.pages"), auto_reload=False)
_TEMPLATES.filters = REPORTS.filters | wording.FILTERS
_TEMPLATES.globals = dict(REPORTS.globals, address=address, asset=_asset, here=_here, g=g, request=request)
