"""Tell a file's format, hand it to its reader, and add the tables of items and categories."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from fairlot.documents import load_json, load_msgpack
from fairlot.errors import ProblemError, quote
from fairlot.limits import Limits
from fairlot.problem import Problem
from fairlot.readers import preflib
from fairlot.readers.archives import ZIP_START, unzipped
from fairlot.readers.draft import Draft
from fairlot.readers.options import Options
from fairlot.readers.questions import Doubt, ask
from fairlot.readers.source import Source
from fairlot.readers.tables.assembly import Assembly
from fairlot.readers.tables.delimited import read_delimited, split_at_spaces, whole_lines
from fairlot.readers.tables.outline import Outline
from fairlot.readers.tables.sheets import PURPOSES, side_sheet, sort_sheets
from fairlot.readers.tables.table import Table
from fairlot.readers.text import decode

_SUFFIXES = {"json": "json", "msgpack": "msgpack", "mpk": "msgpack", "csv": "csv", "tsv": "csv"}
_SUFFIXES |= dict.fromkeys(preflib.TYPES, "preflib")
_PREFLIB_HEADER = re.compile(r"^ *# *(DATA TYPE|NUMBER ALTERNATIVES|ALTERNATIVE NAME \d+) *:", re.MULTILINE)
_MSGPACK_START = re.compile(rb"[\x81-\x86][\xa4-\xaa](kind|agents|items|categories|max_items|unranked)")
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old Excel file (.xls), or a workbook with a password",
    b"%PDF-": "a PDF",
    b"\x1f\x8b": "compressed with gzip",
}
_TABLE_OPTIONS = (
    "layout",
    "header_row",
    "name_column",
    "ignore_columns",
    "ignore_rows",
    "numbers",
    "repeats",
    "heading_rows",
    "columns",
    "each_period",
)
_WORD_OPTIONS = ("marks", "words", "no_means")
_ROWS_TRIED = 3_000
_UNUSED = {
    "json": ("sheet", "delimiter", *_TABLE_OPTIONS, *_WORD_OPTIONS),
    "msgpack": ("sheet", "delimiter", *_TABLE_OPTIONS, *_WORD_OPTIONS),
    "preflib": ("sheet", "delimiter", *_TABLE_OPTIONS, "no_means"),
    "csv": ("sheet",),
    "xlsx": ("delimiter",),
}


def read_source(source: Source, options: Options, outlines: dict[str, Outline] | None = None) -> Problem:
    """`outlines` is filled with each table and its roles, as far as the reading gets."""
    limits, notes = Limits.from_environment(), list[str]()
    source, kind, text = _open(source, options, notes, limits)
    sheets = _sheets(source, kind, text, options, notes, limits) if kind in ("csv", "xlsx") else []
    sheets = [split_at_spaces(sheets[0], notes, limits)] if kind == "csv" else sheets
    given = {purpose: file for purpose in PURPOSES if (file := getattr(options, purpose))}
    sides = {purpose: side_table(file, purpose, options, notes, limits) for purpose, file in given.items()}
    if unused := [name for name in _UNUSED[kind] if getattr(options, name) is not None]:
        notes.append(f"Not used for a {kind} file: the option {' and the option '.join(unused)}.")

    def drafted(
        sheets: list[Table], sides: dict[str, Table], options: Options, shown: dict[str, Outline]
    ) -> Draft:
        said = list(notes)
        tables = (
            sort_sheets(sheets, options, said)
            if kind == "xlsx"
            else {"preferences": sheets[0]}
            if sheets
            else {}
        )
        assembly = Assembly(tables | sides, options, said, limits, shown)
        if kind == "preflib":
            return assembly.around(preflib.read_preflib(text, source, options, said, limits))
        return assembly.around(None if sheets else _document(source, kind, text, said, limits))

    try:
        return drafted(sheets, sides, options, {} if outlines is None else outlines).finish(options, limits)
    except Doubt as doubt:
        # The first rows are enough to say what a lead comes to, unless other tables name the later ones.
        short = any(len(sheet.rows) > _ROWS_TRIED for sheet in sheets)
        tried = [replace(sheet, rows=sheet.rows[:_ROWS_TRIED]) for sheet in sheets]
        kept = {purpose: table for purpose, table in sides.items() if not short or purpose == "items"}
        unchecked = short and doubt.apart

        def attempt(more: dict[str, Any]) -> dict[str, Any]:
            if unchecked:
                return {}
            draft = drafted(tried, kept, changed := replace(options, **more), {})
            if not short:
                draft.finish(changed, limits)
            return draft.document

        raise ask(doubt, vars(options), attempt) from None


@contextmanager
def _inside(source: Source) -> Iterator[None]:
    try:
        yield
    except ProblemError as error:
        raise error.within(source.label) from None


def _open(source: Source, options: Options, notes: list[str], limits: Limits) -> tuple[Source, str, str]:
    """Return the file itself, its format, and its text if any. Content overrules a misleading name."""
    limits.enforce("file_bytes", len(source.data), source.label, "bytes")
    source = unzipped(source, notes, limits)
    data = source.data
    for signature, what in _FOREIGN.items():
        if data.startswith(signature):
            raise ProblemError(source.label, f"this is {what}. Save it as plain xlsx or CSV.")
    binary = "xlsx" if data.startswith(ZIP_START) else "msgpack" if _MSGPACK_START.match(data) else None
    kind = options.format or binary or _SUFFIXES.get(source.suffix)
    if kind in ("xlsx", "msgpack"):
        return source, kind, ""
    with _inside(source):
        text = decode(data, options.encoding, notes)
    start = text.lstrip()[:20].lower()
    if not start:
        raise ProblemError(source.label, "the file is empty.")
    if start.startswith(("<!doctype", "<html", "<?xml")):
        raise ProblemError(source.label, "this is a web page or XML. Download the sheet as xlsx or CSV.")
    if not options.format and start.startswith("#") and _PREFLIB_HEADER.search(text):
        return source, "preflib", text
    return source, kind or ("json" if start.startswith(("{", "[")) else "csv"), text


def _document(source: Source, kind: str, text: str, notes: list[str], limits: Limits) -> Draft:
    with _inside(source):
        document = load_msgpack(source.data, limits) if kind == "msgpack" else load_json(text, limits)
        if not isinstance(document, dict):
            raise ProblemError("", f"expected an object with agents and items, but found {quote(document)}.")
    return Draft(source.label, document, notes)


def _sheets(
    source: Source, kind: str, text: str, options: Options, notes: list[str], limits: Limits
) -> list[Table]:
    if kind == "xlsx":
        from fairlot.readers.tables.workbook import read_workbook

        sheets = read_workbook(source, options.sheet, notes, limits)
    else:
        sheets = [read_delimited(text, source.label, options.delimiter, notes, limits)]
    if not any(sheet.rows for sheet in sheets):
        raise ProblemError(source.label, "every cell is empty.")
    return sheets


def side_table(source: Source, purpose: str, options: Options, notes: list[str], limits: Limits) -> Table:
    """A second file may have been saved another way, so it shares only an encoding that it needs."""
    own, own_notes = Options(encoding=options.encoding), list[str]()
    with suppress(UnicodeDecodeError):
        source.data.decode()
        own = replace(own, encoding=None)
    source, kind, text = _open(source, own, own_notes, limits)
    if kind not in ("csv", "xlsx"):
        raise ProblemError(source.label, f"the {purpose} must be a table in CSV or xlsx, but this is {kind}.")
    sheets = _sheets(source, kind, text, own, own_notes, limits)
    if kind == "csv" and purpose in ("items", "people"):
        sheets = [whole_lines(sheets[0], text, limits)]
    notes += [f"{source.label}: {note}" for note in own_notes]
    return side_sheet(sheets, purpose, source.label)
