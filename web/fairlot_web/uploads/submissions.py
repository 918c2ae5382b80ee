"""From a request's bytes to jobs that are ready to store.

Parsing holds the interpreter's lock, so a large body is parsed in a process of its own: other
requests stay prompt, and the memory goes back to the system afterwards.
"""

import dataclasses
import subprocess
import sys
import threading
from collections.abc import Mapping
from typing import Any

import msgpack
import orjson

from fairlot_web.uploads import parser
from fairlot_worker.jobs import NewJob
from fairlot_worker.outbox import targets
from fairlot_worker.refusals import Refusal
from fairlot_worker.settings import Settings

_INLINE_BYTES = 2**20
# A workbook or a PrefLib file can be far larger once it is read.
_INLINE_UPLOAD_BYTES = 16 * 1024
_apart = threading.Semaphore(2)


def job_from_body(settings: Settings, data: bytes, media_type: str) -> NewJob:
    """Validate the body of `POST /v1/jobs`, its problem included."""
    return _vetted(settings, NewJob(**_prepare("job", len(data) > _INLINE_BYTES, data, media_type)))


def job_from_upload(
    settings: Settings, files: Mapping[str, tuple[str, bytes]], fields: Mapping[str, str]
) -> NewJob:
    """Validate an upload. `files` has the name and content of `file`, and perhaps of `items`."""
    return _vetted(settings, NewJob(**from_upload("upload", files, fields)))


def from_upload(preparer: str, files: Mapping[str, tuple[str, bytes]], fields: Mapping[str, str]) -> Any:
    """Parse an upload with `preparer`: a kind that `parser` knows, or "module:function" giving plain data."""
    size = sum(len(content) for _, content in files.values()) + sum(map(len, fields.values()))
    return _prepare(preparer, size > _INLINE_UPLOAD_BYTES, files, fields)


def check_from_body(data: bytes, media_type: str) -> NewJob:
    """Validate the body of `POST /v1/checks`."""
    return NewJob(**_prepare("check", len(data) > _INLINE_BYTES, data, media_type))


def verification_from_body(settings: Settings, data: bytes, media_type: str) -> NewJob:
    """Validate the body of `POST /v1/verifications`. The audit comes on top of its time limit."""
    new = _vetted(settings, NewJob(**_prepare("verification", len(data) > _INLINE_BYTES, data, media_type)))
    return dataclasses.replace(new, time_limit=new.time_limit and new.time_limit + settings.time_limit)


def batch_from_body(settings: Settings, data: bytes, media_type: str) -> tuple[list[NewJob], str | None]:
    """Split the body of `POST /v1/batches` into its jobs and its webhook. A wrong job carries its error."""
    prepared, webhook = _prepare(
        "batch", len(data) > 2 * _INLINE_BYTES, data, media_type, settings.max_batch_jobs
    )
    if webhook is not None:
        targets.check_url(webhook, settings.webhook_allow)
    members = [NewJob(**fields) for fields in prepared]
    for index, new in enumerate(members):
        try:
            _vetted(settings, new, f"jobs[{index}].")
        except Refusal as refusal:
            error = orjson.dumps(refusal.to_dict()).decode()
            members[index] = dataclasses.replace(new, webhook=None, error=error)
    return members, webhook


def _vetted(settings: Settings, new: NewJob, within: str = "") -> NewJob:
    if new.webhook is not None:
        targets.check_url(new.webhook, settings.webhook_allow, f"{within}webhook")
    if new.time_limit is not None and new.time_limit > settings.max_time_limit:
        cause = f"the most is {settings.max_time_limit:g} seconds. FAIRLOT_MAX_TIME_LIMIT raises that."
        raise Refusal("invalid-request", cause, place=f"{within}time_limit")
    return new


def _prepare(kind: str, apart: bool, *arguments: object) -> Any:
    if not apart:
        return parser.prepare(kind, *arguments)
    with _apart:
        finished = subprocess.run(
            [sys.executable, "-P", "-m", parser.__name__],
            input=msgpack.packb((kind, *arguments)),
            stdout=subprocess.PIPE,
            check=False,
        )
    if finished.returncode < 0:
        cause = "The process that was reading the request was killed. Memory may be short."
        raise Refusal("unavailable", cause, retry_after=30)
    finished.check_returncode()
    prepared, refusal = msgpack.unpackb(finished.stdout)
    if refusal:
        place, answers = refusal.get("place", ""), refusal.get("answers", ())
        raise Refusal(refusal["code"], refusal["cause"], place=place, answers=answers)
    return prepared
