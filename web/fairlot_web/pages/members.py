"""A member's own page. The link is its only key, and every change is made in that member's name alone."""

import hashlib
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from flask import Blueprint, Response, request

from fairlot.problem import Problem, parse_problem
from fairlot.rotation.absences import WEEKDAYS, Absence
from fairlot.rotation.standing import standing_of
from fairlot_web.api.routes.rotation_feeds import calendar_response
from fairlot_web.api.routes.rotations import forecast_of
from fairlot_web.context import current_store
from fairlot_web.pages.rendering import go, origin, show
from fairlot_web.pages.rotation_forms import absence_from
from fairlot_worker.refusals import Refusal
from fairlot_worker.rotations import history, members, records, trades
from fairlot_worker.rotations.history import Period
from fairlot_worker.rotations.members import PREFIX, Member
from fairlot_worker.store import Store

blueprint = Blueprint("members", __name__, url_prefix=f"{PREFIX}<token>")

_FORM_BYTES = 256 * 1024
_COMING = 3
_MOST_CHOICES = 300


def _code(*names: str) -> str:
    """Name something in a form. A position could shift under an open page, and browsers alter line breaks."""
    return hashlib.blake2s("\0".join(names).encode(), digest_size=6).hexdigest()


def _problem(member: Member) -> Problem:
    return parse_problem(records.terms(current_store(), member.rotation)["problem"])


@blueprint.get("")
def own_page(token: str, refusal: Refusal | None = None) -> Response:
    store = current_store()
    member = members.follow(store, token)
    rotation, agent, problem = member.rotation, member.agent, _problem(member)
    now, today = history.running(store, rotation), rotation.today(store.now()).isoformat()
    absences = [one for one in members.absences_of(member) if one.get("to", today) >= today]
    row = problem.preferences.row(problem.agent_index[agent])
    ranked = zip(problem.preferences.item[row].tolist(), problem.preferences.rank[row].tolist(), strict=True)
    return show(
        "member.html",
        refusal.status if refusal else 200,
        error=refusal and refusal.cause[0].upper() + refusal.cause[1:],
        token=token,
        code=_code,
        me=agent,
        title=rotation.record["name"],
        zone=rotation.schedule.zone,
        paused=rotation.next_at is None,
        counts_ticks=rotation.record.get("count") == "done",
        now=now and _mine(member, now),
        late=_late(store, member, now),
        leaving=now and agent in rotation.away_in(now.fields, store.now()),
        coming=[
            {**period, "mine": (period["allocation"] or {}).get(agent), "away": agent in period["absent"]}
            for period in forecast_of(rotation).periods[:_COMING]
        ],
        standing=standing_of(problem, history.ledger(store, rotation), agent),
        absences=[(one["id"], Absence.stored(one).in_words()) for one in absences],
        weekdays=WEEKDAYS,
        today=today,
        items=() if rotation.record["balance"] == "turns" else problem.items[:_MOST_CHOICES],
        ranks={problem.items[item]: rank + 1 for item, rank in ranked},
        calendar=f"{origin()}{PREFIX}{token}/calendar.ics",
    )


def _mine(member: Member, period: Period) -> dict[str, Any]:
    fields, agent = period.fields, member.agent
    others = {name: period.undone(name) for name in fields["allocation"] if name != agent}
    offers = fields["offers"]
    return fields | {
        "mine": fields["allocation"].get(agent, []),
        "undone": period.undone(agent),
        "others": dict(list(others.items())[:_MOST_CHOICES]),
        "made": [offer for offer in offers if offer["agent"] == agent],
        "open": [offer for offer in offers if offer["agent"] != agent and offer["other"] in (None, agent)],
    }


def _late(store: Store, member: Member, now: Period | None) -> dict[str, Any] | None:
    """Return what is not ticked of the period before, unless it was carried over."""
    rotation = member.rotation
    if rotation.record.get("count") == "done":
        carried = [item for items in now.fields["carried"].values() for item in items] if now else []
        for period in history.read(store, rotation, [int(rotation.record["periods"]) - bool(now)]):
            if items := [item for item in period.undone(member.agent) if item not in carried]:
                return {"number": period.number, "undone": items}
    return None


@blueprint.get("/calendar.ics")
def calendar(token: str) -> Response:
    return calendar_response(*members.follow(current_store(), token))


@blueprint.post("/<any(tick, offer, 'hand-on', answer, away, back, rank):action>")
def act(token: str, action: str) -> Response:
    request.max_content_length = _FORM_BYTES
    member = members.follow(current_store(), token)
    try:
        done = _ACTIONS[action](current_store(), member)
    except Refusal as refusal:
        return own_page(token, refusal)
    return go("members.own_page", token=token, done=done)


def _period(store: Store, member: Member, back: int = 0) -> Period:
    """Return the period that the form names, if it is the latest or at most `back` before it."""
    number, latest = request.form.get("period", 0, type=int), int(member.rotation.record["periods"])
    if not latest - back <= number <= latest:
        raise Refusal("conflict", "That period is over. This is how things stand.")
    return history.solved(history.get(store, member.rotation, number))


def _chosen(field: str, choices: dict[str, Any]) -> Any:
    if request.form.get(field) not in choices:
        raise Refusal("conflict", "That is no longer possible. This is how things stand.")
    return choices[request.form[field]]


def _tick(store: Store, member: Member) -> None:
    period = _period(store, member, back=1)
    item = _chosen("item", {_code(item): item for item in period.fields["allocation"].get(member.agent, ())})
    trades.tick(store, member.rotation, period.number, member.agent, item, request.form.get("done") == "yes")


def _offer(store: Store, member: Member) -> str:
    period = _period(store, member)
    given = _chosen("gives", {_code(item): item for item in period.undone(member.agent)})
    returns: dict[str, tuple[str | None, list[str]]] = {"anyone": (None, [])}
    for name in period.fields["allocation"]:
        returns |= {_code(name): (name, [])} | {
            _code(name, item): (name, [item]) for item in period.undone(name)
        }
    other, takes = _chosen("takes", returns)
    trade = {"agent": member.agent, "other": other, "gives": [given], "takes": takes}
    trades.offer(store, member.rotation, period.number, [trade])
    return "offered"


def _hand_on(store: Store, member: Member) -> str:
    period = _period(store, member)
    gifts = [
        {"agent": member.agent, "other": None, "gives": [item], "takes": []}
        for item in period.undone(member.agent)
    ]
    trades.offer(store, member.rotation, period.number, gifts)
    return "offered"


def _answer(store: Store, member: Member) -> str:
    period, accept = _period(store, member), request.form.get("accept") == "yes"
    trades.answer(store, member.rotation, period.number, member.agent, request.form.get("offer", ""), accept)
    return "swapped" if accept else "saved"


def _away(store: Store, member: Member) -> str:
    members.add_absence(store, member, absence_from(request.form, request.form.getlist("weekdays")))
    return "saved"


def _back(store: Store, member: Member) -> str:
    members.remove_absence(store, member, request.form.get("absence", ""))
    return "saved"


def _rank(store: Store, member: Member) -> str:
    """What is given no place comes last."""
    items, ties = _problem(member).items, defaultdict(list)
    for item in items:
        ties[min(request.form.get(_code(item), len(items) + 1, type=int), len(items) + 1)].append(item)
    members.rank(store, member, [ties[place] for place in sorted(ties)])
    return "next-period"


_ACTIONS: dict[str, Callable[[Store, Member], str | None]] = {
    "tick": _tick,
    "offer": _offer,
    "hand-on": _hand_on,
    "answer": _answer,
    "away": _away,
    "back": _back,
    "rank": _rank,
}
