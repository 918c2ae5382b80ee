"""Tables of items and of categories, which add copies and limits to a problem of any format."""

import re
from typing import Any

from fairlot.errors import ProblemError, quote, quote_some, suggestion
from fairlot.readers.draft import Draft, examples
from fairlot.readers.tables.decimals import read_column
from fairlot.readers.tables.headings import AMOUNT, ITEM, PERSON, Role, matching, role_of, words
from fairlot.readers.tables.lists import split_list
from fairlot.readers.tables.table import Table, fold
from fairlot.wording import counted

_CATEGORY = "category|categories|supervisors?|advis[eo]rs?|lecturers?|groups?|departments?|tracks?|kategorie"
_MOST = rf"(?:max(?:imum)? ?|number of )?(?:{AMOUNT}|(?:{PERSON})s)(?: available)?|max(?:imum)?|limit"
_EACH = rf"(?:max(?:imum)? |limit )?per (?:{PERSON})|max each"
_ITEM_COLUMNS = {
    "name": rf"{ITEM}(?: ?(?:id|name|title|number|no|code))?|name|title|id",
    "max_per_agent": _EACH,
    "min_copies": rf"min(?:imum)?(?: ?(?:{AMOUNT}|reviews|(?:{PERSON})s))?",
    "copies": rf"{_MOST}|count|reviews",
    "category": _CATEGORY,
}
_CATEGORY_COLUMNS = {
    "name": rf"(?:{_CATEGORY})(?: name)?|name",
    "max_per_agent": _EACH,
    "max_total": rf"{_MOST}|max(?:imum)? total|total",
    "items": ITEM,
}
_TOP_ROWS = 20


def _headed(whole: Table, patterns: dict[str, str]) -> tuple[Table, dict[str, int]]:
    """Split off the row that has the most known headings, and return the column of each field."""
    header_row, columns = 0, dict[str, int]()
    for row in whole.rows[:_TOP_ROWS]:
        found = {matching(cell, patterns): column for column, cell in reversed(list(enumerate(row.cells)))}
        fields = {name: column for name, column in found.items() if name}
        # In a bare list of items, only the first row can be a heading.
        if len(fields) > len(columns) and (len(fields) > 1 or len(row.filled) > 1 or row is whole.rows[0]):
            header_row, columns = row.number, fields
    return whole.below(header_row), columns


def purpose_of(sheet: Table) -> str | None:
    """Return "items" or "categories" if a workbook's sheet is such a table."""
    title = words(sheet.title)
    table, columns = _headed(sheet, _CATEGORY_COLUMNS)
    if columns.keys() & {"max_total", "max_per_agent"}:
        first = words(next(filter(None, table.headings)))
        # "Supervisor, Projects" has a row for each supervisor; "Supervisor, Project", one for each project.
        row_each = "items" not in columns or words(table.headings[columns["items"]]).endswith("s")
        if row_each and (re.fullmatch(_CATEGORY, title) or re.fullmatch(_CATEGORY, first)):
            return "categories"
    table, columns = _headed(sheet, _ITEM_COLUMNS)
    roles = {role_of(heading) for k, heading in enumerate(table.headings) if k not in columns.values()}
    if roles & {Role.CHOICE, Role.RANKING, Role.BID, Role.NAME}:
        return None
    limited = columns.keys() - {"name", "category"} or ("category" in columns and len(roles) <= 1)
    listed = re.fullmatch(ITEM, title) and max(len(row.filled) for row in sheet.rows) == 1
    return "items" if limited or listed else None


def _records(
    whole: Table, patterns: dict[str, str], noun: str, decimal: str | None, notes: list[str]
) -> list[tuple[str, dict[str, Any]]]:
    """Return the place and the fields of each row."""
    table, columns = _headed(whole, patterns)
    table = table.without_footer(notes)
    filled = [column for column in range(table.width) if any(row.cells[column] for row in table.rows)]
    if not filled or (not columns and len(filled) > 1):
        raise ProblemError(
            table.label, f"expected a row for each {noun}, below headings such as {', '.join(patterns)}."
        )
    unused = [column for column in filled if column not in columns.values()]
    if "name" not in columns and not unused:
        raise ProblemError(table.label, f'no column names the {noun}. Head one "name".')
    if "name" not in columns:
        columns["name"] = unused.pop(0)
    texts = ("name", "category", "items")
    numbers = {
        name: read_column(table, k, decimal, notes) for name, k in columns.items() if name not in texts
    }
    used = "; ".join(f"{name} from {table.describe(columns[name])}" for name in patterns if name in columns)
    left_out = f" Left out: {examples([table.describe(column) for column in unused])}." if unused else ""
    notes.append(f"{table.label} has a row for each {noun}: {used}.{left_out}")
    for name in numbers.keys() & {"copies", "max_total"}:
        if blank := [
            f"row {row.number}" for row in table.rows if row.cells[columns[name]] not in numbers[name]
        ]:
            notes.append(f"{table.label} gives no {name}, so the default applies, in {examples(blank)}.")
    records, seen = [], dict[str, int]()
    for row in table.rows:
        name = row.cells[columns["name"]]
        if not name:
            raise ProblemError(table.place(row.number, columns["name"]), "the name is missing. Fill it in.")
        if seen.setdefault(fold(name), row.number) != row.number:
            raise ProblemError(
                table.place(row.number),
                f"{quote(name)} is in row {seen[fold(name)]} too. Give each {noun} one row.",
            )
        cells = ((name, row.cells[column]) for name, column in columns.items())
        fields = {name: numbers[name].get(cell) if name in numbers else cell or None for name, cell in cells}
        records.append(
            (table.place(row.number), {k: value for k, value in fields.items() if value is not None})
        )
    return records


