"""Numbers as people type them: 1,5 and 1.5, 1 200, €30, (4), 25%."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from fractions import Fraction

from fairlot.errors import ProblemError, quote
from fairlot.readers.questions import Advice, Doubt, Lead
from fairlot.readers.tables.table import Table, fold


def _style(mark: str, separator: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{separator} ']\d{{3}})+|[1-9]\d?(?:{separator}\d\d)+{separator}\d{{3}}"
    return re.compile(rf"(?={mark}?\d)({grouped}|\d*)(?:{mark}(\d*))?(e[+-]?\d{{1,3}})?")


_STYLES = {"point": _style(r"\.", ","), "comma": _style(",", r"\.")}
_CURRENCY = re.compile(r"^(?:usd|eur|gbp|chf) ?| ?(?:usd|eur|gbp|chf|pts?|points?)$")
_FRACTION = re.compile(r"\d+/0*[1-9]\d*")
_LONGEST = 80


def readings(cell: str) -> dict[str, Fraction]:
    """Return the cell's value under each decimal mark with which it is a number."""
    # Folding would turn "2²" into 22.
    if len(cell) > _LONGEST or any(unicodedata.category(sign) == "No" for sign in cell):
        return {}
    signs = (sign for sign in fold(cell) if unicodedata.category(sign) != "Sc")
    text = "".join(str(unicodedata.decimal(sign, sign)) for sign in signs).replace("−", "-")
    text, factor = _CURRENCY.sub("", text.strip()), Fraction(1)
    if text.startswith("(") and text.endswith(")"):
        text, factor = text[1:-1], -factor
    elif text.endswith("-"):
        text, factor = text[:-1], -factor
    elif text.startswith(("+", "-")):
        text, factor = text[1:], Fraction(f"{text[0]}1")
    if text.endswith("%"):
        text, factor = text[:-1], factor / 100
    text = text.strip()
    if _FRACTION.fullmatch(text):
        return dict.fromkeys(_STYLES, factor * Fraction(text))
    return {
        mark: factor * Fraction(f"0{re.sub('[^0-9]', '', parts[1])}.{parts[2] or 0}{parts[3] or ''}")
        for mark, style in _STYLES.items()
        if (parts := style.fullmatch(text))
    }


def read_numbers(
    cells: Iterable[str], table: Table, stated: str | None, place_of: Callable[[str], str], notes: list[str]
) -> dict[str, Fraction]:
    """Return the value of each of these cells. "1,234" is settled by the other cells, or refused."""
    found = {cell: readings(cell) for cell in cells}
    numbers = {cell: found.pop(cell)["point"] for cell in table.typed.intersection(found) if found[cell]}
    shown = {next(iter(values)) for values in found.values() if len(values) == 1}
    mark = stated or (next(iter(shown)) if len(shown) == 1 else None)
    for cell, values in found.items():
        if not values or (stated and stated not in values):
            with_mark = f" with a decimal {stated}" if values else ""
            raise ProblemError(place_of(cell), f"{quote(cell)} is not a number{with_mark}.")
        if len(set(values.values())) == 1:
            numbers[cell] = next(iter(values.values()))
        elif mark or (table.commas and not shown and "," not in cell):
            numbers[cell] = values[mark or "point"]
        else:
            raise Doubt(
                place_of(cell),
                f"{quote(cell)} may be {float(min(values.values(), key=abs)):g} or a thousand times that.",
                [Lead(f"it is {float(value):g}", {"decimal": mark}) for mark, value in values.items()],
                apart=True,
                advice=Advice("Set the option decimal to point or comma.", ("decimal",)),
            )
    if "comma" in shown:
        notes.append("Numbers were read with a decimal comma.")
    return numbers


def read_column(
    table: Table, column: int, stated: str | None, notes: list[str], whole: bool = True
) -> dict[str, int | str]:
    """Return the JSON form of each distinct cell of a column of limits. Blanks are left out."""

    def place_of(cell: str) -> str:
        return table.place(next(row.number for row in table.rows if row.cells[column] == cell), column)

    cells = [cell for cell in dict.fromkeys(table.column(column)) if fold(cell) not in ("", "-", "n/a")]
    numbers = read_numbers(cells, table, stated, place_of, notes)
    for cell, number in numbers.items():
        if whole and (number.denominator != 1 or not 0 <= number <= 10**9):
            raise ProblemError(place_of(cell), f"expected a whole number from 0, but found {quote(cell)}.")
    return {cell: int(number) if number.denominator == 1 else str(number) for cell, number in numbers.items()}
