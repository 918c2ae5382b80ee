"""Find a table's header row, the role of each column, and the layout."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from fairlot.errors import ProblemError, quote
from fairlot.readers.options import Options
from fairlot.readers.tables.exports import with_one_header
from fairlot.readers.tables.headings import Role, role_of, split_question, words
from fairlot.readers.tables.lists import are_lists, is_ordered
from fairlot.readers.tables.marks import BLANK, is_mark, word_of
from fairlot.readers.tables.table import Row, Table, fold
from fairlot.wording import counted

NAMING = (Role.NAME, Role.GIVEN_NAME, Role.FAMILY_NAME, Role.EMAIL, Role.PERSON_ID, Role.SERIAL)
_OPEN = (Role.OTHER, Role.ITEM, Role.BID, Role.RANKING, Role.CHOICE)
_PHONE = re.compile(r"(?:mobile|cell|tel|telephone|phone)(?: phone)?")
_TOP_ROWS = 50
_SAMPLE_CELLS = 200


@dataclass
class Shape:
    table: Table
    roles: dict[int, Role]
    """The columns that nothing has claimed yet."""
    known_items: set[str]
    """Folded names. In a grid they head items, whatever else they may mean."""
    layout: str = ""

    def having(self, *roles: Role) -> list[int]:
        return [column for column, role in self.roles.items() if role in roles]

    def open(self) -> list[int]:
        """Return the columns that may hold preferences."""
        return self.having(*_OPEN)

    def claim(self, column: int) -> int:
        self.roles.pop(column, None)
        return column

    def span(self, columns: list[int]) -> str:
        first, last = self.table.describe(columns[0]), self.table.describe(columns[-1])
        return first if len(columns) == 1 else f"{first} to {last}"

    def sample(self, column: int) -> list[str]:
        """Return some of the column's distinct cells that say anything."""
        distinct = list(dict.fromkeys(self.table.column(column)))[:_SAMPLE_CELLS]
        return [cell for cell in distinct if word_of(cell) != BLANK]

    def marked(self, column: int) -> bool:
        """Whether a fair part of the column is ranks, scores or bids. An empty one may be too."""
        cells = self.sample(column)
        return 3 * sum(map(is_mark, cells)) >= len(cells)

    def listing(self) -> list[int]:
        """Return the columns whose cells list items: by their heading, or else by what they hold."""
        headed = [column for column in self.having(Role.RANKING) if not self.marked(column)]
        others = (column for column in self.open() if not self.marked(column))
        return headed or [column for column in others if are_lists(self.sample(column), self.known_items)]


def find_shape(whole: Table, options: Options, known_items: set[str], notes: list[str]) -> Shape:
    whole = whole if options.header_row is not None else with_one_header(whole, notes)
    header_row = _header_row(whole) if options.header_row is None else options.header_row
    if titles := sum(row.number < header_row for row in whole.rows):
        notes.append(f"The headings are in row {header_row}; {counted(titles, 'row')} above them left out.")
    table = whole.below(header_row).without_footer(notes)
    if not table.rows:
        raise ProblemError(table.label, "there are no rows of answers below the headings.")
    shape = _with_roles(table, options, known_items)
    shape.layout = options.layout or _layout(shape, options)
    if shape.layout == "transposed":
        # Columns to ignore are people here, so they go before the table is turned.
        kept = [column for column, role in shape.roles.items() if role is not Role.ASIDE]
        if len(items := shape.having(Role.ITEM)) == 1:
            kept.sort(key=lambda column: column not in items)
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
    for column in _ignored(table, options.ignore_columns or ""):
        roles.pop(column, None)
    shape = Shape(table, roles, known_items)
    _refine_roles(shape)
    return shape


def _ignored(table: Table, given: str) -> Iterator[int]:
    """A grid's question stands for all of its columns."""
    questions = [fold(split_question(heading)[0]) for heading in table.headings] if given else []
    whole = fold(given) in (*map(fold, table.headings), *questions)
    for name in filter(str.strip, [given] if whole else given.split(",")):
        asked = [column for column, question in enumerate(questions) if question == fold(name)]
        yield from asked or [table.find_column(name, "ignore_columns")]


