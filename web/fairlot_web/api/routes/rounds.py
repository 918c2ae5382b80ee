"""Rounds: their terms, roster, answers, closing and mail."""

from collections.abc import Callable, Sequence
from typing import Any

from flask import Blueprint, Response

from fairlot.documents import dump_json
from fairlot_web.api import round_schemas as schemas
from fairlot_web.api import round_terms, wire
from fairlot_web.api.openapi import operation
from fairlot_web.api.schemas import OddsQuery, Page, PageQuery
from fairlot_web.context import current_store, current_tenant
from fairlot_worker.outbox import mail
from fairlot_worker.pages import links
from fairlot_worker.refusals import Refusal
from fairlot_worker.rounds import answers, closing, letters, records
from fairlot_worker.rounds.records import Round

blueprint = Blueprint("rounds", __name__, url_prefix="/v1/rounds")


def own_round(round_id: str) -> Round:
    return records.get(current_store(), current_tenant(), round_id)


def respond_stretch(query: PageQuery, total: int, read: Callable[[range], Sequence[object]]) -> Response:
    """Answer with a page of a list whose cursor is a position."""
    positions = range(total)[int(query.cursor or 0) :][: query.limit]
    following = str(positions.stop) if positions and positions.stop < total else None
    return wire.respond(dump_json({"items": read(positions), "next": following}))


def link_of(person: links.Person, made: links.Links, origin: str) -> dict[str, Any]:
    address = {"email": person.email} if person.email else {}
    return {"agent": person.name, "link": made.url(origin, person.number), **address}


def _respond(round_: Round, status: int = 200) -> Response:
    location = {"Location": f"/v1/rounds/{round_.id}"} if status == 201 else None
    return wire.respond(records.to_dict(current_store(), round_), status, location)


def _respond_people(round_: Round, show: Callable[[list[links.Person]], Sequence[object]]) -> Response:
    store = current_store()
    total = store.redis.hlen(round_.key("people"))
    return respond_stretch(
        wire.read_query(PageQuery), total, lambda numbers: show(links.people(store, round_.holder, numbers))
    )


@blueprint.post("")
@operation({201: schemas.Round}, body=schemas.RoundRequest, headers=("Idempotency-Key",))
def create_round() -> Response:
    """Begin collecting preferences from a roster."""
    once = wire.idempotency_key()
    return _respond(round_terms.create(wire.read_body(schemas.RoundRequest, None), once), 201)


@blueprint.get("")
@operation({200: Page[schemas.Round]}, query=PageQuery)
def list_rounds() -> Response:
    """List rounds, the latest first."""
    store, query = current_store(), wire.read_query(PageQuery)
    page = records.newest(store, current_tenant(), query.cursor, query.limit)
    return wire.respond_page(page, lambda round_: records.to_dict(store, round_))


@blueprint.get("/<round_id>")
@operation({200: schemas.Round})
def get_round(round_id: str) -> Response:
    """Read a round: how many have answered, and its job once it has closed."""
    return _respond(own_round(round_id))


@blueprint.patch("/<round_id>")
@operation({200: schemas.Round}, body=schemas.RoundChange, errors=(409,))
def change_round(round_id: str) -> Response:
    """Change a round's terms.

    Once it has closed, another rule or problem replaces its job with a new one, unless that was drawn.
    """
    round_ = own_round(round_id)
    return _respond(
        round_terms.change(round_, round_terms.as_given(wire.read_body(schemas.RoundChange, None)))
    )


@blueprint.delete("/<round_id>")
@operation({204: None})
def erase_round(round_id: str) -> Response:
    """Erase a round with its answers, addresses, links, jobs and mail."""
    records.erase(current_store(), own_round(round_id))
    return wire.respond_empty()


@blueprint.post("/<round_id>/roster")
@operation({200: schemas.Round}, body=schemas.RosterRequest)
def add_to_roster(round_id: str) -> Response:
    """Add people, or update those whose names are there already."""
    round_ = own_round(round_id)
    return _respond(round_terms.change(round_, {}, wire.read_body(schemas.RosterRequest, None).roster))


@blueprint.delete("/<round_id>/roster")
@operation({204: None}, query=OddsQuery, errors=(409,))
def remove_from_roster(round_id: str) -> Response:
    """Take someone out of an open round, with their answer and their link."""
    round_ = own_round(round_id)
    person = answers.named(current_store(), round_, wire.read_query(OddsQuery).agent)
    round_terms.change(round_, {}, leaving=person.name)
    return wire.respond_empty()


