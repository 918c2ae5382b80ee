"""Cells that name several items: a ranking question, a row of tick boxes, a tie."""

import re
from collections import Counter
from collections.abc import Container, Sequence
from itertools import combinations

from fairlot.readers.tables.labels import outline_of
from fairlot.readers.tables.table import fold
from fairlot.readers.tables.vocabulary import BLANK, word_of

_MOST_COMMAS_IN_A_NAME = 5
_TICKS = re.compile(r"\b(all that apply|(tick|check|select|choose) (all|any|every)|in (any|no \w+) order)\b")
_ORDER = re.compile(r"\b(rank|ranking|order|sort|drag|sortiere\w*|reihenfolge|class\w+z|ordre|orden\w*)\b")
_BRACED = re.compile(r"(?:\{[^{}]*+\}[ ,;]*+){2,}+")
_BRACKETED = re.compile(r"\[[^\[\]]*+\]|\{[^{}]*+\}|\([^()]*,[^()]*+\)")
_QUOTED = re.compile(r"""'([^']*+)'|"([^"]*+)\"""")
_RARE_SIGNS = (">", " ", "_", "/", "-")


def split_list(cell: str, whole: Container[str], sign: str = "") -> list[str]:
    """Split the items in one cell: at semicolons, bars or line ends if it has any, and else at commas.

    They may also stand in braces, or as a program prints a list. `whole` holds folded names, which are
    never split. `sign` is a rarer separator, which only a whole column can show.
    """
    if fold(cell) in whole:
        return [cell]
    if _BRACED.fullmatch(cell):
        parts = re.findall(r"\{([^{}]*)\}", cell)
    else:
        inner = cell[1:-1] if _BRACKETED.fullmatch(cell) else cell
        if inner is not cell and inner.startswith(("'", '"')):
            parts = [single or double for single, double in _QUOTED.findall(inner)]
        elif sign:
            parts = inner.split(sign)
        else:
            parts = re.split(r"[;|\n]", inner) if re.search(r"[;|\n]", inner) else _at_commas(inner, whole)
    return [part.strip() for part in parts if fold(part) in whole or word_of(part) != BLANK]


def _at_commas(cell: str, whole: Container[str]) -> list[str]:
    pieces, parts, start = cell.split(","), [], 0
    while start < len(pieces):
        stops = range(min(start + _MOST_COMMAS_IN_A_NAME + 1, len(pieces)), start + 1, -1) if whole else ()
        stop = next((stop for stop in stops if fold(",".join(pieces[start:stop])) in whole), start + 1)
        parts.append(",".join(pieces[start:stop]))
        start = stop
    return parts


def rare_sign(cells: Sequence[str], known: Container[str]) -> str:
    """Return the sign between the items of these distinct cells, if it is one that names hold too.

    It counts if the parts are known items, or codes of one kind, or come in more than one order.
    """
    if any(re.search(r"[,;|\n]|\} ?\{", cell) for cell in cells):
        return ""
    for sign in _RARE_SIGNS:
        lists = [[fold(part) for part in split_list(cell, known, sign)] for cell in cells]
        parts = [part for names in lists for part in names]
        if len(parts) <= len(lists):
            continue
        outlines = set(map(outline_of, parts))
        coded = sign == " " and ((len(outlines) == 1 and "9" in min(outlines)) or max(map(len, parts)) == 1)
        if sign == ">" or coded or all(part in known for part in parts) or _reordered(lists) > 0.3:
            return sign
    return ""


def _lists_in(cells: Sequence[str], known: Container[str]) -> list[list[str]]:
    sign = rare_sign(cells, known)
    return [[fold(name) for name in split_list(cell, known, sign)] for cell in cells]


def are_lists(cells: Sequence[str], known: Container[str], heading: str = "") -> bool:
    """Whether these distinct cells combine the same few names, which free text does not."""
    lists = list(map(set, _lists_in(cells, known)))
    uses = Counter(name for names in lists for name in names)
    recurring = sum(times for name, times in uses.items() if times > 1 or name in known)
    # A ranking question ends each item with a semicolon, which shows even in a single answer.
    plain = all(
        cell.endswith(";") or " > " in cell or _BRACED.fullmatch(cell) for cell in cells
    ) or _ORDER.search(fold(heading))
    terse = 2 * sum(";" in cell or "|" in cell for cell in cells) > len(cells) and all(
        n.count(" ") < 3 for n in uses
    )
    terse |= all(" " not in name and any(map(str.isdigit, name)) and not name[0].isdigit() for name in uses)
    few = bool(plain) and len(cells) < 4
    return any(len(names) > 1 for names in lists) and (2 * recurring > uses.total() or few or terse)


def is_ordered(heading: str, cells: Sequence[str], known: Container[str]) -> bool | None:
    """Whether the lists in these distinct cells are best first, or None if nothing tells."""
    if _TICKS.search(fold(heading)):
        return False
    # Tick boxes are exported in the form's order, so two items never come in both orders.
    arrows = rare_sign(cells, known) == ">"
    return True if arrows or _reordered(_lists_in(cells, known)) or _ORDER.search(fold(heading)) else None


def _reordered(lists: Sequence[Sequence[str]]) -> float:
    """Return the share of pairs of names that come in both orders."""
    pairs = {pair for names in lists for pair in combinations(names[:12], 2) if pair[0] != pair[1]}
    return sum((second, first) in pairs for first, second in pairs) / max(len(pairs), 1)
