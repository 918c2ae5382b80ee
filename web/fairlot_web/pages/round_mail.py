"""A round's letters: preview one, send it or download it for a mail merge, and read the log."""

import secrets

from flask import Blueprint, Response, request

from fairlot.reports.spreadsheets import write_csv
from fairlot_web.api.round_schemas import LetterQuery
from fairlot_web.api.routes.rounds import own_round
from fairlot_web.api.validation import validated
from fairlot_web.context import current_store
from fairlot_web.pages.rendering import download, go, show, stretch
from fairlot_worker.outbox import mail
from fairlot_worker.refusals import Refusal
from fairlot_worker.rounds import letters

blueprint = Blueprint("round_mail", __name__, url_prefix="/rounds/<round_id>")


def _kind() -> letters.Kind:
    return validated(LetterQuery, {"kind": request.args.get("kind", "invitation")}).kind


@blueprint.get("/mail")
def preview(round_id: str) -> Response:
    store, round_, kind = current_store(), own_round(round_id), _kind()
    try:
        written, obstacle = letters.draft(store, round_, kind), ""
    except Refusal as refusal:
        written, obstacle = None, refusal.cause
    mailings = [it for it in mail.mailings_of(store, round_.holder) if it.record["kind"] == kind]
    messages = [message for mailing in mailings for message in mail.messages_of(store, mailing)]
    return show(
        "round_mail.html",
        round=round_,
        kind=kind,
        kinds=letters.KINDS,
        written=written,
        obstacle=obstacle,
        owed=letters.owed(store, round_, written) if written else [],
        sender=store.settings.smtp_url and store.settings.mail_from,
        once=secrets.token_hex(16),
        counts=[mailing.to_dict()["counts"] for mailing in mailings],
        log=stretch(sorted(messages, key=lambda message: (not message.error, message.status == "sent"))),
    )


@blueprint.post("/mail")
def send(round_id: str) -> Response:
    round_, kind = own_round(round_id), _kind()
    letters.send(current_store(), round_, kind, request.args.get("once"))
    return go("round_mail.preview", round_id=round_.id, kind=kind, done="mailed")


@blueprint.get("/mail.csv")
def merge_file(round_id: str) -> Response:
    """A row for each person, with the letter both whole and in its parts."""
    round_ = own_round(round_id)
    written = letters.draft(current_store(), round_, _kind())
    parts = [*written.audience[0].fields] if written.audience else []
    rows = [(one.name, one.email, *one.fields.values(), *written.letter.to(one)) for one in written.audience]
    content = write_csv([("name", "email", *parts, "subject", "text"), *rows])
    return download(content, f"{round_.id}-{written.kind}.csv")
