"""The top of a table with the role of each column, for a page to show and the organiser to correct."""

from collections import Counter
from typing import Any

from fairlot.readers.options import Options
from fairlot.readers.tables.roles import MARKING, Uses
from fairlot.readers.tables.shape import Shape
from fairlot.readers.tables.table import Table, fold, letter
from fairlot.readers.tables.vocabulary import BLANK, MEANINGS, Vocabulary, is_mark, word_of

Outline = dict[str, Any]
"""Plain JSON."""
_ROWS, _COLUMNS, _LETTERS, _WORDS = 5, 60, 80, 12


def outline(table: Table, uses: Uses) -> Outline:
    """Columns past the first few are not shown, but keep their roles in `hidden`."""
    shown = range(min(table.width, _COLUMNS))
    return {
        "header_row": table.header_row,
        "columns": [
            {
                "letter": letter(k),
                "heading": table.headings[k][:_LETTERS],
                "role": str(uses[k]) if k in uses else "",
            }
            for k in shown
        ],
        "hidden": {letter(k): str(use) for k, use in uses.items() if k not in shown},
        "more_columns": table.width - len(shown),
        "rows": [[row.number, [row.cells[k][:_LETTERS] for k in shown]] for row in table.rows[:_ROWS]],
        "more_rows": max(len(table.rows) - _ROWS, 0),
    }


def outline_of(shape: Shape, options: Options) -> Outline:
    """Add the words among the marks, best first, each with its meaning if that is known."""
    vocabulary, cells = Vocabulary(options.marks, options.words == "scores"), Counter[str]()
    for column in shape.having(*MARKING, "person"):
        cells.update(shape.columns[column].counts if column in shape.columns else ())
    words = {fold(cell): cell for cell in list(cells)[:1000] if word_of(cell) or not is_mark(cell)}

    def meaning(cell: str) -> str:
        return vocabulary.word(cell) or (vocabulary.meant(cell) if vocabulary.is_mark(cell) else "")

    listed = sorted(words.values(), key=lambda cell: MEANINGS.index(vocabulary.plain_word(cell) or BLANK))
    found = [{"word": word, "meaning": meaning(word)} for word in listed] if len(listed) <= _WORDS else []
    return outline(shape.table, shape.uses) | {
        "layout": shape.layout,
        "words": found,
        "frame": shape.frame.options,
    }
