"""Checks on single fields of a document."""

import unicodedata
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from numbers import Integral
from typing import Any, TypeVar

from fairlot.errors import ProblemError, quote, suggestion

Choice = TypeVar("Choice", bound=str)

UNLIMITED = 2**31 - 1
"""Stands for an absent limit. It is above any real one, but multiplied by tickets it overflows."""
MOST_COPIES = 1_000_000
"""Times 10**12 tickets, this still fits in 64 bits."""
LONGEST_NAME = 1_000


def read_object(given: object, place: str, known: Collection[str] | None = None) -> Mapping[str, Any]:
    if type(given) is not dict and not isinstance(given, Mapping):
        raise ProblemError(place, f"expected an object, but found {quote(given)}.")
    for key in given if known else ():
        if known and key not in known:
            advice = suggestion(key, known) or f" The fields are {', '.join(known)}."
            if key == "ranking" and "priority" in known:
                advice = " A ranking of agents is called priority."
            raise ProblemError(place, f"{quote(key)} is not a field.{advice}")
    return given


def read_list(given: object, place: str) -> Sequence[Any]:
    if not isinstance(given, list | tuple):
        raise ProblemError(place, f"expected a list, but found {quote(given)}.")
    return given


def read_choice(given: object, place: str, choices: Sequence[Choice]) -> Choice:
    if not isinstance(given, str) or given not in choices:
        raise ProblemError(
            place, f"{quote(given)} is not one of {', '.join(choices)}.{suggestion(given, choices)}"
        )
    return choices[choices.index(given)]


def read_count(given: object, place: str, default: int, least: int = 0, most: int = 10**9) -> int:
    if given is None:
        return default
    if type(given) is int and least <= given <= most:
        return given
    if isinstance(given, float | Decimal) and float(given).is_integer() and given == int(given):
        given = int(given)
    if isinstance(given, bool) or not isinstance(given, Integral) or not least <= int(given) <= most:
        raise ProblemError(
            place, f"expected a whole number from {least} to {most:,}, but found {quote(given)}."
        )
    return int(given)


def read_text(given: object, place: str) -> str:
    if not isinstance(given, str):
        raise ProblemError(place, f"expected text in quotes, but found {quote(given)}.")
    try:
        given.encode()
    except UnicodeEncodeError:
        raise ProblemError(place, f"{quote(given)} is not valid Unicode.") from None
    return str(given)


def _integer_as_text(given: object) -> object:
    return (
        str(given)
        if isinstance(given, Integral) and not isinstance(given, bool) and abs(int(given)) < 10**100
        else given
    )


def read_seed(given: object) -> str:
    """Read a seed. The integer 42 is the seed "42"."""
    return read_text(_integer_as_text(given), "seed")


def read_name(given: object, place: str) -> str:
    if given is None:
        raise ProblemError(place, "a name is missing.")
    name = read_text(_integer_as_text(given), place)
    if not name.strip() or len(name) > LONGEST_NAME:
        raise ProblemError(place, f"a name has 1 to {LONGEST_NAME:,} characters, and is not only spaces.")
    return name


def are_names(given: Sequence[Any]) -> bool:
    """Whether `read_name` would return each of these as it is."""
    if set(map(type, given)) != {str}:
        return False
    try:
        "".join(given).encode()
    except UnicodeEncodeError:
        return False
    return all(map(str.strip, given)) and max(map(len, given)) <= LONGEST_NAME


def _look(name: str) -> str:
    return unicodedata.normalize("NFC", name).strip()


class Names:
    """The names of agents or of items. Two that look alike (outer spaces, Unicode form) are the same name."""

    def __init__(self, names: Sequence[str], noun: str) -> None:
        self.noun = noun
        self.names = tuple(names)

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.names)}

    @cached_property
    def _by_look(self) -> dict[str, int]:
        return {_look(name): position for position, name in reversed(list(enumerate(self.names)))}

    def refuse_repeats(self) -> None:
        look = str.strip if "".join(self.names).isascii() else _look
        if len(set(map(look, self.names))) == len(self.names):
            return
        for position, name in enumerate(self.names):
            if (first := self._by_look[_look(name)]) != position:
                raise ProblemError(
                    f"{self.noun}s[{position}]",
                    f"the name {quote(name)} is repeated: {self.noun}s[{first}] has it too. "
                    f"Give each {self.noun} its own name.",
                )

    def find(self, given: object, place: str) -> int:
        if not isinstance(given := _integer_as_text(given), str):
            raise ProblemError(place, f"expected an {self.noun}'s name in quotes, but found {quote(given)}.")
        position = self.index.get(given)
        if position is None and (position := self._by_look.get(_look(given))) is None:
            raise ProblemError(place, f"{quote(given)} is not an {self.noun}.{suggestion(given, self.names)}")
        return position

    def find_each(self, given: Sequence[Any], place: str) -> list[int]:
        """Return the positions of these names, each of which may stand once."""
        try:
            found = list(map(self.index.__getitem__, given))
        except (KeyError, TypeError):
            found = [self.find(name, place) for name in given]
        return self.once_each(found, place)

    def once_each(self, found: list[int], place: str) -> list[int]:
        if len(set(found)) < len(found):
            twice = next(position for position, times in Counter(found).items() if times > 1)
            raise ProblemError(place, f"{quote(self.names[twice])} is repeated. List each {self.noun} once.")
        return found
