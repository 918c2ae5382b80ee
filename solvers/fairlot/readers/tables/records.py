"""The rows of a table of items or of categories, as fields of a problem."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

from fairlot.errors import ProblemError, quote
from fairlot.problem.fields import MOST_COPIES
from fairlot.readers.draft import examples
from fairlot.readers.tables.decimals import read_column
from fairlot.readers.tables.guess.listings import ITEMS, Kind, Listing
from fairlot.readers.tables.headings import AMOUNT, PERSON
from fairlot.readers.tables.roles import IGNORE, Use, having
from fairlot.readers.tables.table import Row, fold
from fairlot.readers.tables.vocabulary import BLANK, word_of

_COUNTS = ("copies", "min_copies", "min_to_run", "max_per_agent", "min_per_agent", "max_total", "every")
_QUOTAS = ("quota_min", "quota_max")
_SEATS = re.compile(
    r"(?:(\d{1,6}) ?(?:[-–~]|to) ?|max\.? ?|up to )?"
    rf"(\d{{1,7}}) ?(?:{AMOUNT}|(?:{PERSON})s?|pers\.?|(?<= )[a-z]{{2,3}}\.?|[名人명])?",
    re.IGNORECASE,
)
_UNLIMITED = re.compile(r"unlimited|no (?:cap|limit|max)|inf|∞|unbegrenzt|illimité|sin límite", re.IGNORECASE)
_CLOCK = re.compile(r"\d\d?[:.h]\d\d(?::00)? ?(?:[ap]m)?|\d\d? ?[ap]m", re.IGNORECASE)
_DAY_LETTERS = {"M": "Mon", "Tu": "Tue", "Th": "Thu", "T": "Tue", "W": "Wed", "R": "Thu", "F": "Fri"}
_LETTERED = re.compile(rf"(?:{'|'.join(_DAY_LETTERS)})++(?= \d)")


class Record(NamedTuple):
    place: str
    fields: dict[str, Any]
    asides: dict[str, Any]
    """What is no field as it stands: "clash", "priority", "items", "offered" and "description"."""


def read_records(listing: Listing, kind: Kind, decimal: str | None, notes: list[str]) -> list[Record]:
    table, uses = listing.table, listing.uses
    table.refuse_faults(column for column, use in uses.items() if use == IGNORE)
    if listing.doubt:
        raise listing.doubt
    listing = _plain_counts(listing, kind)
    table, uses = listing.table, listing.uses
    numbers = {
        column: read_column(table, column, decimal, notes, uses[column].role != "load")
        for column in having(uses, *_COUNTS, *_QUOTAS, "load")
    }
    _describe(listing, kind, numbers, notes)
    by_role = {use.role: having(uses, use.role) for use in set(uses.values())}
    by_role["name"].sort(key=lambda column: uses[column].place)
    records, seen, spellings = [], dict[str, int](), dict[str, str]()
    for row in table.rows:
        text = {
            role: list(filter(None, (row.cells[k] for k in columns))) for role, columns in by_role.items()
        }
        if not (name := " ".join(text["name"])):
            raise ProblemError(
                table.place(row.number, by_role["name"][0]), "the name is missing. Fill it in."
            )
        if seen.setdefault(fold(name), row.number) != row.number:
            raise ProblemError(
                table.place(row.number),
                f"{quote(name)} is in row {seen[fold(name)]} too. Give each {kind.noun} one row.",
            )
        fields: dict[str, Any] = {"name": name, **_numbers(row, listing, numbers)}
        if category := " ".join(text.get("category", ())):
            fields["category"] = spellings.setdefault(fold(category), category)
        if times := _times(text.get("times", [])):
            fields["times"] = times
        asides: dict[str, Any] = {
            role: "\n".join(text[role])
            for role in ("clash", "priority", "items", "description")
            if text.get(role)
        }
        if flags := [row.cells[column] for column in by_role.get("offered", ())]:
            asides["offered"] = [cell != "0" and word_of(cell) not in (BLANK, "no") for cell in flags]
        records.append(Record(table.place(row.number), fields, asides))
    return records


def _plain_counts(listing: Listing, kind: Kind) -> Listing:
    """Seats may be written "12 students", "no limit", or "4-6", which gives a minimum too."""
    table, uses = listing.table, listing.uses
    for column in having(uses, kind.seats):
        cells = (str(MOST_COPIES) if _UNLIMITED.fullmatch(cell) else cell for cell in table.column(column))
        found = list(map(_SEATS.fullmatch, cells))
        rows = [
            Row(row.number, [*row.cells[:column], seats[2], *row.cells[column + 1 :]]) if seats else row
            for row, seats in zip(table.rows, found, strict=True)
        ]
        table, least = replace(table, rows=rows), [seats[1] or "" if seats else "" for seats in found]
        if any(least) and kind is ITEMS and not having(uses, "min_copies", "min_to_run"):
            rows = [Row(row.number, [*row.cells, cell]) for row, cell in zip(rows, least, strict=True)]
            uses, origins = uses | {table.width: Use("min_copies")}, {table.width: table.describe(column)}
            table = replace(table, rows=rows, headings=[*table.headings, ""], origins=origins)
    return Listing(table, uses)


def _describe(listing: Listing, kind: Kind, numbers: dict[int, dict[str, Any]], notes: list[str]) -> None:
    table, uses = listing.table, listing.uses
    read = [
        (role, k) for role in kind.roles for k in having(uses, role) if role not in ("ignore", "description")
    ]
    filled = (k for k in range(table.width) if any(row.cells[k] for row in table.rows))
    unused = [
        table.describe(column)
        for column in filled
        if column not in uses or uses[column].role == "description"
    ]
    used = "; ".join(f"{role} from {table.describe(column)}" for role, column in read)
    left_out = f" Left out: {examples(unused)}." if unused else ""
    notes.append(f"{table.label} has a row for each {kind.noun}: {used}.{left_out}")
    for column in having(uses, kind.seats):
        if blank := [f"row {row.number}" for row in table.rows if row.cells[column] not in numbers[column]]:
            notes.append(
                f"{table.label} gives no {kind.seats}, so the default applies, in {examples(blank)}."
            )
    if having(uses, "min_copies"):
        notes.append(
            "Every item must reach its minimum. To let items close instead, give it the role min_to_run."
        )


def _numbers(row: Row, listing: Listing, numbers: dict[int, dict[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    quotas: dict[str, dict[str, Any]] = {}
    for column, found in numbers.items():
        role, kind, _ = listing.uses[column]
        attribute, colon, value = kind.partition(":")
        if role in _QUOTAS and not colon:
            raise ProblemError("item_columns", f"say whom a quota counts, as in {role}:gender:f.")
        if (number := found.get(row.cells[column])) is None:
            continue
        if role in _QUOTAS:
            quota = quotas.setdefault(fold(kind), {"attribute": attribute.strip(), "value": value.strip()})
            quota[role.removeprefix("quota_")] = number
        else:
            fields[role] = number
    return fields | {"quotas": list(quotas.values())} if quotas else fields


def _times(cells: list[str]) -> list[str]:
    """Join a day, a start and an end that have a column each. "MWF" is three days."""
    cells = [cell for cell in cells if word_of(cell) != BLANK and fold(cell) not in ("tba", "tbd")]
    if len(cells) > 1 and all(map(_CLOCK.fullmatch, cells[-2:])):
        cells[-2:] = ["-".join(cells[-2:])]
    elif len(cells) == 2 and all(re.match(r"\d{4}-\d\d-\d\d", cell) for cell in cells):
        cells = ["/".join(cells)]
    whole = len(cells) > 1 and all(re.match(r"[^\W\d].*\d ?[-–]", cell) for cell in cells)
    times = [
        time.strip() for time in re.split(r"[;|\n]", ("\n" if whole else " ").join(cells)) if time.strip()
    ]
    return [_spelt_out(time) for time in times]


def _spelt_out(time: str) -> str:
    if not (letters := _LETTERED.match(time)):
        return time
    days = re.findall("|".join(_DAY_LETTERS), letters[0])
    return "/".join(_DAY_LETTERS[day] for day in days) + time[letters.end() :]
