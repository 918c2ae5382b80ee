"""What the organiser sets: the items, the question, the roster and the dates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from fairlot.errors import ProblemError, quote
from fairlot.limits import Limits
from fairlot.problem.fields import Names, read_list, read_name, read_object, read_text
from fairlot.rotation.schedule import read_zone
from fairlot.rules.table import RULES
from fairlot_worker.outbox.mail import read_address
from fairlot_worker.rounds.questions import Question

Entry = dict[str, Any]
"""A person on a roster: `name`, perhaps `email`, and perhaps the `fields` that they have as an agent."""

_LONGEST_DESCRIPTION = 5000


class Offered(NamedTuple):
    name: str
    description: str
    copies: int
    category: str | None


@dataclass(frozen=True)
class Terms:
    given: Mapping[str, Any]
    """The fields of the request that made the round, as since changed, without the people."""
    job: Mapping[str, Any]
    """The fields of the `NewJob` that closing makes, without its problem."""

    @cached_property
    def items(self) -> list[Offered]:
        return [
            Offered(str(item["name"]), item.get("description") or "", _copies(item), item.get("category"))
            for item in (
                it if isinstance(it, dict) else {"name": it} for it in self.given["problem"]["items"]
            )
        ]

    @cached_property
    def names(self) -> Names:
        return Names([item.name for item in self.items], "item")

    @cached_property
    def question(self) -> Question:
        rule = RULES.get(self.given.get("rule", ""))
        needs_values = rule is not None and "rankings" not in rule.accepts
        return Question.read(self.given.get("ask"), len(self.given["problem"]["items"]), needs_values)

    @property
    def chores(self) -> bool:
        return bool(self.given["problem"].get("kind") == "chores")

    def problem(self, agents: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
        """Return the JSON form of the problem that these agents make."""
        problem = dict(self.given["problem"], agents=agents)
        problem["items"] = [
            _undescribed(item, f"items[{at}].description") if isinstance(item, dict) else item
            for at, item in enumerate(problem["items"])
        ]
        if self.question.type == "availability":
            problem["unranked"] = problem.get("unranked") or "unacceptable"
        return problem


def _copies(item: Mapping[str, Any]) -> int:
    return 1 if item.get("copies") is None else int(item["copies"])


def _undescribed(item: Mapping[str, Any], place: str) -> dict[str, Any]:
    if item.get("description") and len(read_text(item["description"], place)) > _LONGEST_DESCRIPTION:
        raise ProblemError(place, f"it may have at most {_LONGEST_DESCRIPTION:,} characters.")
    return {field: value for field, value in item.items() if field != "description"}


def read_roster(given: object, agents: object = None) -> list[Entry]:
    """Return the roster's entries. `agents` are those of the problem, which add fields to people on it."""
    listed, entries = read_list(given, "roster"), []
    Limits.from_environment().enforce("agents", len(listed), "roster", "people")
    for at, person in enumerate(listed):
        fields = dict(read_object({"name": person} if isinstance(person, str) else person, f"roster[{at}]"))
        entry: Entry = {"name": read_name(fields.pop("name", None), f"roster[{at}].name")}
        if (email := fields.pop("email", None)) not in (None, ""):
            entry["email"] = read_address(email, f"roster[{at}].email")
        entries.append(entry | {"fields": fields} if fields else entry)
    names = Names([entry["name"] for entry in entries], "agent")
    for at, name in enumerate(names.names):
        if names.index[name] != at:
            cause = f"{quote(name)} is listed twice. Tell them apart, as by a middle name or a number."
            raise ProblemError(f"roster[{names.index[name]}].name", cause)
    for at, agent in enumerate(read_list(agents or [], "problem.agents")):
        place = f"problem.agents[{at}]"
        fields = dict(read_object({"name": agent} if isinstance(agent, str) else agent, place))
        if (name := read_name(fields.pop("name", None), f"{place}.name")) not in names.index:
            raise ProblemError(place, f"{quote(name)} is not on the roster. Add them there.")
        entries[names.index[name]].setdefault("fields", {}).update(fields)
    return entries


def read_dates(given: Mapping[str, Any]) -> dict[str, str]:
    """Return the record's `timezone`, and its `closes_at` and `keep_until` in seconds since 1970."""
    zone = ZoneInfo(read_zone(given.get("timezone") or "UTC", "timezone"))
    dates = {
        name: read_moment(given[name], zone, name) for name in ("closes_at", "keep_until") if name in given
    }
    if len(dates) == 2 and dates["keep_until"] <= dates["closes_at"]:
        raise ProblemError("keep_until", "the round would be erased before it closes. Give a later date.")
    return {"timezone": zone.key, **{name: str(moment.timestamp()) for name, moment in dates.items()}}


def read_moment(text: str, zone: ZoneInfo, place: str) -> datetime:
    """A date alone lasts to its end. Of a local time that comes twice, the later one counts."""
    try:
        moment = datetime.fromisoformat(text)
        if not 2000 <= moment.year < 9000:
            raise ValueError
    except ValueError:
        cause = "is not a time. Write 2027-03-01T17:00 with a timezone, or 2027-03-01T17:00:00+01:00."
        raise ProblemError(place, f"{quote(text)} {cause}") from None
    if moment.tzinfo:
        return moment.astimezone(UTC)
    if len(text) <= len("2027-03-01"):
        return (moment + timedelta(days=1, seconds=-1)).replace(tzinfo=zone, fold=1).astimezone(UTC)
    instant = moment.replace(tzinfo=zone, fold=1).astimezone(UTC)
    if instant.astimezone(zone).replace(tzinfo=None) != moment:
        raise ProblemError(place, f"the clocks in {zone.key} skip {quote(text)}. Choose another time.")
    return instant
