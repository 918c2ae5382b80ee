"""Put a problem together from its preferences and the tables beside them."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cache

from fairlot.errors import ProblemError
from fairlot.limits import Limits
from fairlot.readers.draft import Draft
from fairlot.readers.options import Options
from fairlot.readers.tables.catalog import Catalog
from fairlot.readers.tables.checks import mentioned
from fairlot.readers.tables.delimited import split_off_numbers
from fairlot.readers.tables.guess import likeliest_shape
from fairlot.readers.tables.guess.listings import CATEGORIES, ITEMS, Clues, Kind, find_listing
from fairlot.readers.tables.headings import Hint, hint_of
from fairlot.readers.tables.outline import Outline, outline, outline_of
from fairlot.readers.tables.pairs import add_conflicts
from fairlot.readers.tables.periods import Periods
from fairlot.readers.tables.preferences import read_preferences
from fairlot.readers.tables.priorities import add_priorities, settle_priorities
from fairlot.readers.tables.records import Record, read_records
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.supply import add_categories, add_items
from fairlot.readers.tables.table import Table, fold

_TOP_ROWS, _TOP_COLUMNS = 5, 100


@dataclass
class Assembly:
    tables: dict[str, Table]
    """By purpose: "preferences", "items", "categories", "priorities" and "conflicts"."""
    options: Options
    notes: list[str]
    limits: Limits
    outlines: dict[str, Outline]

    def around(self, draft: Draft | None) -> Draft:
        """Add the tables to a draft of another format; or, with none, to what the preferences' table says."""
        options, periods = self.options, Periods()
        items = self.records("items", ITEMS, self._clues(draft))
        if draft is None:
            draft, periods = self._preferences(items)
            draft.unseated = not any(
                item.get("copies") is not None
                for item in [*draft.document["items"], *(r.fields for r in items)]
            )
        if items:
            add_items(draft, items)
        self.add_categories(draft)
        if "conflicts" in self.tables:
            add_conflicts(draft, self.tables["conflicts"], options.conflict_columns)
        if "priorities" in self.tables:
            add_priorities(draft, self.tables["priorities"], options, self.limits, self.outlines)
        settle_priorities(draft, self.limits)
        periods.spread(
            draft, options, {r.fields["name"]: r.asides["offered"] for r in items if "offered" in r.asides}
        )
        return draft

    def add_categories(self, draft: Draft) -> None:
        if "categories" not in self.tables:
            return
        used = {fold(str(item["category"])) for item in draft.members("items") if item.get("category")}
        records = self.records("categories", CATEGORIES, Clues(lambda: used))
        by_number = self.options.categories is not None and self.options.categories.suffix == "dat"
        add_categories(draft, self.tables["categories"].label, records, by_number)

    def records(self, purpose: str, kind: Kind, clues: Clues) -> list[Record]:
        if purpose not in self.tables:
            return []
        table = self.tables[purpose]
        if table.width == 1 and not clues.names() & {fold(row.cells[0]) for row in table.rows}:
            table = split_off_numbers(table, self.notes, self.limits)
        listing = find_listing(table, kind, getattr(self.options, kind.option), clues, self.notes)
        self.outlines[purpose] = outline(listing.table, listing.uses)
        return read_records(listing, kind, self.options.decimal, self.notes)

    def _preferences(self, items: list[Record]) -> tuple[Draft, Periods]:
        def show(shape: Shape) -> None:
            self.outlines["preferences"] = outline_of(shape, self.options)

        attributes = [quota["attribute"] for record in items for quota in record.fields.get("quotas", ())]
        attributes += [kind.partition(":")[0].strip() for kind in self.options.quotas or ()]
        catalog = Catalog([record.fields["name"] for record in items])
        table = self.tables["preferences"]
        return read_preferences(table, catalog, self.options, self.notes, self.limits, attributes, show)

    def _clues(self, draft: Draft | None) -> Clues:
        if "items" not in self.tables:
            return Clues()
        options, table = self.options, self.tables.get("preferences")

        @cache
        def names() -> set[str]:
            with suppress(ProblemError):
                if draft:
                    return {fold(item["name"]) for item in draft.members("items")}
                return mentioned(likeliest_shape(self.tables["preferences"], options))
            return set()

        top = [cell for row in (table.rows[:_TOP_ROWS] if table else ()) for cell in row.cells[:_TOP_COLUMNS]]
        bounded = any(hint_of(cell) in (Hint.MAX_LOAD, Hint.MIN_LOAD) for cell in top)
        bounded |= any("_load" in role for role in (options.columns or {}).values())
        agents = draft.document.get("agents") if draft else None
        for member in [draft.document, *agents] if draft and isinstance(agents, list) else ():
            bounded |= isinstance(member, dict) and ("max_load" in member or "min_load" in member)
        categories = self.tables["categories"].rows if "categories" in self.tables else []
        return Clues(
            names,
            {fold(row.filled[0]) for row in categories},
            len(table.rows) - 1 if table else len(agents) if isinstance(agents, list) else 0,
            seats_given=options.copies is not None,
            one_each=options.max_items == 1,
            loads_bounded=bounded or bool(options.max_load or options.min_load),
        )
