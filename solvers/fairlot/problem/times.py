"""What the texts in an item's `times` mean: stretches of a week, of the calendar, or of a named day."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from fairlot.errors import ProblemError, quote

DAY, WEEK = 86_400, 7 * 86_400
CALENDAR = ""
"""The axis of weekdays and dates, in seconds from the start of the year 1, which was a Monday."""

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_OF = {name[:length]: day for day, name in enumerate(_WEEKDAYS) for length in (3, 4, 5, 9)}
_DATE = r"\d{4}-\d\d-\d\d"
_CLOCK = r"(\d{1,2})(?:[:.h](\d\d)(?::00)?)? ?([ap]m)?"
_HOURS = re.compile(rf"(?:(.*?)(?:,? |(?<=\d)t))??{_CLOCK} ?(?:[-–—/]|to) ?{_CLOCK}", re.ASCII)
_DATES = re.compile(rf"({_DATE}(?:[t ][\d:.+z-]+)?)(?: ?/ ?({_DATE}(?:[t ][\d:.+z-]+)?))?", re.ASCII)


class Time(NamedTuple):
    text: str
    axis: str
    """Only stretches of one axis can overlap. A label is an axis by itself, and so is "Day 1"."""
    stretches: list[tuple[int, int]]
    weekly: bool = False
    offset: int | None = None
    """Its seconds ahead of UTC, if it gives them."""


class Slot(NamedTuple):
    """An item takes up `start <= t < stop` of an axis."""

    axis: str
    start: int
    stop: int
    item: int


def read_time(text: str, place: str) -> Time:
    plain = " ".join(unicodedata.normalize("NFC", text).casefold().split())
    try:
        time = _read_hours(text, plain) or _read_dates(text, plain) or Time(text, f"label {plain}", [(0, 1)])
    except (ValueError, OverflowError):
        advice = 'Write it as "Mon 09:00-10:30" or "2027-03-01T09:00/2027-03-01T12:00".'
        raise ProblemError(
            place, f"{quote(text)} has an hour or a date that does not exist. {advice}"
        ) from None
    if any(stop <= start for start, stop in time.stretches):
        raise ProblemError(place, f"{quote(text)} does not end after it starts.")
    return time


def _read_hours(text: str, plain: str) -> Time | None:
    """Read "Mon 09:00-10:30". Hours that end before they start run past midnight."""
    if not (found := _HOURS.fullmatch(plain)):
        return None
    day, hour, minute, half, last_hour, last_minute, last_half = found.groups("")
    days = _weekdays(day)
    if not (minute or last_minute or last_half or (day and days)):
        return None  # "Weeks 1-6" is a label.
    if len(re.findall(_DATE, plain)) > 1:
        return None
    start, stop = _seconds(hour, minute, half or last_half), _seconds(last_hour, last_minute, last_half)
    if last_half and not half and start > stop:
        start = (start + DAY // 2) % DAY  # "11-1pm"
    stop += DAY * (stop < start)
    if days:
        return Time(text, CALENDAR, [(each * DAY + start, each * DAY + stop) for each in days], weekly=True)
    if re.fullmatch(_DATE, day):
        midnight = _since_year_one(datetime.fromisoformat(day))
        return Time(text, CALENDAR, [(midnight + start, midnight + stop)])
    return Time(text, f"day {day}", [(start, stop)])


def _weekdays(text: str) -> list[int]:
    """Read "mon, wed" or "mon-fri". No text means every day, and any other text none."""
    days: list[int] = []
    for part in re.split(r"[ ,/&+]+(?:and )?", re.sub(" ?[-–] ?", "-", text.replace(".", "")) or "mon-sun"):
        first, _, last = part.partition("-")
        if first not in _DAY_OF or (last or first) not in _DAY_OF:
            return []
        begin, end = _DAY_OF[first], _DAY_OF[last or first]
        days += [(begin + step) % 7 for step in range((end - begin) % 7 + 1)]
    return sorted(set(days))


def _seconds(hour: str, minute: str, half: str) -> int:
    hours, minutes = int(hour), int(minute or 0)
    if minutes > 59 or hours * 60 + minutes > 24 * 60 or (half and not 1 <= hours <= 12):
        raise ValueError(hour)
    return 60 * (minutes + 60 * (hours % 12 + 12 * (half == "pm") if half else hours))


def _read_dates(text: str, plain: str) -> Time | None:
    """Read an interval of ISO 8601. A date without an hour stands for the whole day."""
    found = _DATES.fullmatch(plain)
    if not found or (not found[2] and len(found[1]) > len("2027-03-01")):
        return None
    first, last = found[1], found[2] or found[1]
    start, stop = datetime.fromisoformat(first.upper()), datetime.fromisoformat(last.upper())
    if start.tzinfo and stop.tzinfo:
        stop = stop.astimezone(start.tzinfo)
    whole_day, offset = DAY * (len(last) == len("2027-03-01")), start.utcoffset()
    stretch = _since_year_one(start), _since_year_one(stop) + whole_day
    return Time(text, CALENDAR, [stretch], offset=None if offset is None else int(offset.total_seconds()))


def _since_year_one(moment: datetime) -> int:
    return (moment.replace(tzinfo=None) - datetime.min) // timedelta(seconds=1)


def slots_of(times: Sequence[Sequence[Time]], count: Callable[[int], None]) -> list[Slot]:
    """Lay out each item's times, so that two items clash exactly if two of their slots overlap.

    A weekly time is repeated in two weeks that follow each other, and around every dated time. Times with
    an offset from UTC are moved to the least of those offsets. `count` is told the number of slots first.
    """
    offsets = [time.offset for row in times for time in row if time.offset is not None]
    zone = min(offsets, default=0)
    slots: list[Slot] = []
    weekly: list[Slot] = []
    for item, row in enumerate(times):
        for time in row:
            shift = 0 if time.offset is None else zone - time.offset
            laid = (Slot(time.axis, start + shift, stop + shift, item) for start, stop in time.stretches)
            (weekly if time.weekly else slots).extend(laid)
    weeks = {0, 1} | {
        slot.start // WEEK + near for slot in slots if slot.axis == CALENDAR for near in (-1, 0, 1)
    }
    count(len(slots) + len(weeks) * len(weekly))
    return slots + [
        Slot(CALENDAR, start + week * WEEK, stop + week * WEEK, item)
        for week in sorted(weeks)
        for _, start, stop, item in weekly
    ]
