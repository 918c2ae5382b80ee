"""The array types that problems, rules and audits share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
Records = NDArray[Any]
Exact = NDArray[Any]
"""Whole numbers: int64 where sums of them fit, and otherwise Python integers (dtype object)."""


def starts_of(sizes: Ints) -> Ints:
    """Return the offsets at which rows of these sizes begin, and the end of the last."""
    start = np.zeros(len(sizes) + 1, np.int64)
    np.add.accumulate(sizes, out=start[1:], dtype=np.int64)
    return start


def row_starts(row: Ints, rows: int) -> Ints:
    """Return the offsets of each row's entries, once entries are sorted by `row`."""
    return starts_of(np.bincount(row, minlength=rows))


def rows_of(start: Ints) -> Ints:
    """Return each entry's row: the inverse of `row_starts`."""
    return np.arange(len(start) - 1).repeat(start[1:] - start[:-1])


def run_starts(leading: NDArray[Any], *others: NDArray[Any]) -> Flags:
    """Mark the entries that differ from the one before in any column."""
    first = np.empty(len(leading), np.bool_)
    first[:1], later = True, first[1:]
    np.not_equal(leading[1:], leading[:-1], later)
    for column in others:
        later |= column[1:] != column[:-1]
    return first


def record_of(*fields: str) -> np.dtype[np.void]:
    """Return the type of a record of whole numbers, which a kernel reads by name."""
    return np.dtype([(field, np.int64) for field in fields], align=True)
