"""Rotations: the list, and for each its calendar, ledger, feeds and changes."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import orjson
from flask import Blueprint, Response, request

from fairlot.rotation.absences import WEEKDAYS, Absence
from fairlot_web.api import schemas
from fairlot_web.api.routes.rotation_feeds import shown_feed
from fairlot_web.api.routes.rotations import forecast_of, own_rotation, preview_json
from fairlot_web.api.validation import validated
from fairlot_web.api.waiting import await_end
from fairlot_web.context import current_store, current_tenant
from fairlot_web.pages.rendering import ROWS, download, go, show, stretch
from fairlot_web.pages.rotation_forms import absence_from
from fairlot_worker.refusals import Refusal
from fairlot_worker.rotations import editing, feeds, firing, history, records, trades
from fairlot_worker.rotations.records import Rotation

blueprint = Blueprint("rotations", __name__, url_prefix="/rotations")

_PERIODS = 6
_MOST_COLUMNS = 30
_SOLVE_WAIT_SECONDS = 5


def show_rotation(template: str, rotation: Rotation, status: int = 200, **values: Any) -> Response:
    return show(template, status, rotation=rotation.to_dict(), schedule=rotation.schedule, **values)


def _members(rotation: Rotation) -> list[str]:
    return records.agents_of(records.terms(current_store(), rotation)["problem"])


def _narrowed(period: dict[str, Any]) -> dict[str, Any]:
    """Add the first rows of a period whose person or items match the query's `q`, and count the rest."""
    wanted = request.args.get("q", "").strip().casefold()
    rows = [
        (agent, items)
        for agent, items in (period["allocation"] or {}).items()
        if any(wanted in name.casefold() for name in (agent, *items))
    ]
    return period | {"rows": rows[:ROWS], "more": len(rows[ROWS:])}


@blueprint.get("")
def rotation_list() -> Response:
    query = validated(schemas.PageQuery, {"cursor": request.args.get("cursor")})
    return show("rotations.html", page=records.newest(current_store(), current_tenant(), query.cursor, ROWS))


@blueprint.get("/<rotation_id>")
def calendar(rotation_id: str) -> Response:
    rotation = own_rotation(rotation_id)
    numbers = stretch(range(int(rotation.record["periods"]), 0, -1), _PERIODS)
    # A period that was started by hand cuts the one before it short, so one more is read for its start.
    later = [number + 1 for number in numbers.items[:1] if numbers.number > 1]
    read = [period.fields for period in history.read(current_store(), rotation, [*later, *numbers.items])]
    for following, period in pairwise(read):
        period["ends_at"] = min(period["ends_at"], following["starts_at"])
    periods = list(map(_narrowed, read[len(later) :]))
    return show_rotation("calendar.html", rotation, numbers=numbers, periods=periods)


@blueprint.get("/<rotation_id>/coming")
def coming(rotation_id: str) -> Response:
    """A worker computes these, so the calendar loads them afterwards and never waits for one."""
    rotation = own_rotation(rotation_id)
    try:
        periods = orjson.loads(preview_json(rotation, _PERIODS))["items"]
    except Refusal as refusal:
        return show_rotation("coming.html", rotation, refusal.status, periods=[], fault=str(refusal))
    return show_rotation("coming.html", rotation, periods=list(map(_narrowed, periods)), fault=None)


@blueprint.get("/<rotation_id>/ledger")
def ledger(rotation_id: str) -> Response:
    rotation, wanted = own_rotation(rotation_id), request.args.get("q", "").strip().casefold()
    people = stretch([agent for agent in _members(rotation) if wanted in agent.casefold()])
    statement = history.statement(current_store(), rotation, people.items)
    items = list(dict.fromkeys(item for account in statement["agents"].values() for item in account["items"]))
    shown = {"items": items[:_MOST_COLUMNS], "all_items": len(items), "solved": statement["periods"]}
    shown["efforts"] = statement["effort"]
    return show_rotation("ledger.html", rotation, people=people, accounts=statement["agents"], **shown)


@blueprint.get("/<rotation_id>/calendar.ics")
def calendar_file(rotation_id: str) -> Response:
    rotation = own_rotation(rotation_id)
    return download(
        feeds.calendar(current_store(), rotation, None, forecast_of(rotation)), f"{rotation.id}.ics"
    )


