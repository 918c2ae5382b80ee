"""From a table of preferences to a draft of the problem."""

from collections.abc import Callable, Iterable
from typing import Any

from fairlot.errors import quote_some
from fairlot.limits import Limits
from fairlot.readers.draft import Draft
from fairlot.readers.options import Options
from fairlot.readers.questions import Doubt
from fairlot.readers.tables.bids import read_bids
from fairlot.readers.tables.catalog import Catalog
from fairlot.readers.tables.checks import completed
from fairlot.readers.tables.choices import read_choices, read_refusals
from fairlot.readers.tables.grid import read_grid, supply_row, turned
from fairlot.readers.tables.guess import Unclear, find_shape, leads_to
from fairlot.readers.tables.particulars import Particulars
from fairlot.readers.tables.people import People
from fairlot.readers.tables.periods import Periods
from fairlot.readers.tables.reading import Reading
from fairlot.readers.tables.rewriting import plainer
from fairlot.readers.tables.roles import IGNORE
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.strays import check_rows
from fairlot.readers.tables.table import Table
from fairlot.wording import counted

UNLIMITED_CHOICES = "A person may get several items. For one each, set the option max_items to 1."
_LAYOUTS = {
    "choices": (read_choices, "choices in order"),
    "ticks": (read_choices, "ticked items"),
    "grid": (read_grid, "a grid with a row for each person"),
    "transposed": (read_grid, "a grid with a column for each person"),
    "refusals": (read_refusals, "what each person cannot take"),
    "bids": (read_bids, "one bid a row"),
}
_MOST_COLUMNS_NAMED = 12


def read_preferences(
    whole: Table,
    catalog: Catalog,
    options: Options,
    notes: list[str],
    limits: Limits,
    attributes: Iterable[str] = (),
    show: Callable[[Shape], None] = lambda shape: None,
) -> tuple[Draft, Periods]:
    """If the catalog lists items, the table may name only those, and the draft leaves its items to that list.

    `attributes` are those that quotas name. `show` is told the likeliest reading, even if that is in doubt.
    """
    known, whole = set(catalog.folded), whole.without(options.ignore_rows, notes)
    try:
        shape = find_shape(whole, options, known)
    except Unclear as unclear:
        show(unclear.shape)
        raise
    show(shape)
    if options.ignore_rows is None:
        check_rows(shape)
    try:
        show(shape := completed(shape, options, known, attributes, notes))
        whole.refuse_faults(column for column, use in shape.stated.items() if use == IGNORE)
        return _read(shape, catalog, options, notes, limits)
    except Doubt as doubt:
        if shape.runners_up and doubt.leads and not doubt.apart:
            doubt.leads += leads_to([shape, *shape.runners_up])[1:]
        raise


def _read(
    shape: Shape, catalog: Catalog, options: Options, notes: list[str], limits: Limits
) -> tuple[Draft, Periods]:
    signed, shape = shape.having("people"), plainer(shape, limits)
    layout, label = shape.layout, shape.table.label
    read_layout, description = _LAYOUTS[layout]
    description = "a sign-up sheet" if signed else description
    notes += shape.frame.notes
    unused = [shape.table.describe(column.index) for column in shape.unused()]
    if layout == "transposed":
        shape = turned(shape, options, set(catalog.folded), notes)
        if shape.layout == "choices":
            read_layout, description = read_choices, "choices in order, with a column for each person"
        unused += [shape.table.describe(column.index) for column in shape.unused()]
    table, supply = shape.table, supply_row(shape) if shape.layout == "grid" else None
    rows = [row for row in table.rows if row is not supply]
    people = People(shape, options, notes).gather(rows, one_row_each=layout not in ("bids", "refusals"))
    limits.enforce("agents", len(people), label, "people")
    particulars = Particulars(shape, people, catalog, options, notes)
    limits.enforce("entries", particulars.entries(), label, "forbidden items")
    used = particulars.described() + ([f"copies from {table.where(supply.number)}"] if supply else [])
    names = " and ".join(map(table.describe, shape.having("name"))) or "the row numbers"
    notes.append(f"Names come from {'; '.join([names, *used])}.")
    notes += [f"People are told apart by {table.describe(column)}." for column in shape.having("id")]

    agents: list[dict[str, Any]] = []
    entries, periods = 0, Periods()
    reading = Reading(shape, people, catalog, periods, particulars.mentions(), supply, options, limits, notes)
    for wishes, person in zip(read_layout(reading), people, strict=True):
        agents.append({"name": person.name, **wishes})
        if particulars.any:
            particulars.add(agents[-1], person)
        if (entries := entries + _entries(wishes)) > limits.entries:
            limits.enforce("entries", entries, table.place(person.rows[0].number), "preference entries")
    catalog.require_some(table)

    sheet = f"sheet {quote_some([table.title])} " if table.title else ""
    size = f"{counted(len(agents), 'person', 'people')} and {counted(len(catalog.names), 'item')}"
    notes.insert(0, f"Read {sheet}as {description}: {size}.")
    if unused:
        rest = f"; and {len(unused) - _MOST_COLUMNS_NAMED:,} more" if unused[_MOST_COLUMNS_NAMED:] else ""
        notes.append(f"Left out: {'; '.join(unused[:_MOST_COLUMNS_NAMED])}{rest}.")
    silent = [agent["name"] for agent in agents if not agent.keys() & {"ranking", "values"}]
    if silent and layout != "refusals":
        notes.append(f"Kept with no preferences: {quote_some(silent)}.")
    limited = options.max_items is not None or options.max_load or shape.having("max_items", "max_load")
    if layout == "choices" and not limited and not periods.names:
        notes.append(UNLIMITED_CHOICES)
    first_rows = [person.rows[0].number for person in people]
    items = [{"name": name, "copies": catalog.copies.get(name)} for name in catalog.names]
    document = {"agents": agents, "items": [] if catalog.listed else items}
    draft = Draft(label, document, notes, items_inferred=catalog.inferred)
    draft.aliases = {person.identity: person.name for person in people if person.identity}
    draft.origins["agents"] = lambda agent: table.place(first_rows[agent])
    particulars.relate(draft)
    return draft, periods


def _entries(wishes: dict[str, Any]) -> int:
    """An empty place in a ranking takes memory too, so it counts as one."""
    ties = (len(tie) - 1 for tie in wishes.get("ranking", ()) if tie and not isinstance(tie, str))
    return sum(map(len, wishes.values())) + sum(ties)
