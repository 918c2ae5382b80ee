"""The organiser's side of a round: set it up, watch the answers come in, change it, close it and erase it."""

import secrets
from collections.abc import Mapping
from typing import Any

from flask import Blueprint, Response, request

from fairlot.errors import ProblemError
from fairlot.reports.spreadsheets import write_csv
from fairlot.rules.table import RULES
from fairlot_web.api import round_terms, schemas
from fairlot_web.api.round_schemas import RoundChange, RoundRequest
from fairlot_web.api.routes.jobs import own_job
from fairlot_web.api.routes.rounds import own_round
from fairlot_web.api.validation import validated
from fairlot_web.context import current_store, current_tenant
from fairlot_web.pages import example, round_form, wording
from fairlot_web.pages.answers import said
from fairlot_web.pages.rendering import ROWS, download, go, show, stretch
from fairlot_worker.pages import links
from fairlot_worker.refusals import Refusal
from fairlot_worker.rounds import answers, closing, records
from fairlot_worker.rounds.records import Round

blueprint = Blueprint("rounds", __name__, url_prefix="/rounds")

_MOST_ITEMS = 500


@blueprint.get("")
def round_list() -> Response:
    store, query = current_store(), validated(schemas.PageQuery, {"cursor": request.args.get("cursor")})
    page = records.newest(store, current_tenant(), query.cursor, ROWS)
    return show("rounds.html", page=page, rounds=[records.to_dict(store, round_) for round_ in page.items])


def _form(
    template: str, form: Mapping[str, Any], error: Refusal | ProblemError | None, **values: Any
) -> Response:
    return show(
        template,
        getattr(error, "status", 422) if error else 200,
        error=error and round_form.fault(error),
        form=form,
        nouns=wording.NOUNS,
        zones=wording.zones(),
        rules=[(name, rule.title) for name, rule in RULES.items() if name != "decompose"],
        can_mail=bool(current_store().settings.smtp_url),
        **values,
    )


@blueprint.get("/new")
def new() -> Response:
    return _form("new_round.html", round_form.BLANK | {"once": secrets.token_hex(16)}, None, mail=(), lost=())


@blueprint.post("")
def create() -> Response:
    form = request.form
    try:
        read = round_form.lists("roster", "items", "categories")
        problem = {name: it for name, it in round_form.limits(form).items() if it is not None} | read[
            "problem"
        ]
        body = {"roster": read["roster"], "problem": problem, "ask": round_form.question(form)}
        body |= round_form.settings(form, {}) | {"title": form.get("title", "").strip()}
        # The key makes one round of a double click, and two of a form that was changed and sent again.
        once = f"{form.get('once') or secrets.token_hex(16)} {body}"
        round_ = round_terms.create(validated(RoundRequest, body), once, read["notes"])
    except (Refusal, ProblemError) as error:
        lost = [part.filename for part in request.files.values() if part.filename]
        return _form("new_round.html", form, error, mail=form.getlist("mail"), lost=lost)
    return go("rounds.round_page", round_id=round_.id, done="round-created")


@blueprint.post("/example")
def try_example() -> Response:
    store, round_ = current_store(), round_terms.create(validated(RoundRequest, example.ROUND), None)
    for name, ranking in example.RANKINGS.items():
        answers.save(store, round_, answers.named(store, round_, name), {"ranking": ranking})
    return go("rounds.round_page", round_id=round_.id, done="example")


@blueprint.get("/<round_id>")
def round_page(round_id: str) -> Response:
    return _page(own_round(round_id))


def _page(round_: Round, status: int = 200, error: str = "") -> Response:
    store = current_store()
    terms, replies = records.terms(store, round_), answers.of(store, round_)
    first, listed = answers.demand(replies, terms.chores)
    wanted, group = request.args.get("q", "").strip().casefold(), request.args.get("status")
    found = [
        reply
        for reply in replies
        if group in (None, "waiting" if reply.answer is None else "answered")
        and wanted in f"{reply.person.name}\n{reply.person.email or ''}".casefold()
    ]
    people, by_demand = (
        stretch(found),
        sorted(terms.items, key=lambda it: (-first[it.name], -listed[it.name])),
    )
    return show(
        "round.html",
        status,
        error=error,
        round=round_,
        about=records.to_dict(store, round_),
        terms=terms,
        noun=wording.noun(terms.given.get("metadata", {})),
        job=own_job(round_.job_id) if round_.job_id else None,
        demand=[(item, first[item.name], listed[item.name]) for item in by_demand[:_MOST_ITEMS]],
        people=people,
        group=group,
        rows=[(reply, said(reply.answer or {}, terms.question)) for reply in people.items],
        links=links.create(store, round_.holder),
        origin=records.origin(store, round_),
    )


