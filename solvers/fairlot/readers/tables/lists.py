"""Cells that name several items: a ranking question, a row of tick boxes, a tie."""

import re
from collections import Counter
from collections.abc import Container, Sequence

from fairlot.readers.tables.marks import BLANK, word_of
from fairlot.readers.tables.table import fold

_MOST_COMMAS_IN_A_NAME = 5
_TICKS = re.compile(r"\b(all that apply|(tick|check|select|choose) (all|any|every)|in (any|no \w+) order)\b")
_ORDER = re.compile(r"\b(rank|ranking|order|sort|drag|sortiere\w*|reihenfolge|class\w+z|ordre|orden\w*)\b")


def split_list(cell: str, whole: Container[str]) -> list[str]:
    """Split the items in one cell: at semicolons, bars or line ends if it has any, and else at commas.

    `whole` holds folded names, which are never split.
    """
    if fold(cell) in whole:
        return [cell]
    parts = re.split(r"[;|\n]", cell) if re.search(r"[;|\n]", cell) else _at_commas(cell, whole)
    return [part.strip() for part in parts if fold(part) in whole or word_of(part) != BLANK]


def _at_commas(cell: str, whole: Container[str]) -> list[str]:
    pieces, parts, start = cell.split(","), [], 0
    while start < len(pieces):
        stops = range(min(start + _MOST_COMMAS_IN_A_NAME + 1, len(pieces)), start + 1, -1) if whole else ()
        stop = next((stop for stop in stops if fold(",".join(pieces[start:stop])) in whole), start + 1)
        parts.append(",".join(pieces[start:stop]))
        start = stop
    return parts


def are_lists(cells: Sequence[str], known: Container[str]) -> bool:
    """Whether these distinct cells combine the same few names, which free text does not."""
    lists = [set(map(fold, split_list(cell, known))) for cell in cells]
    uses = Counter(name for names in lists for name in names)
    recurring = sum(times for name, times in uses.items() if times > 1 or name in known)
    return any(len(names) > 1 for names in lists) and 2 * recurring > uses.total()


def is_ordered(heading: str, cells: Sequence[str], known: Container[str]) -> bool | None:
    """Whether the lists in these distinct cells are best first, or None if nothing tells."""
    if _TICKS.search(fold(heading)):
        return False
    # Tick boxes are exported in the form's order, so the same items never come in two orders.
    lists = {tuple(map(fold, split_list(cell, known))) for cell in cells}
    reordered = len(set(map(frozenset, lists))) < len(lists)
    return True if reordered or _ORDER.search(fold(heading)) else None
