"""Who is away on which days: once, on some weekdays, or every few weeks."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

from fairlot.errors import ProblemError, quote
from fairlot.problem.fields import Names, read_count, read_list, read_object, read_text

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

_FIELDS = ("agent", "from", "to", "weekdays", "every_weeks")
_DAY_OF = {
    spelling.lower(): day
    for day, name in enumerate(WEEKDAYS)
    for spelling in (name[:3], name[:4], name[:5], name, name + "s")
}
_PHRASE = re.compile(
    r"(?:(?P<other>alternate|every other)|every (?P<weeks>\d+) weeks(?: on)?|every)? ?"
    r"(?P<days>[a-z][a-z ,-]*?)?? ?(?:from |@)?(?:(?P<first>\d[\d-]*)(?:(?:\.\.| to )(?P<last>.*))?)?"
)
_LONGEST_PERIOD = 366


class Absence(NamedTuple):
    """The days from `first` to `last`, both included. If it recurs, only some of them."""

    agent: str
    first: date = date.min
    last: date = date.max
    weekdays: tuple[int, ...] = ()
    """From Monday, which is 0. No weekday at all stands for the whole week."""
    every_weeks: int = 1
    """Weeks are counted from `first`."""

    @property
    def recurs(self) -> bool:
        return bool(self.weekdays) or self.every_weeks > 1

    def covers(self, day: date) -> bool:
        on_weekday = not self.weekdays or day.weekday() in self.weekdays
        return (
            self.first <= day <= self.last
            and on_weekday
            and (day - self.first).days // 7 % self.every_weeks == 0
        )

    def to_dict(self) -> dict[str, Any]:
        fields = {
            "agent": self.agent,
            "from": self.first != date.min and self.first.isoformat(),
            "to": self.last != date.max and self.last.isoformat(),
            "weekdays": [WEEKDAYS[day][:3].upper() for day in self.weekdays],
            "every_weeks": self.every_weeks > 1 and self.every_weeks,
        }
        return {name: value for name, value in fields.items() if value}

    @classmethod
    def stored(cls, fields: Mapping[str, Any]) -> "Absence":
        """Undo `to_dict`."""
        first, last = fields.get("from", date.min.isoformat()), fields.get("to", date.max.isoformat())
        weekdays = tuple(_DAY_OF[name.lower()] for name in fields.get("weekdays", ()))
        return cls(
            fields["agent"],
            date.fromisoformat(first),
            date.fromisoformat(last),
            weekdays,
            fields.get("every_weeks", 1),
        )

    @classmethod
    def from_dict(cls, document: object, agents: Sequence[str], within: str = "") -> "Absence":
        """Read the form of `to_dict`. Without `to` it is one day, unless it recurs."""
        given = read_object(document, within.removesuffix(".") or "absence", _FIELDS)
        agent = agents[Names(agents, "agent").find(given.get("agent"), f"{within}agent")]
        weekdays = _read_weekdays(given.get("weekdays") or [], f"{within}weekdays")
        weeks = read_count(given.get("every_weeks"), f"{within}every_weeks", 1, least=1, most=52)
        first = date.min
        if given.get("from") is not None:
            first = _read_day(given["from"], f"{within}from")
        elif weeks > 1 or not weekdays:
            what = "the first week away" if weeks > 1 else "the first day away"
            raise ProblemError(f"{within}from", f"give {what}, as a date such as 2027-01-04.")
        last = date.max if weekdays or weeks > 1 else first
        if given.get("to") is not None:
            last = _read_day(given["to"], f"{within}to")
        if last < first:
            raise ProblemError(f"{within}to", f"the absence ends on {last}, before it begins on {first}.")
        return cls(agent, first, last, weekdays, weeks)

    @classmethod
    def from_phrase(cls, agent: str, phrase: str, agents: Sequence[str], today: date) -> "Absence":
        """Read "2027-01-04..2027-01-17", "SAT", "every Saturday" or "alternate weeks from 2027-01-04"."""
        if not (found := _PHRASE.fullmatch(" ".join(phrase.lower().split()))):
            cause = 'is not an absence. Write 2027-01-04..2027-01-17, SAT-SUN or "alternate weeks".'
            raise ProblemError("absence", f"{quote(phrase)} {cause}")
        weeks = 2 if found["other"] else int(found["weeks"] or 1)
        days = [] if found["days"] in (None, "week", "weeks") else [found["days"]]
        first = found["first"] or (today.isoformat() if weeks > 1 else None)
        given = {"agent": agent, "from": first, "to": found["last"], "weekdays": days, "every_weeks": weeks}
        return cls.from_dict(given, agents)

    def in_words(self) -> str:
        first, last = (day.isoformat() for day in (self.first, self.last))
        if not self.recurs:
            return f"{first} to {last}"
        days = ", ".join(WEEKDAYS[day] for day in self.weekdays)
        often = {1: "Every", 2: "Every other"}.get(self.every_weeks, f"One week in {self.every_weeks}")
        said = f"{often} {days or 'week'}" if self.every_weeks <= 2 else often + f", on {days}" * bool(days)
        return said + f" from {first}" * (self.first != date.min) + f" until {last}" * (self.last != date.max)


class Away(NamedTuple):
    absent: list[str]
    """Those who sit the period out."""
    days: dict[str, list[date]]
    """The days on which each of the others is away."""


def away_during(first: date, end: date, absences: Iterable[Absence]) -> Away:
    """Say who is away in a period that starts on the day `first` and ends on the day `end`.

    A single absence makes someone sit out if it covers the first day. Recurring ones do if they cover more
    than half of the days, so that every Saturday away does not cost every week that starts on one.
    """
    length = min(max((end - first).days, 1), _LONGEST_PERIOD)
    absent, days, regular = set(), defaultdict[str, set[date]](set), defaultdict[str, set[date]](set)
    for absence in absences:
        if absence.last < first or (absence.first - first).days >= length:
            continue
        covered = {day for offset in range(length) if absence.covers(day := first + timedelta(offset))}
        days[absence.agent] |= covered
        if absence.recurs:
            regular[absence.agent] |= covered
        elif first in covered:
            absent.add(absence.agent)
    absent |= {agent for agent, covered in regular.items() if 2 * len(covered) > length}
    return Away(
        sorted(absent), {agent: sorted(on) for agent, on in days.items() if on and agent not in absent}
    )


def _read_weekdays(given: object, place: str) -> tuple[int, ...]:
    days: set[int] = set()
    for text in read_list(given, place):
        spelt = re.sub(r"weekends?", "sat-sun", re.sub(r" ?- ?", "-", read_text(text, place).lower()))
        for part in re.split(r"[ ,]+(?:and )?", spelt.strip()):
            first, _, last = part.partition("-")
            if first not in _DAY_OF or (last or first) not in _DAY_OF:
                raise ProblemError(
                    place, f"{quote(part)} is not a weekday. Write MON to SUN, or a range: SAT-SUN."
                )
            begin, end = _DAY_OF[first], _DAY_OF[last or first]
            days |= {(begin + step) % 7 for step in range((end - begin) % 7 + 1)}
    return tuple(sorted(days))


def _read_day(given: object, place: str) -> date:
    text = read_text(given, place)
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ProblemError(place, f"{quote(text)} is not a date. Write it as 2027-01-04.") from None
