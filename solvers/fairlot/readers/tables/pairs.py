"""Tables that pair known people with known items: conflicts, and allocations made elsewhere."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from fairlot.errors import ProblemError, quote, suggestion
from fairlot.readers.draft import Draft
from fairlot.readers.questions import Doubt, Lead
from fairlot.readers.tables.columns import Column, profile
from fairlot.readers.tables.headings import NAMING, Hint, hint_of
from fairlot.readers.tables.lists import split_list
from fairlot.readers.tables.roles import (
    HEADER_ROW,
    PAIR_ROLES,
    Use,
    Uses,
    having,
    read_uses,
    spell,
    stated_header_row,
)
from fairlot.readers.tables.table import Table, fold, letter
from fairlot.readers.tables.vocabulary import BLANK, Vocabulary, word_of
from fairlot.wording import counted

Known = Mapping[str, str]
"""Names, by their folded spellings."""
_FLAGS = re.compile(r"-?1|0")
_WISHED = re.compile(r"\b(rank|probability|score|value|numerator|denominator)\b")
_TOP_ROWS = 20


class Pair(NamedTuple):
    person: str
    item: str
    mark: str
    """What stands beside the pair, or where they cross. Empty in a plain list."""


def read_pairs(
    whole: Table, people: Known, items: Known, given: Mapping[str, str] | None, option: str
) -> Iterator[Pair]:
    """A row has a person and their items, or an item and its people; or the table is a grid of ticks."""
    header_row = stated_header_row(given, option)
    table = whole.below(
        _header_row(whole, people, items) if header_row is None else header_row
    ).without_footer([])
    table.refuse_faults()
    if not table.rows:
        return
    uses = read_uses(given, table, PAIR_ROLES, option)
    columns = [column for index, column in profile(table, Vocabulary()).items() if index not in uses]
    if not uses and (grid := _grid(table, columns, people, items)) is not None:
        yield from grid
        return
    uses |= _roles(table, columns, uses, people, items, option)
    names, things, marks = (having(uses, role) for role in ("name", "item", "mark"))
    for row in table.rows:
        mark = "".join(row.cells[column] or "0" for column in marks[:1])
        whole_name = " ".join(row.cells[column] for column in names)
        found = [
            [
                _find(name, known, noun, table.place(row.number, k))
                for k in side
                for name in split_list(row.cells[k], known)
            ]
            for side, known, noun in (
                ([] if fold(whole_name) in people else names, people, "one of the people"),
                (things, items, "an item"),
            )
        ]
        for person in found[0] or filter(None, [people.get(fold(whole_name))]):
            yield from (Pair(person, item, mark) for item in found[1])


def add_conflicts(draft: Draft, table: Table, given: Mapping[str, str] | None) -> None:
    """Where the marks include -1, as OpenReview writes them, that is a conflict and 1 is a fixed pair."""
    agents = {agent["name"]: agent for agent in draft.members("agents")}
    items = {fold(item["name"]): item["name"] for item in draft.members("items")}
    pairs = list(dict.fromkeys(read_pairs(table, draft.people(), items, given, "conflict_columns")))
    signed = any(pair.mark == "-1" for pair in pairs)
    counts = {"forbidden": 0, "required": 0}
    for person, item, mark in (pair for pair in pairs if is_yes(pair.mark)):
        role = "required" if signed and mark == "1" else "forbidden"
        if isinstance(listed := agents[person].get(role) or [], list) and item not in listed:
            agents[person][role] = [*listed, item]
        counts[role] += 1
    fixed = f", and {counted(counts['required'], 'fixed pair')}" if counts["required"] else ""
    draft.notes.append(f"{table.label} gives {counted(counts['forbidden'], 'conflict')}{fixed}.")


def is_yes(mark: str) -> bool:
    return not mark or (mark != "0" and word_of(mark) not in (BLANK, "no"))


def _find(name: str, known: Known, noun: str, place: str) -> str:
    if fold(name) not in known:
        raise ProblemError(place, f"{quote(name)} is not {noun}.{suggestion(name, known.values())}")
    return known[fold(name)]


def _header_row(table: Table, people: Known, items: Known) -> int:
    """The headings are the last row above the first that names both a person and an item or a mark."""
    header_row = 0
    for row in table.rows[:_TOP_ROWS]:
        cells = [fold(name) for cell in row.filled[:200] for name in split_list(cell, people)]
        named = [any(cell in known for cell in cells) for known in (people, items)]
        first = fold(row.cells[0])
        if (
            (all(named) and row.cells[0] and hint_of(first) is Hint.OTHER)
            or first in people
            or first in items
        ):
            return header_row
        if header_row and any(named) and len(table.rows[0].filled) > 1:
            return header_row
        header_row = row.number
    return table.rows[0].number


def _share(column: Column, known: Known) -> float:
    names = [fold(name) for cell in column.kinds for name in split_list(cell, known)]
    return sum(name in known for name in names) / max(len(names), 1)


def _grid(table: Table, columns: list[Column], people: Known, items: Known) -> list[Pair] | None:
    for down, across in ((people, items), (items, people)):
        heads = [column for column in columns[1:] if fold(column.heading) in across and column.marked]
        if heads and 2 * len(heads) >= len(columns) - 1 and _share(columns[0], down) > 0.5:
            nouns = ("one of the people", "an item")[:: 1 if down is people else -1]
            for column in (c for c in columns[1:] if c.marked and c.counts and c.hint is Hint.OTHER):
                _find(column.heading, across, nouns[1], table.place(table.header_row, column.index))
            pairs = []
            for row in table.rows:
                own = _find(row.cells[columns[0].index], down, nouns[0], table.place(row.number))
                for column in (column for column in heads if row.cells[column.index]):
                    pair = (own, across[fold(column.heading)])[:: 1 if down is people else -1]
                    pairs.append(Pair(pair[0], pair[1], row.cells[column.index]))
            return pairs
    return None


def _roles(
    table: Table, columns: list[Column], stated: Uses, people: Known, items: Known, option: str
) -> Uses:
    """Where people and items are both numbers, the headings decide, or else the organiser."""
    columns = [column for column in columns if column.counts and not _WISHED.search(column.said)]
    uses: Uses = {}
    unsure: list[int] = []
    for column in columns:
        person, item = _share(column, people), _share(column, items)
        flagging = all(_FLAGS.fullmatch(cell) or word_of(cell) for cell in column.kinds)
        if (
            flagging
            and having(uses | stated, "name") + unsure[:1]
            and having(uses | stated, "item") + unsure[1:]
        ):
            uses[column.index] = Use("mark")
        elif column.hint in NAMING[:-1] and (person or column.hint in (Hint.GIVEN_NAME, Hint.FAMILY_NAME)):
            uses[column.index] = Use("name")
        elif (column.hint is Hint.ITEM and (item or not having(uses, "item"))) or item > max(person, 0.49):
            uses[column.index] = Use("item")
        elif person > max(item, 0.49):
            uses[column.index] = Use("name")
        elif person > 0.49:
            unsure.append(column.index)
    uses = {k: use for k, use in uses.items() if not having(stated, use.role)}
    missing = [role for role in ("name", "item") if not having(uses | stated, role)]
    if len(missing) == 2 and len(unsure) > 1:
        leads = [
            Lead(
                f"column {letter(name)} has the people, and column {letter(item)} the items",
                {
                    option: {HEADER_ROW: str(table.header_row)}
                    | spell(uses | {name: Use("name"), item: Use("item")})
                },
            )
            for name, item in (unsure[:2], unsure[1::-1])
        ]
        raise Doubt(table.label, "both columns may hold people, or items. Which is right?", leads, apart=True)
    if missing and not unsure:
        noun = "any of the people" if missing[0] == "name" else "any item"
        raise ProblemError(table.label, f"no column names {noun}. Write the names as the preferences do.")
    return _one_name(
        uses | dict.fromkeys(unsure if missing else (), Use((missing or [""])[0])), columns, people
    )


def _one_name(uses: Uses, columns: list[Column], people: Known) -> Uses:
    """A name and an email address say the same, so the first that says it is enough."""
    named = [column for column in columns if uses.get(column.index) == Use("name") and column.hint in NAMING]
    whole = [column for column in named if _share(column, people) > 0.5]
    spare = [column.index for column in named if whole and column is not whole[0]]
    return {index: use for index, use in uses.items() if index not in spare}
