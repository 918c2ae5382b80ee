"""The roles of columns in a table of items or categories. Names are unique, and seats are small numbers."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from fairlot.errors import ProblemError, quote
from fairlot.readers.questions import Advice, Doubt, Lead, Mendable
from fairlot.readers.tables import labels
from fairlot.readers.tables.columns import Column, profile, variety_of
from fairlot.readers.tables.exports import survey_headings
from fairlot.readers.tables.guess.seats import find_seats
from fairlot.readers.tables.header import frames
from fairlot.readers.tables.headings import AMOUNT, ITEM, PERSON, Hint, matching
from fairlot.readers.tables.roles import (
    CATEGORY_ROLES,
    HEADER_ROW,
    IGNORE,
    ITEM_ROLES,
    Use,
    Uses,
    having,
    read_uses,
    spell,
    stated_header_row,
)
from fairlot.readers.tables.table import Row, Table, fold, letter
from fairlot.readers.tables.vocabulary import Vocabulary, is_mark, word_of

CATEGORY = "category|categories|supervisors?|advis[eo]rs?|lecturers?|groups?|departments?|tracks?|kategorie"
_MOST = rf"(?:max(?:imum)? ?|number of )?(?:{AMOUNT}|(?:{PERSON})s)(?: available)?|max(?:imum)?|limit"
_EACH = rf"(?:max(?:imum)? |limit )?per (?:{PERSON})|max each"
_PRIORITY = rf"priority|priorities|ranking|(?:ranked|preferred) (?:{PERSON})s"


class Kind(NamedTuple):
    noun: str
    option: str
    roles: Mapping[str, str]
    headings: dict[str, str]
    seats: str
    """The role of its number of seats."""


ITEMS = Kind(
    "item",
    "item_columns",
    ITEM_ROLES,
    {
        "name": rf"{ITEM}(?: ?(?:id|name|title|number|no|code))?|name|title|id",
        "max_per_agent": _EACH,
        "min_to_run": r"min(?:imum)?(?: \w+)? (?:to run|or cancel\w*)|cancel\w* (?:below|under)|"
        "runs? (?:from|with)",
        "min_copies": rf"min(?:imum)?(?: ?(?:{AMOUNT}|reviews|(?:{PERSON})s))?",
        "copies": rf"{_MOST}|count|reviews",
        "category": CATEGORY,
        "clash": "clash(?:es)?(?: with| group)?|overlaps?(?: with)?",
        "load": "load|effort|credits?|credit hours|ects|hours|units",
        "every": r"every(?: n)?(?: (?:week|day|period)s?)?|interval",
        "priority": _PRIORITY,
    },
    "copies",
)
CATEGORIES = Kind(
    "category",
    "category_columns",
    CATEGORY_ROLES,
    {
        "name": rf"(?:{CATEGORY})(?: name)?|name",
        "max_per_agent": _EACH,
        "min_per_agent": rf"min(?:imum)? (?:per (?:{PERSON})|each)",
        "max_total": rf"{_MOST}|max(?:imum)? total|total",
        "items": ITEM,
        "priority": _PRIORITY,
    },
    "max_total",
)

_QUOTA = re.compile(r"(min|max)(?:imum)?\.? +([^=:]+?) ?[=:] ?(.+)", re.IGNORECASE | re.DOTALL)
_DESCRIPTION = re.compile(r".*\b(?:descri\w+|beschreibung|abstract|summary|details|about)\b.*")
_LABELLING = ("period", "times", "block", "time slot", "timeslot")
_MEANT = {"copies": "seats", "max_total": "seats", "min_copies": "that must be filled"}
_TITLE = re.compile(
    r"\b(?:name|title|titel|titre|titulo|titolo|nom|nombre|nome|naam|nazwa|название)\b|名[称稱]?$"
)
_TOP_ROWS = 20


@dataclass
class Clues:
    """What the rest of the input says, which the guess may draw on."""

    names: Callable[[], set[str]] = set
    """The folded names by which it refers to these items or categories."""
    categories: set[str] = field(default_factory=set)
    people: int = 0
    seats_given: bool = False
    one_each: bool = False
    loads_bounded: bool = False


class Listing(NamedTuple):
    table: Table
    uses: Uses
    doubt: Doubt | None = None


def headed(whole: Table, kind: Kind) -> tuple[int, dict[str, int]]:
    """Return the row that has the most known headings, and the column of each."""
    header_row, columns = 0, dict[str, int]()
    for row in whole.rows[:_TOP_ROWS]:
        found = {
            matching(cell, kind.headings): column for column, cell in reversed(list(enumerate(row.cells)))
        }
        fields = {name: column for name, column in found.items() if name}
        # In a bare list of items, only the first row can be a heading.
        able = (
            len(fields) > 1
            or row is whole.rows[0]
            or (len(row.filled) > 1 and not any(map(str.isdecimal, row.filled)))
        )
        if len(fields) > len(columns) and able:
            header_row, columns = row.number, fields
    return header_row, columns


def find_listing(
    whole: Table, kind: Kind, given: Mapping[str, str] | None, clues: Clues, notes: list[str]
) -> Listing:
    header_row = stated_header_row(given, kind.option)
    if export := survey_headings(whole):
        whole, header_row = export[0], header_row or export[0].rows[0].number
    if header_row is None and not given and _stand_across(whole, kind):
        whole = whole.below(whole.rows[0].number)
        whole = whole.transposed(list(range(whole.width)))
        whole, header_row = replace(whole, rows=[Row(1, whole.headings), *whole.rows]), 1
    if header_row is None:
        header_row = headed(whole, kind)[0] or _header_by_content(whole, clues)
    table = whole.below(header_row).without_footer(notes)
    if not table.rows:
        raise ProblemError(table.label, f"expected a row for each {kind.noun}.")
    stated = read_uses(given, table, kind.roles, kind.option)
    free = [column for index, column in profile(table, Vocabulary()).items() if index not in stated]
    uses = stated | _by_heading(free, kind, stated, clues)
    if not having(stated, "name"):
        headed_names = having(uses, "name")
        name = _name(free, uses, headed_names, clues)
        if name is None:
            raise Mendable(
                table.label,
                f"no column names the {kind.noun}.",
                Advice(f"Say which does with the option {kind.option}.", (kind.option,)),
            )
        uses = {index: use for index, use in uses.items() if index not in headed_names} | {name: Use("name")}
        _check_rows_differ(table, free, name, uses, kind)
    rest = [column for column in free if column.index not in uses and column.counts]
    if kind is ITEMS:
        uses = _about_items(rest, uses, clues) | uses
    return _with_seats(
        Listing(table, uses), [column for column in rest if column.index not in uses], kind, clues
    )


def _stand_across(whole: Table, kind: Kind) -> bool:
    """Whether each item has a column, and one of a few rows gives the seats."""
    head, *rows = whole.rows
    seats = [row for row in rows[:_TOP_ROWS] if matching(row.cells[0], kind.headings) == kind.seats]
    numeric = len(seats) == 1 and all(map(str.isdecimal, seats[0].cells[1:]))
    return numeric and len(rows) < whole.width - 1 and all(head.cells[1:])


def _header_by_content(whole: Table, clues: Clues) -> int:
    """Headings are text above numbers; or, where there are none, a row that names no item."""
    top = whole.rows[:_TOP_ROWS]
    widest = max(len(row.filled) for row in top)
    first, *body = top[next(at for at, row in enumerate(top) if 2 * len(row.filled) > widest) :]
    if widest == 1 or not body:
        return 0
    columns = zip(first.cells, *(row.cells for row in body), strict=True)
    above = [cell for cell, *cells in columns if labels.share(filter(None, cells), is_mark) > 0.7]
    if any(above):
        return 0 if all(map(is_mark, filter(None, above))) else first.number
    if names := clues.names():
        return 0 if names & set(map(fold, first.filled)) else first.number
    return frames(whole, None, None, ())[0].table.header_row


def _by_heading(free: list[Column], kind: Kind, stated: Uses, clues: Clues) -> Uses:
    uses: Uses = {}
    taken = {use.role for use in stated.values()}
    for column in free:
        role = matching(column.heading, kind.headings)
        if kind is ITEMS and (quota := _QUOTA.fullmatch(column.heading[:200])) and column.numbers:
            uses[column.index] = Use(f"quota_{quota[1].lower()}", f"{quota[2]}:{quota[3]}")
        elif role and role not in taken and _fits(column, role, clues):
            uses[column.index] = Use(role)
            taken.add(role)
    return uses


def _fits(column: Column, role: str, clues: Clues) -> bool:
    """Credits say nothing until someone's load is bounded, and a priority must list people."""
    if role == "load":
        return column.marked and not column.worded and (clues.loads_bounded or column.said == "load")
    if role == "name" and column.numbers and re.fullmatch(AMOUNT, column.said):
        return column.counting
    if role == "priority":
        return any(re.search(r"[,;|\n>]", cell) for cell in column.kinds)
    return role != "every" or bool(column.numbers)


