"""Periods as an iCalendar file (RFC 5545): an event for each person who has something in a period."""

import hashlib
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, time, timedelta, tzinfo
from typing import NamedTuple

from icalendar import Alarm, Calendar, Event, Timezone, TimezoneStandard, vText

from fairlot.documents import dump_json
from fairlot.rotation.periods import bundle_text

_LINE_BREAK = re.compile("\r\n?|[\n\x0b\x0c\x85\u2028\u2029]")
_SPECIAL = re.compile(r"[\\;,]")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f\x7f]")
_MORNING, _LAST_CALL = timedelta(hours=9), timedelta(days=1)


class _Text(vText):
    r"""The library's escaping turns the `\N` of `C:\Notes` into a line break, and skips some fields."""

    def to_ical(self) -> bytes:
        escaped = _SPECIAL.sub(r"\\\g<0>", _CONTROL.sub("\ufffd", self))
        return _LINE_BREAK.sub(r"\\n", escaped).encode()


class Entry(NamedTuple):
    """A period, as a calendar shows it."""

    key: str
    """Tells it from the rotation's other periods, and never changes."""
    starts_at: datetime
    ends_at: datetime
    allocation: Mapping[str, Sequence[str]]
    changes: int = 0
    """How often the allocation has been changed, so that a calendar takes the newer version."""
    planned_at: datetime | None = None
    """For a period that has not started, and so may still change: when it was worked out."""


def write_calendar(
    series: str,
    name: str,
    entries: Iterable[Entry],
    zone: tzinfo,
    agent: str | None = None,
    first_names: Mapping[str, str] | None = None,
) -> bytes:
    """Return everyone's events, or one agent's.

    An event's id depends only on `series`, the entry's key and the agent. So a calendar that reads a later
    version updates its events in place, and the same periods always give the same bytes. An agent who was
    renamed keeps the ids of their name in `first_names`.
    """
    calendar = Calendar()
    calendar.add("prodid", "-//Fairlot//Rotations//EN")
    calendar.add("version", "2.0")
    title = _Text(name if agent is None else f"{name}: {agent}")
    calendar.add("name", title)
    calendar.add("x-wr-calname", title)
    calendar.add("x-published-ttl", "PT1H")
    for entry in entries:
        for holder, items in entry.allocation.items():
            if items and agent in (None, holder):
                summary = bundle_text(items) if agent else f"{holder}: {bundle_text(items)}"
                known_as = (first_names or {}).get(holder, holder)
                calendar.add_component(_event(series, entry, known_as, summary, name, zone))
    if not calendar.subcomponents:
        calendar.add_component(_utc())
    content: bytes = calendar.to_ical()
    return content


def _event(series: str, entry: Entry, holder: str, summary: str, name: str, zone: tzinfo) -> Event:
    event = Event()
    event.add("uid", hashlib.sha256(dump_json([series, entry.key, holder])).hexdigest()[:32] + "@fairlot")
    event.add("dtstamp", entry.planned_at or entry.starts_at + timedelta(seconds=entry.changes))
    event.add("status", "TENTATIVE" if entry.planned_at else "CONFIRMED")
    event.add("sequence", entry.changes)
    ends = (entry.starts_at, max(entry.ends_at, entry.starts_at + timedelta(minutes=1)))
    local = [end.astimezone(zone) for end in ends]
    whole_days = all(end.time() == time() for end in local)
    for field, instant, shown in zip(("dtstart", "dtend"), ends, local, strict=True):
        event.add(field, shown.date() if whole_days else instant)
    event.add("summary", _Text(summary))
    event.add("description", _Text(name))
    event.add("transp", "TRANSPARENT")
    event.add_component(_alarm(summary, _MORNING if whole_days else timedelta()))
    if ends[1] - ends[0] > 2 * _LAST_CALL:
        event.add_component(_alarm(summary, (_MORNING if whole_days else timedelta()) - _LAST_CALL, "END"))
    return event


def _alarm(summary: str, offset: timedelta, related: str = "START") -> Alarm:
    alarm = Alarm()
    alarm.add("action", "DISPLAY")
    alarm.add("description", _Text(summary))
    alarm.add("trigger", offset, {"related": related})
    return alarm


def _utc() -> Timezone:
    """A calendar must have a component (RFC 5545, section 3.6). This one shows nothing."""
    zone, rule = Timezone(), TimezoneStandard()
    zone.add("tzid", "UTC")
    rule.add("dtstart", datetime(1970, 1, 1))
    for offset in ("tzoffsetfrom", "tzoffsetto"):
        rule.add(offset, timedelta())
    zone.add_component(rule)
    return zone