def _refine_roles(shape: Shape) -> None:
    """Settle the headings that mean one thing or another, going by their neighbours and their cells."""
    table, roles = shape.table, shape.roles
    said = {column: words(table.headings[column]) for column in shape.open()}
    choices, named = shape.having(Role.CHOICE), shape.having(*NAMING)
    # Beside a column of items, a grade is the bid and not the person's year at school.
    itemised = shape.having(Role.ITEM)
    for column, heading in said.items():
        if heading == "first" and said.get(column + 1) == "last" and choices == [column] and named:
            roles[column], roles[column + 1] = Role.GIVEN_NAME, Role.FAMILY_NAME
        elif (heading == "grade" and not itemised) or _is_aside(shape, column, heading):
            roles[column] = Role.ASIDE


def _is_aside(shape: Shape, column: int, heading: str) -> bool:
    """A phone may be an heirloom, and a first column without a heading may be names."""
    if _PHONE.fullmatch(heading):
        return any(sum(map(str.isdigit, cell)) > 6 for cell in shape.sample(column))
    if column or heading or not shape.having(*NAMING):
        return False
    cells = shape.table.column(column)
    return any(cells == [str(row + first) for row in range(len(cells))] for first in (0, 1))


def series(shape: Shape) -> list[int]:
    """Return the longest run of columns headed alike but for 1, 2, 3…, such as "Project 1", "Project 2"."""
    runs = defaultdict(list)
    for column in shape.open():
        parts = re.fullmatch(r"(\D*)(\d{1,4})(\D*)", words(split_question(shape.table.headings[column])[1]))
        if parts:
            runs[parts[1], parts[3]].append((int(parts[2]), column))
    longest = max(runs.values(), key=len, default=[])
    longest.sort()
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
        return _list_layout(shape, lists[0])
    people = [column for column in columns if shape.roles[column] is not Role.ITEM]
    if unnamed and not named and len(items) == 1 and people and all(map(shape.marked, people)):
        return "transposed"
    run = series(shape)
    if len(run) > 1 and not shape.marked(run[0]):
        return "choices"
    marked = [column for column in rest if shape.marked(column)]
    if sum(bool(shape.sample(column)) for column in marked) < 2 and len(listing := shape.listing()) == 1:
        return _list_layout(shape, listing[0])
    if len(rest) == 2 and not shape.marked(rest[0]) and shape.marked(rest[1]) and named:
        return "bids"
    if table.header_row and 2 * len(marked) > len(rest) and not _reads_like_answers(shape, unnamed, marked):
        return "grid"
    raise ProblemError(
        table.place(table.header_row) if table.header_row else table.label,
        f"the layout is not clear from {quote(', '.join(filter(None, table.headings)))}. "
        'Head the columns "Name, 1st choice, 2nd choice…", or "Name" and then the items, '
        'or "Name, Item, Bid". Or set the option layout to choices, ticks, grid, transposed or bids, '
        "and header_row to 0 if there are no headings.",
    )


def _list_layout(shape: Shape, column: int) -> str:
    ordered = is_ordered(shape.table.headings[column], shape.sample(column), shape.known_items)
    if ordered is None and shape.roles[column] is not Role.RANKING:
        raise ProblemError(
            f"{shape.table.label}, {shape.table.describe(column)}",
            "each cell lists items. Set the option layout to choices if the best comes first, "
            "or to ticks if they are wanted equally.",
        )
    return "ticks" if ordered is False else "choices"


def _reads_like_answers(shape: Shape, unnamed: list[int], marked: list[int]) -> bool:
    """Whether the supposed headings are one more person's row."""
    headings = shape.table.headings
    return any(headings[column] for column in unnamed) and all(is_mark(headings[column]) for column in marked)
