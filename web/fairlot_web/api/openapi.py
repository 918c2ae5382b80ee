"""The OpenAPI 3.1 document, made from what each view declares with `@operation`.

flask-openapi's application class is not used, because it parses bodies itself with `get_json`. That
rounds decimals to floats, keeps the last of two equal keys, hides where malformed JSON goes wrong,
and cannot read msgpack or move a large body to another process.
"""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any, TypeVar, get_args

import orjson
from flask import Flask
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

import fairlot
from fairlot_web.api import schemas
from fairlot_web.api.events import EVENTS
from fairlot_web.api.library_schemas import COMPONENTS, Schema, library_schemas
from fairlot_web.api.validation import JSON, MSGPACK
from fairlot_web.api.wire import PROBLEM_JSON

#: A model, the name of a library schema, media types with their schemas, or None for no body.
Content = type[BaseModel] | str | Mapping[str, Any] | None
View = TypeVar("View", bound=Callable[..., Any])

_PATH_PARAMETER = re.compile(r"<(?:\w+:)?(\w+)>")
_HEADERS = {
    "Prefer": (
        "`wait=N` holds the answer for up to N seconds, until the work has ended.",
        {"type": "string"},
    ),
    "Idempotency-Key": (
        "Sending the same request again with the same key returns the first one's answer.",
        {"type": "string", "pattern": "^[ -~]{1,255}$"},
    ),
}


@dataclass(frozen=True)
class Operation:
    responses: Mapping[int, Content]
    body: Content = None
    query: type[BaseModel] | None = None
    headers: Sequence[str] = ()
    errors: Sequence[int] = ()


def operation(
    responses: Mapping[int, Content],
    *,
    body: Content = None,
    query: type[BaseModel] | None = None,
    headers: Sequence[str] = (),
    errors: Sequence[int] = (),
) -> Callable[[View], View]:
    """Describe a view. Its docstring is the summary; the errors that all such routes share are implied."""

    def describe(view: View) -> View:
        vars(view)["operation"] = Operation(responses, body, query, headers, errors)
        return view

    return describe


def either_format(content: type[BaseModel] | str) -> dict[str, Any]:
    """Return the media types of a document that travels as JSON or msgpack."""
    return {JSON: content, MSGPACK: content}


class _Writer:
    """Collects the models that the operations mention, so that each is defined once."""

    def __init__(self) -> None:
        self._mentions: list[tuple[type[BaseModel], Schema]] = []

    def schema(self, given: Any) -> Schema:
        if isinstance(given, str):
            return {"$ref": COMPONENTS + given}
        if isinstance(given, type):
            self._mentions.append((given, {}))
            return self._mentions[-1][1]
        return dict(given)

    def content(self, content: Content) -> Schema:
        if content is None:
            return {}
        media_types = content if isinstance(content, Mapping) else either_format(content)
        return {"content": {name: {"schema": self.schema(given)} for name, given in media_types.items()}}

    def definitions(self) -> Schema:
        """Fill in each mention with its reference, and return what they refer to."""
        models = list(dict.fromkeys(model for model, _ in self._mentions))
        references, top = models_json_schema(
            [(model, "validation") for model in models], ref_template=COMPONENTS + "{model}"
        )
        for model, mention in self._mentions:
            mention.update(references[model, "validation"])
        return dict(top["$defs"])


def _parameters(path: str, declared: Operation) -> list[Schema]:
    parameters: list[Schema] = [
        {"name": name, "in": "path", "required": True, "schema": {"type": "string"}}
        for name in _PATH_PARAMETER.findall(path)
    ]
    query = declared.query.model_json_schema() if declared.query else {}
    for name, schema in query.get("properties", {}).items():
        # A query string has no null: an optional parameter is simply left out.
        plain = {word: value for word, value in schema.items() if word != "anyOf" and value is not None}
        plain |= schema.get("anyOf", [{}])[0]
        required = name in query.get("required", ())
        parameters.append({"name": name, "in": "query", "required": required, "schema": plain})
    for name in declared.headers:
        description, schema = _HEADERS[name]
        parameters.append({"name": name, "in": "header", "description": description, "schema": schema})
    return parameters


