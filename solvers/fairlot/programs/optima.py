"""Collect optimal allocations, and weigh them so that those who fare worst fare as well as they can."""

from typing import Any, NamedTuple

import numpy as np

from fairlot.arrays import Floats, Ints, run_starts
from fairlot.effort import Effort
from fairlot.programs.leximin import leximin
from fairlot.programs.model import Program
from fairlot.programs.stages import Cut

_WORK = 80_000
"""For all searches together, in the units of `highs.Answer.work`."""
_EXPLORING, _BALANCING = 0.7, 0.85
"""The parts of it by which these two phases must end."""
_NODES = 200
_FEW_CLASSES = 8
_FINE = 1e4
"""Weights are scaled by this, so that HiGHS's absolute gap of 1e-6 does not hide a gain."""


class Mix(NamedTuple):
    held: Ints
    """[allocation, pair]"""
    weights: Floats
    proved: bool
    """Whether no lottery over any optima is more even."""
    out_of_time: bool


def most_even_mix(
    program: Program, first: Floats, score: Floats, alike: Ints, effort: Effort, cut: Cut | None = None
) -> Mix:
    """Return the most even lottery over the solutions of a program, as far as a fixed amount of work finds.

    `first` is one solution, and `score` what a copy of each pair is worth to its agent. Agents with one
    number in `alike` will share their bundles equally, so only their mean counts. The expected scores are
    made leximin-optimal and then, to settle what that leaves open, the expected counts down to each score.
    """
    pool = _Pool(program, first, score, alike, effort, cut)
    pool.explore()
    figures = _Figures(pool)
    weights, proved = np.full(len(pool.solutions), 1 / len(pool.solutions)), pool.complete
    if len(figures.ceiling):
        figures.balance()
        weights, proved = leximin(figures.table, figures.tiers, figures.ceiling, figures.price, pool.report)
    held = np.array(pool.solutions)[:, : program.pairs].astype(np.int64)
    return Mix(held, weights, proved, pool.out_of_time)


class _Pool:
    """The solutions found so far. A *level* is the pairs of one score, over a class of alike agents."""

    def __init__(
        self, program: Program, first: Floats, score: Floats, alike: Ints, effort: Effort, cut: Cut | None
    ) -> None:
        self.program, self.effort, self.cut = program, effort, cut
        self.solutions, self.work, self.out_of_time, self.complete = [first], 0, False, False
        program.tell_apart(score)
        order, pairs = program.ordered.order, program.pairs
        # Classes are numbered in the canonical order, since ties among dual values go by their numbers.
        place = np.full(len(alike), program.columns)
        np.minimum.at(place, alike[program.bounds.agent], np.argsort(order)[:pairs])
        of_agent = np.unique(place[alike], return_inverse=True)[1]
        owner = of_agent[program.bounds.agent]
        by_level = np.lexsort((-score, owner))
        opens = run_starts(owner[by_level], score[by_level])
        self.level = np.empty(pairs, np.int64)
        self.level[by_level] = opens.cumsum() - 1
        self.owner = owner[by_level][opens]
        self.score = (score / np.abs(score).max(initial=1e-300))[by_level][opens]
        self.size = np.bincount(of_agent)
        self.room = np.bincount(of_agent, program.bounds.problem.max_items)
        self.varies = np.ones(len(self.owner), np.bool_)

    def counts(self, values: Floats) -> Floats:
        return np.bincount(self.level, values[: self.program.pairs], len(self.owner)).astype(float)

    @property
    def phase(self) -> tuple[str, float]:
        return "evening out the odds", min(self.work / _WORK, 1)

    def report(self) -> None:
        self.effort.progress(*self.phase)

    def search(self, gain: Floats, level: float, part: float = 1, **limits: float) -> bool | None:
        """Add a solution whose `gain` by level is above `level`. Return whether there is one, if it is known.

        The groups that run in the best solution so far are tried first, since the rest is far easier.
        """
        program, cost = self.program, -gain[self.level]
        # Summed by level, since floats summed in the order of the file would break ties by that order.
        start = max(self.solutions, key=lambda values: gain @ self.counts(values))
        runs = program.runs[program.runs >= 0]
        for fixed in (runs, runs[:0]) if len(runs) else (runs,):
            before = program.lower[fixed], program.upper[fixed]
            program.lower[fixed] = program.upper[fixed] = start[fixed]
            values, proved = self._best(cost, part, start=start, **limits)
            program.lower[fixed], program.upper[fixed] = before
            if values is not None and gain @ self.counts(values) > level:
                self.solutions.append(values)
                return True
        return False if proved else None

    def _best(self, cost: Floats, part: float, **limits: Any) -> tuple[Floats | None, bool]:
        while self.work < part * _WORK and not self.out_of_time:
            found = self.program.minimise(cost, self.effort, self.phase, nodes=_NODES, **limits)
            self.work, self.out_of_time = self.work + found.work, found.status == "out-of-time"
            if found.values is None or self.cut is None or not self.cut(found.values):
                return found.values, found.status == "optimal"
        return None, False

    def explore(self) -> None:
        """Reward each level that has been empty, or full, in every solution for being otherwise.

        When nothing earns a reward, those levels are the same in all solutions. The empty ones are then
        closed, which leaves a much smaller program.
        """
        program, first = self.program, self.counts(self.solutions[0])
        most = np.minimum(self.counts(program.upper), self.room[self.owner])
        empty, full = first == 0, (first == most) & (most > 0)
        while True:
            unchanged = -first[full].sum()
            found = self.search(1.0 * empty - full, unchanged + 0.5, _EXPLORING, gap=0.5, offset=unchanged)
            if not found:
                break
            same = self.counts(self.solutions[-1]) == first
            empty, full = empty & same, full & same
        if found is False:
            program.upper[: program.pairs][empty[self.level]] = 0
            self.varies = ~empty & ~full
            self.complete = not self.varies.any()


