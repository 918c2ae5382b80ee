"""The cells of an xlsx workbook (ECMA-376), streamed, so that a small file cannot expand without bound.

python-calamine loads a sheet as one dense range, at 32 bytes a cell, so it cannot be used on uploads. In
version 0.10, a workbook of 5 kB with one stray cell in row 50,001, column 1,001 takes 1.5 GB. With that cell
in the last row and column, the allocation fails and aborts the process, which no caller can catch.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable
from datetime import datetime, timedelta
from xml.parsers import expat

from fairlot.errors import LimitError, ProblemError, quote
from fairlot.limits import Limits
from fairlot.readers.archives import STREAMED, ZIP_DAMAGE
from fairlot.readers.source import Source
from fairlot.readers.tables.table import Table, TableBuilder, letter

Attributes = dict[str, str]

_EXPANSION = 4
"""All the XML that is read may be this many times the limit on a file's bytes."""
_MOST_COLUMNS = 16_384
_MOST_DEPTH = 64
_MOST_RECORDS = 100_000
_LONGEST_CELL = 32_767 * len("_x0000_")
_DATE_FORMATS = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_LITERALS = re.compile(r'"[^"]*"|\[[^]]*]|[\\_*].')
_ESCAPE = re.compile(r"_x((?![dD][89a-fA-F])[0-9a-fA-F]{4})_")
_DAMAGE = (*ZIP_DAMAGE, expat.ExpatError)
"""These also cover the lookups below, on a file that breaks the format."""
_COLUMNS = {letter(column): column for column in range(_MOST_COLUMNS)}


def read_workbook(source: Source, wanted: str | None, notes: list[str], limits: Limits) -> list[Table]:
    """Return the sheets that hold anything. A hidden one is left out, unless it is `wanted`."""
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            return _Workbook(archive, source.label, limits).tables(wanted, notes)
    except ProblemError:
        raise
    except _DAMAGE:
        raise ProblemError(
            source.label, "this is not an xlsx workbook, or it is damaged. Save it again as xlsx or CSV."
        ) from None


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile, label: str, limits: Limits) -> None:
        self.archive, self.label, self.limits = archive, label, limits
        self.parts = {part.filename.replace("\\", "/").lower(): part for part in archive.infolist()}
        self.unpacked = 0
        main = dict(self._links("").values())["officeDocument"]
        self.links = self._links(main)
        found = self._records(main, "sheet", "workbookPr")
        self.sheets = [sheet for tag, sheet in found if tag == "sheet"]
        from_1904 = any(record.get("date1904") in ("1", "true") for _, record in found)
        self.epoch = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)
        paths = dict(self.links.values())
        self.date_styles = self._date_styles(paths["styles"]) if "styles" in paths else set()
        self.strings: list[str] = []
        if "sharedStrings" in paths:
            strings = _Strings(self)
            self.parse(paths["sharedStrings"], strings.start, strings.end, strings.text)

    def tables(self, wanted: str | None, notes: list[str]) -> list[Table]:
        tables, builder = [], TableBuilder(self.limits)
        for sheet in self.sheets:
            title = sheet["name"]
            if sheet.get("state", "visible") != "visible" and title.casefold() != (wanted or "").casefold():
                notes.append(f"The hidden sheet {quote(title)} was left out.")
                continue
            kind, path = self.links[{key.rpartition(":")[2]: value for key, value in sheet.items()}["id"]]
            if kind == "worksheet":
                cells = _Cells(self, builder, f"{self.label}, sheet {quote(title)}")
                self.parse(path, cells.start, cells.end, cells.text)
                if rows := builder.take():
                    tables.append(
                        Table(cells.label, rows, title, typed=frozenset(cells.typed), faults=cells.faults)
                    )
                if cells.hidden:
                    notes.append(f"The hidden rows of sheet {quote(title)} were read like the others.")
        return tables

    def parse(
        self,
        path: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str], None] | None = None,
        text: Callable[[str], None] | None = None,
    ) -> None:
        """Stream one part through the handlers, which get tags without their prefix."""
        part = self.parts[path.lower()]
        # zipfile never yields more than the size that a part declares.
        self.unpacked += max(part.file_size, 4096)
        if self.unpacked > (most := _EXPANSION * self.limits.file_bytes):
            raise LimitError(
                self.label,
                f"the workbook unpacks to more than {most:,} bytes. Save the sheet as CSV, "
                "or raise FAIRLOT_MAX_FILE_BYTES.",
            )
        if part.compress_type not in STREAMED:
            raise ValueError("packed as no spreadsheet program does")
        depth = 0

        def opened(tag: str, attributes: Attributes) -> None:
            nonlocal depth
            if (depth := depth + 1) > _MOST_DEPTH:
                raise ValueError("nested too deep")
            start(tag.rpartition(":")[2], attributes)

        def closed(tag: str) -> None:
            nonlocal depth
            depth -= 1
            if end:
                end(tag.rpartition(":")[2])

        def refuse_doctype(*_: object) -> None:
            raise ValueError("entities could expand without bound")

        parser = expat.ParserCreate(intern=None)
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = opened, closed
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text, refuse_doctype
        with self.archive.open(part) as stream:
            fed = 0
            while chunk := stream.read(2**20):
                parser.Parse(chunk, False)
                fed += len(chunk)
                if fed - parser.CurrentByteIndex > 2**22:
                    raise ValueError("one endless tag is parsed again with every chunk")
            parser.Parse(b"", True)

    def _records(self, path: str, *tags: str) -> list[tuple[str, Attributes]]:
        """Return the elements with these tags, in order."""
        found: list[tuple[str, Attributes]] = []

        def start(tag: str, attributes: Attributes) -> None:
            if tag in tags:
                found.append((tag, attributes))
                if len(found) > _MOST_RECORDS:
                    raise ValueError("more sheets or styles than any spreadsheet program allows")

        self.parse(path, start)
        return found

    def _links(self, path: str) -> dict[str, tuple[str, str]]:
        """Return the kind and the path of each part that this one refers to, by id."""
        folder, name = posixpath.split(path)
        return {
            link["Id"]: (
                link["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/"),
            )
            for _, link in self._records(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship")
        }

    def _date_styles(self, path: str) -> set[str]:
        """A date is stored as a count of days, and only its style tells it from a number."""
        dates = set(_DATE_FORMATS)
        styles: list[int] | None = None
        for tag, record in self._records(path, "numFmt", "cellXfs", "xf"):
            if tag == "cellXfs":
                styles = []
            elif tag == "xf" and styles is not None:
                styles.append(int(record.get("numFmtId", 0)))
            elif tag == "numFmt" and styles is None:
                dated = re.search("[dmyhs]", _LITERALS.sub("", record["formatCode"][:255]).lower())
                (dates.add if dated else dates.discard)(int(record["numFmtId"]))
        return {str(style) for style, shown in enumerate(styles or ()) if shown in dates}


class _Text:
    """Gathers the text of one cell or shared string, without its phonetic guides."""

    def __init__(self, book: _Workbook) -> None:
        self.book = book
        self.value = ""
        self.reading = self.phonetic = False

    def start(self, tag: str, attributes: Attributes) -> None:
        self.phonetic |= tag == "rPh"
        self.reading = tag in ("t", "v") and not self.phonetic

    def text(self, text: str) -> None:
        if self.reading:
            self.value += text
            if len(self.value) > _LONGEST_CELL:
                raise ValueError("a longer cell than any spreadsheet program allows")

    def end(self, tag: str) -> None:
        self.reading = False
        self.phonetic &= tag != "rPh"

    def take(self) -> str:
        value, self.value = self.value, ""
        if "_x" in value:
            value = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), value)
        return value.replace("\r\n", "\n")


