"""Cells that name several items: a ranking question, a row of tick boxes, a tie."""

import re
from collections import Counter
from collections.abc import Container, Sequence
from itertools import combinations, pairwise

from fairlot.readers.tables.labels import outline_of
from fairlot.readers.tables.table import fold
from fairlot.readers.tables.vocabulary import BLANK, is_mark, word_of

_MOST_COMMAS_IN_A_NAME = 5
_TICKS = re.compile(
    r"\b(all that apply|(tick|check|select|choose) (all|any|every)|in (any|no \w+) order|marque todos|"
    r"mehrfach\w*|cochez)\b|複数|多选"
)
_ORDER = re.compile(
    r"\b(rank|ranking|ranked|order|ordered|priority|sort|drag|sortiere\w*|reihenfolge|class\w+z|ordre|"
    r"orden\w*|ordem|ordine|volgorde)\b|排序|順"
)
_BRACED = re.compile(r"(?:\{[^{}]*+\}[ ,;]*+){2,}+")
_BRACKETED = re.compile(r"\[[^\[\]]*+\]|\{[^{}]*+\}|\([^()]*,[^()]*+\)")
_QUOTED = re.compile(r"""'([^']*+)'|"([^"]*+)\"""")
_ARROWS = (">", "→")
_PLAIN_SIGNS = (*_ARROWS, "§", "┋", "；", "、", "，")
_RARE_SIGNS = (*_PLAIN_SIGNS, " ", "_", "/", "-")
_MARKED = re.compile(r"""['"]?(.+?)['"]? ?(?:=>|[:=]) ?['"]?([^:='"]+)['"]?""")
_NUMBERS = re.compile(r"\d{1,3}(?:(?:[-,;/ ]{1,3}| [a-z]{1,3} )\d{1,3})*")
_COUNTED = "1."
"""The sign of lists such as "1. Clay 2. Film"."""
_PAIRED = ",,"
"""The sign of lists such as "6,d,4,a", in which each item has two parts."""
SIGN_NAMES = {"": "commas", " ": "spaces", _COUNTED: "their numbers", _PAIRED: "every second comma"}
_NUMERAL = re.compile(r"(?<![^\s,;])(\d\d?)[.)] ")
_OUTER_COMMA = re.compile(r",(?![^()]{0,80}\))")
_MINUTES = re.compile(r"[0-5]\d")
_SURE_PAIRS = 6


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
        elif sign == _COUNTED:
            parts = [part.strip(",; \n") for part in _NUMERAL.split(cell)[::2]]
        elif sign == _PAIRED:
            pieces = [piece.strip() for piece in inner.split(",")]
            parts = ["/".join(pieces[at : at + 2]) for at in range(0, len(pieces), 2)]
        elif sign == " ":
            parts = re.findall(r"\([^()]*\)|\S+", inner)
        elif sign == "-" and _NUMBERS.fullmatch(inner):
            parts = re.findall(r"\d+", inner)
        elif sign:
            parts = inner.split(sign)
        else:
            parts = re.split(r"[;|\n]", inner) if re.search(r"[;|\n]", inner) else _at_commas(inner, whole)
    return [part.strip() for part in parts if fold(part) in whole or word_of(part) != BLANK]


def _at_commas(cell: str, whole: Container[str]) -> list[str]:
    pieces, parts, start = _OUTER_COMMA.split(cell), [], 0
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
    if _are_counted(cells):
        return _COUNTED
    if _come_in_pairs(cells, known):
        return _PAIRED
    # Dates have two dashes each.
    dashed = any(cell.count("-") > 2 for cell in cells)
    if dashed and all(_NUMBERS.fullmatch(cell) and cell not in known for cell in cells):
        return "-"
    if any(re.search(r"[,;|\n]|\} ?\{", cell) for cell in cells):
        return ""
    for sign in _RARE_SIGNS:
        lists = [[fold(part) for part in split_list(cell, known, sign)] for cell in cells]
        parts = [part for names in lists for part in names]
        if len(parts) <= len(lists):
            continue
        untied = [name for part in parts for name in part.strip("()").split(sign)]
        outlines = set(map(outline_of, untied))
        coded = sign == " " and ((len(outlines) == 1 and "9" in min(outlines)) or max(map(len, untied)) == 1)
        if sign in _PLAIN_SIGNS or coded or all(part in known for part in parts) or _reordered(lists) > 0.3:
            return sign
    return ""


def _are_counted(cells: Sequence[str]) -> bool:
    """If the numbers belonged to the items, every list would start with the same one."""
    counts = [_NUMERAL.findall(cell) for cell in cells]
    if not all(count and count == [str(k + 1) for k in range(len(count))] for count in counts):
        return False
    firsts = {_NUMERAL.split(cell)[2].strip(",; \n") for cell in cells}
    return len(firsts) > 1 and max(map(len, counts)) > 1


def _come_in_pairs(cells: Sequence[str], known: Container[str]) -> bool:
    lists = [[piece.strip() for piece in cell.split(",")] for cell in cells]
    if len(lists) < 3 or any(len(pieces) % 2 for pieces in lists) or sum(map(len, lists)) < 4 * len(lists):
        return False
    firsts, seconds = ({piece for pieces in lists for piece in pieces[at::2]} for at in (0, 1))
    repeating = 2 * sum(len(set(pieces)) < len(pieces) for pieces in lists) > len(lists)
    return repeating and firsts.isdisjoint(seconds) and not any(fold(piece) in known for piece in firsts)


