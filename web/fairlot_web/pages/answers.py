"""A participant's form. The link is its only key, and its template is handed nobody else's answer."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

from flask import Blueprint, Response, request

from fairlot.errors import quote
from fairlot.wording import counted, ordinal
from fairlot_web.context import current_store
from fairlot_web.pages import visits, wording
from fairlot_web.pages.rendering import go, show
from fairlot_worker.pages import links
from fairlot_worker.pages.links import PREFIX, Person, Visit
from fairlot_worker.refusals import Refusal
from fairlot_worker.rounds import answers, records
from fairlot_worker.rounds.questions import Answer, Question
from fairlot_worker.rounds.records import Round
from fairlot_worker.rounds.terms import Offered

blueprint = Blueprint("answers", __name__)

_FORM_BYTES = 2**20
_AVAILABLE = {"yes": "Yes", "maybe": "If need be"}
_TACTICS = {
    "serial": "Someone who knew everyone else’s answers could now and then gain by moving a popular choice "
    "up. Nobody is shown them, and a wrong guess costs you, so your true order is the safe one.",
    "rank-maximal": "This rule gives as many people as it can a high choice. So putting a less popular one "
    "first makes it likelier that you get that one, and a short list can raise your chance of what is on it. "
    "Either can also cost you something that you would rather have had.",
    "stable": "Places go by priority and then by lot, so aiming high does not weaken your claim on "
    "your later choices. Only someone who knew the others’ answers could hope to gain by another order.",
    "nash": "Someone who knew the others’ numbers could sometimes gain by shading their own. Only the "
    "proportions count, so making all of your numbers larger does nothing.",
    "welfare": "This rule goes by the numbers as given, so exaggerating the gap between your favourite "
    "and the rest makes the favourite likelier. It also tells the rule less about what else would suit you.",
}
_ANY_TACTICS = (
    "No rule used here makes that impossible: someone who knows, or guesses well, what the others will say "
    "can sometimes gain by a false answer. Nobody is shown the others’ answers, a wrong guess costs you, and "
    "what is promised about fairness is about the answer that you give."
)


def _code(item: str) -> str:
    """Name an item in the form. A position could shift under an open form, and browsers alter line breaks."""
    return hashlib.blake2s(item.encode(), digest_size=6).hexdigest()


def without_result(
    visit: Visit, status: int = 200, error: str = "", sent: Mapping[str, str] | None = None
) -> Response:
    """Show the form, or what was saved while the result is awaited, or that the visitor has no part in it."""
    store, job, person = current_store(), visit.job, visit.person
    assert person is not None
    if job and "digest" in job.record and visits.place_of(visit) is None:
        history = visits.history(job, visit.number) if "applied_at" in job.record else None
        return show(
            "absent.html", status, error=error, title=wording.title(job), person=person, history=history
        )
    round_ = records.held_by(store, visit.holder)
    terms, (reply,) = records.terms(store, round_), answers.of(store, round_, [person])
    offered, closes_at = _offered(round_, person), round_.time("closes_at")
    entries = _entries(reply.answer or {}, terms.question)
    return show(
        "answer.html",
        status,
        error=error,
        title=round_.title,
        name=person.name,
        message=terms.given.get("message"),
        contact=str(terms.given.get("metadata", {}).get("contact") or "")[:200],
        is_open=round_.is_open(store.now()),
        deadline=closes_at and round_.said(closes_at),
        question=terms.question,
        chores=terms.chores,
        offered=offered,
        slots=range(1, min(terms.question.top, len(offered)) + 1),
        form=entries if sent is None else sent,
        saved=None if reply.answer is None else said(reply.answer, terms.question),
        saved_at=reply.at and round_.said(reply.at),
        tactics=_TACTICS.get(terms.given.get("rule", ""), _ANY_TACTICS),
    )


@blueprint.post(f"{PREFIX}<token>")
def save(token: str) -> Response:
    store, visit = current_store(), links.follow(current_store(), token)
    if visit.holder.kind != "round" or visit.person is None:
        raise Refusal("conflict", "This link shows a result, and takes no answers.")
    request.max_content_length = _FORM_BYTES
    round_, form = records.held_by(store, visit.holder), request.form
    try:
        answers.refuse_if_closed(store, round_)
        offered = _offered(round_, visit.person)
        answers.save(
            store, round_, visit.person, _answer(form, records.terms(store, round_).question, offered)
        )
    except Refusal as refusal:
        cause = refusal.cause[0].upper() + refusal.cause[1:]
        return without_result(
            visit, refusal.status, cause + " Nothing was saved." * (refusal.status == 422), form
        )
    return go("participants.own_page", token=token, done="answered")


def _offered(round_: Round, person: Person) -> dict[str, Offered]:
    barred = set(person.fields.get("forbidden") or ())
    return {
        _code(item.name): item
        for item in records.terms(current_store(), round_).items
        if item.name not in barred
    }


def _answer(form: Mapping[str, str], question: Question, offered: Mapping[str, Offered]) -> Answer:
    if question.type == "rank":
        chosen = [code for slot in range(1, question.top + 1) if (code := form.get(f"choice-{slot}"))]
        if not chosen or not offered.keys() >= set(chosen):
            raise Refusal("invalid-request", "make your choices from the lists.")
        return {"ranking": [offered[code].name for code in chosen]}
    marked = {item.name: text for code, item in offered.items() if (text := form.get(code, "").strip())}
    if question.type == "availability":
        return {"ranking": [[name for name, text in marked.items() if text == word] for word in _AVAILABLE]}
    for name, text in marked.items():
        if not (text.isdecimal() and len(text) < 10):
            raise Refusal("invalid-request", f"write a whole number, 0 or more, for {quote(name)}.")
    return {"values": {name: int(text) for name, text in marked.items()}}


def _ties(answer: Answer) -> list[Sequence[str]]:
    return [[place] if isinstance(place, str) else place for place in answer.get("ranking", ())]


def _entries(answer: Answer, question: Question) -> dict[str, str]:
    """Return the form's fields as they stand for a saved answer."""
    if question.type == "rank":
        ranked = (item for tie in _ties(answer) for item in tie)
        return {f"choice-{slot}": _code(item) for slot, item in enumerate(ranked, 1)}
    if question.type == "availability":
        return {
            _code(item): word for word, tie in zip(_AVAILABLE, _ties(answer), strict=False) for item in tie
        }
    return {_code(item): str(value) for item, value in answer.get("values", {}).items()}


def said(answer: Answer, question: Question) -> list[tuple[str, str]]:
    """Return each item of an answer, with what was said of it."""
    if "values" in answer:
        return [(item, _worth(value, question)) for item, value in answer["values"].items()]
    words = [*_AVAILABLE.values()] if question.type == "availability" else None
    ties = enumerate(_ties(answer))
    return [(item, words[at] if words else f"{ordinal(at + 1)} choice") for at, tie in ties for item in tie]


def _worth(value: Any, question: Question) -> str:
    if question.type == "points":
        return counted(value, "point")
    return f"{value} of {question.scale}" if question.binding else str(value)