@blueprint.get("/<round_id>/links")
@operation({200: Page[schemas.Link]}, query=PageQuery)
def list_round_links(round_id: str) -> Response:
    """List each person's private link, which shows their form and later their result."""
    store, round_ = current_store(), own_round(round_id)
    made, origin = links.create(store, round_.holder), records.origin(store, round_)
    return _respond_people(round_, lambda people: [link_of(person, made, origin) for person in people])


@blueprint.put("/<round_id>/answers")
@operation({200: schemas.Answer}, body=schemas.AnswerRequest, errors=(409,))
def put_answer(round_id: str) -> Response:
    """Save one person's answer, in place of any before it."""
    store, round_ = current_store(), own_round(round_id)
    body = wire.read_body(schemas.AnswerRequest)
    reply = answers.save(store, round_, answers.named(store, round_, body.agent), vars(body))
    return wire.respond(dump_json(reply.to_dict()))


@blueprint.get("/<round_id>/answers")
@operation({200: Page[schemas.Answer]}, query=PageQuery)
def list_answers(round_id: str) -> Response:
    """List everyone on the roster, with their answer if they gave one."""
    store, round_ = current_store(), own_round(round_id)
    return _respond_people(round_, lambda people: [it.to_dict() for it in answers.of(store, round_, people)])


@blueprint.get("/<round_id>/problem")
@operation({200: "Problem"})
def get_round_problem(round_id: str) -> Response:
    """Read the problem that the answers so far make."""
    return wire.respond(answers.problem_json(current_store(), own_round(round_id)))


@blueprint.post("/<round_id>/close")
@operation({200: schemas.Round})
def close_round(round_id: str) -> Response:
    """End collecting and start the job. Closing again changes nothing."""
    return _respond(closing.close(current_store(), own_round(round_id)))


@blueprint.get("/<round_id>/mail/preview")
@operation({200: schemas.LetterPreview}, query=schemas.LetterQuery, errors=(409,))
def preview_mail(round_id: str) -> Response:
    """See a letter, and how many it would go to."""
    store, round_ = current_store(), own_round(round_id)
    written = letters.draft(store, round_, wire.read_query(schemas.LetterQuery).kind)
    subject, text = written.letter.to(written.audience[0]) if written.audience else (None, None)
    unreached = sum(not one.email for one in written.audience)
    counts = {"recipients": len(letters.owed(store, round_, written)), "without_address": unreached}
    return wire.respond({**counts, "subject": subject, "text": text})


@blueprint.post("/<round_id>/mail")
@operation(
    {202: schemas.Mailing, 204: None}, body=schemas.MailRequest, headers=("Idempotency-Key",), errors=(409,)
)
def send_mail(round_id: str) -> Response:
    """Mail a letter to those who have not had it. The answer is 204 if there are none."""
    round_, once = own_round(round_id), wire.idempotency_key()
    mailing = letters.send(current_store(), round_, wire.read_body(schemas.MailRequest).kind, once)
    return wire.respond(mailing.to_dict(), 202) if mailing else wire.respond_empty()


@blueprint.get("/<round_id>/mail")
@operation({200: Page[schemas.Mailing]})
def list_mailings(round_id: str) -> Response:
    """List the round's mailings, the latest first."""
    mailings = mail.mailings_of(current_store(), own_round(round_id).holder)
    return wire.respond({"items": [mailing.to_dict() for mailing in mailings], "next": None})


@blueprint.get("/<round_id>/mail/log")
@operation({200: Page[schemas.MailMessage]}, query=schemas.MailLogQuery)
def get_mail_log(round_id: str) -> Response:
    """List what became of each message of a mailing."""
    store, round_, query = current_store(), own_round(round_id), wire.read_query(schemas.MailLogQuery)
    found = [it for it in mail.mailings_of(store, round_.holder) if query.mailing in (None, it.id)]
    if query.mailing and not found:
        raise Refusal.missing("mailing")

    def read(rows: range) -> list[dict[str, Any]]:
        return [
            sent.to_dict() for it in found[:1] for sent in mail.messages_of(store, it, rows.start, len(rows))
        ]

    return respond_stretch(query, int(found[0].record["total"]) if found else 0, read)
