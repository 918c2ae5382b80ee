"""Remind members of their items, by mail and webhook: as a period starts, and before it ends."""

from datetime import datetime, timedelta

import orjson

from fairlot.rotation.periods import bundle_text
from fairlot_worker.logs import log_exception
from fairlot_worker.outbox import mail
from fairlot_worker.rotations import history, members
from fairlot_worker.rotations.history import Period
from fairlot_worker.rotations.records import Rotation
from fairlot_worker.store import Store, key

_DUE = key("rotations", "reminders")
_MOST_ROTATIONS = 200
_POSTPONE_SECONDS = 600
_LETTERS = {
    "start": ("$title: your turn", "Hello $name,\n\nYours in $title, until $end:\n\n$items\n$link"),
    "ending": (
        "$title: still to do",
        "Hello $name,\n\nNot yet ticked in $title, and due by $end:\n\n$items\n$link",
    ),
}


def send_due(store: Store) -> None:
    """The clock's duty. A rotation has one reminder pending at most: `reminder`, as "NUMBER KIND"."""
    now = store.now()
    ids = [due.decode() for due in store.redis.zrangebyscore(_DUE, "-inf", now, 0, _MOST_ROTATIONS)]
    for rotation_id, record in zip(ids, store.records("rotation", ids) if ids else (), strict=True):
        try:
            if record and "reminder" in record:
                _remind(store, Rotation(record), now)
        except Exception as error:
            # One rotation must not stand in front of all the others.
            log_exception("rotation cannot remind", error, rotation=rotation_id)
            store.redis.zadd(_DUE, {rotation_id: now + _POSTPONE_SECONDS}, xx=True)


def _remind(store: Store, rotation: Rotation, now: float) -> None:
    """Mail goes first and is queued only once, so a clock that dies between the two steps loses nothing."""
    pending, wanted = rotation.record["reminder"], rotation.reminders or {}
    number, kind = pending.split()
    period = history.get(store, rotation, int(number))
    start, end = (datetime.fromisoformat(period.fields[name]) for name in ("starts_at", "ends_at"))
    undone = {agent: items for agent in period.fields["allocation"] if (items := period.undone(agent))}
    event, following = None, None
    if undone and now < end.timestamp() and wanted.get("start" if kind == "start" else "hours_before_end"):
        _mail(store, rotation, period, kind, undone)
        about = {name: period.fields[name] for name in ("rotation", "number", "starts_at", "ends_at")}
        event = orjson.dumps({**about, "kind": kind, "undone": undone})
    if kind == "start" and (hours := wanted.get("hours_before_end")):
        following = max(end - timedelta(hours=hours), start + (end - start) / 2).timestamp()
    store.run("rotations/reminded", id=rotation.id, pending=pending, event=event, following=following)


def _mail(store: Store, rotation: Rotation, period: Period, kind: str, undone: dict[str, list[str]]) -> None:
    emails, origin = rotation.by_agent("emails"), store.settings.public_url
    if not store.settings.smtp_url or emails.keys().isdisjoint(undone):
        return
    recipients = []
    for member in members.every(store, rotation):
        if member.agent in emails and member.agent in undone:
            link = (
                f"\nTick, swap or say that you are away: {member.to_dict(origin)['link']}\n" if origin else ""
            )
            fields = {"items": bundle_text(undone[member.agent]), "link": link}
            recipients.append(mail.Recipient(emails[member.agent], member.agent, fields))
    end = datetime.fromisoformat(period.fields["ends_at"]).astimezone(rotation.schedule.zone)
    shared = {"title": rotation.record["name"], "end": f"{end:%A} {end.day} {end:%B, %H:%M}"}
    letter = mail.Letter(*_LETTERS[kind], shared)
    mail.send(
        store, ("rotation", rotation.id), "reminder", letter, recipients, once=f"{period.number} {kind}"
    )
