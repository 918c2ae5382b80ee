"""Who is away on which days."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from fairlot.errors import ProblemError, quote
from fairlot.problem.fields import Names, read_object, read_text


class Absence(NamedTuple):
    """An agent sits out every period that starts on one of these days, both ends included."""

    agent: str
    first: date
    last: date

    def to_dict(self) -> dict[str, str]:
        return {"agent": self.agent, "from": self.first.isoformat(), "to": self.last.isoformat()}

    @classmethod
    def stored(cls, fields: Mapping[str, str]) -> "Absence":
        """Undo `to_dict`."""
        return cls(fields["agent"], date.fromisoformat(fields["from"]), date.fromisoformat(fields["to"]))

    @classmethod
    def from_dict(cls, document: object, agents: Sequence[str], within: str = "") -> "Absence":
        """Read `{agent, from, to?}`. Without `to` it is one day."""
        given = read_object(document, within.removesuffix(".") or "absence", ("agent", "from", "to"))
        agent = agents[Names(agents, "agent").find(given.get("agent"), f"{within}agent")]
        first = _read_day(given.get("from"), f"{within}from")
        last = first if given.get("to") is None else _read_day(given["to"], f"{within}to")
        if last < first:
            raise ProblemError(f"{within}to", f"the absence ends on {last}, before it begins on {first}.")
        return cls(agent, first, last)


def absent_on(day: date, absences: Iterable[Absence]) -> list[str]:
    return sorted({agent for agent, first, last in absences if first <= day <= last})


def _read_day(given: object, place: str) -> date:
    text = read_text(given, place)
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ProblemError(place, f"{quote(text)} is not a date. Write it as 2027-01-04.") from None
