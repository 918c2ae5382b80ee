"""What every layout works from, to turn a person's rows into their ranking or values."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from operator import itemgetter
from typing import Any

from fairlot.limits import Limits
from fairlot.readers.options import Options
from fairlot.readers.tables.catalog import Catalog
from fairlot.readers.tables.marks import Marks, Setting
from fairlot.readers.tables.people import Person
from fairlot.readers.tables.periods import Periods
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.table import Row

Wishes = dict[str, Any]
"""A person's ranking or values, and what is forbidden to them."""
_SAMPLE_PEOPLE = 60


@dataclass(frozen=True)
class Reading:
    shape: Shape
    people: list[Person]
    catalog: Catalog
    periods: Periods
    elsewhere: Counter[str]
    """The items that other columns mention, such as that of forbidden items."""
    supply: Row | None
    """A grid's row of copies."""
    options: Options
    limits: Limits
    notes: list[str]

    def rows(self) -> Iterator[Row]:
        return (row for person in self.people for row in person.rows)

    def tally(self, columns: list[int]) -> Counter[str]:
        found = map(itemgetter(*columns), (row.cells for row in self.rows()))
        return Counter(found if len(columns) == 1 else chain.from_iterable(found))

    def marks(self, columns: list[int], heading: str) -> Marks:
        def place_of(cell: str) -> str:
            row, column = next((row, k) for row in self.rows() for k in columns if row.cells[k] == cell)
            return self.shape.table.place(row.number, column)

        cells = self.tally(columns) if columns else Counter({"yes": len(self.shape.table.rows)})
        lines: dict[object, list[str]] = {}
        for number, person in enumerate(islice(self.people, _SAMPLE_PEOPLE)):
            for column in columns:
                line = lines.setdefault((number, self.shape.uses[column].of), [])
                line += (row.cells[column] for row in person.rows)
        roles = {self.shape.uses[column].role for column in columns}
        numbers = "ranks" if "rank" in roles else "scores" if "score" in roles else self.options.numbers
        setting = Setting(
            heading, self.catalog.names, list(lines.values()), numbers, self.shape.layout == "bids"
        )
        return Marks(cells, self.shape.table, place_of, setting, self.options, self.notes)
