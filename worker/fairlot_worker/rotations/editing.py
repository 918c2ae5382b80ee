"""Create, edit, pause, resume and erase rotations, and record absences.

An edit applies to the periods that open after it. One that is waiting or being solved keeps its terms.
"""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any

from fairlot.documents import dump_json
from fairlot.errors import ProblemError
from fairlot.problem.fields import read_object
from fairlot.rotation.absences import Absence
from fairlot.rotation.ledger import Ledger
from fairlot_worker.logs import log
from fairlot_worker.refusals import Refusal
from fairlot_worker.rotations import firing, records
from fairlot_worker.rotations.changes import FIELDS, Change, absences_json, read_change, with_id
from fairlot_worker.rotations.records import Rotation
from fairlot_worker.store import Store, new_id

_FINGERPRINTED = ("name", "schedule", "webhook")
"""These come first and even if unset, as in the fingerprints that are stored."""


def create(
    store: Store, tenant: str, given: Mapping[str, Any], idempotency_key: str | None = None
) -> Rotation:
    """Store a rotation. Of the fields, `name`, `problem` and `schedule` must be given."""
    with as_refusal():
        whole = dict.fromkeys(FIELDS) | dict(read_object(given, "request", FIELDS))
        fields, terms, schedule, _ = read_change(store, whole, {}, Rotation({"absences": "[]"}))
        assert schedule is not None
        first = schedule.first_after(datetime.fromtimestamp(store.now(), UTC))
    record = {"id": new_id("rot"), "tenant": tenant, "status": "active"}
    receipt = {}
    if idempotency_key is not None:
        stated = {name: fields[name] for name in _FINGERPRINTED} | {
            name: value for name, value in fields.items() if value and name != "secrets"
        }
        same = dump_json([{**stated, "seed": whole["seed"], "absences": whole["absences"]}, whole["problem"]])
        receipt = {"idempotency_key": _digest(idempotency_key.encode()), "fingerprint": _digest(same)}
    stored = store.run(
        "rotations/create",
        record=record | {name: value for name, value in fields.items() if value is not None},
        terms=terms,
        ledger=dump_json(Ledger().to_dict()),
        next_at=int(first.timestamp()),
        **receipt,
    )
    if not stored:
        raise firing.key_reused()
    log("rotation created", rotation=stored.decode(), tenant=tenant)
    return records.get(store, tenant, stored.decode())


def edit(store: Store, rotation: Rotation, given: Mapping[str, Any]) -> Rotation:
    """Replace the fields that are given. The ledger carries over, by name, and follows any `rename`."""
    return apply(store, rotation, lambda current: changed(store, current, given))


def changed(store: Store, rotation: Rotation, given: Mapping[str, Any]) -> Change:
    fields = read_object(given, "request", (*FIELDS, "rename"))
    return read_change(store, fields, records.terms(store, rotation), rotation)


def pause(store: Store, rotation: Rotation) -> Rotation:
    """Open no more periods by the schedule. Those that would have started meanwhile leave no record."""
    return apply(store, rotation, lambda current: Change({"status": "paused"}, schedule=current.schedule))


def resume(store: Store, rotation: Rotation) -> Rotation:
    return apply(store, rotation, lambda current: Change({"status": "active"}, schedule=current.schedule))


def add_absence(store: Store, rotation: Rotation, given: Mapping[str, Any]) -> dict[str, Any]:
    """Record an absence, and return it with its id. The same absence twice is one."""
    added: dict[str, Any] = {}

    def change(current: Rotation) -> Change:
        agents = records.agents_of(records.terms(store, current)["problem"])
        added.update(with_id(Absence.from_dict(given, agents)))
        return Change({"absences": absences_json([*current.absences, added])})

    apply(store, rotation, change)
    return added


def remove_absence(store: Store, rotation: Rotation, absence_id: str) -> None:
    def change(current: Rotation) -> Change:
        kept = [absence for absence in current.absences if absence["id"] != absence_id]
        if len(kept) == len(current.absences):
            raise Refusal.missing("absence")
        return Change({"absences": absences_json(kept)})

    apply(store, rotation, change)


def erase(store: Store, rotation: Rotation) -> None:
    """Remove the rotation with its history, ledger, feeds and deliveries."""
    store.run("rotations/erase", id=rotation.id)
    log("rotation erased", rotation=rotation.id, tenant=rotation.tenant)


def apply(store: Store, rotation: Rotation, change: Callable[[Rotation], Change]) -> Rotation:
    """Work a change out from the record as it stands, and again if a clock or another edit got in first."""
    while True:
        now = store.now()
        # What fell due before the edit is opened first, so the result does not depend on a clock's delay.
        current = firing.catch_up(store.at(now), rotation)
        with as_refusal():
            fields, terms, schedule, ledger = change(current)
            first = schedule and schedule.first_after(current.since(now))
        active = fields.get("status", current.record["status"]) == "active"
        if store.run(
            "rotations/change",
            id=current.id,
            version=current.record["version"],
            fields={name: False if value is None else value for name, value in fields.items()},
            terms=terms,
            ledger=ledger,
            ledger_version=current.record["ledger_version"],
            reschedule=schedule is not None,
            next_at=int(first.timestamp()) if first and active else None,
        ):
            return records.reload(store, current)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@contextmanager
def as_refusal() -> Iterator[None]:
    try:
        yield
    except ProblemError as error:
        raise Refusal.of(error, "invalid-request") from None
