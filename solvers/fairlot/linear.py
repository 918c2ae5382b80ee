"""A linear model that is put together from arrays of columns and rows."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fairlot.arrays import Exact, Floats, Ints
from fairlot.highs import Model

_LARGEST_FACTOR, _BASE = 10**6, 10**4


class Linear:
    """It starts with whole columns from 0 to `upper`. Bounds and `whole` may be changed in place."""

    def __init__(self, upper: Ints) -> None:
        self.lower, self.upper = np.zeros(len(upper)), upper.astype(float)
        self.whole, self.rows = np.ones(len(upper), np.bool_), 0
        self._blocks: list[tuple[Any, ...]] = [(upper[:0], upper[:0], *np.zeros((3, 0)))]

    @property
    def columns(self) -> int:
        return len(self.lower)

    def add_columns(self, lower: ArrayLike, upper: ArrayLike, whole: bool = True) -> Ints:
        low, high = np.broadcast_arrays(np.atleast_1d(lower), upper)
        self.lower, self.upper = np.append(self.lower, low), np.append(self.upper, high)
        self.whole = np.append(self.whole, np.full(len(low), whole))
        return np.arange(self.columns - len(low), self.columns)

    def add_rows(
        self, row: ArrayLike, column: ArrayLike, factor: ArrayLike, least: ArrayLike, most: ArrayLike
    ) -> None:
        """Add a row for each of `least` and `most`. `row` counts from 0, and no entry may repeat."""
        low, high = (np.array(bound, float) for bound in np.broadcast_arrays(np.atleast_1d(least), most))
        rows, columns, factors = np.broadcast_arrays(np.atleast_1d(row), column, factor)
        kept = factors != 0
        self._blocks.append((self.rows + rows[kept], columns[kept], factors[kept].astype(float), low, high))
        self.rows += len(low)

    def drop_last_rows(self) -> None:
        """Undo the last `add_rows`."""
        self.rows -= len(self._blocks.pop()[-1])

    def add_exact_rows(self, row: Ints, column: Ints, factor: Exact, most: Exact) -> None:
        """Add rows `sum <= most` over whole columns, which hold exactly however large the factors are.

        A solver's tolerance cannot tell 3 × 0.333333333334 from 1. So large factors are added up a few
        digits at a time, with a column for each carry.
        """
        total = np.arange(len(most))
        while np.abs(factor).max(initial=0) > _LARGEST_FACTOR:
            reach = np.bincount(row, np.maximum(self.upper, -self.lower)[column], len(most)) + 1
            carry = self.add_columns(-reach, reach)
            row, column = np.append(row, total), np.append(column, carry)
            self.add_rows(row, column, np.append(factor % _BASE, 0 * total - _BASE), -np.inf, most % _BASE)
            factor, most = np.append(factor // _BASE, np.ones_like(total)), most // _BASE
        self.add_rows(row, column, factor, -np.inf, most)

    def add_indicators(self, row: Ints, column: Ints, most: Exact) -> Ints:
        """Return a new column for each sum of columns, which must be 1 if the sum is above 0."""
        indicator, total = self.add_columns(0, np.ones(len(most))), np.arange(len(most))
        factor = np.append(np.ones(len(row)), -most)
        self.add_rows(np.append(row, total), np.append(column, indicator), factor, -np.inf, 0 * total)
        return indicator

    def add_holders(self, columns: Ints) -> Ints:
        """Return, for each of these columns, one that is 1 just if it is above 0."""
        holds, several = columns.copy(), self.upper[columns] > 1
        total, copies = np.arange(np.count_nonzero(several)), columns[several]
        holds[several] = self.add_indicators(total, copies, self.upper[copies])
        factor = np.repeat([1, -1], len(total))
        self.add_rows(np.tile(total, 2), np.append(copies, holds[several]), factor, 0 * total, np.inf)
        return holds

    def add_squares(self, row: Ints, column: Ints, factor: Ints, most: Ints) -> Ints:
        """Return a cost whose least is the sum of the squares of some sums, which run from 0 to `most`.

        Each sum is made of steps that cost 1, 3, 5 and so on.
        """
        owner = np.arange(len(most)).repeat(most)
        steps = self.add_columns(0, np.ones(len(owner)))
        factors = np.append(factor, np.full(len(steps), -1))
        self.add_rows(np.append(row, owner), np.append(column, steps), factors, 0 * most, 0 * most)
        cost = np.zeros(self.columns, np.int64)
        cost[steps] = 2 * (np.arange(len(steps)) - (most.cumsum() - most)[owner]) + 1
        return cost

    def fix_by_reduced_cost(self, reduced: Floats, slack: float) -> None:
        """Fix the whole columns that stay at a bound while the cost is within `slack` of the relaxed one."""
        stuck = self.whole[: len(reduced)] & (np.abs(reduced) > slack + 1e-4)
        low, high = np.flatnonzero(stuck & (reduced > 0)), np.flatnonzero(stuck & (reduced < 0))
        self.upper[low], self.lower[high] = self.lower[low], self.upper[high]

    def model(self) -> Model:
        return Model(
            self.lower, self.upper, self.whole, *map(np.concatenate, zip(*self._blocks, strict=True))
        )
