"""Amend a drawn allocation: say what has changed, see who would move, and apply it."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import orjson
from flask import Blueprint, Response, request

from fairlot.documents import dump_json
from fairlot.errors import ProblemError, quote, suggestion
from fairlot.problem import UNLIMITED, Problem, parse_problem
from fairlot.problem.fields import Names
from fairlot.problem.subsets import restrict
from fairlot.reports.summary import Summary
from fairlot_web.api import round_terms
from fairlot_web.api.round_schemas import AmendmentRequest
from fairlot_web.api.routes.jobs import own_job
from fairlot_web.api.routes.rounds import own_round
from fairlot_web.api.validation import validated
from fairlot_web.context import current_store
from fairlot_web.pages import wording
from fairlot_web.pages.rendering import go, show
from fairlot_web.pages.results import decoded
from fairlot_worker import jobs
from fairlot_worker.jobs import Job, amendments
from fairlot_worker.outbox.mail import read_address
from fairlot_worker.refusals import Refusal
from fairlot_worker.store import pack

blueprint = Blueprint("amendments", __name__, url_prefix="/jobs/<job_id>")

Row = dict[str, str]

_FIRST_ROWS = {"leave": 3, "join": 1, "move": 1, "seats": 1}
_FIELD = re.compile(rf"({'|'.join(_FIRST_ROWS)})-([0-9]{{1,2}})-(.+)")
_MOST_CHOICES, _MOST_SUGGESTED = 10, 5000


@blueprint.get("/amend")
def form(job_id: str) -> Response:
    """`?like=` names a preview whose entries come back, to be corrected."""
    job, like = own_job(job_id), request.args.get("like")
    return _form(job, orjson.loads(own_job(like).record.get("form", "{}")) if like else {})


def _form(job: Job, entries: Mapping[str, str], error: str = "", status: int = 200) -> Response:
    amendments.refuse_unless_amendable(job)
    problem = decoded(job).summary().problem
    agents, longest = problem.to_dict()["agents"], problem.preferences.places.max()
    rows = {part: max(least, len(_rows(entries, part))) for part, least in _FIRST_ROWS.items()}
    return show(
        "amend.html",
        status,
        error=error,
        job=job,
        noun=wording.noun(job.metadata),
        form=entries,
        rows={part: count + (entries.get("more") == part) for part, count in rows.items()},
        problem=problem,
        most=_MOST_SUGGESTED,
        slots=min(_MOST_CHOICES, len(problem.items) if problem.has_values else max(1, longest)),
        attributes=sorted({name for agent in agents for name in agent.get("attributes", ())}),
        pinned=[(at, agent) for at, agent in enumerate(agents) if agent.get("required")][:_MOST_SUGGESTED],
    )


@blueprint.post("/amend")
def preview(job_id: str) -> Response:
    job, entries = own_job(job_id), {name: text for name, text in request.form.items() if name != "csrf"}
    if "more" in entries:
        return _form(job, entries)
    try:
        document = _amended(decoded(job).summary(), entries)
        if not entries.get("reason", "").strip():
            raise ProblemError("Reason", "say in a few words why the allocation changes.")
        body = validated(AmendmentRequest, {"problem": document, "reason": entries["reason"].strip()})
        problem = pack(dump_json(parse_problem(body.problem).to_dict()))
    except (ProblemError, Refusal) as error:
        return _form(job, entries, wording.plainly(str(error)), 422)
    made = amendments.submit(current_store(), job, problem, body.reason, preview=True, form=entries)
    return go("jobs.job_page", job_id=made.id)


@blueprint.post("/apply")
def apply(job_id: str) -> Response:
    store, job = current_store(), own_job(job_id)
    joining = _filled(orjson.loads(job.record.get("form", "{}")), "join")
    if "round" in job.record and (addressed := [row for row in joining if row.get("email")]):
        people = [{"name": row["name"], "email": row["email"]} for row in addressed]
        round_terms.change(own_round(job.record["round"]), {}, people)
    return go("jobs.job_page", job_id=amendments.apply(store, job).id, done="amended")


@blueprint.post("/discard")
def discard(job_id: str) -> Response:
    job = own_job(job_id)
    if "amends" not in job.record or "applied_at" in job.record:
        raise Refusal("conflict", "Only an amendment that has not been applied can be discarded.")
    jobs.erase(current_store(), job)
    return go("jobs.job_page", job_id=job.record["amends"], done="not-amended")


def _rows(entries: Mapping[str, str], part: str) -> list[Row]:
    """The fields of a repeated part are called `part-row-name`."""
    rows: dict[str, Row] = {}
    for field, text in entries.items():
        if (found := _FIELD.fullmatch(field)) and found[1] == part:
            rows.setdefault(found[2], {}).update({found[3]: text.strip()} if text.strip() else {})
    return list(rows.values())


def _filled(entries: Mapping[str, str], part: str) -> Iterator[Row]:
    return filter(None, _rows(entries, part))


def _find(names: Names, text: str | None, place: str) -> int:
    try:
        return names.find(text or "", place)
    except ProblemError:
        advice = suggestion(text, names.names)
        raise ProblemError(place, f"{quote(text or '')} is not in this allocation.{advice}") from None


def _amended(summary: Summary, entries: Mapping[str, str]) -> dict[str, Any]:
    """Return the problem with the form's changes made."""
    problem = summary.problem
    people, items = Names(problem.agents, "agent"), Names(problem.items, "item")
    leaving = {_find(people, row.get("name"), "Withdraw") for row in _filled(entries, "leave")}
    staying = [name for at, name in enumerate(problem.agents) if at not in leaving]
    if not staying:
        raise ProblemError("Withdraw", "at least one person must stay.")
    document = restrict(problem, agents=staying).to_dict()
    agents = {agent["name"]: agent for agent in document["agents"]}
    for at, name in enumerate(problem.agents):
        if f"release-{at}" in entries and name in agents:
            agents[name].pop("required", None)
    for row in _filled(entries, "join"):
        if not (name := row.get("name", "")) or name in agents:
            raise ProblemError("Add", "give each newcomer a name that nobody else here has.")
        agents[name] = _newcomer(row, problem, items)
    everyone, pins = Names([*agents], "agent"), dict[str, list[str]]()
    for row in _filled(entries, "move"):
        name = everyone.names[_find(everyone, row.get("name"), "Move or pin")]
        if "item" in row:
            pins.setdefault(name, []).append(items.names[_find(items, row["item"], "Move or pin")])
        elif not pins.setdefault(name, _held(summary, name)):
            raise ProblemError("Move or pin", f"{quote(name)} has nothing to keep. Say where they go.")
    for name, required in pins.items():
        agents[name]["required"] = required
    for row in _filled(entries, "seats"):
        _set_seats(document, row, problem)
    document["agents"] = list(agents.values())
    if document == problem.to_dict():
        raise ProblemError("", "Nothing is changed yet. Fill in at least one of the four parts.")
    return document


