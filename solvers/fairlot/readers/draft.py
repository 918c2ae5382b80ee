"""A problem's JSON form while it is put together, with the row that each part came from."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from itertools import islice
from typing import Any

from fairlot.errors import ProblemError, quote, quote_some, suggestion
from fairlot.limits import Limits
from fairlot.problem import Problem, parse_problem
from fairlot.problem.fields import MOST_COPIES, read_count
from fairlot.readers.options import Options
from fairlot.readers.tables.lists import split_list
from fairlot.readers.tables.table import fold
from fairlot.wording import counted

_MEMBER = re.compile(r"(agents|items)\[(\d+)\]\.?(.*)", re.DOTALL)
_BOUNDS = re.compile(r"([0-9]{1,9})? ?(?:[-–]|\.\.) ?([0-9]{1,9})?")
_DIGITS = re.compile(r"\d+")
_MOST_EXAMPLES = 3
_MOST_COMPARED = 2_000


def examples(found: list[str]) -> str:
    """List the first few of some cases, and count the rest."""
    rest = len(found) - _MOST_EXAMPLES
    return "; ".join(found[:_MOST_EXAMPLES]) + (f"; and {rest:,} more" if rest > 0 else "")


@dataclass
class Draft:
    label: str
    document: dict[str, Any]
    notes: list[str]
    origins: dict[str, Callable[[int], str]] = field(default_factory=dict)
    """For "agents" and "items", the file and row of the member at a position."""
    items_inferred: bool = False
    """Whether the items are only those that someone named, so that there may be others."""

    unseated: bool = False
    """Whether the items come from tables, none of which gives their copies."""
    aliases: dict[str, str] = field(default_factory=dict)
    """The name that goes with each folded email address or personal number."""
    standing: dict[str, tuple[Any, ...]] = field(default_factory=dict)
    """Each person's priority, where it is the same for all items. The least goes first."""
    favoured: dict[str, dict[str, int]] = field(default_factory=dict)
    """For an item, those who go before all others there, each with their class."""
    absent: dict[str, None] = field(default_factory=dict)
    """Those whom a priority names, but who are not in the problem."""
    _people: dict[str, str] | None = None

    def members(self, field: str) -> list[dict[str, Any]]:
        """Return the "agents" or the "items", as objects that can be added to."""
        given = self.document.get(field)
        given = given if isinstance(given, list) else [None]
        members = [{"name": member} if isinstance(member, str) else member for member in given]
        if not all(isinstance(member, dict) and isinstance(member.get("name"), str) for member in members):
            raise ProblemError(
                f"{self.label}, {field}", "expected a list of names, or of objects with a name."
            )
        self.document[field] = members
        return members

    def people(self) -> dict[str, str]:
        """Return the name of each person, by every folded text that may refer to them."""
        if self._people is None:
            agents = self.members("agents") if "agents" in self.document else []
            self._people = self.aliases | {fold(agent["name"]): agent["name"] for agent in agents}
        return self._people

    def ranking_of(self, ranking: Sequence[str | Sequence[str]], place: str) -> list[list[str]]:
        """Return a ranking of people without those who did not answer. A near miss is refused as a slip."""
        known, ties, seen, absent = self.people(), [], set(), []
        for tie in ranking:
            ties.append(list[str]())
            for name in [tie] if isinstance(tie, str) else tie:
                if (person := known.get(fold(name))) is None:
                    absent.append(name)
                elif person not in seen:
                    seen.add(person)
                    ties[-1].append(person)
        unranked = (
            [name for name in islice(known.values(), _MOST_COMPARED) if name not in seen] if absent else []
        )
        for name in absent[:_MOST_EXAMPLES]:
            alike = [other for other in unranked if _DIGITS.findall(other) == _DIGITS.findall(name)]
            if near := get_close_matches(name, alike, n=1, cutoff=0.85):
                raise ProblemError(
                    place, f"{quote(name)} is not one of the people. Did you mean {quote(near[0])}?"
                )
        self.absent.update(dict.fromkeys(absent))
        return [tie for tie in ties if tie]

    def extend(self, field: str, more: list[Any]) -> None:
        """Add to a list at the top. If it is no list, it stays for the parser to refuse."""
        if isinstance(stated := self.document.get(field) or [], list):
            self.document[field] = stated + more

    def finish(self, options: Options, limits: Limits) -> Problem:
        """Apply the options that add to the problem, and validate it."""
        for name in ("kind", "unranked", "max_items", "min_items", "max_load", "min_load"):
            if (value := getattr(options, name)) is not None:
                if (stated := self.document.get(name)) not in (None, value):
                    self.notes.append(f"The option {name} replaces the file's {quote(stated)} with {value}.")
                self.document[name] = value
        if options.copies is not None:
            self._give("copies", read_count(options.copies, "copies", 1, most=MOST_COPIES))
        if options.min_to_run is not None:
            self._give("min_to_run", options.min_to_run)
        for name, members in (("teams", "agents"), ("apart", "agents"), ("clashes", "items")):
            if text := getattr(options, name):
                self.extend(name, self._lists(text, name, members))
        if options.quotas:
            self.extend("quotas", [_quota(kind, bounds) for kind, bounds in options.quotas.items()])
        if self.absent:
            self.notes.append(
                f"Ranked, but not among the people, and left out: {quote_some(list(self.absent))}."
            )
        try:
            problem = parse_problem(self.document, limits)
        except ProblemError as error:
            raise self._placed(error) from None
        if options.max_items is not None and (own := int((problem.max_items != options.max_items).sum())):
            self.notes.append(
                f"The option max_items leaves the own limit of {counted(own, 'agent')} as it is."
            )
        if (
            self.unseated
            and options.copies is None
            and len(problem.agents) > (seats := int(problem.copies.sum()))
        ):
            self.notes.append(
                f"Only {counted(seats, 'seat')} for {len(problem.agents):,} people, since "
                "each item has one. Give more with the option copies, or a table of items."
            )
        return replace(problem, notes=tuple(dict.fromkeys(self.notes)))

    def _give(self, name: str, number: int) -> None:
        """Give a number to each item that has none of its own."""
        items, own = self.document.get("items"), 0
        if not isinstance(items, list):
            return
        for position, item in enumerate(items):
            if isinstance(item, str):
                items[position] = {"name": item, name: number}
            elif isinstance(item, dict) and item.get(name) is None:
                item[name] = number
            else:
                own += 1
        if own:
            self.notes.append(f"The option {name} leaves the own number of {counted(own, 'item')} as it is.")

    def _lists(self, text: str, option: str, members: str) -> list[list[str]]:
        """Read "Ana, Bo; Cy, Di"."""
        known = {fold(member["name"]): member["name"] for member in self.members(members)}
        known = self.people() if members == "agents" else known
        lists = [split_list(part.strip(), known) for part in re.split(r"[;\r\n]", text)]
        for name in (name for names in lists for name in names if fold(name) not in known):
            noun = "one of the people" if members == "agents" else "an item"
            raise ProblemError(option, f"{quote(name)} is not {noun}.{suggestion(name, known.values())}")
        if any(len(names) == 1 for names in lists):
            raise ProblemError(option, "each list needs two names or more, with commas between them.")
        return [[known[fold(name)] for name in names] for names in lists if names]

    def _placed(self, error: ProblemError) -> ProblemError:
        member = _MEMBER.fullmatch(error.place)
        if not member or member[1] not in self.origins:
            return error.within(self.label)
        row, detail = self.origins[member[1]](int(member[2])), member[3].strip()
        return type(error)(f"{row}, {detail}" if detail else row, error.cause)


def _quota(kind: str, bounds: str) -> dict[str, Any]:
    attribute, colon, value = kind.partition(":")
    if not colon or not (found := _BOUNDS.fullmatch(bounds)) or not any(found.groups()):
        raise ProblemError(
            "quotas", f"expected gender:f=2-5, =2- or =-5, but found {quote(f'{kind}={bounds}')}."
        )
    least, most = (None if bound is None else int(bound) for bound in found.groups())
    return {"attribute": attribute.strip(), "value": value.strip(), "min": least, "max": most}
