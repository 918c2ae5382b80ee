"""A small linear program, solved in whole numbers.

Witness utilities often have to make two bundles worth exactly the same, which floats cannot be relied on
to do. Both answers are certificates, so whoever uses one can check it without trusting this file.
"""

from math import gcd

import numpy as np

from fairlot.arrays import Exact


def positive_solution(matrix: Exact, offset: Exact) -> tuple[bool, list[int]]:
    """Solve `matrix @ x + offset * t >= 0` for x >= 0 and t > 0.

    Returns True and `[*x, t]`; or False and weights y >= 0 for the rows, with `y @ matrix <= 0` and
    `y @ offset < 0` (Farkas). It is the dual simplex method with integer pivots. Steepest pivots come first,
    and then Bland's rule, which cannot cycle.
    """
    rows, columns = matrix.shape
    # Row r reads: scale * variable[basic[r]] = table[r] @ [*variable[free], 1]. The slacks follow the x.
    table = np.column_stack((matrix.astype(object), offset.astype(object)))
    basic, free, scale = columns + np.arange(rows), np.arange(columns), 1
    bold_pivots = 2 * (rows + columns)
    while (short := np.flatnonzero(table[:, -1] < 0)).size:
        bold_pivots -= 1
        row = short[np.argmin(table[short, -1] if bold_pivots > 0 else basic[short])]
        if not (helping := np.flatnonzero(table[row, :-1] > 0)).size:
            weights = np.zeros(columns + rows, object)
            weights[free], weights[basic[row]] = -table[row, :-1], scale
            return False, _reduced(weights[columns:].tolist())
        column = helping[np.argmin(-table[row, helping] if bold_pivots > 0 else free[helping])]
        pivot, pivot_row, pivot_column = table[row, column], table[row].copy(), table[:, column].copy()
        table = (table * pivot - np.outer(pivot_column, pivot_row)) // scale
        table[row], table[:, column] = -pivot_row, pivot_column
        table[row, column], scale = scale, pivot
        basic[row], free[column] = free[column], basic[row]
    values = np.zeros(columns + rows, object)
    values[basic] = table[:, -1]
    return True, _reduced([*values[:columns].tolist(), scale])


def _reduced(numbers: list[int]) -> list[int]:
    common = gcd(*numbers)
    return [number // common for number in numbers]
