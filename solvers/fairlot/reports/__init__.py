"""A result for people to read: CSV, xlsx, or one HTML page. Importing this does not load numpy."""

from typing import TYPE_CHECKING

from fairlot.errors import ProblemError, quote

if TYPE_CHECKING:
    from fairlot.problem import Problem
    from fairlot.result import Result

__all__ = ["FORMATS", "TABLES", "render"]

FORMATS = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "html": "text/html; charset=utf-8",
}
"""The media type of each format."""
TABLES = (
    "draw",
    "odds",
    "guarantees",
    "by-item",
    "timetable",
    "closed",
    "categories",
    "loads",
    "served",
    "cutoffs",
    "cost",
)


def render(problem: "Problem", result: "Result", format: str, table: str | None = None) -> bytes:
    """Return a file's content.

    A CSV holds one `table`: by default the draw, or the odds if nothing is drawn yet. A workbook and a
    page hold all that apply.
    """
    from fairlot.reports import spreadsheets, tables
    from fairlot.reports.summary import Summary

    for place, given, known in (("format", format, tuple(FORMATS)), ("table", table or "draw", TABLES)):
        if given not in known:
            raise ProblemError(place, f"{quote(given)} is not one of {', '.join(known)}.")
    summary = Summary(problem, result)
    if format == "csv":
        return spreadsheets.write_csv(tables.rows_of(summary, table or ("draw" if result.draw else "odds")))
    if format == "xlsx":
        return spreadsheets.write_xlsx(tables.sheets_of(summary))
    from fairlot.reports.page import write_page

    return write_page(summary)