@blueprint.get("/<rotation_id>/feeds")
def feed_list(rotation_id: str, status: int = 200, error: str = "") -> Response:
    rotation = own_rotation(rotation_id)
    listed = [shown_feed(feed) for feed in feeds.every(current_store(), rotation)]
    return show_rotation(
        "feeds.html", rotation, status, error=error, feeds=listed, members=_members(rotation)
    )


@blueprint.get("/<rotation_id>/changes")
def changes(rotation_id: str, status: int = 200, error: str = "") -> Response:
    store, rotation = current_store(), own_rotation(rotation_id)
    period = history.running(store, rotation)
    values = {
        "absences": [(one, Absence.stored(one).in_words()) for one in rotation.absences],
        "leaving": history.to_hand_on(store, rotation, period) if period else {},
        "weekdays": WEEKDAYS,
    }
    return show_rotation("changes.html", rotation, status, error=error, members=_members(rotation), **values)


def _attempt(
    rotation_id: str, act: Callable[[Rotation], object], page: Callable[..., Response], done: str = "saved"
) -> Response:
    """Go back to the form's page: with the entries and what is wrong with them, or with the news."""
    rotation = own_rotation(rotation_id)
    try:
        act(rotation)
    except Refusal as refusal:
        return page(rotation_id, refusal.status, str(refusal))
    return go(f"rotations.{page.__name__}", rotation_id=rotation.id, done=done)


@blueprint.post("/<rotation_id>/feeds")
def add_feed(rotation_id: str) -> Response:
    agent = request.form.get("member") or None
    return _attempt(rotation_id, lambda own: feeds.create(current_store(), own, agent), feed_list)


@blueprint.post("/<rotation_id>/feeds/<feed_id>/revoke")
def revoke_feed(rotation_id: str, feed_id: str) -> Response:
    store = current_store()
    return _attempt(rotation_id, lambda own: feeds.revoke(store, own, feed_id), feed_list, "feed-revoked")


@blueprint.post("/<rotation_id>/absences")
def add_absence(rotation_id: str) -> Response:
    form = request.form
    given = {"agent": form.get("away", ""), **absence_from(form, form.getlist("weekdays"))}
    return _attempt(rotation_id, lambda own: editing.add_absence(current_store(), own, given), changes)


@blueprint.post("/<rotation_id>/absences/<absence_id>/remove")
def remove_absence(rotation_id: str, absence_id: str) -> Response:
    store = current_store()
    return _attempt(rotation_id, lambda own: editing.remove_absence(store, own, absence_id), changes)


@blueprint.post("/<rotation_id>/swaps")
def swap(rotation_id: str) -> Response:
    form, store = request.form, current_store()
    between = form.get("period", 0, type=int), form.get("agent", ""), form.get("other", "")
    return _attempt(rotation_id, lambda own: trades.swap(store, own, *between), changes, "swapped")


@blueprint.post("/<rotation_id>/handovers")
def hand_on(rotation_id: str) -> Response:
    whose = request.form.get("period", 0, type=int), request.form.get("leaving", "")
    return _attempt(
        rotation_id, lambda own: trades.hand_on(current_store(), own, *whose), changes, "handed-on"
    )


@blueprint.post("/<rotation_id>/<any(pause, resume):action>")
def switch(rotation_id: str, action: str) -> Response:
    act = editing.pause if action == "pause" else editing.resume
    return _attempt(rotation_id, lambda own: act(current_store(), own), changes)


@blueprint.post("/<rotation_id>/periods")
def run_now(rotation_id: str) -> Response:
    store, rotation = current_store(), own_rotation(rotation_id)
    # The form says how many periods it saw, so a double click opens one.
    number = firing.run_now(store, rotation, f"{rotation.id} after {request.form.get('seen', '')}")

    def load() -> history.Period:
        return history.get(store, rotation, number)

    await_end(load(), load, _SOLVE_WAIT_SECONDS)
    return go("rotations.calendar", rotation_id=rotation.id)


@blueprint.post("/<rotation_id>/erase")
def erase(rotation_id: str) -> Response:
    editing.erase(current_store(), own_rotation(rotation_id))
    return go("rotations.rotation_list", done="erased")
