"""The role of a column, and the mappings in which an organiser states roles."""

import re
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import NamedTuple

from fairlot.errors import ProblemError, quote, suggestion
from fairlot.readers.tables.headings import split_question
from fairlot.readers.tables.table import Table, fold, letter

PREFERENCE_ROLES = {
    "name": "Name",
    "id": "Email or number",
    "choice": "A choice",
    "part": "More of the choice before",
    "ranking": "A list, best first",
    "ticks": "A list, wanted equally",
    "rated": "A list, with a mark each",
    "mark": "A rank, score or word",
    "item": "The row's item",
    "person": "One person's marks",
    "people": "Those who want it",
    "period": "The row's period",
    "copies": "The item's seats",
    "max_items": "Most items",
    "min_items": "Fewest items",
    "max_load": "Most credits or hours",
    "min_load": "Fewest credits or hours",
    "entitlement": "Entitlement",
    "forbidden": "Never gets",
    "required": "Gets for certain",
    "team": "Team or partners",
    "apart": "Kept apart",
    "attribute": "Attribute, for quotas",
    "priority": "Priority, 1 first",
    "priority:high": "Priority, highest first",
    "priority:at": "Has priority at",
    "ignore": "Left out",
}
"""Each role, with its label on the upload page."""
ITEM_ROLES = {
    "name": "Name",
    "copies": "Seats",
    "min_copies": "Fewest, always",
    "min_to_run": "Fewest, or it closes",
    "max_per_agent": "Most per person",
    "category": "Category or supervisor",
    "times": "Time",
    "clash": "Clashes with",
    "load": "Credits or hours",
    "every": "Due every so many periods",
    "priority": "People, best first",
    "offered": "Offered in this period",
    "quota_min": "Fewest of a kind",
    "quota_max": "Most of a kind",
    "description": "Description",
    "ignore": "Left out",
}
CATEGORY_ROLES = {
    "name": "Name",
    "max_total": "Most in all",
    "max_per_agent": "Most per person",
    "min_per_agent": "Fewest per person",
    "items": "Its items",
    "priority": "People, best first",
    "ignore": "Left out",
}
PAIR_ROLES = {"name": "Name", "item": "Item", "mark": "Yes or no", "ignore": "Left out"}

LISTING = ("choice", "ranking", "ticks")
MARKING = ("mark", "rank", "score")
WISHING = (*LISTING, *MARKING, "item", "person", "people", "part", "rated")
"""The roles of columns that hold preferences. A rank and a score are marks that say which they are."""
HEADER_ROW = "header_row"
"""As a key of a mapping, it gives that table's row of headings."""

_USE = re.compile(r"([A-Za-z_ -]*?[A-Za-z]) ?(\d{1,4})? ?(?:: ?(.+))?", re.DOTALL)
_LETTERS = re.compile(r"([A-Z]{1,4})(?: ?[:-] ?([A-Z]{1,4}))?")
_SYNONYMS = {"email": "id", "bid": "mark", "seats": "copies", "choices": "choice", "supervisor": "category"}


class Use(NamedTuple):
    role: str
    of: str = ""
    """The period of a choice, the name of an attribute, the people of a quota."""
    place: int = 0
    """The place of a choice in the ranking, where that is not the order of the columns."""

    def __str__(self) -> str:
        return self.role + (f" {self.place}" if self.place else "") + (f":{self.of}" if self.of else "")


Uses = dict[int, Use]
IGNORE = Use("ignore")


def having(uses: Uses, *roles: str) -> list[int]:
    return sorted(column for column, use in uses.items() if use.role in roles)


def read_uses(given: Mapping[str, str] | None, table: Table, roles: Mapping[str, str], option: str) -> Uses:
    """Return the stated role of each column. Of two keys that name a column, the later one counts."""
    uses: Uses = {}
    known = [*roles, "rank", "score"] if "person" in roles else list(roles)
    for key, text in (given or {}).items():
        if key == HEADER_ROW:
            continue
        parts = _USE.fullmatch(text)
        role = re.sub("[ -]", "_", parts[1].lower()) if parts else ""
        if not parts or (role := _SYNONYMS.get(role, role)) not in known:
            advice = suggestion(text, known) or f" The roles are {', '.join(known)}."
            raise ProblemError(option, f"{quote(text)} is not a role.{advice}")
        use = Use(role, (parts[3] or "").strip(), int(parts[2] or 0))
        uses |= dict.fromkeys(columns_named(table, key, option), use)
    return uses


def stated_header_row(given: Mapping[str, str] | None, option: str) -> int | None:
    text = (given or {}).get(HEADER_ROW)
    if text is not None and not (text.isdecimal() and len(text) < 10):
        raise ProblemError(option, f"expected a row's number for {HEADER_ROW}, but found {quote(text)}.")
    return None if text is None else int(text)


def columns_named(table: Table, key: str, option: str) -> Iterator[int]:
    """Yield the columns of a letter, a range of letters, a heading, a grid's question, or a list of those.

    Capitals that can be a column's letter are that letter, whatever the headings say.
    """
    if letters := _LETTERS.fullmatch(key):
        first, last = sorted(_position(part or letters[1]) for part in letters.groups())
        if first < table.width and (letters[2] or last < table.width):
            yield from range(first, min(last + 1, table.width))
            return
    if found := headed(table, key):
        yield from found
    elif "," in key:
        for part in filter(None, map(str.strip, key.split(","))):
            yield from columns_named(table, part, option)
    elif key != key.upper() and re.fullmatch(r"[a-z]{1,2}:[a-z]{1,2}", key):
        yield from columns_named(table, key.upper(), option)
    else:
        yield table.find_column(key, option)


def headed(table: Table, name: str) -> list[int]:
    """Return the columns under this heading, or under this question of a grid."""
    wanted = fold(name)
    return [
        column
        for column, heading in enumerate(table.headings)
        if wanted and wanted in (fold(heading), fold(split_question(heading)[0]))
    ]


def spell(uses: Uses) -> dict[str, str]:
    """Write roles as a mapping, with a range for neighbours that are alike."""
    mapping = {}
    for (_, use), run in groupby(enumerate(sorted(uses)), lambda pair: (pair[1] - pair[0], uses[pair[1]])):
        first, *others = (column for _, column in run)
        mapping[f"{letter(first)}:{letter(others[-1])}" if others else letter(first)] = str(use)
    return mapping


def _position(letters: str) -> int:
    return (_position(letters[:-1]) + 1) * 26 + ord(letters[-1]) - ord("A") if letters else -1
