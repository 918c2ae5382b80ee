"""Create, edit, pause, resume and erase rotations, and record absences.

An edit applies to the periods that open after it. One that is waiting or being solved keeps its terms.
"""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any, NamedTuple

import orjson

from fairlot.documents import dump_json
from fairlot.errors import ProblemError
from fairlot.problem.fields import read_list, read_name, read_object
from fairlot.rotation import periods
from fairlot.rotation.absences import Absence
from fairlot.rotation.ledger import Ledger
from fairlot.rotation.schedule import Schedule
from fairlot.rules.table import AUTO
from fairlot_worker.logs import log
from fairlot_worker.outbox import targets
from fairlot_worker.refusals import Refusal
from fairlot_worker.rotations import firing, records
from fairlot_worker.rotations.records import Rotation
from fairlot_worker.store import Store, new_id

_TERMS = ("problem", "rule", "balance", "seed")
_FIELDS = ("name", *_TERMS, "schedule", "webhook", "absences")
_MOST_ABSENCES = 2000


class _Change(NamedTuple):
    fields: Mapping[str, str | None]
    """None removes a field."""
    terms: bytes | None = None
    schedule: Schedule | None = None
    """If given, the next start is worked out afresh by it."""


def create(
    store: Store, tenant: str, given: Mapping[str, Any], idempotency_key: str | None = None
) -> Rotation:
    """Store a rotation from `{name, problem, schedule, rule?, seed?, balance?, webhook?, absences?}`."""
    with _as_refusal():
        whole = dict.fromkeys(_FIELDS) | dict(read_object(given, "request", _FIELDS))
        fields, terms, schedule = _read(store, whole, {}, [])
        assert schedule is not None
        first = schedule.first_after(datetime.fromtimestamp(store.now(), UTC))
    record = {"id": new_id("rot"), "tenant": tenant, "status": "active"}
    receipt = {}
    if idempotency_key is not None:
        same = dump_json([{**fields, "seed": whole["seed"], "absences": whole["absences"]}, whole["problem"]])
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
    """Replace the fields that are given. The ledger carries over, by the names of agents and items."""

    def change(current: Rotation) -> _Change:
        return _read(
            store, read_object(given, "request", _FIELDS), records.terms(store, current), current.absences
        )

    return _apply(store, rotation, change)


def pause(store: Store, rotation: Rotation) -> Rotation:
    """Open no more periods by the schedule. Those that would have started meanwhile leave no record."""
    return _apply(store, rotation, lambda current: _Change({"status": "paused"}, schedule=current.schedule))


def resume(store: Store, rotation: Rotation) -> Rotation:
    return _apply(store, rotation, lambda current: _Change({"status": "active"}, schedule=current.schedule))


def add_absence(store: Store, rotation: Rotation, given: Mapping[str, Any]) -> dict[str, str]:
    """Record `{agent, from, to?}`, and return it with its id. The same absence twice is one."""
    added: dict[str, str] = {}

    def change(current: Rotation) -> _Change:
        agents = records.agents_of(records.terms(store, current)["problem"])
        added.update(_with_id(Absence.from_dict(given, agents)))
        return _Change({"absences": _absences_json([*current.absences, added])})

    _apply(store, rotation, change)
    return added


def remove_absence(store: Store, rotation: Rotation, absence_id: str) -> None:
    def change(current: Rotation) -> _Change:
        kept = [absence for absence in current.absences if absence["id"] != absence_id]
        if len(kept) == len(current.absences):
            raise Refusal.missing("absence")
        return _Change({"absences": _absences_json(kept)})

    _apply(store, rotation, change)


def erase(store: Store, rotation: Rotation) -> None:
    """Remove the rotation with its history, ledger, feeds and deliveries."""
    store.run("rotations/erase", id=rotation.id)
    log("rotation erased", rotation=rotation.id, tenant=rotation.tenant)


def _apply(store: Store, rotation: Rotation, change: Callable[[Rotation], _Change]) -> Rotation:
    """Work a change out from the record as it stands, and again if a clock or another edit got in first."""
    while True:
        now = store.now()
        # What fell due before the edit is opened first, so the result does not depend on a clock's delay.
        current = firing.catch_up(store.at(now), rotation)
        with _as_refusal():
            fields, terms, schedule = change(current)
            first = schedule and schedule.first_after(current.since(now))
        active = fields.get("status", current.record["status"]) == "active"
        if store.run(
            "rotations/change",
            id=current.id,
            version=current.record["version"],
            fields={name: False if value is None else value for name, value in fields.items()},
            terms=terms,
            reschedule=schedule is not None,
            next_at=int(first.timestamp()) if first and active else None,
        ):
            return records.reload(store, current)


def _read(
    store: Store, given: Mapping[str, Any], terms: Mapping[str, Any], absences: Sequence[dict[str, str]]
) -> _Change:
    """Validate the given fields, on top of the terms and absences that there are."""
    fields: dict[str, str | None] = {}
    if "name" in given:
        fields["name"] = read_name(given["name"], "name")
    schedule = Schedule.from_dict(given["schedule"]) if "schedule" in given else None
    if schedule is not None:
        fields["schedule"] = orjson.dumps(schedule.to_dict()).decode()
    if "webhook" in given:
        url = given["webhook"]
        fields["webhook"] = None if url is None else targets.check_url(url, store.settings.webhook_allow)
    new_terms = None
    if not given.keys().isdisjoint(_TERMS):
        terms = _read_terms({**terms, **given})
        fields |= {name: terms[name] for name in _TERMS if name != "problem"}
        new_terms = dump_json(terms)
    agents = records.agents_of(terms["problem"])
    if "absences" in given:
        listed = enumerate(read_list(given["absences"] or [], "absences"))
        absences = [
            _with_id(Absence.from_dict(_without_id(one), agents, f"absences[{k}].")) for k, one in listed
        ]
    present = set(agents)
    fields["absences"] = _absences_json([absence for absence in absences if absence["agent"] in present])
    return _Change(fields, new_terms, schedule)


def _read_terms(given: Mapping[str, Any]) -> dict[str, Any]:
    try:
        checked = periods.Rotation(*(given[name] for name in _TERMS))
    except ProblemError as error:
        raise Refusal.of(error) from None
    rule = given["rule"] or AUTO
    return {
        "problem": checked.problem.to_dict(),
        "rule": rule,
        "balance": checked.balance,
        "seed": checked.seed,
    }


def _with_id(absence: Absence) -> dict[str, str]:
    return {"id": "abs_" + _digest(orjson.dumps(absence.to_dict()))[:24], **absence.to_dict()}


def _without_id(given: object) -> object:
    """Let a client send back the list that it read."""
    return {name: given[name] for name in given if name != "id"} if isinstance(given, Mapping) else given


def _absences_json(absences: Sequence[dict[str, str]]) -> str:
    distinct = list({absence["id"]: absence for absence in absences}.values())
    if len(distinct) > _MOST_ABSENCES:
        cause = f"a rotation holds at most {_MOST_ABSENCES:,}. Remove past ones: periods keep who was away."
        raise Refusal("too-large", cause, place="absences")
    return orjson.dumps(distinct).decode()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@contextmanager
def _as_refusal() -> Iterator[None]:
    try:
        yield
    except ProblemError as error:
        raise Refusal.of(error, "invalid-request") from None
