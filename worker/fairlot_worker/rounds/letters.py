"""What a round writes to its people, and who is owed which letter."""

import uuid
from collections import Counter
from collections.abc import Sequence
from typing import Literal, NamedTuple, get_args

from fairlot.documents import load_json
from fairlot.problem import parse_problem
from fairlot.proof.beacon import round_time
from fairlot_worker import jobs
from fairlot_worker.jobs import amendments, draws
from fairlot_worker.outbox import mail
from fairlot_worker.outbox.mail import Letter, Mailing, Recipient
from fairlot_worker.pages import links
from fairlot_worker.refusals import Refusal
from fairlot_worker.rounds import answers, records
from fairlot_worker.rounds.records import Round
from fairlot_worker.settings import DAY
from fairlot_worker.store import Store

Kind = Literal["invitation", "reminder", "announcement", "result", "amendment"]
KINDS: tuple[Kind, ...] = get_args(Kind)

_PRIVATE = "\n\n$link\n\nThis link is yours alone, so please do not pass it on.\n"
_WORDS = {
    "invitation": (
        "$title: your choices",
        "You are invited to give your choices for $title.$message\n\n"
        "You can answer, and change your answer, until $deadline. The same link will show your result.",
    ),
    "reminder": (
        "$title: we have no answer from you yet",
        "We have no answer from you yet for $title. You can answer until $deadline.",
    ),
    "announcement": (
        "$title: your odds are fixed",
        "The odds for $title are fixed, and the draw is still to come. $when\n\n"
        "Keep this mail. Everyone is sent the same root, and no choice, limit or chance can change without "
        "changing it:\n\n$root\n\n"
        "Your page has your odds and your receipt. Save the receipt before the draw.",
    ),
    "result": (
        "$title: your result",
        "The result of $title is out. You got: $outcome\n\nYour page says why, and how to check the draw.",
    ),
    "amendment": (
        "$title: a change for you",
        "The result of $title has been amended.\n\nBefore: $before\nNow: $outcome\nReason: $reason\n\n"
        "Your page has the history.",
    ),
}


class Draft(NamedTuple):
    """A letter and everyone whom it concerns. Someone with no address has "" for it."""

    kind: Kind
    topic: str
    letter: Letter
    audience: list[Recipient]


def bundle(items: Sequence[str] | None) -> str:
    if items is None:
        return "not taking part"
    return (
        ", ".join(name + f" × {count}" * (count > 1) for name, count in Counter(items).items()) or "nothing"
    )


def draft(store: Store, round_: Round, kind: Kind) -> Draft:
    """Write a letter, or refuse with 409 if it is not the time for it."""
    people, closes_at = links.people(store, round_.holder), round_.time("closes_at")
    message = records.terms(store, round_).given.get("message")
    shared = {
        "title": round_.title,
        "message": f"\n\n{message}" if message else "",
        "deadline": round_.said(closes_at) if closes_at else "the organiser closes the round",
    }
    own: dict[str, dict[str, str]]
    if kind in ("invitation", "reminder"):
        if not round_.is_open(store.now()):
            raise Refusal("conflict", "The round has closed, so nobody can be asked to answer.")
        replies = answers.of(store, round_, people)
        topic, own = "", {it.person.name: {} for it in replies if kind == "invitation" or it.answer is None}
    elif kind == "announcement":
        if not (job := _job(store, round_)) or not job.awaits_draw:
            raise Refusal("conflict", "An announcement is sent once the odds are fixed, and before the draw.")
        topic, own = job.id, {person.name: {} for person in people}
        shared |= _announced(store, round_, job)
    else:
        job = _job(store, round_)
        if not job or "ticket" not in job.record or (kind == "amendment" and "amends" not in job.record):
            raise Refusal("conflict", f"The round has no {kind} yet.")
        if kind == "result":
            result = jobs.result(store, job)
            assert result.draw
            held = result.draw.allocation
            topic, own = "", {name: {"outcome": bundle(held.get(name, ()))} for name in result.agents}
        else:
            topic, shared["reason"] = job.id, job.record["reason"]
            own = {
                change["agent"]: {"before": bundle(change["before"]), "outcome": bundle(change["after"])}
                for change in amendments.changes(store, job)
            }
    made, origin = links.create(store, round_.holder), records.origin(store, round_)
    audience = [
        Recipient(person.email or "", person.name, {**own[person.name], "link": link})
        for person in people
        if person.name in own and (link := made.url(origin, person.number))
    ]
    subject, text = _WORDS[kind]
    return Draft(
        kind, f"{kind} {topic}", Letter(subject, f"Dear $name,\n\n{text}{_PRIVATE}", shared), audience
    )


