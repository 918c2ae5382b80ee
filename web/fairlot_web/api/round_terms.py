"""From a request to a round that is checked and stored, for the API and the pages alike."""

from collections.abc import Mapping, Sequence
from typing import Any

from flask import request

from fairlot.documents import dump_json
from fairlot.errors import ProblemError, quote_some
from fairlot.problem.fields import read_list
from fairlot.proof.beacon import PERIOD, round_time
from fairlot_web.api.round_schemas import RoundRequest
from fairlot_web.api.schemas import JobTerms
from fairlot_web.api.validation import JSON
from fairlot_web.context import current_store, current_tenant
from fairlot_web.uploads import submissions
from fairlot_worker import jobs
from fairlot_worker.pages import links
from fairlot_worker.refusals import Refusal
from fairlot_worker.rounds import closing, records
from fairlot_worker.rounds.records import Checked, Round
from fairlot_worker.rounds.terms import Entry, Terms, read_dates, read_roster
from fairlot_worker.store import pack

_OF_THE_JOB = {"problem", *JobTerms.model_fields} - {"webhook", "metadata"}
_OF_COLLECTING = {"ask", "closes_at"}


def as_given(body: JobTerms) -> dict[str, Any]:
    """Return the fields that a request states. The problem is passed on, not copied."""
    dumped = body.model_dump(exclude_unset=True, exclude={"problem", "roster"})
    return dumped | {name: getattr(body, name) for name in body.model_fields_set & {"problem"}}


def create(body: RoundRequest, once: str | None, notes: Sequence[str] = ()) -> Round:
    """Store a round. `notes` say how its lists were read."""
    given = {name: value for name, value in as_given(body).items() if value is not None}
    roster = _roster(body.roster, body.problem.get("agents"))
    given["problem"] = {field: value for field, value in body.problem.items() if field != "agents"}
    checked = _check(given | {"notes": notes}, roster, roster)
    return records.create(current_store(), current_tenant(), checked, request.url_root.rstrip("/"), once)


def change(
    round_: Round, changes: Mapping[str, Any], joining: object = (), leaving: str | None = None
) -> Round:
    """Change terms, add or update people, or take one off. Before the draw, new terms make a new job."""
    store, new = current_store(), _roster(joining)
    while True:
        before = records.terms(store, round_)
        given = {name: value for name, value in {**before.given, **changes}.items() if value is not None}
        changed = {name for name in changes if given.get(name) != before.given.get(name)}
        _refuse_untimely(round_, changed, leaving)
        roster = {person.name: _entry(person) for person in links.people(store, round_.holder)}
        updated = [roster.get(entry["name"], {}) | entry for entry in new]
        roster |= {entry["name"]: entry for entry in updated}
        roster.pop(leaving or "", None)
        checked = _check(given, list(roster.values()), updated, before)
        again = bool(changed & _OF_THE_JOB)
        if (
            records.remove(store, round_, leaving)
            if leaving
            else records.change(store, round_, checked, again=again)
        ):
            return closing.close(store, round_, by_hand=False)
        round_ = records.get(store, round_.tenant, round_.id)


def _refuse_untimely(round_: Round, changed: set[str], leaving: str | None) -> None:
    store = current_store()
    if not round_.is_open(store.now()):
        if late := changed & _OF_COLLECTING:
            raise Refusal("conflict", "the round has closed, so this cannot change.", place=min(late))
        if leaving:
            raise Refusal("conflict", "The round has closed. Withdraw this person by an amendment.")
    if "ask" in changed and records.counts(store, round_)["answered"]:
        raise Refusal("conflict", "people have answered, so the question cannot change.", place="ask")


def _entry(person: links.Person) -> Entry:
    return {name: value for name, value in person._asdict().items() if value and name != "number"}


def _roster(given: object, agents: object = None) -> list[Entry]:
    try:
        return read_roster(given, agents)
    except ProblemError as error:
        raise Refusal.of(error, "invalid-request") from None


def _check(
    given: Mapping[str, Any], roster: Sequence[Entry], new: Sequence[Entry], before: Terms | None = None
) -> Checked:
    """Refuse now whatever closing would refuse, by preparing the job as if one person had answered."""
    settings = current_store().settings
    if missing := {"title", "problem"} - set(given):
        raise Refusal("invalid-request", "this field is required.", place=min(missing))
    if not roster:
        raise Refusal("invalid-request", "a round needs at least one person.", place="roster")
    if "agents" in given["problem"]:
        raise Refusal("invalid-request", "change the people through the roster.", place="problem.agents")
    if given.get("mail") and not settings.smtp_url and given["mail"] != (before and before.given.get("mail")):
        raise Refusal(
            "invalid-request", "this service sends no mail: FAIRLOT_SMTP_URL is not set.", place="mail"
        )
    if not (items := read_list(given["problem"].get("items") or [], "problem.items")):
        raise ProblemError(
            "problem.items", "the list of items is missing or empty. A round needs at least one."
        )
    terms = Terms(given, {})
    try:
        dates, question = read_dates(given), terms.question
    except ProblemError as error:
        raise Refusal.of(error, "invalid-request") from None
    agents = [{"name": entry["name"], **entry.get("fields", {})} for entry in roster]
    first = items[0].get("name") if isinstance(items[0], dict) else items[0]
    if isinstance(first, str | int) and not agents[0].keys() & {"ranking", "values"}:
        agents[0] |= question.example(str(first))
    job = _job(given, terms.problem(agents))
    if before and (gone := [name for name in before.names.names if name not in terms.names.index]):
        cause = f"answers may name {quote_some(gone)}, so it must stay. Give it 0 copies instead."
        raise Refusal("invalid-request", cause, place="problem.items")
    if job.beacon_round and round_time(job.beacon_round) <= float(dates.get("closes_at", 0)) + PERIOD:
        cause = (
            "the draw must come after the deadline, or its number would be known before the odds are fixed."
        )
        raise Refusal("invalid-request", cause, place="draw.at")
    kept = {name: value for name, value in vars(job).items() if name not in ("problem", "notes", "origin")}
    fields = {
        "title": given["title"],
        "webhook": job.webhook,
        "mail": " ".join(given.get("mail", ())),
        **dates,
    }
    return Checked(
        {name: value for name, value in fields.items() if value},
        pack(dump_json({"given": given, "job": kept})),
        [(entry["name"], dump_json(entry)) for entry in new],
    )


def _job(given: Mapping[str, Any], problem: Mapping[str, Any]) -> jobs.NewJob:
    body = {name: given[name] for name in JobTerms.model_fields if name in given}
    body |= {"problem": problem, "metadata": {**given.get("metadata", {}), "title": given["title"]}}
    try:
        return job_of(body)
    except Refusal as refusal:
        place = (
            "roster" + refusal.place.removeprefix("agents") if refusal.place.startswith("agents") else None
        )
        raise Refusal(refusal.code, refusal.cause, place=place or refusal.place) from None


def job_of(body: Mapping[str, Any]) -> jobs.NewJob:
    """Validate what would be the body of `POST /v1/jobs`."""
    try:
        data = dump_json(body)
    except TypeError:
        raise Refusal("invalid-request", "The request holds binary data, which JSON cannot.") from None
    return submissions.job_from_body(current_store().settings, data, JSON)