class _Figures:
    """How each class fares: its mean score, and its mean count at or above each level that varies."""

    def __init__(self, pool: _Pool) -> None:
        self.pool, self._columns = pool, list[Floats]()
        self.levels = np.flatnonzero(pool.varies)
        self.classes = np.unique(pool.owner[self.levels])
        self.first = np.searchsorted(pool.owner, pool.owner)
        self.last = np.searchsorted(pool.owner, pool.owner, "right") - 1
        is_score = np.arange(len(self.classes) + len(self.levels)) < len(self.classes)
        self.tiers = [is_score, ~is_score]
        most, room = pool.counts(pool.program.upper), pool.room[pool.owner]
        best = np.minimum(most, (room - self._running(most) + most).clip(0))
        self.ceiling = np.where(is_score, self._of(best * (pool.score > 0)), self._of(best))

    def _running(self, counts: Floats) -> Floats:
        running = counts.cumsum()
        return running - (running - counts)[self.first]

    def _of(self, counts: Floats) -> Floats:
        pool = self.pool
        mean = np.bincount(pool.owner, counts * pool.score, len(pool.size)) / pool.size
        return np.append(mean[self.classes], (self._running(counts) / pool.size[pool.owner])[self.levels])

    def _gain(self, weights: Floats) -> Floats:
        """Return what one copy at each level adds to the weighted sum of the figures."""
        pool = self.pool
        of_class, of_level = np.zeros(len(pool.size)), np.zeros(len(pool.owner))
        of_class[self.classes], of_level[self.levels] = np.split(weights, [len(self.classes)])
        at_or_below = (running := self._running(of_level))[self.last] - running + of_level
        gain: Floats = (of_class[pool.owner] * pool.score + at_or_below) / pool.size[pool.owner]
        return gain

    def table(self) -> Floats:
        self._columns += [
            self._of(self.pool.counts(one)) for one in self.pool.solutions[len(self._columns) :]
        ]
        return np.column_stack(self._columns)

    def price(self, weights: Floats, level: float, part: float = 1) -> bool | None:
        return self.pool.search(self._gain(weights) * _FINE, (level + 1e-8) * _FINE, part)

    def balance(self) -> None:
        """Add solutions under weights on all classes at once, where `leximin` would ask for a few at a time.

        The weights are the shortfalls in the mix with the least sum of squared shortfalls (Wolfe 1976).
        """
        if (classes := len(self.classes)) <= _FEW_CLASSES:
            return
        from scipy.optimize import nnls

        top, improving = self.ceiling[:classes].max(), True
        while improving:
            scores = self.table()[:classes]
            # Scaling a solution that sums to less than 1 gives the nearest point of the convex hull.
            system = np.vstack((top - scores, np.ones(scores.shape[1])))
            mix = nnls(system, np.append(np.zeros(classes), 1), maxiter=100 * len(system.T))[0]
            mean = scores @ mix / mix.sum()
            weights = np.append((top - mean).round(9), np.zeros(len(self.levels)))
            improving = bool(self.price(weights, weights[:classes] @ mean + 1e-6, _BALANCING))
