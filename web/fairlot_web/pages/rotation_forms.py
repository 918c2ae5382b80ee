"""Between a rotation and the entries of the forms that set it up."""

import re
from collections import Counter
from collections.abc import Mapping
from datetime import datetime
from itertools import count
from typing import Any

from fairlot.errors import quote, suggestion
from fairlot.rotation.renaming import with_names
from fairlot_worker.refusals import Refusal
from fairlot_worker.rotations.records import Rotation

Form = Mapping[str, str]

#: The columns of each table that are fields of the problem. An empty entry is the field's default.
_COLUMNS = {
    "agent": ("entitlement", "max_load", "forbidden", "required"),
    "item": ("load", "every", "copies", "times"),
}
#: The columns that list chores, with their labels.
_LISTS = {"forbidden": "Never does", "required": "Always does"}
_CRON = {"day": "{minute} {hour} * * *", "month": "{minute} {hour} 1 * *"}
_TIME_OF_DAY = re.compile(r".*T(?P<hour>\d\d):(?P<minute>\d\d)(:\d\d)?")
_TYPED_DETAIL = re.compile(r"(?:\s*,\s*|\s*\(|\s+)(effort|every) (\d+(?:\.\d+)?)\)?$", re.IGNORECASE)


def typed_chore(line: str) -> dict[str, Any]:
    """Read "Oven, effort 4, every 6"."""
    fields: dict[str, Any] = {}
    while found := _TYPED_DETAIL.search(line):
        name = "load" if found[1].lower() == "effort" else "every"
        fields[name], line = _entry(name, found[2]), line[: found.start()]
    return {"name": line, **fields}


def settings_from(form: Form) -> dict[str, Any]:
    """Return the fields of a rotation that rotation_terms.html asks for."""
    ticks = form.get("ticks", "")
    return {
        **{name: form.get(name) or None for name in ("balance", "seed", "webhook")},
        "name": form.get("title", ""),
        "schedule": _schedule(form),
        "count": "done" if ticks else None,
        "carry_over": ticks == "carry",
        "reminders": {
            "start": form["remind"] != "end",
            "hours_before_end": 0 if form["remind"] == "start" else _entry("every", form.get("hours", "")),
        }
        if form.get("remind")
        else None,
    }


def settings_of(rotation: Rotation) -> dict[str, str]:
    """Undo `settings_from`."""
    about, schedule, reminders = rotation.to_dict(), rotation.schedule, rotation.reminders or {}
    start = schedule.start or datetime.fromisoformat(about["created_at"]).astimezone(schedule.zone)
    simple = {line.format(hour=start.hour, minute=start.minute): name for name, line in _CRON.items()}
    hours = reminders.get("hours_before_end")
    return {
        **{name: about[name] or "" for name in ("balance", "seed", "webhook")},
        "title": about["name"],
        "repeat": str(schedule.every_weeks or simple.get(schedule.cron or "", "cron")),
        "start": f"{start:%Y-%m-%dT%H:%M}",
        "timezone": schedule.timezone,
        "cron": schedule.cron or "",
        "ticks": "carry" if about["carry_over"] else "done" if about["count"] == "done" else "",
        "remind": ("both" if hours else "start") if reminders.get("start") else "end" if hours else "",
        "hours": str(hours or 24),
    }


def _schedule(form: Form) -> dict[str, Any]:
    repeat, start = form.get("repeat", "1"), form.get("start", "")
    schedule = {"start": start or None, "timezone": form.get("timezone") or None}
    if repeat == "cron":
        return schedule | {"cron": form.get("cron", "")}
    if not (time := _TIME_OF_DAY.fullmatch(start)):
        raise Refusal("invalid-request", "give the day and the time of the first period.", place="start")
    if repeat in _CRON:
        return schedule | {"cron": _CRON[repeat].format(hour=int(time["hour"]), minute=int(time["minute"]))}
    if not re.fullmatch("[0-9]{1,3}", repeat):
        raise Refusal("invalid-request", f"{quote(repeat)} is not a number of weeks.", place="repeat")
    return schedule | {"every_weeks": int(repeat)}


def rows_of(problem: Mapping[str, Any], noun: str, emails: Mapping[str, str]) -> list[dict[str, str]]:
    """Return the entries of the table of agents or of items."""
    rows = []
    for member in with_names(problem, {}, {})[f"{noun}s"]:
        fields = {name: member.get(name, "") for name in _COLUMNS[noun]}
        texts = {name: _text(value) for name, value in fields.items()}
        rows.append({"name": member["name"], "email": emails.get(member["name"], ""), **texts})
    return rows


def apart_of(problem: Mapping[str, Any]) -> str:
    return "\n".join(map(_text, problem.get("apart", ())))


