"""Headings that spread over several rows. They become one row, of "Question [Item]" or "Monday 9:00"."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from fairlot.readers.tables.labels import is_time
from fairlot.readers.tables.table import Row, Table

_NO_PART = ("", "?", "Response", "Open-Ended Response")
_CODE = re.compile(r"[QV]\d+[\w.]*")


def survey_headings(table: Table) -> tuple[Table, str] | None:
    """Return the export of a known survey tool with one row of headings, and a note on that."""
    top = table.rows[:3]
    if len(top) == 3 and all(cell.startswith('{"ImportId"') for cell in top[2].filled):
        tool, header, spent = "Qualtrics", Row(top[1].number, _qualtrics(top[1].cells)), 3
    elif len(top) > 1 and _are_codes_and_questions(top[0], top[1]):
        tool, header, spent = "Qualtrics", Row(top[1].number, _qualtrics(top[1].cells)), 2
    elif len(top) > 1 and top[0].cells[:2] == ["Respondent ID", "Collector ID"] and not top[1].cells[0]:
        tool, header, spent = "SurveyMonkey", Row(top[0].number, _under(top[0].cells, top[1].cells, True)), 2
    else:
        return None
    note = f"The first {spent} rows are headings, as {tool} writes them."
    return replace(table, rows=[header, *table.rows[spent:]]), note


def _are_codes_and_questions(upper: Row, lower: Row) -> bool:
    """Qualtrics has "StartDate" above "Start Date", and "Q1" above the first question."""
    pairs = zip(upper.cells, lower.cells, strict=True)
    spelt_out = any(
        " " in words and code == words.replace(" ID", "Id").replace(" ", "") for code, words in pairs
    )
    return spelt_out and any(map(_CODE.fullmatch, upper.cells))


def joined_headings(rows: Sequence[Row]) -> list[str]:
    headings = rows[-1].cells
    for row in reversed(rows[:-1]):
        parts = [part for part in headings if part not in _NO_PART]
        if 2 * sum(bool(_CODE.fullmatch(cell)) for cell in row.filled) > len(row.filled):
            headings = _qualtrics(headings)
        elif len(set(row.filled)) == len(row.filled) >= len(parts) == len(set(parts)) and all(row.cells[1:]):
            # Each column has a heading of its own, so the row below only describes them.
            headings = [own or part for own, part in zip(row.cells, headings, strict=True)]
        else:
            headings = _under(row.cells, headings, len(set(parts)) == len(parts))
    return headings


def _under(questions: list[str], parts: list[str], bracketed: bool) -> list[str]:
    """A question stands above the first of its columns only. A day is part of an item's name."""
    headings, asked = [], ""
    for question, part in zip(questions, parts, strict=True):
        asked = question or asked
        if part in _NO_PART or not asked:
            headings.append(question if part in _NO_PART else part)
        elif bracketed and not (len(asked) < 30 and is_time(asked)):
            headings.append(f"{asked} [{part}]")
        else:
            headings.append(f"{asked} {part}")
    return headings


def _qualtrics(headings: list[str]) -> list[str]:
    """Each column of a grid is headed "Question - Item", and either part may hold a dash of its own."""
    stems = Counter(stem for heading in headings for stem in _stems(heading))
    shared = Counter(_stems(heading)[0] for heading in headings if " - " in heading)

    def bracketed(heading: str) -> str:
        own = _stems(heading)
        if not own or shared[own[0]] < 2:
            return heading
        question = [stem for stem in own if stems[stem] == shared[own[0]]][-1]
        return f"{question} [{heading[len(question) + 3 :]}]"

    return [bracketed(heading.removesuffix(" - Selected Choice")) for heading in headings]


def _stems(heading: str) -> list[str]:
    parts = heading.split(" - ", 8)
    return [" - ".join(parts[:end]) for end in range(1, len(parts))]
