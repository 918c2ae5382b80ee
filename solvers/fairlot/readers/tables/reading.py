"""What every layout works from, to turn a person's rows into their ranking or values."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from fairlot.limits import Limits
from fairlot.readers.options import Options
from fairlot.readers.tables.catalog import Catalog
from fairlot.readers.tables.marks import Marks
from fairlot.readers.tables.people import Person
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.table import Row

Answer = dict[str, Any]


@dataclass(frozen=True)
class Reading:
    shape: Shape
    people: list[Person]
    catalog: Catalog
    barred: Counter[str]
    """The items that columns of forbidden items mention."""
    supply: Row | None
    """A grid's row of copies."""
    options: Options
    limits: Limits
    notes: list[str]

    def rows(self) -> Iterator[Row]:
        return (row for person in self.people for row in person.rows)

    def tally(self, columns: list[int]) -> Counter[str]:
        return Counter(row.cells[column] for row in self.rows() for column in columns)

    def marks(self, columns: list[int], heading: str) -> Marks:
        def place_of(cell: str) -> str:
            row, column = next((row, k) for row in self.rows() for k in columns if row.cells[k] == cell)
            return self.shape.table.place(row.number, column)

        cells = self.tally(columns) if columns else Counter({"yes": len(self.shape.table.rows)})
        marks = Marks(cells, self.shape.table, place_of, self.options, self.notes)
        marks.settle(heading, len(self.catalog.names))
        return marks