def read_items(table: Table, decimal: str | None, notes: list[str]) -> list[tuple[str, dict[str, Any]]]:
    """Return the place and the JSON form of each item."""
    records = _records(table, _ITEM_COLUMNS, "item", decimal, notes)
    spellings: dict[str, str] = {}
    for _, item in records:
        if "category" in item:
            item["category"] = spellings.setdefault(fold(item["category"]), item["category"])
    return records


class _Items:
    """A draft's items, as objects that can be added to."""

    def __init__(self, draft: Draft) -> None:
        given = draft.document.get("items")
        given = given if isinstance(given, list) else [None]
        self.list: list[Any] = [{"name": item} if isinstance(item, str) else item for item in given]
        if not all(isinstance(item, dict) and isinstance(item.get("name"), str) for item in self.list):
            raise ProblemError(
                f"{draft.label}, items", "expected a list of names, or of objects with a name."
            )
        draft.document["items"] = self.list
        self.exact = {item["name"]: item for item in self.list}
        self.folded = {fold(name): item for name, item in self.exact.items()}

    def find(self, name: str, place: str, advice: str = "") -> dict[str, Any]:
        item: dict[str, Any] | None = self.exact.get(name) or self.folded.get(fold(name))
        if item is None:
            raise ProblemError(
                place, f"{quote(name)} is not an item.{advice or suggestion(name, self.exact)}"
            )
        return item


def add_items(draft: Draft, records: list[tuple[str, dict[str, Any]]]) -> None:
    """Add the table's copies and limits to the items that the problem has; or all, if it has none."""
    if not draft.document.get("items"):
        draft.document["items"] = [item for _, item in records]
        draft.origins["items"] = lambda position: records[position][0]
        return
    items, places = _Items(draft), {}
    for place, fields in records:
        item = items.find(fields["name"], place)
        item |= {**fields, "name": item["name"]}
        places[item["name"]] = place
    draft.origins["items"] = lambda position: places.get(items.list[position]["name"], draft.label)
    if absent := [name for name in items.exact if name not in places]:
        draft.notes.append(f"Not in the table of items, and left as they are: {quote_some(absent)}.")


def add_categories(draft: Draft, table: Table, by_number: bool, decimal: str | None) -> None:
    """With `by_number`, as in a PrefLib .dat, a category lists its items by position, from 0."""
    items, categories = _Items(draft), dict[str, Any]()
    before = {fold(str(item["category"])) for item in items.list if item.get("category") is not None}
    for place, fields in _records(table, _CATEGORY_COLUMNS, "category", decimal, draft.notes):
        name, members = fields.pop("name"), fields.pop("items", "")
        categories[name] = fields
        for item in _members(members, items, by_number, draft, place):
            if fold(str(item.setdefault("category", name))) != fold(name):
                raise ProblemError(
                    place,
                    f"{quote(item['name'])} is in the category {quote(item['category'])} already. "
                    "An item can be in one only.",
                )
    spellings = {fold(name): name for name in categories}
    for item in items.list:
        if isinstance(item.get("category"), str):
            item["category"] = spellings.get(fold(item["category"]), item["category"])
    if not before and not any("category" in item for item in items.list):
        raise ProblemError(
            table.label,
            'no item is in any category. Add a column "items" here, or "category" to the table of items.',
        )
    stated = draft.document.get("categories") or {}
    if not isinstance(stated, dict):
        raise ProblemError(f"{draft.label}, categories", f"expected an object, but found {quote(stated)}.")
    if replaced := [name for name in stated if stated[name] != categories.get(name, stated[name])]:
        draft.notes.append(f"The table replaces the limits of {quote_some(replaced)}.")
    draft.document["categories"] = stated | categories
    if outside := sum("category" not in item for item in items.list):
        draft.notes.append(f"In no category: {counted(outside, 'item')}.")


def _members(cell: str, items: _Items, by_number: bool, draft: Draft, place: str) -> list[dict[str, Any]]:
    if by_number:
        for number in (numbers := cell.replace(",", " ").split()):
            if not (number.isdecimal() and len(number) < 10 and int(number) < len(items.list)):
                raise ProblemError(
                    place, f"{quote(number)} is not an item: a .dat numbers them 0 to {len(items.list) - 1}."
                )
        return [items.list[int(number)] for number in numbers]
    numbered = bool(re.fullmatch(r"[\d ]+", cell)) and fold(cell) not in items.folded
    names = cell.split() if numbered else split_list(cell, items.folded)
    addable = draft.items_inferred and (not numbered or items.list[0]["name"].isdecimal())
    for name in names if addable else ():
        if fold(name) not in items.folded:
            items.list.append(items.folded.setdefault(fold(name), {"name": name}))
            draft.notes.append(f"{quote(name)} was added from the table of categories; nobody chose it.")
    advice = " A file whose name ends in .dat may list items by position, from 0." if numbered else ""
    return [items.find(name, place, advice) for name in names]