@blueprint.get("/<round_id>/settings")
def settings(round_id: str) -> Response:
    return _settings(own_round(round_id))


def _settings(round_: Round, error: Refusal | ProblemError | None = None) -> Response:
    store = current_store()
    terms = records.terms(store, round_)
    return _form(
        "round_settings.html",
        request.form if error else round_form.filled(round_, terms),
        error,
        round=round_,
        is_open=round_.is_open(store.now()),
        drawn=bool(round_.job_id and "ticket" in own_job(round_.job_id).record),
        mail=request.form.getlist("mail") if error else terms.given.get("mail", ()),
    )


@blueprint.post("/<round_id>/settings")
def change(round_id: str) -> Response:
    """Only what was edited changes, since the form cannot show all that the API can set."""
    round_, form = own_round(round_id), request.form
    terms = records.terms(current_store(), round_)
    shown = {"rule": "auto", **round_form.filled(round_, terms)}
    try:
        sent = round_form.settings(form, terms.given.get("metadata", {}))
        edited = {name for name in form if form[name].strip() != shown.get(name, "")} | {"mail", "metadata"}
        edited |= {"closes_at", "keep_until"} & set(form) if "timezone" in edited else set()
        edited |= {"draw"} if form.get("draw") == "timed" and edited & {"draw_at", "timezone"} else set()
        changes = {name: value for name, value in sent.items() if name in edited}
        changes |= {"options": None} if "rule" in changes else {}
        if form.get("items", "").strip() or request.files.get("items_file"):
            changes["problem"] = {
                **terms.given["problem"],
                **round_form.lists("items", "categories")["problem"],
            }
        round_terms.change(round_, round_terms.as_given(validated(RoundChange, changes)))
    except (Refusal, ProblemError) as error:
        return _settings(round_, error)
    return go("rounds.round_page", round_id=round_.id, done="saved")


@blueprint.post("/<round_id>/people")
def add_people(round_id: str) -> Response:
    round_ = own_round(round_id)
    try:
        round_terms.change(round_, {}, round_form.lists("roster")["roster"])
    except (Refusal, ProblemError) as error:
        return _page(round_, 422, round_form.fault(error))
    return go("rounds.round_page", round_id=round_.id, done="saved")


@blueprint.post("/<round_id>/people/<int:number>/<any(replace, remove):action>")
def change_person(round_id: str, number: int, action: str) -> Response:
    store, round_ = current_store(), own_round(round_id)
    if not (found := links.people(store, round_.holder, [number])):
        raise Refusal("not-found", "Nobody in this round has this number.")
    if action == "remove":
        round_terms.change(round_, {}, leaving=found[0].name)
    else:
        links.replace(store, round_.holder, number)
    return go(
        "rounds.round_page", round_id=round_.id, done="saved" if action == "remove" else "link-replaced"
    )


@blueprint.get("/<round_id>/links.csv")
def link_file(round_id: str) -> Response:
    store, round_ = current_store(), own_round(round_id)
    made, origin = links.create(store, round_.holder), records.origin(store, round_)
    rows = [
        (person.name, person.email, made.url(origin, person.number), "no" if answer is None else "yes")
        for person, answer, _ in answers.of(store, round_)
    ]
    return download(write_csv([("name", "email", "link", "answered"), *rows]), f"{round_.id}-links.csv")


@blueprint.post("/<round_id>/close")
def close(round_id: str) -> Response:
    return go("jobs.job_page", job_id=closing.close(current_store(), own_round(round_id)).job_id)


@blueprint.post("/<round_id>/erase")
def erase(round_id: str) -> Response:
    records.erase(current_store(), own_round(round_id))
    return go("rounds.round_list", done="erased")
