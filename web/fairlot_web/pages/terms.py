"""From the entries of an upload's form to a job or a rotation."""

from collections.abc import Mapping
from typing import Any

import orjson

from fairlot.documents import dump_json, load_json
from fairlot.errors import ProblemError
from fairlot.readers import READ_OPTIONS
from fairlot.rules.options import describe_options
from fairlot.rules.table import RULES
from fairlot_web.context import current_store
from fairlot_web.pages.draws import draw_of
from fairlot_web.pages.rendering import address
from fairlot_web.pages.rotation_forms import settings_from
from fairlot_web.uploads import submissions
from fairlot_worker import jobs
from fairlot_worker.pages.drafts import Draft, Files
from fairlot_worker.refusals import Refusal
from fairlot_worker.rotations import editing
from fairlot_worker.store import unpack

Form = Mapping[str, str]


def read_options(form: Form) -> dict[str, str]:
    given = {option.name: form.get(option.name, "") for option in READ_OPTIONS if option.type != "file"}
    return {name: text for name, text in given.items() if text}


def submit_job(draft: Draft, files: Files) -> str:
    """Queue the job, and return the address of its page."""
    store, form = current_store(), draft.form
    draw, contact = draw_of(form) or "now", form.get("contact", "").strip()
    fields = {name: form.get(name, "") for name in ("rule", "time_limit", "webhook")} | {
        "draw": draw if isinstance(draw, str) else dump_json(draw).decode(),
        "seed": form.get("seed", "") if draw == "now" else "",
        "options": dump_json(_rule_options(form)).decode(),
        "metadata": orjson.dumps(
            {"title": form.get("title", "").strip()} | ({"contact": contact} if contact else {})
        ).decode(),
    }
    new = submissions.job_from_upload(store.settings, files, fields | read_options(form))
    # With the draft's id as the key, a double click makes one job.
    return address("jobs.job_page", job_id=jobs.submit(store, draft.tenant, new, draft.id).id)


def _rule_options(form: Form) -> dict[str, Any]:
    """The form has the options of every rule, each as `rule.option`. Only the chosen rule's count."""
    rule, options = RULES.get(form.get("rule", "")), dict[str, Any]()
    for option in describe_options(rule.options) if rule else ():
        if text := form.get(f"{form['rule']}.{option.name}", "").strip():
            try:
                options[option.name] = load_json(text) if option.type == "object" else text
            except ProblemError as error:
                raise Refusal.of(error.within(option.name), "invalid-request") from None
    return options


def create_rotation(draft: Draft, files: Files) -> str:
    """Store the rotation, and return the address of its page."""
    store, form = current_store(), draft.form
    read = submissions.job_from_upload(
        store.settings, files, read_options(form) | {"rule": form.get("rule", "")}
    )
    problem = load_json(unpack(read.problem))
    whole = {**settings_from(form), "rule": form.get("rule") or None, "problem": problem}
    return address("rotations.calendar", rotation_id=editing.create(store, draft.tenant, whole, draft.id).id)
