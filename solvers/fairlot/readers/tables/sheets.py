"""Which sheet of a workbook holds the preferences, which the items, and which the other tables."""

import re
from contextlib import suppress

from fairlot.errors import ProblemError, quote, quote_some
from fairlot.readers.options import Options
from fairlot.readers.questions import Advice, Doubt, Lead, Mendable
from fairlot.readers.tables.checks import mentioned
from fairlot.readers.tables.guess import likeliest_shape
from fairlot.readers.tables.guess.listings import CATEGORIES, CATEGORY, ITEMS, headed
from fairlot.readers.tables.headings import ITEM, Hint, hint_of, words
from fairlot.readers.tables.roles import WISHING
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.table import Table, fold

PURPOSES = ("items", "categories", "priorities", "conflicts")
"""The tables beside the preferences. Each is also the option that gives it as a file."""
_TITLES = {"priorities": "priority|priorities", "conflicts": "conflicts?(?: of interest)?"}
_LIMITS = {"copies", "min_copies", "min_to_run", "max_per_agent"}
_MOST_SHEETS_COMPARED = 30


def sort_sheets(sheets: list[Table], options: Options, notes: list[str]) -> dict[str, Table]:
    """Return the sheet of "preferences", and that of each other purpose that no file serves."""
    main = _named(sheets, options.sheet) if options.sheet else sheets[0] if len(sheets) == 1 else None
    purposes = [None if sheet is main else _purpose_of(sheet) for sheet in sheets]
    rest = [k for k, purpose in enumerate(purposes) if not purpose]
    if len(rest) > 1:
        shapes = {k: shape for k in rest[:_MOST_SHEETS_COMPARED] if (shape := _shape(sheets[k], options))}
        for k in rest[:_MOST_SHEETS_COMPARED] if "items" not in purposes else ():
            users = [shape for other, shape in shapes.items() if other != k and main in (None, sheets[other])]
            if sheets[k] is not main and any(_lists_items_of(sheets[k], shape) for shape in users):
                purposes[k] = "items"
                break
        good = [k for k, shape in shapes.items() if not purposes[k] and shape.score >= 3]
        rest = good or [k for k in rest if not purposes[k]]
    if main is None and len(rest) != 1:
        able = [sheets[k] for k in rest] or sheets
        raise Doubt(
            sheets[0].label.rpartition(", sheet ")[0],
            f"any of the sheets {quote_some([sheet.title for sheet in able])} may hold the preferences.",
            [Lead(f"they are on sheet {quote(sheet.title)}", {"sheet": sheet.title}) for sheet in able],
            advice=Advice("Name one with the option sheet.", ("sheet",)),
        )
    chosen = {"preferences": main or sheets[rest[0]]}
    for sheet, purpose in zip(sheets, purposes, strict=True):
        if purpose and not getattr(options, purpose) and chosen.setdefault(purpose, sheet) is not sheet:
            raise Mendable(
                sheet.label,
                f"sheet {quote(chosen[purpose].title)} lists {purpose} too.",
                Advice(
                    f"Remove or hide one of the two, or give a file with the option {purpose}.", (purpose,)
                ),
            )
    if unused := [sheet.title for sheet in sheets if not any(sheet is used for used in chosen.values())]:
        notes.append(f"Sheets left out: {quote_some(unused)}.")
    return chosen


def side_sheet(sheets: list[Table], purpose: str, label: str) -> Table:
    """Return the sheet of a file that was given for this purpose."""
    able = sheets if len(sheets) == 1 else [sheet for sheet in sheets if _purpose_of(sheet) == purpose]
    if not able and purpose == "allocation":
        able = [sheet for sheet in sheets if sheet.title == "Draw"]
    if len(able) != 1:
        raise ProblemError(
            label, f"it is not clear which sheet lists the {purpose}. Save that one by itself."
        )
    return able[0]


def _named(sheets: list[Table], given: str) -> Table:
    numbered = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
    sheet = (numbered | {fold(sheet.title): sheet for sheet in sheets}).get(fold(given))
    if sheet is None:
        raise ProblemError(
            "sheet",
            f"{quote(given)} is not a sheet with anything on it. "
            f"Those are {quote_some([sheet.title for sheet in sheets], 10)}.",
        )
    return sheet


def _purpose_of(sheet: Table) -> str | None:
    """Go by a sheet's title and headings."""
    title = words(sheet.title)
    if titled := next(
        (purpose for purpose, pattern in _TITLES.items() if re.fullmatch(pattern, title)), None
    ):
        return titled
    header_row, columns = headed(sheet, CATEGORIES)
    headings = next((row.cells for row in sheet.rows if row.number == header_row), [])
    if columns.keys() & {"max_total", "max_per_agent", "min_per_agent"}:
        first = words(next(filter(None, headings)))
        # "Supervisor, Projects" has a row for each supervisor; "Supervisor, Project", one for each project.
        row_each = "items" not in columns or words(headings[columns["items"]]).endswith("s")
        if row_each and (re.fullmatch(CATEGORY, title) or re.fullmatch(CATEGORY, first)):
            return "categories"
    header_row, columns = headed(sheet, ITEMS)
    headings = next((row.cells for row in sheet.rows if row.number == header_row), [""] * sheet.width)
    known = {column for role, column in columns.items() if role != "priority"}
    hints = {hint_of(heading) for column, heading in enumerate(headings) if column not in known}
    if hints & {Hint.CHOICE, Hint.RANKING, Hint.BID, Hint.NAME}:
        return None
    limited = (columns.keys() & _LIMITS and sheet.width > 1) or ("category" in columns and len(hints) <= 1)
    listed = re.fullmatch(ITEM, title) and max(len(row.filled) for row in sheet.rows) == 1
    return "items" if limited or listed else None


def _shape(sheet: Table, options: Options) -> Shape | None:
    with suppress(ProblemError):
        return shape if (shape := likeliest_shape(sheet, options)).having(*WISHING) else None
    return None


def _lists_items_of(sheet: Table, shape: Shape) -> bool:
    """Whether a sheet has a row for each item that another names, with one number or two beside it."""
    names = {name for name in mentioned(shape) if not name.isdecimal()}
    if not names or len(sheet.rows) > 20 * len(names) + 20:
        return False
    columns = [[fold(cell) for cell in sheet.column(k) if cell] for k in range(min(sheet.width, 30))]
    naming = [cells for cells in columns if names & set(cells)]
    numeric = sum(2 * sum(map(str.isdecimal, cells)) >= len(cells) > 0 for cells in columns)
    listed = len(naming) == 1 and len(set(naming[0])) == len(naming[0]) and names <= set(naming[0])
    return listed and 1 <= numeric <= 2 + (sheet.width > 4)
