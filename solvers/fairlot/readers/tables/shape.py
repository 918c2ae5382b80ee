"""Find a table's header row, the role of each column, and the layout."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

from fairlot.errors import ProblemError, quote
from fairlot.readers.draft import count
from fairlot.readers.options import Options
from fairlot.readers.tables.headings import Role, role_of, split_question, words
from fairlot.readers.tables.marks import BLANK, is_mark, word_of
from fairlot.readers.tables.table import Row, Table, fold

NAMING = (Role.NAME, Role.GIVEN_NAME, Role.FAMILY_NAME, Role.EMAIL, Role.PERSON_ID, Role.SERIAL)
_OPEN = (Role.OTHER, Role.ITEM, Role.BID, Role.RANKING, Role.CHOICE)
_TOP_ROWS = 50
_SAMPLE_CELLS = 200


@dataclass
class Shape:
    table: Table
    roles: dict[int, Role]
    """The columns that nothing has claimed yet."""
    layout: str = ""

    def having(self, *roles: Role) -> list[int]:
        return [column for column, role in self.roles.items() if role in roles]

    def open(self) -> list[int]:
        """Return the columns that may hold preferences."""
        return self.having(*_OPEN)

    def claim(self, column: int) -> int:
        self.roles.pop(column, None)
        return column

    def sample(self, column: int) -> list[str]:
        """Return some of the column's distinct cells that say anything."""
        distinct = list(dict.fromkeys(self.table.column(column)))[:_SAMPLE_CELLS]
        return [cell for cell in distinct if word_of(cell) != BLANK]

    def marked(self, column: int) -> bool:
        """Whether a fair part of the column is ranks, scores or bids. An empty one may be too."""
        cells = self.sample(column)
        return 3 * sum(map(is_mark, cells)) >= len(cells)


def find_shape(whole: Table, options: Options, known_items: set[str], notes: list[str]) -> Shape:
    """`known_items` are folded names: in a grid they head items, whatever else they may mean."""
    header_row = _header_row(whole) if options.header_row is None else options.header_row
    if titles := sum(row.number < header_row for row in whole.rows):
        notes.append(f"The headings are in row {header_row}; {count(titles, 'row')} above them left out.")
    table = whole.below(header_row).without_totals(notes)
    if not table.rows:
        raise ProblemError(table.label, "there are no rows of answers below the headings.")
    shape = _with_roles(table, options, known_items)
    shape.layout = options.layout or _layout(shape, options)
    if shape.layout == "transposed":
        # Columns to ignore are people here, so they go before the table is turned.
        kept = [column for column, role in shape.roles.items() if role is not Role.ASIDE]
        shape = _with_roles(table.transposed(kept), replace(options, ignore_columns=None), known_items)
        shape.roles[0], shape.layout = Role.NAME, "transposed"
    return shape


def _header_row(table: Table) -> int:
    """Return the first row that reads like headings or spans the table. Those above it are titles."""
    top = table.rows[:_TOP_ROWS]
    widest = max(len(row.filled) for row in top)
    margin = min(row.cells.index(row.filled[0]) for row in top)

    def heads(row: Row) -> bool:
        blank_corner = not row.cells[margin] and widest > 2
        if len(row.filled) + blank_corner >= widest:
            return True
        roles = [role_of(cell) for cell in row.filled[:_TOP_ROWS]]
        named = any(role in NAMING for role in roles)
        return len(roles) > 1 and ((named and len(roles) > 2) or Role.CHOICE in roles)

    header = next(filter(heads, top))
    for row in top[: top.index(header)]:
        if len(row.filled) > max(2, widest // 2):
            raise ProblemError(
                table.place(row.number),
                f"either this row or row {header.number} may hold the headings. Set the option header_row.",
            )
    return header.number


def _with_roles(table: Table, options: Options, known_items: set[str]) -> Shape:
    roles = {
        column: Role.OTHER if fold(heading) in known_items and column else role_of(heading)
        for column, heading in enumerate(table.headings)
        if heading or any(row.cells[column] for row in table.rows)
    }
    if given := options.ignore_columns:
        whole = fold(given) in map(fold, table.headings)
        for name in [given] if whole else filter(str.strip, given.split(",")):
            roles.pop(table.find_column(name, "ignore_columns"), None)
    return Shape(table, roles)


def series(shape: Shape) -> list[int]:
    """Return the longest run of columns headed alike but for 1, 2, 3…, such as "Project 1", "Project 2"."""
    runs = defaultdict(list)
    for column in shape.open():
        parts = re.fullmatch(r"(\D*)(\d{1,4})(\D*)", words(split_question(shape.table.headings[column])[1]))
        if parts:
            runs[parts[1], parts[3]].append((int(parts[2]), column))
    longest = sorted(max(runs.values(), key=len, default=[]))
    in_order = [number for number, _ in longest] == list(range(1, len(longest) + 1))
    return [column for _, column in longest] if in_order else []


def _layout(shape: Shape, options: Options) -> str:
    table, columns = shape.table, shape.open()
    named = bool(shape.having(*NAMING[:-1]) or options.name_column)
    unnamed = columns[:1] if not shape.having(*NAMING) else []
    rest = [column for column in columns if column not in unnamed]
    items, lists = shape.having(Role.ITEM), shape.having(Role.RANKING)
    # In a grid, an item may be called "Top" or "First", but most are not.
    choices = shape.having(Role.CHOICE)
    if choices and (2 * len(choices) > len(rest) or not all(map(shape.marked, rest))):
        return "choices"
    if items and (items != unnamed or named) and (shape.having(Role.BID) or lists or items == rest):
        return "bids"
    if len(lists) > 1 or (lists and shape.having(Role.BID)):
        return "bids"
    if lists and not shape.marked(lists[0]):
        return "choices"
    if not named and items and items == unnamed and rest and all(map(shape.marked, rest)):
        return "transposed"
    run = series(shape)
    if len(run) > 1 and not shape.marked(run[0]):
        return "choices"
    if len(rest) == 2 and not shape.marked(rest[0]) and shape.marked(rest[1]) and named:
        return "bids"
    marked = [column for column in rest if shape.marked(column)]
    if table.header_row and 2 * len(marked) > len(rest) and not _reads_like_answers(shape, unnamed, marked):
        return "grid"
    raise ProblemError(
        table.place(table.header_row) if table.header_row else table.label,
        f"the layout is not clear from {quote(', '.join(filter(None, table.headings)))}. "
        "Head the columns "
        '"Name, 1st choice, 2nd choice…", or "Name" and then the items, or "Name, Item, Bid". '
        "Or set the option "
        "layout to choices, grid, transposed or bids, and header_row to 0 if there are no headings.",
    )


def _reads_like_answers(shape: Shape, unnamed: list[int], marked: list[int]) -> bool:
    """Whether the supposed headings are one more person's row."""
    headings = shape.table.headings
    return any(headings[column] for column in unnamed) and all(is_mark(headings[column]) for column in marked)
