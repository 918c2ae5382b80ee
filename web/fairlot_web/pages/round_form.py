"""From the entries of a round's form to the fields of its request, and back."""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from flask import request

from fairlot.documents import dump_json, load_json
from fairlot.errors import ProblemError, quote
from fairlot.readers.companions import read_offer, read_roster
from fairlot_web.pages.draws import draw_of
from fairlot_web.pages.wording import NOUNS
from fairlot_web.uploads import submissions
from fairlot_worker.refusals import Refusal
from fairlot_worker.rounds.questions import FIELDS
from fairlot_worker.rounds.records import Round
from fairlot_worker.rounds.terms import Terms

Form = Mapping[str, str]

BLANK = {
    "ask": "rank",
    "rank.top": "5",
    "max_items": "1",
    "leftovers": "yes",
    "draw": "now",
    "noun": NOUNS[0],
}
_LISTS = {
    "roster": "The list of people",
    "items": "The list to choose from",
    "categories": "The shared limits",
}
_LABELS = {
    "title": "Title",
    "closes_at": "Deadline",
    "draw.at": "Time of the draw",
    "keep_until": "Erase after",
    "timezone": "Time zone",
    "ask.top": "How many choices",
    "ask.least": "At least",
    "roster": _LISTS["roster"],
}


def lists(*roles: str) -> dict[str, Any]:
    """Read the lists that were attached or pasted: `roster`, `problem` and `notes`, as far as they go."""
    files = {}
    for role in roles:
        part, pasted = request.files.get(f"{role}_file"), request.form.get(role, "")
        if part and part.filename:
            files[role] = part.filename, part.read()
        elif pasted.strip():
            files[role] = _LISTS[role], pasted.encode()
        elif role != "categories":
            raise Refusal("invalid-request", "paste it, or choose its file.", place=_LISTS[role])
    fields = {"copies": str(_count(request.form, "copies") or "")}
    return dict(load_json(submissions.from_upload(f"{__name__}:read_lists", files, fields)))


def read_lists(files: Mapping[str, Sequence[Any]], fields: Form) -> bytes:
    read: dict[str, Any] = {"notes": []}
    if "roster" in files:
        roster = read_roster(files["roster"][1], files["roster"][0])
        read |= {"roster": roster.people, "notes": [*roster.notes]}
    if "items" in files:
        shared, copies = files.get("categories"), int(fields["copies"]) if fields["copies"] else None
        offer = read_offer(*files["items"][::-1], categories=shared and (shared[0], shared[1]), copies=copies)
        items = ({"name": item} if isinstance(item, str) else item for item in offer.problem["items"])
        described = [item | {"description": offer.descriptions.get(item["name"])} for item in items]
        read |= {"problem": {**offer.problem, "items": described}, "notes": [*read["notes"], *offer.notes]}
    return dump_json(read)


def _count(form: Form, name: str) -> int | None:
    if (text := form.get(name, "").strip()) and not re.fullmatch("[0-9]{1,9}", text):
        raise ProblemError("", f"{quote(text)} is not a whole number.")
    return int(text) if text else None


def question(form: Form) -> dict[str, Any]:
    kind = form.get("ask", "rank")
    return {"type": kind, **{name: _count(form, f"{kind}.{name}") for name in FIELDS.get(kind, ())}}


def limits(form: Form) -> dict[str, Any]:
    """Nobody is given a leftover for which they did not say that they are available."""
    leftovers = "leftovers" in form and form.get("ask") != "availability"
    return {
        "kind": "chores" if "chores" in form else "goods",
        "max_items": _count(form, "max_items"),
        "unranked": "last" if leftovers else "unacceptable",
    }


def settings(form: Form, metadata: Mapping[str, Any]) -> dict[str, Any]:
    """Return what the new round's form and the page of settings have in common. An empty field is None."""
    texts = ("title", "message", "closes_at", "keep_until", "timezone", "rule", "webhook")
    given: dict[str, Any] = {name: form.get(name, "").strip() or None for name in texts}
    given["metadata"] = {**metadata, "noun": form.get("noun") if form.get("noun") in NOUNS else "items"}
    given["metadata"]["contact"] = form.get("contact", "").strip()
    return given | {"draw": draw_of(form), "mail": request.form.getlist("mail") or None}


def filled(round_: Round, terms: Terms) -> dict[str, Any]:
    """Return the entries of the page of settings, as the round stands."""
    shapes = {"closes_at": "%Y-%m-%dT%H:%M", "keep_until": "%Y-%m-%d"}
    dates = {
        name: f"{round_.local(at):{shape}}" for name, shape in shapes.items() if (at := round_.time(name))
    }
    said = {name: text for name, text in terms.given.items() if isinstance(text, str)}
    noun = terms.given.get("metadata", {}).get("noun", "items")
    said["contact"] = str(terms.given.get("metadata", {}).get("contact", ""))
    if isinstance(timed := terms.given.get("draw"), dict):
        at = datetime.fromisoformat(timed["at"].upper()).timestamp()
        said |= {"draw": "timed", "draw_at": f"{round_.local(at):%Y-%m-%dT%H:%M}"}
    return {"draw": "now", **said, **dates, "timezone": round_.record["timezone"], "noun": noun}


def fault(error: Refusal | ProblemError) -> str:
    """Say what is wrong, by the form's label for it where there is one."""
    place = _LABELS.get(error.place) or _LABELS.get(error.place.partition("[")[0]) or error.place
    return f"{place}: {error.cause}" if place else error.cause
