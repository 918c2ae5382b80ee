"""The pages on which an organiser edits a rotation, hands out links and prints the rota."""

from hashlib import sha256
from typing import Any

from flask import Blueprint, Response, request

from fairlot.documents import dump_json
from fairlot_web.api.routes.rotations import forecast_of, own_rotation
from fairlot_web.context import current_store
from fairlot_web.pages import rotation_forms as forms
from fairlot_web.pages import wording
from fairlot_web.pages.rendering import go, origin, stretch
from fairlot_web.pages.rotations import show_rotation
from fairlot_worker.refusals import Refusal
from fairlot_worker.rotations import editing, history, members, records, trades
from fairlot_worker.rotations.changes import Change
from fairlot_worker.rotations.records import Rotation

blueprint = Blueprint("rotation_setup", __name__, url_prefix="/rotations/<rotation_id>")

_EMPTY_ROWS = 2
_SHEET_PERIODS = 4


def _fingerprint(problem: dict[str, Any]) -> str:
    """Rows go by their place, so a form is good only for the names that it was made from."""
    return sha256(dump_json([records.agents_of(problem), records.items_of(problem)])).hexdigest()[:16]


@blueprint.get("/people")
def people(rotation_id: str, refusal: Refusal | None = None) -> Response:
    rotation = own_rotation(rotation_id)
    problem = records.terms(current_store(), rotation)["problem"]
    rows = {noun: forms.rows_of(problem, noun, rotation.by_agent("emails")) for noun in ("agent", "item")}
    known = {noun: len(table) for noun, table in rows.items()}
    resent = refusal and request.form.get("seen") == _fingerprint(problem)
    return show_rotation(
        "rotation_people.html",
        rotation,
        refusal.status if refusal else 200,
        error=refusal and wording.plainly(str(refusal)),
        rows={
            noun: forms.sent_rows(request.form, noun) if resent else table + [{}] * _EMPTY_ROWS
            for noun, table in rows.items()
        },
        known=known,
        apart=request.form.get("apart", "") if resent else forms.apart_of(problem),
        seen=_fingerprint(problem),
    )


@blueprint.post("/people")
def save_people(rotation_id: str) -> Response:
    store, rotation, leavers = current_store(), own_rotation(rotation_id), list[str]()

    def change(current: Rotation) -> Change:
        problem = records.terms(store, current)["problem"]
        if request.form.get("seen") != _fingerprint(problem):
            raise Refusal(
                "conflict",
                "Someone changed the names meanwhile, so nothing was saved. This is how they stand.",
            )
        given = forms.members_from(request.form, problem)
        staying = {*given["rename"]["agents"], *records.agents_of(given["problem"])}
        leavers[:] = [agent for agent in records.agents_of(problem) if agent not in staying]
        return editing.changed(store, current, given)

    try:
        rotation = editing.apply(store, rotation, change)
    except Refusal as refusal:
        return people(rotation_id, refusal)
    busy = []
    if period := history.running(store, rotation):
        busy = list(filter(period.undone, leavers))
        for agent in busy:
            trades.hand_on(store, rotation, period.number, agent)
    return go("rotation_setup.people", rotation_id=rotation.id, done="left" if busy else "next-period")


@blueprint.get("/settings")
def settings(rotation_id: str, refusal: Refusal | None = None) -> Response:
    rotation = own_rotation(rotation_id)
    form = request.form if refusal else forms.settings_of(rotation)
    values = {"error": refusal and str(refusal), "form": form, "zones": wording.zones()}
    return show_rotation("rotation_settings.html", rotation, refusal.status if refusal else 200, **values)


@blueprint.post("/settings")
def save_settings(rotation_id: str) -> Response:
    rotation = own_rotation(rotation_id)
    try:
        editing.edit(current_store(), rotation, forms.settings_from(request.form))
    except Refusal as refusal:
        return settings(rotation_id, refusal)
    return go("rotation_setup.settings", rotation_id=rotation.id, done="next-period")


@blueprint.get("/links")
def links(rotation_id: str) -> Response:
    rotation, wanted = own_rotation(rotation_id), request.args.get("q", "").strip().casefold()
    listed = [
        one.to_dict(origin())
        for one in members.every(current_store(), rotation)
        if wanted in one.agent.casefold()
    ]
    return show_rotation("rotation_links.html", rotation, people=stretch(listed))


@blueprint.post("/links")
def renew_link(rotation_id: str) -> Response:
    members.renew(current_store(), own_rotation(rotation_id), request.form.get("agent", ""))
    return go("rotation_setup.links", rotation_id=rotation_id, done="link-replaced")


@blueprint.get("/sheet")
def sheet(rotation_id: str) -> Response:
    store, rotation = current_store(), own_rotation(rotation_id)
    running = history.running(store, rotation)
    periods = ([running.fields] if running else []) + list(forecast_of(rotation).periods)
    agents = records.agents_of(records.terms(store, rotation)["problem"])
    return show_rotation("rotation_sheet.html", rotation, periods=periods[:_SHEET_PERIODS], agents=agents)
