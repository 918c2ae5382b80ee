"""The mix of allocations under which the worst off fare best, then the next worst, and so on.

It is column generation (Flanigan et al. 2021; Demeulemeester et al. 2025). A linear program mixes the
allocations found so far. Its dual values weigh the outcomes, and the integer program looks for an
allocation that is better under those weights.
"""

from collections.abc import Callable

import numpy as np

from fairlot import highs
from fairlot.arrays import Flags, Floats

Price = Callable[[Floats, float], bool | None]
"""Looks for an allocation whose figures, under these weights, beat this level.

Returns True if it added one to the table, False if there is none, and None if it cannot tell or will not try.
"""
_NOISE = 1e-9


def leximin(
    table: Callable[[], Floats], tiers: list[Flags], ceiling: Floats, price: Price, report: Callable[[], None]
) -> tuple[Floats, bool]:
    """Return a weight for each allocation, and whether no other mix of any allocations is better.

    `table()` is [figure, allocation]. The figures of each tier are raised, lowest first, without lowering
    those of the tiers before. No figure can pass its `ceiling`. If the mix is proved, its figures are the
    only ones that are best, so the order in which allocations were found has no say in them.
    """
    level = np.full(len(ceiling), np.nan)
    weights, proved = np.full(table().shape[1], 1 / table().shape[1]), True
    for tier in tiers:
        while (rising := tier & np.isnan(level)).any():
            report()
            figures = table()
            if not proved and (settled := rising & _determined(figures, ~np.isnan(level))).any():
                level[settled] = (figures[:, : len(weights)] @ weights)[settled]
                continue
            if (mix := _maximin(figures, rising, level)) is None:
                return np.pad(weights, (0, figures.shape[1] - len(weights))), False
            weights, lowest, duals = mix
            stuck = rising & (ceiling <= lowest + _NOISE)
            if not stuck.any():
                better = price(duals, float(duals @ figures @ weights)) if proved else None
                if better:
                    continue
                stuck, proved = rising & (duals > 1e-7), better is not None
            level[stuck] = np.minimum(lowest, figures @ weights)[stuck]
    return weights, proved


def _maximin(figures: Floats, rising: Flags, level: Floats) -> tuple[Floats, float, Floats] | None:
    """Return the mix with the highest least rising figure, that figure, and each figure's dual value."""
    bound, allocations = np.flatnonzero(rising | ~np.isnan(level)), figures.shape[1]
    matrix = np.block([[figures[bound], -1.0 * rising[bound, None]], [np.ones(allocations), np.zeros(1)]])
    row, column = np.nonzero(matrix)
    least, most = np.append(np.nan_to_num(level[bound]), 1), np.append(np.full(len(bound), np.inf), 1)
    lower, upper = np.append(np.zeros(allocations), -np.inf), np.full(allocations + 1, np.inf)
    model = highs.Model(lower, upper, upper < 0, row, column, matrix[row, column], least, most)
    answer = highs.minimise(model, np.append(np.zeros(allocations), -1))
    if answer.values is None or answer.duals is None:
        return None
    duals, weights = np.zeros(len(level)), answer.values[:-1].clip(0)
    duals[bound] = answer.duals[:-1].clip(0)
    return weights / weights.sum(), float(answer.values[-1]), duals


def _determined(figures: Floats, fixed: Flags) -> Flags:
    """Mark the figures that are the same in every mix that keeps the fixed ones where they are."""
    known = np.vstack((np.ones(figures.shape[1]), figures[fixed]))
    _, size, directions = np.linalg.svd(known, full_matrices=False)
    basis = directions[size > _NOISE * size[0]]
    determined: Flags = np.abs(figures - figures @ basis.T @ basis).max(axis=1) < _NOISE
    return determined