class _Strings(_Text):
    def end(self, tag: str) -> None:
        super().end(tag)
        if tag == "si":
            self.book.strings.append(self.take())
            if len(self.book.strings) > self.book.limits.entries:
                self.book.limits.enforce("entries", len(self.book.strings), self.book.label, "cells")


class _Cells(_Text):
    def __init__(self, book: _Workbook, builder: TableBuilder, label: str) -> None:
        super().__init__(book)
        self.builder, self.label = builder, label
        self.row, self.column = 0, -1
        self.cells: list[str] = []
        self.cell: Attributes = {}
        self.formula = self.hidden = False
        self.typed: set[str] = set()
        self.faults: dict[int, ProblemError] = {}
        self.inline = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            reference = attributes.get("r")
            self.column = _COLUMNS[reference.rstrip("0123456789")] if reference else self.column + 1
            self.cell, self.formula, self.value, self.inline = attributes, False, "", False
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), -1
            self.hidden |= attributes.get("hidden") in ("1", "true")
        else:
            self.formula |= tag == "f"
            super().start(tag, attributes)
            # Some programs write a cell's text both inline and as its value.
            if tag == "is":
                self.value, self.inline = "", True
            self.reading &= not (self.inline and tag == "v")

    def end(self, tag: str) -> None:
        super().end(tag)
        # A cell that only looks filled must not widen its row, since no limit would count the work.
        if tag == "c" and self.builder.tidy(text := self._shown()):
            if self.column >= _MOST_COLUMNS:
                raise ValueError("more columns than any spreadsheet program allows")
            self.cells += [""] * (self.column + 1 - len(self.cells))
            self.cells[self.column] = text
        elif tag == "row" and self.cells:
            self.builder.add(self.row, self.cells, self.label)
            self.cells = []

    def _shown(self) -> str:
        kind, value = "str" if self.inline else self.cell.get("t", "n"), self.take()
        if kind == "e" or (self.formula and not value and kind != "str"):
            found = f"the error {quote(value)}" if value else "a formula that was never calculated"
            fault = ProblemError(
                f"{self.label}, row {self.row}, column {letter(self.column)}",
                f"the cell holds {found}. Mend or clear it in a spreadsheet program, and save again.",
            )
            self.faults.setdefault(self.column, fault)
            return "n/a"
        if not value or kind not in ("s", "b", "n"):
            return value
        if kind == "s":
            return self.book.strings[int(value)]
        if kind == "b":
            return "TRUE" if value in ("1", "true") else "FALSE"
        if self.cell.get("s") in self.book.date_styles and 0 <= float(value) < 2_900_000:
            return _moment(float(value), self.book.epoch)
        if value.isdecimal():
            return value
        # Spreadsheets show 15 digits, so 0.1 + 0.2 is 0.3 to whoever made the file.
        self.typed.add(number := f"{float(value):.15g}")
        return number


def _moment(days: float, epoch: datetime) -> str:
    text = (epoch + timedelta(seconds=round(days * 86_400))).isoformat(" ").removesuffix(":00")
    return text[len("1899-12-30 ") :] if days < 1 else text.removesuffix(" 00:00")
