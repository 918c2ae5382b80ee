"""From a table of preferences to a draft of the problem."""

from collections import Counter
from typing import Any

from fairlot.errors import ProblemError, quote_some
from fairlot.limits import Limits
from fairlot.readers.draft import Draft
from fairlot.readers.options import Options
from fairlot.readers.tables.bids import read_bids
from fairlot.readers.tables.catalog import Catalog
from fairlot.readers.tables.choices import read_choices
from fairlot.readers.tables.grid import read_grid
from fairlot.readers.tables.lists import split_list
from fairlot.readers.tables.people import People
from fairlot.readers.tables.reading import Reading
from fairlot.readers.tables.shape import find_shape
from fairlot.readers.tables.table import Table
from fairlot.wording import counted

_LAYOUTS = {
    "choices": (read_choices, "choices in order"),
    "ticks": (read_choices, "ticked items"),
    "grid": (read_grid, "a grid with a row for each person"),
    "transposed": (read_grid, "a grid with a column for each person"),
    "bids": (read_bids, "one bid a row"),
}
_MOST_COLUMNS_NAMED = 12


def read_preferences(
    whole: Table, listed: list[str], options: Options, notes: list[str], limits: Limits
) -> Draft:
    """If items are `listed`, the table may name only those, and the draft leaves its items to that list."""
    catalog = Catalog(listed)
    shape = find_shape(whole, options, set(catalog.folded), notes)
    table, (read_layout, description) = shape.table, _LAYOUTS[shape.layout]
    columns = People(shape, options, notes)
    notes += columns.describe()
    people = columns.gather(one_row_each=shape.layout != "bids")
    limits.enforce("agents", len(people), table.label, "people")
    whole_names = catalog.folded if listed else {heading.casefold() for heading in table.headings if heading}
    barring = [row.cells[k] for person in people for row in person.rows for k in columns.forbidden_columns]
    barred = {cell: split_list(cell, whole_names) for cell in dict.fromkeys(barring)}
    limits.enforce("entries", sum(len(barred[cell]) for cell in barring), table.label, "forbidden items")
    mentions = Counter(name for names in barred.values() for name in names)

    agents: list[dict[str, Any]] = []
    entries = 0
    answers = read_layout(Reading(shape, people, catalog, mentions, columns.supply, options, limits, notes))
    for answer, person in zip(answers, people, strict=True):
        forbidden = [
            catalog.find(name, table, row.number, column)
            for column in columns.forbidden_columns
            for row in person.rows
            for name in barred[row.cells[column]]
        ]
        if forbidden:
            answer["forbidden"] = list(dict.fromkeys(answer.get("forbidden", []) + forbidden))
        agents.append({"name": person.name, **answer, **columns.limits_of(person)})
        if (entries := entries + _entries(answer)) > limits.entries:
            limits.enforce("entries", entries, table.place(person.rows[0].number), "preference entries")
    if not catalog.names:
        raise ProblemError(table.label, "nobody names any item. Give a table of items with the option items.")

    sheet = f"sheet {quote_some([table.title])} " if table.title else ""
    size = f"{counted(len(agents), 'person', 'people')} and {counted(len(catalog.names), 'item')}"
    notes.insert(0, f"Read {sheet}as {description}: {size}.")
    if unused := [table.describe(column) for column in shape.roles]:
        rest = f"; and {len(unused) - _MOST_COLUMNS_NAMED:,} more" if unused[_MOST_COLUMNS_NAMED:] else ""
        notes.append(f"Left out: {'; '.join(unused[:_MOST_COLUMNS_NAMED])}{rest}.")
    if silent := [agent["name"] for agent in agents if not agent.keys() & {"ranking", "values"}]:
        notes.append(f"Kept with no preferences: {quote_some(silent)}.")
    if shape.layout == "choices" and options.max_items is None and "max_items" not in columns.limits:
        notes.append("A person may get several items. For one each, set the option max_items to 1.")
    first_rows = [person.rows[0].number for person in people]
    items = [{"name": name, "copies": catalog.copies.get(name)} for name in catalog.names]
    document = {"agents": agents, "items": [] if listed else items}
    draft = Draft(table.label, document, notes, items_inferred=catalog.inferred)
    draft.origins["agents"] = lambda agent: table.place(first_rows[agent])
    return draft


def _entries(answer: dict[str, Any]) -> int:
    """An empty place in a ranking takes memory too, so it counts as one."""
    ties = (len(tie) - 1 for tie in answer.get("ranking", ()) if tie and not isinstance(tie, str))
    return sum(map(len, answer.values())) + sum(ties)