def _errors(path: str, declared: Operation, *, keyed: bool) -> list[int]:
    implied = {
        (401, 429, 503): keyed,
        (404,): "<" in path,
        (400, 413, 415, 422): declared.body is not None,
        (422,): declared.query is not None,
    }
    return sorted(
        {*declared.errors, *(code for codes, applies in implied.items() if applies for code in codes)}
    )


def _describe(writer: _Writer, path: str, endpoint: str, view: Any, *, keyed: bool) -> Schema:
    declared: Operation = view.operation
    summary, _, description = (inspect.getdoc(view) or "").partition("\n\n")
    problem = {PROBLEM_JSON: schemas.Error}
    responses = {**declared.responses, **dict.fromkeys(_errors(path, declared, keyed=keyed), problem)}
    described: Schema = {
        "operationId": endpoint.rpartition(".")[2],
        "tags": [endpoint.partition(".")[0]],
        "summary": summary,
        "description": description,
        "security": [{"key": []}] if keyed else [],
        "parameters": _parameters(path, declared),
        "responses": {
            str(code): {"description": HTTPStatus(code).phrase, **writer.content(content)}
            for code, content in responses.items()
        },
    }
    if declared.body is not None:
        fields = declared.body.model_fields.values() if isinstance(declared.body, type) else None
        required = fields is None or any(field.is_required() for field in fields)
        # Generators of clients and tests fail on a request type that they cannot write.
        body = declared.body if isinstance(declared.body, Mapping) else {JSON: declared.body}
        note = f"The same document is also taken as {MSGPACK}."
        described["requestBody"] = {"required": required, "description": note, **writer.content(body)}
    return described


def _webhooks(writer: _Writer) -> Schema:
    signed = [
        {"name": f"webhook-{part}", "in": "header", "required": True, "schema": {"type": "string"}}
        for part in ("id", "timestamp", "signature")
    ]
    return {
        name: {
            "post": {
                "summary": inspect.getdoc(event),
                "description": "Signed as Standard Webhooks describes.",
                "parameters": signed,
                "requestBody": {"required": True, **writer.content({JSON: event})},
                "responses": {"2XX": {"description": "Received. After any other answer it is sent again."}},
            }
        }
        for event in EVENTS
        for name in get_args(event.model_fields["type"].annotation)
    }


def _with_distinct_names(named: dict[str, Schema]) -> dict[str, Schema]:
    """Generators name a field's type after its owner and its title, which must not spell another schema."""
    for owner, schema in named.items():
        for name, field in schema.get("properties", {}).items():
            if "$ref" not in field and owner + name.title().replace("_", "") in named:
                schema["properties"][name] = field | {"title": f"{name} field"}
    return named


def needs_key(path: str) -> bool:
    return path.startswith("/v1/") or path in ("/v1", "/metrics")


def document(app: Flask) -> bytes:
    """Return the OpenAPI document of every view that has an `@operation`."""
    writer = _Writer()
    paths: dict[str, Schema] = {}
    for rule in app.url_map.iter_rules():
        view = app.view_functions[rule.endpoint]
        for method in (
            sorted((rule.methods or set()) - {"HEAD", "OPTIONS"}) if hasattr(view, "operation") else ()
        ):
            described = _describe(writer, rule.rule, rule.endpoint, view, keyed=needs_key(rule.rule))
            paths.setdefault(_PATH_PARAMETER.sub(r"{\1}", rule.rule), {})[method.lower()] = described
    whole = {
        "openapi": "3.1.0",
        "info": {
            "title": "Fairlot",
            "version": fairlot.__version__,
            "description": "Send preferences; get an audited lottery, and a draw that anyone can redo.",
        },
        "paths": paths,
        "webhooks": _webhooks(writer),
        "components": {
            "schemas": _with_distinct_names(writer.definitions() | library_schemas()),
            "securitySchemes": {"key": {"type": "http", "scheme": "bearer"}},
        },
    }
    return orjson.dumps(whole).replace(b'"x-ref":', b'"$ref":')
