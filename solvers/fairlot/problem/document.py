"""A problem's JSON form, read one field at a time, so that a field which nobody uses costs nothing."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from fairlot.errors import LimitError, ProblemError, quote
from fairlot.limits import Limits
from fairlot.problem.fields import Names, are_names, read_name, read_object

Member = Literal["agent", "item", "category"]
Owner = Literal["problem", "agent", "item", "category"]
Found = TypeVar("Found")


class Members:
    """The agents, the items or the categories of a document, each as an object with known fields."""

    def __init__(
        self, noun: Member, given: Sequence[Any], known: Collection[str], names: Sequence[str] = ()
    ) -> None:
        self.noun, self.given, self.names = noun, given, Names(names, noun)
        self.fields = set[str]()
        """The fields that any of them has."""
        if noun != "category" and are_names(given):
            self.given, self.names = [{}] * len(given), Names(given, noun)
        elif given:
            self._read(known)
        if noun != "category":
            self.names.refuse_repeats()

    def _read(self, known: Collection[str]) -> None:
        if set(map(type, self.given)) != {dict}:
            self.given = self.each(self._as_object)
        self.fields = self.fields.union(*self.given)
        if not self.fields.issubset(known):
            self.each(lambda member: read_object(member, "", known))
        if self.noun != "category":
            names = [member.get("name") for member in self.given]
            if not are_names(names):
                names = self.each(lambda member: read_name(member.get("name"), "name"))
            self.names = Names(names, self.noun)

    def _as_object(self, member: object) -> Mapping[str, Any]:
        if self.noun == "item" and not isinstance(member, Mapping):
            return {"name": read_name(member, "")}
        is_name = self.noun == "agent" and isinstance(member, str)
        return read_object({"name": member} if is_name else member, "")

    def each(self, read: Callable[[Any], Found]) -> list[Found]:
        """Read every member in turn, and add to an error which one it was."""
        found: list[Found] = []
        try:
            for member in self.given:
                found.append(read(member))
        except LimitError:
            raise
        except ProblemError as error:
            place = place_of(self.noun, len(found), self.names.names, error.place)
            raise ProblemError(place, error.cause) from None
        return found


def place_of(noun: Member, position: int, names: Sequence[str], field: str) -> str:
    """Name a field of one member in an error."""
    member = f"categories[{quote(names[position])}]" if noun == "category" else f"{noun}s[{position}]"
    path = f"{member}.{field}".removesuffix(".")
    return f"{path} (agent {quote(names[position])})" if noun == "agent" and names else path


@dataclass
class Document:
    top: Mapping[str, Any]
    members: Mapping[Owner, Members]
    limits: Limits
    entries: int = 0

    def count_entries(self, more: int) -> None:
        """Count names that stand in lists towards the limit on preference entries."""
        self.entries += more
        if self.entries > self.limits.entries:
            self.limits.enforce("entries", self.entries, "agents", "preference entries")