def _name(free: list[Column], uses: Uses, headed_names: list[int], clues: Clues) -> int | None:
    """An item may have a number and a title. Its name is whichever the preferences use."""
    able = [c for c in free if c.counts and (c.index in headed_names or c.index not in uses)]
    if not headed_names and free and uses.get(free[0].index) == Use("category") and free[0].variety == 1:
        # The supervisors may be the items, if nothing else has a name of its own.
        able = able if any(c.variety == 1 == c.filled and not c.marked for c in able) else [free[0], *able]
    unique = [column for column in able if column.variety > 0.8 and column.filled > 0.8]
    worded = [c for c in unique if not (c.marked or c.prose or c.stamps or c.hint is Hint.SERIAL)]
    worded.sort(key=lambda column: not _TITLE.search(column.said) or column.beside)
    headed = [column for column in free if column.index in headed_names]
    if headed and headed[0].variety < 1:
        # Several rows may be sections of one course.
        headed = [column for column in unique if column.variety == 1 and not column.prose][:1] + headed
    elif headed and headed[0].hint is Hint.SERIAL and any(column.stamps for column in free):
        # A form numbers its answers.
        headed = []
    distinct = [column for column in [*worded[:1], *unique] if column.variety == 1]
    first = [*headed, *distinct, *worded, *unique, *able][:1]
    if not first:
        return None
    if any(column is not first[0] for column in unique):
        names = clues.names()
        used = max(unique, key=lambda column: len(names & column.values.keys()))
        if len(names & used.values.keys()) > max(len(names & first[0].values.keys()), len(names) / 2):
            return used.index
    return first[0].index


