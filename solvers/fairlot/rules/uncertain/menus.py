"""The demands worth making, each with the probability that it secures (the counts of Theorem 3.5).

A probability never falls when a prefix gains an item. So the best allocation is the best choice of one
offer from each menu whose demands can be met together, and the offers' probabilities multiply.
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


class Offer(NamedTuple):
    probability: Fraction
    held: tuple[int, ...]
    """The least number of items from the prefixes `ends[first]`, `ends[first + 1]`, …"""


class Menu(NamedTuple):
    agent: int
    first: int
    offers: list[Offer]
    """Likeliest first."""


def menus_above(floor: mpq, chances: Chances, budget: Budget) -> list[Menu]:
    """Return menus that have every choice whose probability is above `floor`."""
    instance, menus = chances.instance, []
    spare = instance.items * instance.copies - sum(map(fewest_items, instance.claimants))
    for agent, claimant in enumerate(instance.claimants):
        most = min(claimant.most, fewest_items(claimant) + spare)
        lister = _Lister(claimant._replace(most=most), floor, chances, budget, agent / instance.agents)
        if claimant.once:
            menus.append(Menu(agent, 0, sorted(lister.whole_lists(), reverse=True)))
        else:
            for tie in range(len(claimant.ends) - 1):
                menus.append(Menu(agent, tie, sorted(lister.one_tie(tie), reverse=True)))
    return menus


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

    def one_tie(self, tie: int) -> Iterator[Offer]:
        """To stay level is a product over ties, so each has its own menu: the counts before and through."""
        begin, end = self.claimant.ends[tie : tie + 2]
        quota, most = self.claimant.quota, self.claimant.most
        for before in range(quota(begin), min(begin, most, max(quota(begin), quota(end))) + 1):
            for through in range(max(before, quota(end)), min(most, before + end - begin) + 1):
                self.charge(1, end - begin, through - before)
                probability = self.factor(tie, before, through)
                if probability > self.floor:
                    yield Offer(probability, (before, through))
                if probability == 1:
                    break

    def whole_lists(self) -> Iterator[Offer]:
        """To get ahead once is no product, so an offer covers all ties. They are listed depth first."""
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
                    yield Offer(at_best, held + (through,) * (len(ends) - len(held)))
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
