"""Bodies on the wire: JSON or msgpack in and out, problem documents, and pages of lists."""

import contextlib
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import orjson
from flask import Response, request
from pydantic import BaseModel
from werkzeug.exceptions import RequestEntityTooLarge

from fairlot.documents import dump_msgpack, load_json
from fairlot.errors import quote
from fairlot_web.api.validation import JSON, MSGPACK, MSGPACK_TYPES, decode, validated
from fairlot_web.context import current_store
from fairlot_worker.refusals import Refusal
from fairlot_worker.store import Page

PROBLEM_JSON = "application/problem+json"
JSON_LINES = "application/x-ndjson"
_TEXT = "text/plain"

#: No body that `read_body` takes needs more, unless it holds a problem.
_SMALL_BODY_BYTES = 2**20
# `curl -d` calls its body a form unless it is told otherwise.
_READ_AS_JSON = (JSON, "", "application/x-www-form-urlencoded")
_IDEMPOTENCY_KEY = re.compile(r"[ -~]{1,255}")

Model = TypeVar("Model", bound=BaseModel)
T = TypeVar("T")


def raw_body(most_bytes: int | None = None) -> tuple[bytes, str]:
    """Return the request's body, and whether it is JSON or MSGPACK."""
    if request.content_encoding not in (None, "identity"):
        raise Refusal("unsupported-media-type", "send the body uncompressed.", place="Content-Encoding")
    if request.mimetype not in (*_READ_AS_JSON, *MSGPACK_TYPES):
        cause = f"{quote(request.mimetype)} is not taken here. Send {JSON} or {MSGPACK}."
        raise Refusal("unsupported-media-type", cause, place="Content-Type")
    advice = "" if most_bytes else " FAIRLOT_MAX_REQUEST_BYTES sets that."
    most_bytes = most_bytes or current_store().settings.max_request_bytes
    # A body of unknown length is cut off at the limit without a word, so one byte more is let in.
    request.max_content_length = most_bytes + 1
    with contextlib.suppress(RequestEntityTooLarge):
        if len(data := request.get_data(cache=False)) <= most_bytes:
            return data, MSGPACK if request.mimetype in MSGPACK_TYPES else JSON
    raise Refusal("too-large", f"The body may have at most {most_bytes:,} bytes.{advice}")


def read_body(model: type[Model], most_bytes: int | None = _SMALL_BODY_BYTES) -> Model:
    """Read and validate the body in this process. With no body, every field has its default."""
    data, media_type = raw_body(most_bytes)
    return validated(model, decode(data, media_type) if data else {})


def read_query(model: type[Model]) -> Model:
    """Read and validate the query string."""
    for name, values in request.args.lists():
        if len(values) > 1:
            raise Refusal("invalid-request", "it is given more than once.", place=quote(name))
    return validated(model, request.args.to_dict())


def idempotency_key() -> str | None:
    given = request.headers.get("Idempotency-Key")
    if given is not None and not _IDEMPOTENCY_KEY.fullmatch(given):
        cause = "expected 1 to 255 ASCII characters, such as a UUID."
        raise Refusal("invalid-request", cause, place="Idempotency-Key")
    return given


def lines_of(line: object) -> dict[str, object]:
    """Return the media types of JSON Lines. Generated clients skip the first, and read the second."""
    return {JSON_LINES: line, _TEXT: {"type": "string"}}


def respond_lines(lines: Iterable[bytes]) -> Response:
    """Stream JSON Lines, which are called plain text if the client prefers that."""
    media_type = request.accept_mimetypes.best_match((JSON_LINES, _TEXT), JSON_LINES)
    return Response(lines, headers={"Vary": "Accept"}, mimetype=media_type)


def respond(document: object, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    """Answer in the format that the client accepts. `bytes` are JSON that is written already."""
    body = document if isinstance(document, bytes) else orjson.dumps(document)
    media_type = request.accept_mimetypes.best_match((JSON, *MSGPACK_TYPES), JSON)
    if media_type != JSON:
        body = dump_msgpack(load_json(body))
    return Response(body, status, {**(headers or {}), "Vary": "Accept"}, content_type=media_type)


def respond_page(page: Page[T], show: Callable[[T], object]) -> Response:
    return respond({"items": [show(item) for item in page.items], "next": page.next})


def respond_empty() -> Response:
    response = Response(status=204)
    del response.headers["Content-Type"]
    return response


def respond_problem(document: Mapping[str, Any], headers: Mapping[str, str] | None = None) -> Response:
    """Answer with a problem document, which is JSON whatever the client accepts."""
    return Response(orjson.dumps(document), document["status"], headers, content_type=PROBLEM_JSON)
