"""The demands worth making, each with the probability that it secures (the counts of Theorem 3.5).

A probability never falls when a prefix gains an item. So the best allocation meets one candidate demand of
each `Choice`, and its probability is the product of theirs.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from gmpy2 import mpq

from fairlot.rules.uncertain.budget import Budget
from fairlot.rules.uncertain.instance import Claimant
from fairlot.rules.uncertain.probability import Chances
from fairlot.rules.uncertain.theorems import fewest_items

_STEPS_PER_TIE = 2_000


class Candidate(NamedTuple):
    probability: Fraction
    held: tuple[int, ...]
    """The least number of items from the prefixes `ends[first]`, `ends[first + 1]`, …"""


class Choice(NamedTuple):
    """Candidates for the counts of an agent's prefixes from `first` on, of which one must be met."""

    agent: int
    first: int
    candidates: list[Candidate]
    """Likeliest first."""


def candidates_above(floor: mpq, chances: Chances, budget: Budget) -> list[Choice]:
    """Return every candidate that an allocation with a probability above `floor` could need."""
    instance, choices = chances.instance, []
    spare = instance.items * instance.copies - sum(map(fewest_items, instance.claimants))
    for agent, claimant in enumerate(instance.claimants):
        most = min(claimant.most, fewest_items(claimant) + spare)
        lister = _Lister(claimant._replace(most=most), floor, chances, budget, agent / instance.agents)
        if claimant.once:
            choices.append(Choice(agent, 0, sorted(lister.whole_lists(), reverse=True)))
        else:
            for tie in range(len(claimant.ends) - 1):
                choices.append(Choice(agent, tie, sorted(lister.one_tie(tie), reverse=True)))
    return choices


class _Lister(NamedTuple):
    claimant: Claimant
    floor: mpq
    chances: Chances
    budget: Budget
    done: float

    def charge(self, ties: int, places: int, held: int) -> None:
        self.budget.require(_STEPS_PER_TIE * ties + places * held, self.done)

    def factor(self, tie: int, before: int, through: int) -> Fraction:
        return self.chances.of_tie(self.claimant, tie, before, through)

    def one_tie(self, tie: int) -> Iterator[Candidate]:
        """Yield candidates for one tie: the items held before it, and by its end.

        The chance of SD-proportionality is a product over an agent's ties, so each tie is a separate choice.
        """
        begin, end = self.claimant.ends[tie : tie + 2]
        quota, most = self.claimant.quota, self.claimant.most
        for before in range(quota(begin), min(begin, most, max(quota(begin), quota(end))) + 1):
            for through in range(max(before, quota(end)), min(most, before + end - begin) + 1):
                self.charge(1, end - begin, through - before)
                probability = self.factor(tie, before, through)
                if probability > self.floor:
                    yield Candidate(probability, (before, through))
                if probability == 1:
                    break

    def whole_lists(self) -> Iterator[Candidate]:
        """Yield candidates for all of an agent's ties at once, depth first.

        Weak SD-proportionality needs a lead in any one tie, so its chance does not factor over ties.
        """
        claimant, ends = self.claimant, self.claimant.ends
        unfinished: list[tuple[int, ...]] = [(0,)]
        while unfinished:
            begun = unfinished.pop()
            before, (begin, end) = begun[-1], ends[len(begun) - 1 : len(begun) + 1]
            most = min(claimant.most, before + end - begin, claimant.quota(end))
            for through in range(most, before - 1, -1):
                held = (*begun, through)
                self.charge(len(ends), end - begin, through - before)
                if (at_best := self.chances.of_counts(claimant, self.filled(held))) <= self.floor:
                    break
                if self.wasteful(held):
                    continue
                if len(held) == len(ends) or through == claimant.quota(end):
                    yield Candidate(at_best, held + (through,) * (len(ends) - len(held)))
                else:
                    unfinished.append(held)

    def filled(self, held: tuple[int, ...]) -> list[int]:
        """Return the best continuation: every item from here on, until the agent is full."""
        ends = self.claimant.ends[len(held) - 1 :]
        return [*held, *(min(self.claimant.most, held[-1] + end - ends[0]) for end in ends[1:])]

    def wasteful(self, held: tuple[int, ...]) -> bool:
        """Whether an item could come from the next tie, or from the last tie not at all, at no loss."""
        ends, tie = self.claimant.ends, len(held) - 2
        before, through = held[-2:]
        here = self.factor(tie, before, through)
        if len(held) == len(ends) and through > before and self.factor(tie, before, through - 1) == here:
            return True
        if tie == 0 or before == held[-3] or through - before == ends[tie + 1] - ends[tie]:
            return False
        deferred = self.factor(tie - 1, held[-3], before - 1) * self.factor(tie, before - 1, through)
        return deferred == self.factor(tie - 1, held[-3], before) * here
