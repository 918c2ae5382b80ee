"""Improve an allocation by exchanges between two holders, within every limit.

A *holder* is an agent, or an item under `worst-item`, and their *partners* are on the other side. An exchange
is four pairs, any of which may be missing: a holder takes a partner from a rival, and gives one of their own
to that rival.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from fairlot.arrays import Flags, Floats, Ints, row_starts
from fairlot.flows.totals import Totals
from fairlot.problem.constraints.load import loads_of
from fairlot.rules.welfare.task import Task

Gain = Callable[[Floats, Floats, int, Ints], Floats]
"""Of exchanges, from the holder's new sums, their rivals' new sums, the holder and the rivals."""

_SIGN = np.array([1, -1, -1, 1])
_NONE = -1
_OFFERED, _CHECKED = 8, 400
LEAST_SECONDS = 0.5
"""What a quick answer may take even when the time is up."""
NOTHING = 1e-9
"""Stands for a utility of 0 in a logarithm."""


def improved(task: Task, value: Ints, held: Ints) -> Ints:
    """Under `agents-first`, everyone keeps their count and their load."""
    market = _Market(task, value, held)
    sums, counted, weight = market.sums, np.flatnonzero(task.holders[1]), task.bounds.problem.weight

    def product(own: Floats, other: Floats, holder: int, rival: Ints) -> Floats:
        rises = ((own + NOTHING) / (sums[holder] + NOTHING), (other + NOTHING) / (sums[rival] + NOTHING))
        gain: Floats = weight[holder] * np.log(rises[0]) + weight[rival] * np.log(rises[1])
        return gain

    def lower(own: Floats, other: Floats, holder: int, rival: Ints) -> Floats:
        gain: Floats = np.minimum(own, np.where(rival == _NONE, np.inf, other)) - sums[holder]
        return gain

    def total(own: Floats, other: Floats, holder: int, rival: Ints) -> Floats:
        above = (own >= floor) & ((other >= floor) | (rival == _NONE))
        return np.where(above, own + other - sums[holder] - sums[rival], 0)

    if not held.any():
        market.improve(lower, counted, 1, market.additions)
    if task.options.objective == "nash":
        market.improve(product, counted, 1, market.exchanges)
    elif len(counted) and (held.any() or task.options.even != "agents-first"):
        floor = -np.inf
        if task.options.objective != "total":
            market.improve(lower, counted, 0.1, market.exchanges)
            floor = sums[counted].min()
        market.improve(total, counted, 1, market.exchanges)
    return market.held[:-1]


class _Market:
    """Arrays by pair, by holder and by total have a last entry that stands for `_NONE`."""

    def __init__(self, task: Task, value: Ints, held: Ints) -> None:
        bounds, (holder, counts) = task.bounds, task.holders
        partner = bounds.agent if task.options.objective == "worst-item" else bounds.item
        self.effort, self.holders, self.begun = (
            task.effort.part(0.4 if held.any() else 0.9),
            len(counts),
            time.thread_time(),
        )
        self.held, self.most, self.value = (np.append(each, 0) for each in (held, bounds.most, value))
        self.holder, self.partner = np.append(holder, _NONE), np.append(partner, _NONE)
        self.sums = np.bincount(holder, held * value.astype(float), len(counts) + 1).astype(float)
        self.kinds, free = [], np.ones(len(held), np.bool_)
        closed = np.bincount(bounds.item, held, len(bounds.problem.items)) == 0
        kept = bounds.of_kind("agents")._replace(kind="kept")
        evened = [kept, kept._replace(weight=loads_of(bounds.problem).item[bounds.item])]
        for kind in bounds.totals + evened * bool(task.options.even == "agents-first" and held.any()):
            if kind.kind == "teams":
                free &= kind.of_pair < 0
            elif len(kind.most):
                if kind.people:
                    free &= ~(closed[bounds.item] & np.isin(bounds.item, kind.owners[kind.least > 0]))
                each = np.minimum(held, 1) if kind.people else held
                now = np.zeros(len(kind.most) + 1, np.int64 if kind.weight is None else kind.weight.dtype)
                np.add.at(now, kind.of_pair, each if kind.weight is None else each * kind.weight)
                if kind.kind == "kept":
                    kind = kind._replace(least=now[:-1].copy(), most=now[:-1].copy())
                self.kinds.append((kind, now))
        pairs, key = np.flatnonzero(free), partner * len(counts) + holder
        self.by_holder, self.by_partner = (pairs[by[pairs].argsort(kind="stable")] for by in (holder, key))
        self.start, self.keys = row_starts(holder[pairs], len(counts)), key[self.by_partner]
        self.taken = np.flatnonzero(free & (held > 0))
        self.chance = np.random.default_rng(0)

    def improve(self, gain: Gain, holders: Ints, part: float, moves: Callable[[int], Ints]) -> None:
        """Give the worst-off `part` of the holders their best exchange, until none of them has one."""
        moved = True
        while moved:
            moved = False
            self.effort.progress("solving", 0)
            for holder in holders[self.sums[holders].argsort(kind="stable")[: int(part * len(holders)) + 2]]:
                if not self.effort.seconds_left() and time.thread_time() - self.begun > LEAST_SECONDS:
                    return
                moved |= self._make_best(gain, holder, moves(holder))

    def _pair(self, holder: Ints | int, partner: Ints) -> Ints:
        """Return these pairs, where they exist and have room for another copy."""
        key = np.where(np.less(holder, 0), -1, partner * self.holders + holder)
        at = np.searchsorted(self.keys, key).clip(max=len(self.keys) - 1)
        pair = self.by_partner[at]
        return np.where((self.keys[at] == key) & (self.held[pair] < self.most[pair]), pair, _NONE)

    def additions(self, holder: int) -> Ints:
        own = self.by_holder[self.start[holder] : self.start[holder + 1]]
        return np.column_stack(np.broadcast_arrays(own[self.held[own] < self.most[own]], _NONE, _NONE, _NONE))

    def exchanges(self, holder: int) -> Ints:
        """[exchange, 4]: what the holder takes, the rival loses, the holder gives and the rival gets."""
        own = self.by_holder[self.start[holder] : self.start[holder + 1]]
        if not len(own):
            return np.zeros((0, 4), np.int64)
        offered = np.append(self.chance.permutation(own[self.held[own] > 0])[:_OFFERED], _NONE)
        others, spare = self.taken[self.holder[self.taken] != holder], own[self.held[own] < self.most[own]]
        wanted = self._pair(holder, self.partner[others])
        takes = np.concatenate((wanted[wanted >= 0], spare, [_NONE]))
        losses = np.append(others[wanted >= 0], np.full(len(spare) + 1, _NONE))
        take, lose, give = (
            np.tile(takes, len(offered)),
            np.tile(losses, len(offered)),
            offered.repeat(len(takes)),
        )
        found = [np.column_stack((take, lose, give, self._pair(self.holder[lose], self.partner[give])))]
        for chore in offered[self.value[offered] < 0]:
            first, last = np.searchsorted(self.keys, (self.partner[chore] + np.arange(2)) * self.holders)
            to = self.by_partner[first:last]
            to = to[(self.held[to] < self.most[to]) & (to != chore)]
            found.append(np.column_stack(np.broadcast_arrays(_NONE, _NONE, chore, to)))
        moves: Ints = np.concatenate(found)
        return moves[np.flatnonzero(self.partner[moves[:, 0]] != self.partner[moves[:, 2]])]

    def _make_best(self, gain: Gain, holder: int, moves: Ints) -> bool:
        change, rival = self.value[moves] * _SIGN, np.maximum(*self.holder[moves[:, 1::2]].T)
        own, other = (
            self.sums[holder] + change[:, 0] + change[:, 2],
            self.sums[rival] + change[:, 1] + change[:, 3],
        )
        gains = gain(own, other, holder, rival)
        better = np.flatnonzero(gains > 1e-9)
        better = better[(-gains[better]).argsort(kind="stable")]
        for some in (better[:_CHECKED], better[_CHECKED:]):
            if len(some) and len(allowed := some[self._allowed(moves[some])]):
                best = allowed[0]
                for (_, now), total, step in self._steps(moves[best][None]):
                    np.add.at(now, total, step)
                pairs, signs = moves[best][moves[best] >= 0], _SIGN[moves[best] >= 0]
                self.held[pairs] += signs
                self.taken = np.append(
                    self.taken[self.held[self.taken] > 0], pairs[(signs > 0) & (self.held[pairs] == 1)]
                )
                self.sums[holder], self.sums[rival[best]] = own[best], other[best]
                return True
        return False

    def _steps(self, moves: Ints) -> list[tuple[tuple[Totals, Ints], Ints, Ints]]:
        """Return, for each kind, the totals that these exchanges' pairs count towards, and by how much."""
        steps: list[Any] = []
        for kind, now in self.kinds:
            total = np.where(moves >= 0, kind.of_pair[moves], _NONE)
            step = _SIGN * (total >= 0) * (1 if kind.weight is None else kind.weight[moves])
            steps.append(
                ((kind, now), total, step * (self.held[moves] == (_SIGN < 0)) if kind.people else step)
            )
        return steps

    def _allowed(self, moves: Ints) -> Flags:
        allowed = np.ones(len(moves), np.bool_)
        for (kind, now), total, step in self._steps(moves):
            after = now[total] + sum((total == total[:, [k]]) * step[:, [k]] for k in range(4))
            allowed &= ((total < 0) | ((after >= kind.least[total]) & (after <= kind.most[total]))).all(
                axis=1
            )
        return allowed
