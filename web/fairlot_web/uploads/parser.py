"""Parse and validate submissions. As a program, do so for one that comes on standard input."""

import contextlib
import gc
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from pkgutil import resolve_name
from typing import Any

import msgpack
import orjson

from fairlot.documents import dump_json, load_json
from fairlot.errors import ProblemError
from fairlot.limits import Limits
from fairlot.planning import plan
from fairlot.problem import Problem, parse_problem
from fairlot.proof.beacon import round_after
from fairlot_web.api import proof_schemas, schemas
from fairlot_web.api.validation import decode, validated
from fairlot_web.uploads.form import read_upload
from fairlot_worker import logs
from fairlot_worker.refusals import Refusal
from fairlot_worker.store import pack

#: The arguments of a `NewJob`.
Fields = dict[str, Any]

_METADATA_BYTES = 16 * 1024
_JSON_FORM_FIELDS = ("options", "time_limit", "metadata", "draw")


def _json(value: object, place: str) -> bytes:
    try:
        return dump_json(value)
    except TypeError:
        raise Refusal("invalid-request", "it holds binary data, which JSON cannot.", place=place) from None


def _metadata(metadata: object, place: str) -> str:
    text = _json(metadata, place)
    if len(text) > _METADATA_BYTES:
        raise Refusal("too-large", f"it may take at most {_METADATA_BYTES:,} bytes as JSON.", place=place)
    try:
        orjson.loads(text)
    except orjson.JSONDecodeError:
        cause = "it holds invalid Unicode, or a number that is too large."
        raise Refusal("invalid-request", cause, place=place) from None
    return text.decode()


def _terms(terms: schemas.JobTerms, within: str = "") -> Fields:
    if terms.draw not in (None, "now") and terms.seed is not None:
        cause = "the draw is put off, so the seed must wait too. Send it to the job's /draw."
        raise Refusal("invalid-request", cause, place=f"{within}seed")
    at = terms.draw.at if isinstance(terms.draw, schemas.TimedDraw) else None
    try:
        number = None if at is None else round_after(at, f"{within}draw.at")
    except ProblemError as error:
        raise Refusal.of(error, "invalid-request") from None
    order = {
        "rule": terms.rule,
        "options": terms.options,
        "seed": terms.seed,
        "draw": {"at": at} if at else terms.draw,
    }
    given = {name: value for name, value in order.items() if value is not None}
    return {
        "order": _json(given, f"{within}options").decode(),
        "rule": terms.rule and terms.rule[:100],
        **({"draw": "later", "draw_at": at, "beacon_round": number} if at else {"draw": terms.draw}),
        "time_limit": terms.time_limit,
        "webhook": terms.webhook,
        "metadata": None if terms.metadata is None else _metadata(terms.metadata, f"{within}metadata"),
    }


def _single(problem: Problem, terms: schemas.JobTerms) -> Fields:
    chosen = plan(problem, terms.rule, terms.options)
    # Settling is what counts the entries after expansion. It is left to the worker if they must fit.
    most_entries = len(problem.agents) * len(problem.items) * int(problem.max_per_agent.max())
    if most_entries > Limits.from_environment().entries:
        chosen.settle(problem)
    notes = dump_json(problem.notes).decode() if problem.notes else None
    return _terms(terms) | {"problem": pack(dump_json(problem.to_dict())), "notes": notes}


def _job(data: bytes, media_type: str) -> Fields:
    request = validated(schemas.JobRequest, decode(data, media_type))
    return _single(parse_problem(request.problem), request)


def _upload(files: Mapping[str, Sequence[Any]], fields: Mapping[str, str]) -> Fields:
    given: dict[str, Any] = {name: text for name, text in fields.items() if text}
    for name in _JSON_FORM_FIELDS:
        if name in given and (name != "draw" or given[name].lstrip().startswith("{")):
            try:
                given[name] = load_json(given[name])
            except ProblemError as error:
                raise Refusal.of(error.within(name), "invalid-request") from None
    terms = {name: given.pop(name) for name in schemas.JobTerms.model_fields if name in given}
    return _single(read_upload(files, given), validated(schemas.JobTerms, terms))


def _check(data: bytes, media_type: str) -> Fields:
    request = validated(schemas.CheckRequest, decode(data, media_type))
    document = {"problem": parse_problem(request.problem).to_dict(), "allocation": request.allocation}
    return {"kind": "check", "problem": pack(dump_json(document))}


def _verification(data: bytes, media_type: str) -> Fields:
    request = validated(proof_schemas.VerificationRequest, decode(data, media_type))
    document = {"problem": parse_problem(request.problem).to_dict(), "result": request.result}
    announced = {name: value for name, value in request if name not in document}
    return {
        "kind": "verification",
        "problem": pack(_json(document, "result")),
        "order": _json(announced, "options").decode(),
        "time_limit": request.time_limit,
    }


def _member(given: object, place: str) -> Fields:
    """Prepare one job of a batch. Its problem is left to the workers, who share that work."""
    fields: Fields = {}
    try:
        request = validated(schemas.JobRequest, given, place)
        fields = _terms(request, f"{place}.")
        problem = _json(request.problem, f"{place}.problem")
        # Writing JSON turns NaN into null, which a worker would take for a field left out.
        if b"null" in problem:
            parse_problem(request.problem)
        return fields | {"problem": pack(problem)}
    except ProblemError as error:
        refusal = Refusal.of(error)
    except Refusal as error:
        refusal = error
    if not fields and isinstance(given, dict) and isinstance(given.get("metadata"), dict):
        # The client may need it to tell which of its problems this was.
        with contextlib.suppress(Refusal):
            fields["metadata"] = _metadata(given["metadata"], place)
    return fields | {"problem": pack(b"null"), "error": orjson.dumps(refusal.to_dict()).decode()}


def _batch(data: bytes, media_type: str, most: int) -> tuple[list[Fields], str | None]:
    request = validated(schemas.BatchRequest, decode(data, media_type))
    if len(request.jobs) > most:
        cause = f"{len(request.jobs):,} is more than the {most:,} that a batch may have. Split it."
        raise Refusal("too-large", cause, place="jobs")
    return [_member(given, f"jobs[{index}]") for index, given in enumerate(request.jobs)], request.webhook


_PREPARERS: dict[str, Callable[..., Any]] = {
    "job": _job,
    "upload": _upload,
    "check": _check,
    "verification": _verification,
    "batch": _batch,
}


def prepare(kind: str, *arguments: object) -> Any:
    """Return plain data for `submissions`, or raise a `Refusal`. A `kind` may also be "module:function"."""
    try:
        return (_PREPARERS.get(kind) or resolve_name(kind))(*arguments)
    except ProblemError as error:
        raise Refusal.of(error) from None


def main() -> None:
    logs.configure("parser")
    os.nice(5)
    # Millions of small objects are made and none is freed before the end.
    gc.disable()
    reply: tuple[object, object]
    try:
        reply = prepare(*msgpack.unpackb(sys.stdin.buffer.read())), None
    except Refusal as refusal:
        reply = None, refusal.to_dict()
    except Exception as error:
        logs.log_exception("parser failed", error)
        sys.exit(1)
    sys.stdout.buffer.write(msgpack.packb(reply))


if __name__ == "__main__":
    main()