def _check_rows_differ(table: Table, free: list[Column], name: int, uses: Uses, kind: Kind) -> None:
    """An item may have a row for each period or place."""
    [named] = (column for column in free if column.index == name)
    others = [column for column in free if column.index not in uses and not column.stamps]
    if not (telling := [column for column in others if named.variety < variety_of([named, column]) == 1]):
        return
    telling.sort(key=lambda column: not labels.is_period(column.heading))
    leads = [
        Lead(
            f"each row is a separate {kind.noun}, named by {table.describe(column.index)} too",
            {
                kind.option: {HEADER_ROW: str(table.header_row)}
                | spell({name: Use("name", "", 1), column.index: Use("name", "", 2)})
            },
        )
        for column in telling[:2]
    ]
    [(twice, _)] = named.counts.most_common(1)
    cause = f"{quote(twice)} has several rows. Give each {kind.noun} one row."
    raise Doubt(f"{table.label}, {table.describe(name)}", cause, leads, apart=True)


def _about_items(rest: list[Column], uses: Uses, clues: Clues) -> Uses:
    found: Uses = {}
    if not having(uses, "times") and not clues.one_each:
        timed = [column for column in rest if labels.is_period(column.heading) and not _are_stamps(column)]
        told = [c for c in timed if labels.share(c.kinds, labels.is_time) > 0.6 or c.said in _LABELLING]
        # Without its hours, everything on one day would clash.
        if told and all(column in told or not column.numbers for column in timed):
            found |= {column.index: Use("times") for column in timed}
    if not having(uses, "category"):
        grouping = [column for column in rest if not column.numbers and column.within(clues.categories) > 0.8]
        found |= {column.index: Use("category") for column in grouping[:1]}
    if not having(uses, "description"):
        described = [c for c in rest if _DESCRIPTION.fullmatch(c.said)] or [c for c in rest if c.prose]
        found |= {column.index: Use("description") for column in described[:1] if column.index not in found}
    ticked = [
        c for c in rest if all(cell in ("0", "1") or word_of(cell) in ("yes", "no") for cell in c.kinds)
    ]
    periods = [column for column in ticked if labels.is_time(column.heading)]
    return found | {column.index: Use("offered") for column in periods if len(periods) > 1}


def _are_stamps(column: Column) -> bool:
    """Time slots are round, and the moments of a form's answers are not."""
    return column.stamps and labels.share(column.kinds, labels.is_round) < 0.7


def _with_seats(listing: Listing, rest: list[Column], kind: Kind, clues: Clues) -> Listing:
    """Find the seats, and the least number that goes with them. Of two numbers, the seats are the larger."""
    table, uses, found = listing.table, dict(listing.uses), find_seats(rest)
    if kind is ITEMS and len(found.least) == 1 and not having(uses, "min_copies", "min_to_run"):
        uses[found.least[0].index] = Use("min_copies")
    if having(uses, kind.seats) or not found.best or (clues.seats_given and not found.said):
        return Listing(table, uses)
    best, seats = found.best, found.best[0]
    paired = kind is ITEMS and not having(uses, "min_copies", "min_to_run")
    paired = paired and found.are_paired(bool(table.header_row))
    guessed = {seats.index: Use(kind.seats)} | ({best[1].index: Use("min_copies")} if paired else {})
    plain = len(best) == 1 and (found.said or found.are_plausible(clues.people, table.width == 2))
    if plain or (len(best) == len(guessed) and not table.header_row and seats.numbers):
        return Listing(table, uses | guessed)
    first = quote(table.rows[0].cells[having(uses, "name")[0]])
    others = [{column.index: Use(kind.seats)} for column in best[:2]]
    leads = []
    for changes in [*([guessed] if paired else []), *others, {}]:
        said_of = [
            f"{table.rows[0].cells[k] or 'no'} {_MEANT[use.role]} (column {letter(k)})"
            for k, use in changes.items()
        ]
        mapping = spell(uses | dict.fromkeys((column.index for column in found.able), IGNORE) | changes)
        gloss = f"{first} has {', and '.join(said_of)}" if changes else "no column gives the seats"
        leads.append(Lead(gloss, {kind.option: {HEADER_ROW: str(table.header_row)} | mapping}))
    cause = f"this may be each {kind.noun}'s number of seats. Which is right?"
    doubt = Doubt(f"{table.label}, {table.describe(seats.index)}", cause, leads, apart=True)
    return Listing(table, uses | guessed, doubt)
