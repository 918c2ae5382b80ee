"""Validate the fields of a request to create or edit a rotation, and turn them into what is stored."""

import hashlib
import secrets
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import orjson

from fairlot.documents import dump_json
from fairlot.errors import ProblemError, quote
from fairlot.problem.fields import Names, read_count, read_list, read_name, read_object
from fairlot.rotation import periods
from fairlot.rotation.absences import Absence
from fairlot.rotation.ledger import rekeyed
from fairlot.rotation.renaming import with_names
from fairlot.rotation.schedule import Schedule
from fairlot.rules.table import AUTO
from fairlot_worker.outbox import mail, targets
from fairlot_worker.refusals import Refusal
from fairlot_worker.rotations import history, records
from fairlot_worker.rotations.records import Rotation
from fairlot_worker.rotations.renames import Rename, read_rename
from fairlot_worker.store import Store

_TERMS = ("problem", "rule", "balance", "seed", "count", "carry_over")
FIELDS = ("name", *_TERMS, "schedule", "webhook", "absences", "reminders", "emails")
_MOST_ABSENCES, _MOST_RENAMES = 2000, 1000


class Change(NamedTuple):
    fields: Mapping[str, str | None]
    """None removes a field."""
    terms: bytes | None = None
    schedule: Schedule | None = None
    """If given, the next start is worked out afresh by it."""
    ledger: bytes | None = None


def read_change(
    store: Store, given: Mapping[str, Any], terms: Mapping[str, Any], rotation: Rotation
) -> Change:
    """Validate the given fields, which use the names after `rename`, on top of the rotation's own."""
    fields, ledger = _read_settings(store, given), None
    schedule = Schedule.from_dict(given["schedule"]) if "schedule" in given else None
    if schedule is not None:
        fields["schedule"] = orjson.dumps(schedule.to_dict()).decode()
    rename = _rename(store, given, terms, rotation)
    if rename.agents or rename.items:
        given = {"problem": with_names(terms["problem"], rename.agents, rename.items), **given}
        fields["renames"] = orjson.dumps([[*one] for one in (*rotation.renames, rename)]).decode()
        ledger = dump_json(history.ledger(store, rotation).renamed(rename.agents, rename.items).to_dict())
    new_terms = None
    if not given.keys().isdisjoint(_TERMS):
        # Carrying over brings the counting of ticks with it, unless the request says otherwise.
        terms = _read_terms({**terms, **({"count": None} if given.get("carry_over") else {}), **given})
        fields |= {name: terms.get(name) for name in ("rule", "balance", "seed", "count")}
        fields["carry_over"] = "1" if "carry_over" in terms else None
        new_terms = dump_json(terms)
    fields |= _read_people(given, records.agents_of(terms["problem"]), rotation, rename)
    return Change(fields, new_terms, schedule, ledger)


def _read_settings(store: Store, given: Mapping[str, Any]) -> dict[str, str | None]:
    fields: dict[str, str | None] = {}
    if "name" in given:
        fields["name"] = read_name(given["name"], "name")
    if "webhook" in given:
        url = given["webhook"]
        fields["webhook"] = None if url is None else targets.check_url(url, store.settings.webhook_allow)
    if "reminders" in given:
        fields["reminders"] = None if given["reminders"] is None else _read_reminders(given["reminders"])
    return fields


def _read_reminders(given: object) -> str:
    wanted = read_object(given, "reminders", ("start", "hours_before_end"))
    start = True if wanted.get("start") is None else wanted["start"]
    if not isinstance(start, bool):
        raise ProblemError("reminders.start", f"expected true or false, but found {quote(start)}.")
    hours = read_count(wanted.get("hours_before_end"), "reminders.hours_before_end", 24, most=24 * 366)
    return orjson.dumps({"start": start, "hours_before_end": hours}).decode()


def _rename(store: Store, given: Mapping[str, Any], terms: Mapping[str, Any], rotation: Rotation) -> Rename:
    if given.get("rename") is None:
        return Rename({}, {})
    names = records.agents_of(terms["problem"]), records.items_of(terms["problem"])
    rename = read_rename(given["rename"], *names, after=int(rotation.record["periods"]))
    if rename.agents or rename.items:
        if store.redis.llen(rotation.key("waiting")):
            cause = "A period is being worked out under the old names. Try again in a moment."
            raise Refusal("conflict", cause, retry_after=2)
        if len(rotation.renames) >= _MOST_RENAMES:
            raise Refusal("conflict", f"A rotation's names can be changed {_MOST_RENAMES:,} times at most.")
    return rename


def _read_terms(given: Mapping[str, Any]) -> dict[str, Any]:
    try:
        checked = periods.Rotation(*(given.get(name) for name in _TERMS))  # type: ignore[arg-type]
    except ProblemError as error:
        raise Refusal.of(error) from None
    terms = {
        "problem": checked.problem.to_dict(),
        "rule": given["rule"] or AUTO,
        "balance": checked.balance,
        "seed": checked.seed,
    }
    return (
        terms
        | ({"count": "done"} if checked.count == "done" else {})
        | ({"carry_over": True} if checked.carry_over else {})
    )


def _read_people(
    given: Mapping[str, Any], agents: Sequence[str], rotation: Rotation, rename: Rename
) -> dict[str, str | None]:
    """Absences, addresses and links follow a new name, and end with whoever leaves."""
    if "absences" in given:
        listed = enumerate(read_list(given["absences"] or [], "absences"))
        absences = [Absence.from_dict(_without_id(one), agents, f"absences[{k}].") for k, one in listed]
    else:
        taken = {*rename.agents.values()} - rename.agents.keys()
        kept = (Absence.stored(one) for one in rotation.absences if one["agent"] not in taken)
        absences = [absence._replace(agent=rename.agent(absence.agent)) for absence in kept]
    own = {name: rekeyed(rotation.by_agent(name), rename.agents) for name in ("emails", "secrets")}
    if "emails" in given:
        names = Names(agents, "agent")
        own["emails"] = {
            agents[names.find(agent, "emails")]: mail.read_address(address, f"emails[{quote(agent)}]")
            for agent, address in read_object(given["emails"] or {}, "emails").items()
        }
    own["secrets"] = with_secrets(own["secrets"], agents)
    present = set(agents)
    fields: dict[str, str | None] = {
        "absences": absences_json([with_id(absence) for absence in absences if absence.agent in present])
    }
    for name, table in own.items():
        staying = {agent: text for agent, text in table.items() if agent in present}
        fields[name] = orjson.dumps(staying).decode() if staying else None
    return fields


def with_secrets(known: Mapping[str, str], agents: Sequence[str]) -> dict[str, str]:
    return {agent: known.get(agent) or secrets.token_urlsafe(18) for agent in agents}


def with_id(absence: Absence) -> dict[str, Any]:
    return {
        "id": "abs_" + hashlib.sha256(orjson.dumps(absence.to_dict())).hexdigest()[:24],
        **absence.to_dict(),
    }


def _without_id(given: object) -> object:
    """Let a client send back the list that it read."""
    return {name: given[name] for name in given if name != "id"} if isinstance(given, Mapping) else given


def absences_json(absences: Sequence[dict[str, Any]]) -> str:
    distinct = list({absence["id"]: absence for absence in absences}.values())
    if len(distinct) > _MOST_ABSENCES:
        cause = f"a rotation holds at most {_MOST_ABSENCES:,}. Remove past ones: periods keep who was away."
        raise Refusal("too-large", cause, place="absences")
    return orjson.dumps(distinct).decode()
