"""Which sheet of a workbook holds the preferences, which the items, and which the categories."""

from fairlot.errors import ProblemError, quote, quote_some
from fairlot.readers.options import Options
from fairlot.readers.tables.shape import find_shape
from fairlot.readers.tables.supply import purpose_of
from fairlot.readers.tables.table import Table, fold


def sort_sheets(sheets: list[Table], options: Options, notes: list[str]) -> dict[str, Table]:
    """Return the sheet of "preferences", and those of "items" and "categories" that no file replaces."""
    main = _named(sheets, options.sheet) if options.sheet else sheets[0] if len(sheets) == 1 else None
    purposes = [None if sheet is main else purpose_of(sheet) for sheet in sheets]
    if main is None:
        rest = [sheet for sheet, purpose in zip(sheets, purposes, strict=True) if not purpose]
        able = rest if len(rest) == 1 else [sheet for sheet in rest if _has_layout(sheet, options)]
        if len(able) != 1:
            raise ProblemError(
                sheets[0].label.rpartition(", sheet ")[0],
                f"any of the sheets {quote_some([sheet.title for sheet in able or sheets])} may hold the "
                "preferences. Name one with the option sheet.",
            )
        [main] = able
    chosen = {"preferences": main}
    for sheet, purpose in zip(sheets, purposes, strict=True):
        if purpose and not getattr(options, purpose) and chosen.setdefault(purpose, sheet) is not sheet:
            raise ProblemError(
                sheet.label,
                f"sheet {quote(chosen[purpose].title)} lists {purpose} too. Remove or hide one of the two, "
                f"or give a file with the option {purpose}.",
            )
    if unused := [sheet.title for sheet in sheets if not any(sheet is used for used in chosen.values())]:
        notes.append(f"Sheets left out: {quote_some(unused)}.")
    return chosen


def side_sheet(sheets: list[Table], purpose: str, label: str) -> Table:
    """Return the sheet of "items" or "categories" in a file that was given for them."""
    able = sheets if len(sheets) == 1 else [sheet for sheet in sheets if purpose_of(sheet) == purpose]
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


def _has_layout(sheet: Table, options: Options) -> bool:
    try:
        find_shape(sheet, options, set(), [])
    except ProblemError:
        return False
    return True