def _held(summary: Summary, name: str) -> list[str]:
    return list(dict.fromkeys(summary.result.draw.allocation.get(name, ()) if summary.result.draw else ()))


def _newcomer(row: Row, problem: Problem, items: Names) -> dict[str, Any]:
    if "email" in row:
        read_address(row["email"], "Add")
    slots = [slot for slot in range(1, _MOST_CHOICES + 1) if f"item{slot}" in row]
    chosen = [items.names[_find(items, row[f"item{slot}"], "Add")] for slot in slots]
    agent: dict[str, Any] = {"name": row["name"], "ranking": chosen}
    if problem.has_values:
        worth = [row.get(f"value{slot}", "0") for slot in slots]
        agent = {"name": row["name"], "values": dict(zip(chosen, worth, strict=True))}
    # Where limits differ there is no shared one to inherit, and a newcomer would have none at all.
    if limit := int(problem.max_items[problem.max_items < UNLIMITED].max(initial=0)):
        agent["max_items"] = limit
    attributes = {field.removeprefix("is-"): text for field, text in row.items() if field.startswith("is-")}
    return agent | {"attributes": attributes} if attributes else agent


def _set_seats(document: dict[str, Any], row: Row, problem: Problem) -> None:
    names = Names([*problem.items, *problem.categories], "item")
    at = _find(names, row.get("name"), "Seats")
    if not re.fullmatch("[0-9]{1,7}", row.get("count", "")):
        raise ProblemError("Seats", f"write the new number for {quote(names.names[at])}, as a whole number.")
    if at < len(problem.items):
        item, count = document["items"][at], int(row["count"])
        item = {"name": item} if isinstance(item, str) else item
        lowered = {least: count for least in ("min_copies", "min_to_run") if item.get(least, 0) > count}
        document["items"][at] = item | {"copies": count} | lowered
    else:
        document["categories"][names.names[at]]["max_total"] = int(row["count"])
