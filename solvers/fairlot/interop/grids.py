"""Whatever has a row for each agent: a mapping, nested lists, an array, a sparse matrix or a data frame."""

import re
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any, NamedTuple

from fairlot.errors import ProblemError, quote

_NAME_HEADING = re.compile(r"(agent|name|id|person|student|reviewer|participant|member)s?", re.IGNORECASE)


class Grid(NamedTuple):
    agents: list[str]
    rows: list[Any]
    """A mapping by column, or a list, for each agent. Missing cells are None."""
    columns: list[str] | None = None
    """The labels of a frame's columns."""


def is_missing(cell: object) -> bool:
    return (
        cell is None
        or type(cell).__name__ in ("NAType", "NaTType")
        or (isinstance(cell, Real) and cell != cell)
    )


def name_of(label: object) -> str:
    """Return a label as a name. A column with gaps holds 7 as 7.0, which is still the name "7"."""
    if isinstance(label, Real) and not isinstance(label, bool | Integral) and float(label).is_integer():
        return str(int(float(label)))
    return str(label)


def plain(given: Any) -> Any:
    """Return a series as a dict, and an array, a set or a range as a list, to any depth."""
    if isinstance(given, str):
        return given
    if hasattr(given, "items"):
        found = {name_of(label): plain(value) for label, value in given.items()}
        if len(found) < len(given):
            raise ProblemError("names", "two labels are the same as text. Give each its own name.")
        return found
    if hasattr(given, "tolist") or hasattr(given, "to_list"):
        return plain(given.tolist() if hasattr(given, "tolist") else given.to_list())
    if isinstance(given, set | frozenset):
        return sorted(map(plain, given), key=str)
    if isinstance(given, Sequence):
        return [cell if type(cell) is int else plain(cell) for cell in given]
    return None if is_missing(given) else given


def read_grid(given: Any, agents: Any, place: str) -> Grid:
    """`agents` names the rows, or for a frame may be the label of the column that does."""
    if hasattr(given, "columns"):
        grid = _read_frame(given, agents if isinstance(agents, str) else None, place)
    else:
        rows = plain(given.toarray() if hasattr(given, "toarray") else given)
        if not isinstance(rows, Mapping | list):
            raise ProblemError(place, f"expected a dict, an array or a data frame, but found {quote(given)}.")
        labels = rows if isinstance(rows, Mapping) else range(len(rows))
        grid = Grid(list(map(name_of, labels)), list(rows.values() if isinstance(rows, Mapping) else rows))
    if agents is None or (isinstance(agents, str) and grid.columns is not None):
        return grid
    names = names_in(agents, "agents")
    if len(names) != len(grid.rows):
        raise ProblemError("agents", f"there are {len(names):,} names for {len(grid.rows):,} rows.")
    return grid._replace(agents=names)


def names_in(given: Any, place: str) -> list[str]:
    if isinstance(given, str) or not hasattr(given, "__iter__"):
        raise ProblemError(place, f"expected a list of names, but found {quote(given)}.")
    return list(map(name_of, given))


def _read_frame(native: Any, name_column: str | None, place: str) -> Grid:
    import narwhals

    try:
        frame = narwhals.from_native(native, eager_only=True)
    except (TypeError, ValueError) as error:
        raise ProblemError(place, f"this frame cannot be read. {error}") from None
    columns, rows = list(map(name_of, frame.columns)), plain(frame.rows())
    index = narwhals.maybe_get_index(frame)
    labels = range(len(rows)) if index is None else list(index)
    if name_column is None and columns and _NAME_HEADING.fullmatch(columns[0].strip()):
        name_column = columns[0]
    if name_column is not None:
        if name_column not in columns:
            raise ProblemError("agents", f"{quote(name_column)} is not a column of the frame.")
        position = columns.index(name_column)
        labels = [row.pop(position) for row in rows]
        del columns[position]
    if any(map(is_missing, labels)):
        raise ProblemError(place, "a row has no name.")
    return Grid(list(map(name_of, labels)), rows, columns)