def _job(store: Store, round_: Round) -> jobs.Job | None:
    return jobs.get(store, round_.tenant, round_.job_id) if round_.job_id else None


def _announced(store: Store, round_: Round, job: jobs.Job) -> dict[str, str]:
    if "announcement" not in job.record:
        problem = parse_problem(load_json(jobs.problem_json(store, job)))
        job = draws.publish(store, job, draws.receipts_of(job, problem, jobs.result(store, job)))
    when = "The organiser will enter its seed."
    if number := job.beacon_round:
        when = f"A public random number decides it on {round_.said(round_time(number))}."
    return {"root": load_json(job.record["announcement"])["root"], "when": when}


def owed(store: Store, round_: Round, written: Draft, *, retry: bool = True) -> list[Recipient]:
    """Return those with an address who have not had this letter with their present link.

    A reminder can always be sent again. With `retry`, a message that failed for good does not count.
    """
    earlier = [] if written.kind == "reminder" else _earlier(store, round_, written.topic)
    told = {
        (message.recipient.email, message.recipient.fields["link"])
        for mailing in earlier
        for message in mail.messages_of(store, mailing)
        if not (retry and message.status == "failed")
    }
    return [one for one in written.audience if one.email and (one.email, one.fields["link"]) not in told]


def _earlier(store: Store, round_: Round, topic: str) -> list[Mailing]:
    return [mailing for mailing in mail.mailings_of(store, round_.holder) if mailing.record["topic"] == topic]


def send(
    store: Store, round_: Round, kind: Kind, once: str | None = None, retry: bool = True
) -> Mailing | None:
    """Mail a letter to those who are owed it, if there are any. `once` makes a reminder safe to repeat."""
    written = draft(store, round_, kind)
    # Two who send at the same moment count the same mailings before theirs, and so make one between them.
    serial = len(_earlier(store, round_, written.topic))
    if not (recipients := owed(store, round_, written, retry=retry)) and store.settings.smtp_url:
        return None
    once = f"{written.topic} {once or uuid.uuid4() if kind == 'reminder' else serial}"
    return mail.send(store, round_.holder, kind, written.letter, recipients, once=once, topic=written.topic)


def send_automatic(store: Store, round_: Round, now: float) -> float | None:
    """Send what the round's `mail` asks for and is due. Return when to look again, if time alone can tell."""
    asked = round_.record.get("mail", "").split() if store.settings.smtp_url else []
    if not round_.is_open(now):
        if asked and (job := _job(store, round_)) and (kind := _news_of(job)) and kind in asked:
            send(store, round_, kind, retry=False)
        return None
    if "invitation" in asked:
        send(store, round_, "invitation", retry=False)
    if "reminder" in asked and (closes_at := round_.time("closes_at")):
        remind_at = max(closes_at - DAY, (closes_at + float(round_.record["created_at"])) / 2)
        if now < remind_at:
            return remind_at
        send(store, round_, "reminder", once=str(closes_at))
    return None


def _news_of(job: jobs.Job) -> Kind | None:
    if "ticket" not in job.record:
        return "announcement" if job.awaits_draw else None
    return "amendment" if "amends" in job.record else "result"
