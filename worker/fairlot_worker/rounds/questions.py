"""What a round asks, and whether an answer fits that."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args

from fairlot.errors import ProblemError, quote
from fairlot.problem.fields import Names, read_choice, read_count, read_list, read_object
from fairlot.problem.numbers import exact_number
from fairlot.wording import counted

Type = Literal["rank", "rate", "points", "availability"]
Answer = dict[str, Any]
"""`ranking` or `values`, as an agent has them. Availability is two ties: "yes", then "if need be"."""

FIELDS = {"rank": ("top", "least"), "rate": ("scale", "least"), "points": ("points",), "availability": ()}
_USUAL_TOP, _MOST_TOP = 10, 50


@dataclass(frozen=True)
class Question:
    type: Type = "rank"
    top: int = _USUAL_TOP
    """The most items to rank."""
    least: int = 1
    """The fewest items to rank or rate."""
    scale: int = 5
    """Ratings run from 1 to this."""
    points: int = 100
    binding: bool = True
    """If not, the organiser did not say what to ask, and any answer that an agent can have is taken."""

    @classmethod
    def read(cls, given: object, items: int, needs_values: bool = False) -> "Question":
        if given is None:
            return cls("rate" if needs_values else "rank", top=min(items, _USUAL_TOP), binding=False)
        fields = {"type": given} if isinstance(given, str) else read_object(given, "ask")
        kind = read_choice(fields.get("type", "rank"), "ask.type", get_args(Type))
        read_object(fields, "ask", ("type", *FIELDS[kind]))
        top = min(items, read_count(fields.get("top"), "ask.top", _USUAL_TOP, 1, _MOST_TOP))
        least = read_count(fields.get("least"), "ask.least", 1, 1, top if kind == "rank" else items)
        scale = read_count(fields.get("scale"), "ask.scale", 5, 2, 10)
        return cls(kind, top, least, scale, read_count(fields.get("points"), "ask.points", 100, 1, 10**6))

    def to_dict(self) -> dict[str, Any] | None:
        return {name: getattr(self, name) for name in ("type", *FIELDS[self.type])} if self.binding else None

    @property
    def field(self) -> str:
        return "values" if self.type in ("rate", "points") else "ranking"

    def example(self, item: str) -> Answer:
        """An answer of this shape, with which to ask whether a rule can take the round."""
        return {"values": {item: 1}} if self.field == "values" else {"ranking": [item]}

    def check(self, given: Mapping[str, Any], items: Names, allowed: int) -> Answer:
        """Return the answer with the items' own spellings. `allowed` items are open to this person."""
        stated = [field for field in ("ranking", "values") if given.get(field) is not None]
        if len(stated) != 1 or (self.binding and stated != [self.field]):
            expected = self.field if self.binding else "either ranking or values"
            raise ProblemError(self.field, f"this round takes {expected}.")
        least = min(self.least, allowed)
        if stated == ["ranking"]:
            return {"ranking": self._ranking(given["ranking"], items, least)}
        return {"values": self._values(given["values"], items, least)}

    def _ranking(self, given: object, items: Names, least: int) -> list[Any]:
        seen: set[str] = set()
        ranking = [
            [_once(name, items, seen, "ranking") for name in place]
            if isinstance(place, list)
            else _once(place, items, seen, "ranking")
            for place in read_list(given, "ranking")
        ]
        if len(ranking) > (2 if self.type == "availability" else len(items.names)):
            raise ProblemError("ranking", "it has more places than this round has.")
        if self.binding and self.type == "rank" and not least <= len(seen) <= self.top:
            wanted = f"{least} to {self.top}" if least < self.top else least
            raise ProblemError("ranking", f"choose {wanted}. This answer has {counted(len(seen), 'choice')}.")
        return ranking if seen else []

    def _values(self, given: object, items: Names, least: int) -> dict[str, Any]:
        seen: set[str] = set()
        values = {_once(name, items, seen, "values"): it for name, it in read_object(given, "values").items()}
        bounds = (1, self.scale) if self.type == "rate" else (0, self.points)
        for name, value in values.items():
            exact_number(value, place := f"values[{quote(name)}]")
            values[name] = read_count(value, place, 0, *bounds) if self.binding else value
        if self.binding and self.type == "rate" and len(values) < least:
            raise ProblemError("values", f"rate at least {least}. This answer rates {len(values)}.")
        if self.type == "points" and (total := sum(values.values())) != self.points:
            raise ProblemError("values", f"the points add up to {total:,}. Make that {self.points:,}.")
        return {name: value for name, value in values.items() if value or not self.binding}


def _once(given: object, items: Names, seen: set[str], place: str) -> str:
    name = items.names[items.find(given, place)]
    if name in seen:
        raise ProblemError(place, f"{quote(name)} is chosen twice. Choose each only once.")
    seen.add(name)
    return name
