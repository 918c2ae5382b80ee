"""When periods start: by a cron line, or every N weeks from a start, on the clocks of a time zone."""

import functools
import re
import zoneinfo
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from itertools import count
from typing import Any

from cronsim import CronSim, CronSimError

from fairlot.errors import ProblemError, quote, suggestion
from fairlot.problem.fields import read_count, read_object, read_text

_FIELDS = ("cron", "every_weeks", "start", "timezone")
_SHORTHANDS = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
}
_CRON_FIELDS = {
    "minute": "0 to 59",
    "hour": "0 to 23",
    "day-of-month": "1 to 31, or L for the last",
    "month": "1 to 12, or JAN to DEC",
    "day-of-week": "0 to 7, or SUN to SAT",
}
_WEEKDAYS = ("SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT")
_WEEKDAY = f"({'|'.join(_WEEKDAYS)}|[0-7])"
_WEEKDAY_RANGE = re.compile(f"(?<![^,]){_WEEKDAY}-{_WEEKDAY}(?:/([1-7]))?(?![^,])")
_EXAMPLE = 'For Mondays at nine, write "0 9 * * MON".'
_LOCAL_TIME = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?", re.ASCII)
_YEARS = range(1971, 9000)
_LONGEST_CRON = 500


@dataclass(frozen=True)
class Schedule:
    """A set time of day comes once a day, whatever the clocks do.

    If they skip it, it comes as they land; if they repeat it, it comes the first time only. A cron line
    whose hour or minute starts with `*` is an interval, and follows the time that really passes.
    """

    timezone: str
    cron: str | None = None
    every_weeks: int | None = None
    start: datetime | None = None
    """A local time: the first of `every_weeks`, or the earliest for `cron`."""

    @property
    def zone(self) -> zoneinfo.ZoneInfo:
        return zoneinfo.ZoneInfo(self.timezone)

    def after(self, moment: datetime) -> Iterator[datetime]:
        """Yield the starts that come after `moment`, in UTC and in order."""
        # Python compares times within one zone by their clock faces, so all comparing is done in UTC.
        latest = moment.astimezone(UTC)
        if self.start is not None:
            latest = max(latest, self._instant(self.start) - timedelta(seconds=1))
        for local in self._candidates(latest.astimezone(self.zone)):
            if local.year not in _YEARS:
                return
            if (start := local.astimezone(UTC)) > latest:
                yield (latest := start)

    def _candidates(self, now: datetime) -> Iterator[datetime]:
        if self.cron is not None:
            return CronSim(_unwrapped(_SHORTHANDS.get(self.cron.lower(), self.cron)), now)
        assert self.start is not None and self.every_weeks is not None
        first, step = self.start, timedelta(weeks=self.every_weeks)
        passed = max(0, (now.replace(tzinfo=None) - first) // step)
        return (self._instant(first + turn * step) for turn in count(passed))

    def _instant(self, local: datetime) -> datetime:
        while (
            local.replace(tzinfo=self.zone).astimezone(UTC).astimezone(self.zone).replace(tzinfo=None)
            != local
        ):
            local = local.replace(second=0) + timedelta(minutes=1)
        return local.replace(tzinfo=self.zone).astimezone(UTC)

    def first_after(self, moment: datetime, place: str = "schedule") -> datetime:
        """Return the next start, or refuse a schedule that has none."""
        if (start := next(self.after(moment), None)) is None:
            raise _never(self.cron, place)
        return start

    def day_of(self, moment: datetime) -> date:
        return moment.astimezone(self.zone).date()

    def to_dict(self) -> dict[str, Any]:
        fields = {**vars(self), "start": self.start and self.start.isoformat()}
        return {name: fields[name] for name in _FIELDS if fields[name] is not None}

    @classmethod
    def from_dict(cls, document: object, within: str = "schedule.") -> "Schedule":
        """Read `{cron, timezone?, start?}` or `{every_weeks, start, timezone?}`. The default zone is UTC."""
        given = read_object(document, "schedule", _FIELDS)
        cron, weeks, start, zone = (given.get(name) for name in _FIELDS)
        if (cron is None) == (weeks is None):
            raise ProblemError("schedule", f"give exactly one of cron and every_weeks. {_EXAMPLE}")
        if weeks is not None and start is None:
            cause = 'every_weeks counts from a start, such as "2027-01-04T09:00". Give one.'
            raise ProblemError(f"{within}start", cause)
        return cls(
            "UTC" if zone is None else read_zone(zone, f"{within}timezone"),
            None if cron is None else _read_cron(cron, f"{within}cron"),
            None if weeks is None else read_count(weeks, f"{within}every_weeks", 1, least=1, most=520),
            None if start is None else read_local_time(start, f"{within}start"),
        )


def read_local_time(given: object, place: str) -> datetime:
    text = read_text(given, place)
    try:
        if _LOCAL_TIME.fullmatch(text) and (local := datetime.fromisoformat(text)).year in _YEARS:
            return local
    except ValueError:
        pass
    cause = "is not a local date or time. Write 2027-01-04 or 2027-01-04T09:00, with no offset."
    raise ProblemError(place, f"{quote(text)} {cause}")


@functools.cache
def _zones() -> dict[str, str]:
    # The two left out are files in the zone folder, but mean something else on every machine.
    return {name.casefold(): name for name in zoneinfo.available_timezones() - {"localtime", "Factory"}}


def read_zone(given: object, place: str) -> str:
    name = read_text(given, place)
    if zone := _zones().get(name.casefold()):
        return zone
    city = "/" + name.casefold().replace(" ", "_")
    near = sorted(zone for folded, zone in _zones().items() if folded.endswith(city))
    advice = f" Did you mean {quote(near[0])}?" if near else suggestion(name, sorted(_zones().values()))
    raise ProblemError(
        place, f"{quote(name)} is not a time zone.{advice or ' Use a name such as Europe/Berlin.'}"
    )


def _read_cron(given: object, place: str) -> str:
    parts = read_text(given, place).split()
    line = " ".join(parts)
    if line.lower() in _SHORTHANDS:
        return line
    if len(parts) != len(_CRON_FIELDS) or len(line) > _LONGEST_CRON:
        shape = f"five short fields ({', '.join(_CRON_FIELDS)})"
        raise ProblemError(place, f"{quote(line)} is not a cron line, which has {shape}. {_EXAMPLE}")
    for position, (field, allowed) in enumerate(_CRON_FIELDS.items()):
        if not _parses(" ".join(part if at == position else "*" for at, part in enumerate(parts))):
            cause = f"the {field} cannot be {quote(parts[position])}. It takes {allowed}, or *."
            raise ProblemError(place, f"in {quote(line)}, {cause}")
    if not _parses(line):
        raise _never(line, place)
    return line


def _unwrapped(line: str) -> str:
    """Write out each range of weekdays that runs past Saturday, such as SAT-SUN, which cronsim refuses."""

    def listed(found: re.Match[str]) -> str:
        first, last = (_WEEKDAYS.index(end) if end in _WEEKDAYS else int(end) for end in found.group(1, 2))
        days = [(first + ahead) % 7 for ahead in range((last - first) % 7 + 1)]
        return found[0] if first <= last else ",".join(map(str, days[:: int(found[3] or 1)]))

    fields, _, weekdays = line.rpartition(" ")
    return f"{fields} {_WEEKDAY_RANGE.sub(listed, weekdays.upper())}"


def _parses(line: str) -> bool:
    try:
        CronSim(_unwrapped(line), datetime.now(UTC))
    except CronSimError:
        return False
    return True


def _never(cron: str | None, place: str) -> ProblemError:
    if cron is None:
        return ProblemError(place, f"it never fires again before the year {_YEARS.stop}.")
    return ProblemError(
        place, f"{quote(cron)} never fires: no date has that day, month and weekday. Change one."
    )
