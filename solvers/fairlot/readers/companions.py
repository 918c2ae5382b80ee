"""Tables that are no problem by themselves: a roster, the items on offer, an allocation made elsewhere."""

import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

from fairlot.errors import ProblemError, quote
from fairlot.limits import Limits
from fairlot.readers.draft import Draft
from fairlot.readers.formats import side_table
from fairlot.readers.options import Options, parse_read_options
from fairlot.readers.questions import Doubt, ask
from fairlot.readers.source import Source
from fairlot.readers.tables import labels
from fairlot.readers.tables.assembly import Assembly
from fairlot.readers.tables.guess.listings import ITEMS, Clues
from fairlot.readers.tables.guess.survey import Survey
from fairlot.readers.tables.header import Frame
from fairlot.readers.tables.headings import NAMING, hint_of
from fairlot.readers.tables.pairs import is_yes, read_pairs
from fairlot.readers.tables.roles import IGNORE
from fairlot.readers.tables.supply import add_items
from fairlot.readers.tables.table import Row, Table, fold
from fairlot.reports.spreadsheets import without_formula
from fairlot.wording import counted

if TYPE_CHECKING:
    from fairlot.problem import Problem

_ADDRESS = re.compile(r"(?<![^\s<(,;:])[<(]?([^\s@<>(),;:]++@[^\s<>(),;]*+)[>)]?")
_TOP_ROWS = 10


class Roster(NamedTuple):
    people: list[dict[str, Any]]
    """Each has a "name", and perhaps an "email" and "attributes"."""
    notes: list[str]


class Offer(NamedTuple):
    problem: dict[str, Any]
    """A problem's JSON form, without agents."""
    descriptions: dict[str, str]
    notes: list[str]


def read_roster(data: bytes, name: str, /, attributes: Iterable[str] = (), **given: object) -> Roster:
    """Read people and their email addresses from a table, or from lines such as `Ana Li <ana@example.org>`.

    No name is an address. Columns that are headed as one of the `attributes` are kept.
    """
    source, options = Source(name, data), parse_read_options(given)
    limits, notes = Limits.from_environment(), list[str]()
    table = _below_headings(side_table(source, "people", options, notes, limits), notes)
    table.refuse_faults()
    addresses = [_address(row, table) for row in table.rows]
    rows = [Row(row.number, [_ADDRESS.sub("", cell).strip(' "') for cell in row.cells]) for row in table.rows]
    table = replace(table, rows=rows)
    survey = Survey(Frame(table, [], {}), options, set())
    shape = survey.shape({table.width: IGNORE}, 0)
    columns = (
        sorted(shape.having("name"), key=lambda column: shape.uses[column].place)
        or [column.index for column in survey.free if column.counts][:1]
    )
    wanted = {fold(name): name for name in attributes}
    described = {
        k: wanted[fold(heading)] for k, heading in enumerate(table.headings) if fold(heading) in wanted
    }
    people: list[dict[str, Any]] = []
    seen: dict[str, int] = {}
    for row, address in zip(rows, addresses, strict=True):
        # An address must not become a name, since names are published.
        name = " ".join(filter(None, (row.cells[k] for k in columns))) or address.partition("@")[0]
        if not name:
            raise ProblemError(table.place(row.number), "the name is missing. Fill it in.")
        if address and seen.setdefault(fold(f"{name} {address}"), row.number) != row.number:
            notes.append(f"{table.place(row.number)} repeats {quote(name)}, and was left out.")
            continue
        own = {attribute: row.cells[k] for k, attribute in described.items() if row.cells[k]}
        people.append(
            {"name": name} | ({"email": address} if address else {}) | ({"attributes": own} if own else {})
        )
    limits.enforce("agents", len(people), table.label, "people")
    _number_namesakes(people, notes)
    reached = sum("email" in person for person in people)
    return Roster(
        people, [f"Read {counted(len(people), 'person', 'people')}, {reached:,} with an address.", *notes]
    )


