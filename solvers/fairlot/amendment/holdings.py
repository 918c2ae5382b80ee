"""One allocation, with running totals that say at once whether a move keeps every constraint."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from fairlot.arrays import Ints
from fairlot.flows.bounds import Bounds
from fairlot.flows.totals import Totals

Move = Sequence[tuple[int, int]]
"""Pairs, each with the copies that it gains or loses."""


class Holdings:
    def __init__(self, bounds: Bounds, held: Ints) -> None:
        self.bounds, self.held = bounds, held.copy()
        # A team's members only ever move together.
        self._kinds = [kind for kind in bounds.totals if kind.kind != "teams"]
        self._sums = []
        for kind in self._kinds:
            counted = (np.minimum(held, 1) if kind.people else held) * (
                1 if kind.weight is None else kind.weight
            )
            self._sums.append(sums := np.zeros(len(kind.most) + 1, counted.dtype))
            np.add.at(sums, kind.of_pair, counted)
        self._minimums: dict[int, list[tuple[Ints, int, int]]] = defaultdict(list)
        """For each item, the sums that must reach a minimum if anybody holds it."""
        for kind, sums in zip(self._kinds, self._sums, strict=True):
            for total in np.flatnonzero((kind.least > 0) & kind.people).tolist():
                self._minimums[int(kind.owners[total])].append((sums, total, kind.least[total]))
        self.taken = np.bincount(bounds.item, held, len(bounds.problem.items)).astype(np.int64)

    def make(self, move: Move, sign: int = 1) -> None:
        """Make a move or, with a `sign` of -1, take it back."""
        for pair, change in move:
            before, after = int(self.held[pair]), int(self.held[pair]) + sign * change
            self.held[pair] = after
            self.taken[self.bounds.item[pair]] += after - before
            for kind, sums in zip(self._kinds, self._sums, strict=True):
                sums[kind.of_pair[pair]] += _counted(kind, pair, after) - _counted(kind, pair, before)

    def allows(self, move: Move) -> bool:
        if not all(0 <= self.held[pair] + change <= self.bounds.most[pair] for pair, change in move):
            return False
        self.make(move)
        allowed = all(self._is_within_bounds(pair) for pair, _ in move)
        self.make(move, -1)
        return allowed

    def _is_within_bounds(self, pair: int) -> bool:
        for kind, sums in zip(self._kinds, self._sums, strict=True):
            total = kind.of_pair[pair]
            if (
                total >= 0
                and not (0 if kind.people else kind.least[total]) <= sums[total] <= kind.most[total]
            ):
                return False
        item = int(self.bounds.item[pair])
        return not self.taken[item] or all(
            sums[at] >= least for sums, at, least in self._minimums.get(item, ())
        )


def _counted(kind: Totals, pair: int, copies: int) -> int:
    return (min(copies, 1) if kind.people else copies) * (
        1 if kind.weight is None else int(kind.weight[pair])
    )
