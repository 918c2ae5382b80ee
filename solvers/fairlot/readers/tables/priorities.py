"""The other side's preferences: a table in any layout, in which items or supervisors rank the people."""

import re
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from fairlot.errors import ProblemError, quote, quote_some, suggestion
from fairlot.limits import Limits
from fairlot.readers.draft import Draft
from fairlot.readers.options import Options
from fairlot.readers.questions import Advice, Doubt, Lead
from fairlot.readers.tables.catalog import Catalog
from fairlot.readers.tables.headings import NAMING, hint_of
from fairlot.readers.tables.labels import share
from fairlot.readers.tables.outline import Outline, outline_of
from fairlot.readers.tables.preferences import read_preferences
from fairlot.readers.tables.roles import HEADER_ROW
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.table import Table, fold, letter

_OPTIONS = {
    "columns": "priority_columns",
    "numbers": "priority_numbers",
    "marks": "marks",
    "repeats": "repeats",
}
_TOP_ROWS = 5
_SIDES = {"people": "items", "items": "people", "person": "item", "item": "person"}


def add_priorities(
    draft: Draft, table: Table, options: Options, limits: Limits, outlines: dict[str, Outline]
) -> None:
    """A bare list of people, or one column of their ranks or scores, holds for every item."""
    if max(len(row.filled) for row in table.rows) == 1:
        table.refuse_faults()
        names = [row.filled[0] for row in table.rows]
        rankers: list[dict[str, Any]] = [
            {"name": "", "ranking": names[fold(names[0]) not in draft.people() :]}
        ]
    else:
        rankers = _rankers(draft, table, options, limits, outlines)
    items, categories = draft.members("items"), draft.document.get("categories") or {}
    owners = {fold(item["name"]): item for item in items}
    used = [item["category"] for item in items if isinstance(item.get("category"), str)]
    if isinstance(categories, dict) and any(fold(ranker["name"]) not in owners for ranker in rankers):
        categories = {name: dict[str, Any]() for name in used} | categories
        owners = {
            fold(name): fields for name, fields in categories.items() if isinstance(fields, dict)
        } | owners
        draft.document["categories"] = categories or None
    agents = {agent["name"]: agent for agent in draft.members("agents")}
    for ranker in rankers:
        owner = owners.get(fold(ranker["name"]), draft.document if len(rankers) == 1 else None)
        if owner is None:
            advice = suggestion(ranker["name"], [*(item["name"] for item in items), *used])
            advice = advice or " If nobody chose it, list it in a table of items."
            raise ProblemError(table.label, f"{quote(ranker['name'])} is not an item or a category.{advice}")
        owner["priority"] = draft.ranking_of(_order(ranker), table.label)
        own = (
            [i["name"] for i in items if owner in (i, draft.document) or i.get("category") == ranker["name"]]
            if "forbidden" in ranker
            else []
        )
        for [name] in draft.ranking_of(ranker.get("forbidden", ()), table.label):
            agents[name]["forbidden"] = list(dict.fromkeys([*(agents[name].get("forbidden") or ()), *own]))
    if not any(owner.get("priority") for owner in (draft.document, *owners.values())):
        raise ProblemError(
            table.label, "it ranks none of the people. Write their names as the preferences do."
        )
    whose = (
        "every item" if "priority" in draft.document else quote_some([ranker["name"] for ranker in rankers])
    )
    draft.notes.append(f"{table.label} gives the priorities of {whose}. Those whom one leaves out come last.")


def _rankers(
    draft: Draft, table: Table, options: Options, limits: Limits, outlines: dict[str, Outline]
) -> list[dict[str, Any]]:
    """Read the table as preferences, in which the people are the items."""
    own = Options(
        columns=options.priority_columns or _column_of_people(table, draft),
        numbers=options.priority_numbers,
        marks=options.marks,
        repeats=options.repeats,
        decimal=options.decimal,
        ignore_rows="none",
        no_means="last",
        kind="goods",
    )

    def show(shape: Shape) -> None:
        outlines["priorities"] = outline_of(shape, own)

    notes: list[str] = []
    try:
        read, _ = read_preferences(
            table, Catalog(list(draft.people()), strict=False), own, notes, limits, show=show
        )
    except Doubt as doubt:
        text, named = doubt.advice
        for name in (renamed := {"columns", "numbers"}.intersection(named)):
            text = text.replace(f"option {name}", f"option priority_{name}")
        advice = Advice(text, tuple(f"priority_{name}" if name in renamed else name for name in named))
        leads = filter(None, (_for_priorities(lead, options.priority_columns) for lead in doubt.leads))
        raise Doubt(doubt.place, doubt.fault, list(leads), apart=True, advice=advice) from None
    draft.notes += [
        f"{table.label}: {note}" for note in notes if note.startswith(("The numbers", "Left out", "Each"))
    ]
    rankers: list[dict[str, Any]] = read.document["agents"]
    return rankers


def _column_of_people(table: Table, draft: Draft) -> dict[str, str] | None:
    """A column headed "Student" holds those who are ranked here, and not those who rank."""
    for at, row in enumerate(table.rows[:_TOP_ROWS]):
        for column, heading in enumerate(row.cells[:_TOP_ROWS]):
            cells = (below.cells[column] for below in table.rows[at + 1 :])
            if (
                hint_of(heading) in NAMING[:-1]
                and share(cells, lambda cell: fold(cell) in draft.people()) > 0.5
            ):
                return {letter(column): "item"}
    return None


def _for_priorities(lead: Lead, given: Mapping[str, str] | None) -> Lead | None:
    options = dict(lead.options)
    if (row := options.pop(HEADER_ROW, None)) is not None:
        options["columns"] = {HEADER_ROW: str(row), **options["columns"]}
    elif "columns" in options and HEADER_ROW in (given or {}):
        options["columns"] = {HEADER_ROW: (given or {})[HEADER_ROW], **options["columns"]}
    if options.keys() - _OPTIONS.keys():
        return None
    gloss = re.sub(r"\b(people|items?|person)\b", lambda side: _SIDES[side[1]], lead.gloss)
    return Lead(gloss, {_OPTIONS[name]: value for name, value in options.items()})


def _order(ranker: dict[str, Any]) -> list[Any]:
    ties = defaultdict(list)
    for name, score in ranker.get("values", {}).items():
        ties[Fraction(str(score))].append(name)
    return ranker.get("ranking") or [ties[score] for score in sorted(ties, reverse=True)]


def settle_priorities(draft: Draft, limits: Limits) -> None:
    """Turn the columns of priority into rankings. An item's own ranking comes before them."""
    if draft.standing and not draft.document.get("priority"):
        classes = defaultdict(list)
        for name, standing in draft.standing.items():
            classes[standing].append(name)
        draft.document["priority"] = [classes[standing] for standing in sorted(classes)]
    entries, categories = 0, draft.document.get("categories") or {}
    for item in draft.members("items") if draft.favoured else ():
        if not (favoured := draft.favoured.get(item["name"])):
            continue
        owners = (item, categories.get(item.get("category"), {}), draft.document)
        ranking: list[list[str]] = next(filter(None, (owner.get("priority") for owner in owners)), [])
        place = {name: k for k, tie in enumerate(ranking) for name in tie}
        classes = defaultdict(list)
        for name in favoured | place:
            classes[name not in favoured, favoured.get(name, 0), place.get(name, len(ranking))].append(name)
        limits.enforce(
            "entries", entries := entries + len(favoured | place), draft.label, "entries of priority"
        )
        item["priority"] = [classes[key] for key in sorted(classes)]