def _text(value: object) -> str:
    return re.sub("[\r\n]", "", "; ".join(value) if isinstance(value, list) else str(value))


def _named(text: str, names: Mapping[str, str | None], place: str) -> list[str]:
    """Read names with semicolons between, which a name may hold too. Return what each is to be called."""
    known = {tuple(_entry("times", _text(name)) or ()): new for name, new in names.items()}
    parts, found = tuple(_entry("times", text) or ()), []
    while parts:
        if not (size := next((size for size in range(len(parts), 0, -1) if parts[:size] in known), 0)):
            cause = f"{quote(parts[0])} is not in the list.{suggestion(parts[0], [*names])}"
            raise Refusal("invalid-request", f"{cause} Put semicolons between names.", place=place)
        found.append(known[parts[:size]])
        parts = parts[size:]
    return list(dict.fromkeys(filter(None, found)))


def sent_rows(form: Form, noun: str) -> list[dict[str, str]]:
    rows = []
    for number in count():
        if f"{noun}-{number}-name" not in form:
            break
        columns = ("name", "email", "remove", *_COLUMNS[noun])
        rows.append({name: form.get(f"{noun}-{number}-{name}", "").strip() for name in columns})
    return rows


def members_from(form: Form, problem: Mapping[str, Any]) -> dict[str, Any]:
    """Return the `problem`, `rename` and `emails` that the two tables ask for.

    A row stands for the member at its place in the problem, and the rows after those are new.
    """
    rows, before = {noun: sent_rows(form, noun) for noun in _COLUMNS}, with_names(problem, {}, {})
    names = {noun: _new_names(before[f"{noun}s"], rows[noun], noun) for noun in _COLUMNS}
    after = with_names(problem, names["agent"], names["item"])
    # A list may use a name as it stood or as this form gives it.
    called = {
        noun: {**{row["name"]: row["name"] for row in rows[noun] if row["name"]}, **names[noun]}
        for noun in rows
    }
    if "apart" in form:
        groups = (_named(line, called["agent"], "Keep apart") for line in form["apart"].splitlines())
        after["apart"] = [group for group in groups if len(group) > 1] or None
    for noun, columns in _COLUMNS.items():
        members = {member["name"]: member for member in after[f"{noun}s"]}
        for number, row in enumerate(rows[noun]):
            known = before[f"{noun}s"][number:]
            if name := names[noun][known[0]["name"]] if known else row["name"]:
                entries = {column: _entry(column, row[column]) for column in columns}
                for column in _LISTS.keys() & columns:
                    entries[column] = _named(row[column], called["item"], _LISTS[column]) or None
                members[name] = members.get(name, {"name": name}) | entries
                row["name"] = name
        after[f"{noun}s"] = list(members.values())
    return {
        "problem": after,
        "rename": {f"{noun}s": {old: new for old, new in names[noun].items() if new} for noun in _COLUMNS},
        "emails": {
            row["name"]: row["email"]
            for row in rows["agent"]
            if row["email"] and row["name"] and not row["remove"]
        },
    }


def _new_names(members: list[dict[str, Any]], rows: list[dict[str, str]], noun: str) -> dict[str, str | None]:
    place = "People" if noun == "agent" else "Chores"
    staying = Counter(row["name"] for row in rows if row["name"] and not row["remove"])
    if len(rows) < len(members) or not staying:
        raise Refusal("invalid-request", "keep at least one.", place=place)
    name, times = staying.most_common(1)[0]
    if times > 1:
        raise Refusal(
            "invalid-request", f"{quote(name)} stands {times} times. Give each its own name.", place=place
        )
    names: dict[str, str | None] = {}
    for member, row in zip(members, rows, strict=False):
        old = member["name"]
        if not row["name"] and not row["remove"]:
            raise Refusal(
                "invalid-request", f"{quote(old)} needs a name. To drop it, tick Remove.", place=place
            )
        # A field of one line loses the line breaks of a name, which is not a wish to rename.
        names[old] = (
            None
            if row["remove"]
            else old
            if row["name"] == re.sub("[\r\n]", "", old).strip()
            else row["name"]
        )
    return names


def _entry(column: str, text: str) -> Any:
    """What is not a number where one is needed is passed on, for the problem's own error."""
    if column == "times":
        return [time.strip() for time in text.split(";") if time.strip()] or None
    if column in ("every", "copies"):
        return int(text) if re.fullmatch("[0-9]{1,9}", text) else text or None
    return text.replace(",", ".") or None


def absence_from(form: Form, weekdays: list[str]) -> dict[str, Any]:
    days = {name: form.get(name) or None for name in ("from", "to")}
    return {**days, "weekdays": weekdays, "every_weeks": 2 if form.get("alternate") else None}