def _below_headings(whole: Table, notes: list[str]) -> Table:
    """Headings are known words, or else the row above the first address."""
    top = whole.rows[:_TOP_ROWS]
    addressed = ["@" in "".join(row.cells) for row in top]
    above = top[: addressed.index(True)] if any(addressed) else top
    known = [row for row in above if any(hint_of(cell) in NAMING for cell in row.filled[:50])]
    unknown = [
        row
        for row in above[-1:]
        if any(addressed) and len(row.filled) > 1 and not labels.is_person(row.filled[0])
    ]
    table = whole.below(next((row.number for row in known + unknown), 0)).without_footer(notes)
    if not table.rows:
        raise ProblemError(table.label, "expected a row for each person.")
    return table


def _address(row: Row, table: Table) -> str:
    found: list[str] = [address for cell in row.cells if "@" in cell for address in _ADDRESS.findall(cell)]
    if found and not labels.is_email(found[0]):
        raise ProblemError(table.place(row.number), f"{quote(found[0])} is not an email address.")
    if len(set(map(fold, found))) > 1 and not table.header_row:
        raise ProblemError(table.place(row.number), "there are several addresses. Give each person a line.")
    return found[0] if found else ""


def _number_namesakes(people: list[dict[str, Any]], notes: list[str]) -> None:
    uses, seen = Counter(fold(person["name"]) for person in people), Counter[str]()
    for person in people:
        if uses[name := fold(person["name"])] > 1:
            seen[name] += 1
            person["name"] += f" ({seen[name]})"
    if seen:
        notes.append(f"People who share a name were numbered: {counted(seen.total(), 'person', 'people')}.")


def read_offer(data: bytes, name: str, /, **given: object) -> Offer:
    """Read a table of items by itself, with their descriptions. The options are those of `read_bytes`."""
    source, options = Source(name, data), parse_read_options(given)
    limits, opened = Limits.from_environment(), list[str]()
    files = {"items": source, "categories": options.categories}
    tables = {
        purpose: side_table(file, purpose, options, opened, limits) for purpose, file in files.items() if file
    }

    def offered(more: dict[str, Any]) -> Offer:
        own, notes = replace(options, **more), list(opened)
        assembly, draft = Assembly(tables, own, notes, limits, {}), Draft(source.label, {}, notes)
        clues = Clues(
            seats_given=own.copies is not None, one_each=own.max_items == 1, loads_bounded=bool(own.max_load)
        )
        records = assembly.records("items", ITEMS, clues)
        add_items(draft, records)
        assembly.add_categories(draft)
        # Quotas name attributes that only the roster will give, so a stand-in has them all.
        quotas = [quota for record in records for quota in record.fields.get("quotas", ())]
        draft.document["agents"] = [
            {"name": "anyone", "attributes": {q["attribute"]: q["value"] for q in quotas}}
        ]
        draft.finish(own, limits)
        del draft.document["agents"]
        described = {r.fields["name"]: r.asides["description"] for r in records if "description" in r.asides}
        return Offer(draft.document, described, notes)

    try:
        return offered({})
    except Doubt as doubt:
        raise ask(doubt, vars(options), lambda more: offered(more).problem) from None


def read_allocation(path: str | PathLike[str], problem: "Problem") -> dict[str, list[str]]:
    """Read who holds what: a row for each pair, for each person or for each item, or a grid of ticks."""
    source = Source.from_path(path)
    table = side_table(source, "allocation", Options(), [], Limits.from_environment())
    people, items = ({fold(name): name for name in names} for names in (problem.agents, problem.items))
    for known, names in ((people, problem.agents), (items, problem.items)):
        if len(known) < len(names):
            raise ProblemError(
                table.label, "the problem has names that differ only in case. Give this as JSON."
            )
        # A written table guards against formulas with an apostrophe.
        known |= {
            fold(guarded): name for name in names if fold(guarded := without_formula(name)) not in known
        }
    allocation: dict[str, list[str]] = {}
    with suppress(Doubt):
        for person, item, mark in read_pairs(table, people, items, None, ""):
            copies = int(mark) if mark.isdecimal() and len(mark) < 5 else is_yes(mark)
            allocation.setdefault(person, []).extend([item] * copies)
        return allocation
    raise ProblemError(table.label, 'both columns may hold people, or items. Head them "Name" and "Item".')
