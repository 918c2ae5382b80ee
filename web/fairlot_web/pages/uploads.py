"""Upload a file, see how it was read, settle what is ambiguous, and make a job or a rotation of it."""

from collections import Counter
from dataclasses import replace
from pathlib import PurePath

import orjson
from flask import Blueprint, Response, request

from fairlot.errors import quote
from fairlot.readers import READ_OPTIONS
from fairlot.rotation.methods import SHARING_RULES
from fairlot.rules.options import describe_options
from fairlot.rules.table import AUTO, RULES
from fairlot_web.api.routes.jobs import own_job
from fairlot_web.context import current_store, current_tenant
from fairlot_web.pages import comparisons, mapping, reading, terms, wording
from fairlot_web.pages.rendering import address, go, show
from fairlot_web.pages.rotation_forms import typed_chore
from fairlot_web.uploads import submissions
from fairlot_worker import jobs
from fairlot_worker.pages import drafts
from fairlot_worker.pages.drafts import Draft, Files
from fairlot_worker.refusals import Refusal

blueprint = Blueprint("uploads", __name__)

_SIDE_FILES = tuple(option.name for option in READ_OPTIONS if option.type == "file")
_MAPPINGS = {option.name for option in READ_OPTIONS if option.type == "mapping"}
_FINISHERS = {"job": terms.submit_job, "rotation": terms.create_rotation}


@blueprint.get("/new")
def new_job() -> Response:
    return show("new.html", purpose="job")


@blueprint.get("/rotations/new")
def new_rotation() -> Response:
    return show("new.html", purpose="rotation")


@blueprint.post("/uploads")
def upload() -> Response:
    purpose = "rotation" if request.form.get("purpose") == "rotation" else "job"
    files = _attached()
    if "file" not in files:
        return show("new.html", 422, purpose=purpose, error="Choose the file that holds the preferences.")
    return _begin(purpose, files, {"title": PurePath(files["file"][0]).stem})


@blueprint.post("/uploads/typed")
def type_in() -> Response:
    """Take people and chores one to a line, from a household that has no spreadsheet."""
    try:
        people, chores = _lines("people"), _lines("chores")
    except Refusal as refusal:
        return show("new.html", refusal.status, purpose="rotation", error=str(refusal))
    problem = {
        "kind": "chores",
        "agents": [{"name": name} for name in people],
        "items": [*map(typed_chore, chores)],
    }
    return _begin("rotation", {"file": ("your list", orjson.dumps(problem))}, {"title": "Chores"})


@blueprint.post("/jobs/<job_id>/again")
def run_again(job_id: str) -> Response:
    """Start from a job's problem, to try another rule or other limits."""
    job = own_job(job_id)
    files = {"file": ("problem.json", jobs.problem_json(current_store(), job))}
    return _begin("job", files, {"title": wording.title(job)}, job.id)


@blueprint.get("/uploads/<draft_id>")
def review(draft_id: str) -> Response:
    draft = drafts.get(current_store(), current_tenant(), draft_id)
    return _made(draft.became) if draft.became else _show(draft)


@blueprint.post("/uploads/<draft_id>")
def revise(draft_id: str) -> Response:
    """One form serves both buttons, so what is run is always what the fields say."""
    store, action = current_store(), request.form.get("action")
    before = drafts.get(store, current_tenant(), draft_id)
    if before.became:
        return _made(before.became)
    if action == "discard":
        drafts.discard(store, before)
        return go("jobs.job_list", done="discarded")
    dropped = set(request.form.getlist("drop")).intersection(_SIDE_FILES)
    kept = {role: file for role, file in drafts.files_of(store, before).items() if role not in dropped}
    files = kept | (attached := _attached())
    entries = {name: text for name, text in request.form.items() if name != "csrf"}
    draft = replace(before, form=mapping.revised(entries, before.reading, {*attached, *dropped}))
    if action not in ("finish", "compare"):
        return _save(draft, files)
    try:
        if action == "compare":
            return _compare(draft, files)
        made = _FINISHERS[draft.purpose](draft, files)
    except Refusal as refusal:
        draft = _read(draft, files)
        drafts.save(store, draft, files)
        return _show(draft, refusal.status, "" if "fault" in draft.reading else str(refusal))
    drafts.close(store, draft, made)
    return _made(made)


def _compare(draft: Draft, files: Files) -> Response:
    store, back = current_store(), address("uploads.review", draft_id=draft.id)
    new = submissions.job_from_upload(store.settings, files, terms.read_options(draft.form))
    drafts.save(store, _read(draft, files), files)
    return comparisons.begin(new.problem, draft.form.get("title", ""), back)


def _attached() -> dict[str, tuple[str, bytes]]:
    parts = {role: request.files.get(role) for role in ("file", *_SIDE_FILES)}
    return {role: (part.filename, part.read()) for role, part in parts.items() if part and part.filename}


def _lines(field: str) -> list[str]:
    names = [line.strip() for line in request.form.get(field, "").splitlines() if line.strip()]
    if not names:
        raise Refusal("invalid-request", "write at least one, each on its own line.", place=field.title())
    name, times = Counter(names).most_common(1)[0]
    if times > 1:
        cause = f"{quote(name)} stands {times} times. Give each its own name."
        raise Refusal("invalid-request", cause, place=field.title())
    return names


def _begin(purpose: str, files: Files, form: dict[str, str], source_job: str | None = None) -> Response:
    return _save(replace(drafts.new(current_tenant(), purpose), form=form), files, source_job)


def _save(draft: Draft, files: Files, source_job: str | None = None) -> Response:
    drafts.save(current_store(), _read(draft, files), files, source_job)
    return go("uploads.review", draft_id=draft.id)


def _read(draft: Draft, files: Files) -> Draft:
    fields = terms.read_options(draft.form)
    if draft.purpose == "job" and "limits_seen" not in draft.form:
        fields[reading.PRESET] = "yes"
    try:
        found = submissions.from_upload(f"{reading.__name__}:describe", files, fields)
    except Refusal as refusal:
        found = {"fault": refusal.to_dict()["detail"], "place": refusal.to_dict().get("place")}
    names = {role: name for role, (name, _) in files.items()}
    return replace(draft, names=names, form=draft.form | found.get("preset", {}), reading=found)


def _made(path: str) -> Response:
    return Response(status=303, headers={"Location": path})


def _show(draft: Draft, status: int = 200, error: str = "") -> Response:
    # The options that a message names are brought forward, with those that are already set.
    named = {*draft.reading.get("options", ()), draft.reading.get("place")}
    if draft.reading.get("tables") and draft.reading.get("place") not in _MAPPINGS:
        # The sheet itself has the fields for roles and words.
        named -= {*_MAPPINGS, "ignore_columns"}
    offered = SHARING_RULES if draft.purpose == "rotation" else RULES
    return show(
        "review.html",
        status,
        error=error,
        draft=draft,
        form=draft.form,
        reading=draft.reading,
        asked=[option for option in READ_OPTIONS if option.name in named],
        others=[option for option in READ_OPTIONS if option.name not in named],
        fault=draft.reading.get("fault", ""),
        sheets=mapping.SHEETS,
        meanings=mapping.MEANINGS,
        auto=AUTO,
        rules=[(RULES[name], describe_options(RULES[name].options)) for name in offered if name in RULES],
        zones=wording.zones() if draft.purpose == "rotation" else (),
    )
