"""Periods as an iCalendar file (RFC 5545): an event for each person who has something in a period."""

import hashlib
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, time, timedelta, tzinfo
from typing import NamedTuple

from icalendar import Calendar, Event, vText

from fairlot.documents import dump_json
from fairlot.rotation.periods import bundle_text

_LINE_BREAK = re.compile("\r\n?|[\n\x0b\x0c\x85\u2028\u2029]")
_SPECIAL = re.compile(r"[\\;,]")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f\x7f]")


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


def write_calendar(
    series: str, name: str, entries: Iterable[Entry], zone: tzinfo, agent: str | None = None
) -> bytes:
    """Return everyone's events, or one agent's.

    An event's id depends only on `series`, the entry's key and the agent. So a calendar that reads a later
    version updates its events in place, and the same periods always give the same bytes.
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
                calendar.add_component(_event(series, entry, holder, summary, name, zone))
    content: bytes = calendar.to_ical()
    return content


def _event(series: str, entry: Entry, holder: str, summary: str, name: str, zone: tzinfo) -> Event:
    event = Event()
    event.add("uid", hashlib.sha256(dump_json([series, entry.key, holder])).hexdigest()[:32] + "@fairlot")
    event.add("dtstamp", entry.starts_at + timedelta(seconds=entry.changes))
    event.add("sequence", entry.changes)
    ends = (entry.starts_at, max(entry.ends_at, entry.starts_at + timedelta(minutes=1)))
    local = [end.astimezone(zone) for end in ends]
    whole_days = all(end.time() == time() for end in local)
    for field, instant, shown in zip(("dtstart", "dtend"), ends, local, strict=True):
        event.add(field, shown.date() if whole_days else instant)
    event.add("summary", _Text(summary))
    event.add("description", _Text(name))
    event.add("transp", "TRANSPARENT")
    return event
