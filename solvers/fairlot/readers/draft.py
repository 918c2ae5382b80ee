"""A problem's JSON form while it is put together, with the row that each part came from."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from fairlot.errors import ProblemError, quote
from fairlot.limits import Limits
from fairlot.problem import Problem, parse_problem
from fairlot.problem.fields import MOST_COPIES, read_count
from fairlot.readers.options import Options
from fairlot.wording import counted

_MEMBER = re.compile(r"(agents|items)\[(\d+)\]\.?(.*)", re.DOTALL)
_MOST_EXAMPLES = 3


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

    def finish(self, options: Options, limits: Limits) -> Problem:
        """Apply the options that add to the problem, and validate it."""
        for name in ("kind", "unranked", "max_items"):
            if (value := getattr(options, name)) is not None:
                if (stated := self.document.get(name)) not in (None, value):
                    self.notes.append(f"The option {name} replaces the file's {quote(stated)} with {value}.")
                self.document[name] = value
        if options.copies is not None:
            self._give_copies(read_count(options.copies, "copies", 1, most=MOST_COPIES))
        try:
            problem = parse_problem(self.document, limits)
        except ProblemError as error:
            raise self._placed(error) from None
        if options.max_items is not None and (own := int((problem.max_items != options.max_items).sum())):
            self.notes.append(
                f"The option max_items leaves the own limit of {counted(own, 'agent')} as it is."
            )
        return replace(problem, notes=tuple(dict.fromkeys(self.notes)))

    def _give_copies(self, copies: int) -> None:
        items, own = self.document.get("items"), 0
        if not isinstance(items, list):
            return
        for position, item in enumerate(items):
            if isinstance(item, str):
                items[position] = {"name": item, "copies": copies}
            elif isinstance(item, dict) and item.get("copies") is None:
                item["copies"] = copies
            else:
                own += 1
        if own:
            self.notes.append(f"The option copies leaves the own number of {counted(own, 'item')} as it is.")

    def _placed(self, error: ProblemError) -> ProblemError:
        member = _MEMBER.fullmatch(error.place)
        if not member or member[1] not in self.origins:
            return error.within(self.label)
        row, detail = self.origins[member[1]](int(member[2])), member[3].strip()
        return type(error)(f"{row}, {detail}" if detail else row, error.cause)
