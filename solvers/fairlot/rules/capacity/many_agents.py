"""The search for three or more agents, or unequal limits, where it is open whether an answer exists."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from fairlot.arrays import Ints
from fairlot.rules.capacity.certificate import is_best_under
from fairlot.rules.capacity.division import Division
from fairlot.rules.capacity.programs import Programme
from fairlot.rules.capacity.round_robin import round_robin
from fairlot.rules.capacity.weighting import best_under, reweighted
from fairlot.rules.entry import Effort
from fairlot.rules.search import OutOfTime, require_time

_SMALL = 100
"""Up to this many pairs, the exact search goes first, and so the answer has the highest total value."""
_ROUNDS = 300
_MOST_TERMS = 1_000_000
_FIRST_WORK = 4.0


@dataclass
class Findings:
    fair: Ints | None = None
    """The best EF[1,1] allocation so far."""
    efficient: bool = False
    """Whether it is proved Pareto-optimal."""
    weights: list[int] | None = None
    """The proof, if it is not a search."""
    exhausted: bool = False
    """Whether it is proved that no allocation is both."""
    out_of_time: bool = False

    def offer(self, division: Division, held: Ints | None) -> None:
        if held is not None and (
            self.fair is None or _welfare(division, held) > _welfare(division, self.fair)
        ):
            self.fair = held


def _too_large(division: Division) -> bool:
    """Whether the integer programme would not fit in memory."""
    return len(division.most) * division.most.size > _MOST_TERMS


def investigate(division: Division, effort: Effort) -> Findings:
    """Return all that can be found and proved in the time. Some feasible allocation must exist."""
    findings, equal = Findings(), np.ones(len(division.most), np.int64)
    guide = division.guide

    def proves(weights: Ints, held: Ints) -> bool:
        """Whether what is best and fair by the guide's values is so by the true ones."""
        return guide is division or (
            not division.unfair(held).any() and is_best_under(division, weights, held)
        )

    richest = best_under(guide, equal)
    if richest is not None and not guide.unfair(richest).any() and proves(equal, richest):
        return Findings(richest, True, equal.tolist())
    findings.offer(division, round_robin(division))

    def has_top_welfare() -> bool:
        fair = findings.fair
        return (
            richest is not None
            and fair is not None
            and _welfare(division, fair) >= _welfare(division, richest)
            and proves(equal, fair)
        )

    try:
        if richest is not None and division.most.size > _SMALL and not has_top_welfare():
            for done, (weights, held, fair) in enumerate(islice(reweighted(guide, richest), _ROUNDS)):
                if fair and proves(weights, held):
                    return Findings(held, True, weights.tolist())
                require_time(effort)
                effort.progress("weighing", done / _ROUNDS)
        if not has_top_welfare() and not _too_large(division):
            _search(division, findings, effort)
    except OutOfTime:
        findings.out_of_time = True
    return Findings(findings.fair, True, equal.tolist()) if has_top_welfare() else findings


def _search(division: Division, findings: Findings, effort: Effort) -> None:
    """Take the best fair allocation, look for a Pareto improvement, rule out all that it beats, and repeat.

    Proving a total value best can take far longer than finding it, and is not needed. So each round has
    a budget of work, which doubles whenever it runs out.
    """
    fair, work, hint = Programme(division, effort), _FIRST_WORK, findings.fair
    fair.require_fairness()
    while True:
        require_time(effort)
        answer, held = fair.solve(work, hint)
        if answer.status == "infeasible":
            findings.exhausted = True
            return
        work, hint = work if answer.proved else 2 * work, None
        if held is None:
            continue
        findings.offer(division, held)
        if answer.status == "out-of-time":
            raise OutOfTime
        best = _improved(division, held, effort)
        if not division.unfair(best).any():
            findings.fair, findings.efficient = best, True
            return
        fair.exclude_worse_than(division.utilities(best))


def _improved(division: Division, held: Ints, effort: Effort) -> Ints:
    """Return a Pareto-optimal allocation that is as good for everyone: `held` itself, if it is one."""
    while True:
        better = Programme(division, effort)
        better.require_better_than(division.utilities(held))
        answer, best = better.solve()
        if not answer.proved:
            raise OutOfTime
        if best is None:
            return held
        # The best by rough values may still fall short of another by the true ones.
        if division.rough is None:
            return best
        held = best


def _welfare(division: Division, held: Ints) -> int:
    return sum(division.utilities(held))