def split_tie(name: str, known: Container[str]) -> list[str]:
    """Return the items of "a = b" or "(a, b)", if some stand alone elsewhere."""
    inner = name[1:-1] if name[:1] + name[-1:] == "()" else ""
    parts = [part.strip() for part in (inner.split("," if "," in inner else None) or name.split("="))]
    return parts if all(parts) and any(fold(part) in known for part in parts) else [name]


def split_marked(cell: str) -> list[tuple[str, str]] | None:
    """Return the items of "Clay: 7; Film: 3" with their marks, or None if it is no such list."""
    inner = cell[1:-1] if cell[:1] + cell[-1:] == "{}" else cell
    parts = [part.strip() for part in re.split(r"[;|\n]" if re.search(r"[;|\n]", inner) else ",", inner)]
    pairs = [_MARKED.fullmatch(part[:300]) for part in parts if word_of(part) != BLANK]
    return None if None in pairs else [(pair[1].strip(), pair[2].strip()) for pair in pairs if pair]


def are_marked(cells: Sequence[str]) -> bool:
    """Whether these distinct cells list items with a mark for each. A time of day is no such pair."""
    lists = [split_marked(cell) for cell in cells]
    pairs = [pair for found in lists for pair in found or ()]
    plain = all(
        is_mark(mark) and not (name[-1].isdigit() and _MINUTES.fullmatch(mark)) for name, mark in pairs
    )
    return None not in lists and len(pairs) > len(cells) and plain


def names_with_commas(cells: Sequence[str]) -> set[str]:
    """Return the folded names, such as "Food, drinks", whose later part is never seen without the earlier."""
    lists = [[part.strip() for part in cell.split(",")] for cell in cells if not re.search(r"[;|\n]", cell)]
    uses = Counter(part for parts in lists for part in parts)
    if 2 * sum(part[:1].islower() for part in uses) >= len(uses):
        return set()
    together = Counter(pair for parts in lists for pair in pairwise(parts))
    joined = {
        pair for pair, times in together.items() if 1 < times == uses[pair[1]] and pair[1][:1].islower()
    }
    names: set[str] = set()
    for parts in lists if joined else ():
        name = parts[0]
        for pair in pairwise(parts):
            name = f"{name}, {pair[1]}" if pair in joined else pair[1]
            names.update([fold(name)] * (pair in joined))
    return names


def lists_in(cells: Sequence[str], known: Container[str] = ()) -> list[list[str]]:
    """Return the folded names in each of these cells."""
    sign, whole = rare_sign([cell for cell in cells if cell], known), known or names_with_commas(cells)
    return [[fold(name) for name in split_list(cell, whole, sign)] for cell in cells]


def are_lists(cells: Sequence[str], known: Container[str], heading: str = "") -> bool:
    """Whether these distinct cells combine the same few names, which free text does not."""
    lists = list(map(set, lists_in(cells, known)))
    uses = Counter(name for names in lists for name in names)
    recurring = sum(times for name, times in uses.items() if times > 1 or name in known)
    # A ranking question ends each item with a semicolon, which shows even in a single answer.
    plain = all(
        cell.endswith(";") or " > " in cell or "→" in cell or _BRACED.fullmatch(cell) for cell in cells
    ) or _ORDER.search(fold(heading))
    terse = 2 * sum(";" in cell or "|" in cell for cell in cells) > len(cells) and all(
        n.count(" ") < 3 for n in uses
    )
    terse |= all(" " not in name and any(map(str.isdigit, name)) and not name[0].isdigit() for name in uses)
    terse |= _are_counted(cells)
    few = bool(plain) and len(cells) < 4
    return any(len(names) > 1 for names in lists) and (2 * recurring > uses.total() or few or terse)


def is_ticked(heading: str) -> bool:
    return bool(_TICKS.search(fold(heading)))


def is_ordered(heading: str, cells: Sequence[str], known: Container[str], unordered: bool) -> bool | None:
    """Whether the lists in these distinct cells are best first, or None if nothing tells.

    `unordered` says that the heading asks what is possible, which people list in any order.
    """
    if is_ticked(heading):
        return False
    if rare_sign(cells, known) in (*_ARROWS, _COUNTED) or _ORDER.search(fold(heading)):
        return True
    if unordered:
        return False
    if _reordered(lists := lists_in(cells, known)):
        return True
    # Tick boxes are exported in the form's order, so two items never come in both orders.
    pairs = Counter(pair for names in lists for pair in combinations(names[:12], 2))
    return False if sum(times > 1 for times in pairs.values()) >= _SURE_PAIRS < len(cells) else None


def _reordered(lists: Sequence[Sequence[str]]) -> float:
    """Return the share of pairs of names that come in both orders."""
    pairs = {pair for names in lists for pair in combinations(names[:12], 2) if pair[0] != pair[1]}
    return sum((second, first) in pairs for first, second in pairs) / max(len(pairs), 1)
