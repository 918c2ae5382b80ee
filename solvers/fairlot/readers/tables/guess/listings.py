"""The roles of columns in a table of items or categories. Names are unique, and seats are small numbers."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

from fairlot.errors import ProblemError, quote
from fairlot.readers.questions import Advice, Doubt, Lead, Mendable
from fairlot.readers.tables import labels
from fairlot.readers.tables.columns import Column, profile
from fairlot.readers.tables.header import frames
from fairlot.readers.tables.headings import AMOUNT, ITEM, PERSON, matching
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
from fairlot.readers.tables.table import Table, fold, letter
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

_LEAST = re.compile(r"\bmin(?!ute)|min$|\b(?:lower|least|lb|мин)|最[小少低]|下限")
_GREATEST = re.compile(r"\bmax|max$|\b(?:upper|most|limit\w*|ub|hochst|макс)|最[大多]|上限")
_SEATS = re.compile(
    rf"\b(?:{AMOUNT}|cap|capac\w+|kapaz\w+|seat|size|vacanc\w+|openings|positions|intake|quota|cupos?|vagas|"
    rf"aantal|posti|effectif|plaatsen|kontenjan|kuota|мест\w*|(?:{PERSON})(?:s|en)?)\b|定員|容量|名额|人数|정원"
)
_NOT_SEATS = re.compile(
    r"\b(?:id|no|nr|code|room|raum|salle|floor|grades?|klasse|stufe|jahrgang|age|alter|year|annee|level|semester|"
    r"term|gpa|cgpa|score|marks|credits?|ects|hours?|minutes|duration|dauer|price|cost|fee|kosten|prix|rank|"
    r"priority|weight|difficulty|rating|period|day|week|time|enrolled|filled|taken|current|per)\b"
)
_QUOTA = re.compile(r"(min|max)(?:imum)?\.? +([^=:]+?) ?[=:] ?(.+)", re.IGNORECASE | re.DOTALL)
_DESCRIPTION = re.compile(r".*\b(?:descri\w+|beschreibung|abstract|summary|details|about)\b.*")
_LABELLING = ("period", "times", "block", "time slot", "timeslot")
_TOP_ROWS = 20
_USUAL_SEATS = 40
_MOST_SEATS = 100_000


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
    rest = [column for column in free if column.index not in uses and column.counts]
    if kind is ITEMS:
        uses = _about_items(rest, uses, clues) | uses
    return _with_seats(
        Listing(table, uses), [column for column in rest if column.index not in uses], kind, clues
    )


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
    unique = [column for column in able if column.variety > 0.8 and column.filled > 0.8]
    worded = [column for column in unique if not column.marked and not column.prose]
    first = [*(column for column in free if column.index in headed_names), *worded, *unique, *able][:1]
    if not first:
        return None
    if any(column is not first[0] for column in unique):
        names = clues.names()
        used = max(unique, key=lambda column: len(names & column.values.keys()))
        if len(names & used.values.keys()) > max(len(names & first[0].values.keys()), len(names) / 2):
            return used.index
    return first[0].index


def _about_items(rest: list[Column], uses: Uses, clues: Clues) -> Uses:
    found: Uses = {}
    if not having(uses, "times") and not clues.one_each:
        timed = [column for column in rest if labels.is_period(column.heading)]
        told = [c for c in timed if labels.share(c.kinds, labels.is_time) > 0.6 or c.said in _LABELLING]
        found |= {
            column.index: Use("times") for column in timed if told and (column in told or not column.numbers)
        }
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


def _with_seats(listing: Listing, rest: list[Column], kind: Kind, clues: Clues) -> Listing:
    """Find the seats, and the least number that goes with them. Of two numbers, the seats are the larger."""
    table, uses = listing.table, dict(listing.uses)
    counts = [column for column in rest if _may_count_seats(column)]
    least = [column for column in counts if _LEAST.search(column.said)]
    if kind is ITEMS and len(least) == 1 and not having(uses, "min_copies", "min_to_run"):
        uses[least[0].index] = Use("min_copies")
    counts = [column for column in counts if column not in least]
    if having(uses, kind.seats) or not counts:
        return Listing(table, uses)
    merits = {c.index: bool(_GREATEST.search(c.said)) + bool(_SEATS.search(c.said)) for c in counts}
    best = [column for column in counts if merits[column.index] == max(merits.values())]
    best.sort(key=lambda column: -sum(map(_count, column.cells)))
    said, seats = merits[best[0].index] > 0, best[0]
    if clues.seats_given and not said:
        return Listing(table, uses)
    paired = kind is ITEMS and len(best) == 2 and not having(uses, "min_copies", "min_to_run")
    paired = paired and all(_count(a) >= _count(b) for a, b in zip(seats.cells, best[1].cells, strict=True))
    # An unheaded minimum stands beside its maximum. Numbers further apart may be seats and a length.
    paired = paired and (bool(table.header_row) or abs(seats.index - best[1].index) == 1)
    guessed = {seats.index: Use(kind.seats)} | ({best[1].index: Use("min_copies")} if paired else {})
    # Without a heading to go by, seats must be needed and about enough, top a minimum, or stand alone.
    total = sum(map(_count, seats.cells))
    needed = len(table.rows) < clues.people <= 1.25 * total <= 5 * clues.people
    floor = least[0].cells if len(least) == 1 else ()
    bounded = bool(floor) and all(_count(a) >= _count(b) for a, b in zip(seats.cells, floor, strict=True))
    needed |= (table.width == 2 or bounded) and 0 < median(map(_count, seats.cells)) <= _USUAL_SEATS
    if len(best) == len(guessed) and (not table.header_row or (len(best) == 1 and (said or needed))):
        return Listing(table, uses | guessed)
    first = quote(table.rows[0].cells[having(uses, "name")[0]])
    others = [{column.index: Use(kind.seats)} for column in best[: 1 if paired else 2]]
    leads = []
    for changes in [*([guessed] if paired else []), *others, {}]:
        said_of = [
            f"{table.rows[0].cells[k] or 'no'} {_MEANT[use.role]} (column {letter(k)})"
            for k, use in changes.items()
        ]
        mapping = spell(uses | dict.fromkeys((column.index for column in counts), IGNORE) | changes)
        gloss = f"{first} has {', and '.join(said_of)}" if changes else "no column gives the seats"
        leads.append(Lead(gloss, {kind.option: {HEADER_ROW: str(table.header_row)} | mapping}))
    cause = f"this may be each {kind.noun}'s number of seats. Which is right?"
    doubt = Doubt(f"{table.label}, {table.describe(seats.index)}", cause, leads, apart=True)
    return Listing(table, uses | guessed, doubt)


_MEANT = {"copies": "seats", "max_total": "seats", "min_copies": "that must be filled"}


def _count(cell: str) -> int:
    return int(cell) if cell.isdecimal() and len(cell) < 10 else 0


def _may_count_seats(column: Column) -> bool:
    """A heading that says so outweighs a few cells that are no numbers, which are then refused."""
    said = bool(_SEATS.search(column.said) or _GREATEST.search(column.said) or _LEAST.search(column.said))
    # "Term 2" may head the seats in that term, and a code may start with a 0.
    if any(len(cell) > 2 and cell.isdecimal() and cell[0] == "0" for cell in column.kinds):
        return False
    if (
        _NOT_SEATS.search(column.said)
        and not re.fullmatch(r"(?:term|semester|period|week|day) \d+", column.said)
        and not (_SEATS.search(column.said) and "per" not in column.said.split())
    ):
        return False
    if re.search(r"\b(?:id|code|name|enrolled|filled|taken|current)\b", column.said):
        return False
    if said:
        return labels.share(column.kinds, lambda cell: cell[:1].isdecimal()) >= 0.5
    numbers = column.numbers
    plain = bool(numbers) and 0 <= min(numbers) <= max(numbers) <= _MOST_SEATS and column.filled > 0.5
    return plain and not (column.counting and (len(numbers) > 3 or not column.index))
