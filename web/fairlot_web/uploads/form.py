"""The multipart form of a submission: a file, and the options for reading it."""

from collections.abc import Mapping, Sequence
from typing import Any

from fairlot.errors import quote, suggestion
from fairlot.problem import Problem
from fairlot.readers import READ_OPTIONS, Source
from fairlot.readers.formats import read_source
from fairlot.readers.options import parse_read_options
from fairlot_web.api.library_schemas import Schema
from fairlot_web.api.schemas import JobTerms
from fairlot_worker.refusals import Refusal

_BINARY = {"type": "string", "format": "binary"}


def read_upload(
    files: Mapping[str, Sequence[Any]], fields: Mapping[str, str], outlines: dict[str, Any] | None = None
) -> Problem:
    """Read the file of a form. `files` holds names and contents; `fields`, the options for reading.

    `outlines` is filled with the top of each table and its roles, even if the reading fails.
    """
    given = {name: (filename, content) for name, (filename, content) in files.items()}
    # `problem` is what the same thing is called in a JSON body.
    main = given.pop("file", None) or given.pop("problem", None)
    if main is None:
        raise Refusal(
            "invalid-request", "attach the preferences, as in: curl -F file=@choices.csv", place="file"
        )
    options = [option.name for option in READ_OPTIONS]
    for name in (*given, *fields):
        if name not in options:
            advice = suggestion(name, [*options, *JobTerms.model_fields])
            raise Refusal("invalid-request", f"{quote(name)} is not a field here.{advice}", place="form")
    return read_source(Source(*main), parse_read_options({**fields, **given}), outlines)


def form_schema() -> Schema:
    """Describe the form for OpenAPI."""
    properties: dict[str, Schema] = {
        "file": _BINARY | {"description": "JSON, msgpack, PrefLib, CSV or xlsx."}
    }
    for name in JobTerms.model_fields:
        properties[name] = {"type": "string", "description": "As in a JSON body; an object as JSON text."}
    for option in READ_OPTIONS:
        kinds: dict[str, Schema] = {
            "file": _BINARY,
            "integer": {"type": "integer", "minimum": 0},
            "choice": {"type": "string", "enum": list(option.choices)},
            "text": {"type": "string"},
            "mapping": {"type": "string"},
        }
        properties[option.name] = kinds[option.type] | {"description": option.help}
    return {"type": "object", "properties": properties, "required": ["file"], "additionalProperties": False}
