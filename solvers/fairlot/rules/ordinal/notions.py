"""Whether a notion can hold for given agents, by the cheapest method that decides it."""

from collections.abc import Iterator
from functools import cached_property
from math import inf

import numpy as np
from gmpy2 import mpq

from fairlot.arrays import Flags
from fairlot.guarantees import (
    POSSIBLE_ENVY,
    PROPORTIONAL,
    SD_ENVY,
    SD_PROPORTIONAL,
    WEAK_ENVY,
    WEAK_PROPORTIONAL,
)
from fairlot.rules.entry import Effort
from fairlot.rules.ordinal.annealing import anneal, can_anneal
from fairlot.rules.ordinal.benders import Benders
from fairlot.rules.ordinal.bottlenecks import Bottleneck, explain, meet
from fairlot.rules.ordinal.efficiency import improved, with_leftovers
from fairlot.rules.ordinal.enumeration import enumerate_options
from fairlot.rules.ordinal.envy import complaints, is_strict, tops_then_pairs
from fairlot.rules.ordinal.instance import Allocation, Instance, Verdict
from fairlot.rules.ordinal.programs import MOST_ENTRIES
from fairlot.rules.ordinal.requirements import Requirements, strong_requirements, weak_requirements
from fairlot.rules.ordinal.searches import Search
from fairlot.rules.ordinal.singles import items_saved, too_few_items
from fairlot.rules.search import require_time

FEW_AGENTS = 4
"""Up to this many, options are enumerated to the end, which is polynomial (Theorem 8)."""
FLOWS = 30
"""With more, CP-SAT takes over after this many flows."""


def satisfied(instance: Instance, allocation: Allocation, notion: str) -> Flags:
    """[agent]: whether the notion holds for them."""
    if notion in PROPORTIONAL:
        return instance.proportional(allocation, instance.fair_rate, notion == WEAK_PROPORTIONAL)
    content = instance.everyone.copy()
    content[[complaint.agent for complaint in complaints(instance, allocation, notion, content)]] = False
    return content


def holds(instance: Instance, allocation: Allocation, notion: str, agents: Flags) -> bool:
    if notion in PROPORTIONAL:
        return bool(satisfied(instance, allocation, notion)[agents].all())
    return next(complaints(instance, allocation, notion, agents), None) is None


def efficient(instance: Instance, allocation: Allocation, notion: str) -> Allocation:
    """Return the Pareto improvement, unless it would make someone envious who is not."""
    better = improved(instance, allocation)
    if notion in PROPORTIONAL or np.array_equal(better, allocation):
        return better
    allocation = with_leftovers(instance, allocation)
    return better if holds(instance, better, notion, satisfied(instance, allocation, notion)) else allocation


def choose_options(requirements: Requirements, effort: Effort, completely: bool = True) -> Verdict:
    """Meet every requirement, or prove that it cannot be done. Unless `completely`, give up before long."""
    few = completely and requirements.wanted.sum() <= FEW_AGENTS
    verdict = enumerate_options(requirements, effort, inf if few else FLOWS)
    if verdict.settled or not completely:
        return verdict
    return Benders(requirements, effort).find(requirements.instance.agents)


class Inquiry:
    """Decides whether one notion can hold, and keeps its models from one set of agents to the next."""

    def __init__(self, instance: Instance, notion: str, effort: Effort) -> None:
        self.instance, self.notion, self.effort = instance, notion, effort
        self.by_shares = notion in PROPORTIONAL or (instance.exhaustive and instance.agents <= 2)
        """Whether it comes to proportionality, as envy does between two agents (Theorem 4)."""
        self.implied: str | None = notion if notion in PROPORTIONAL else None
        """The proportional notion that it implies (Theorem 3)."""
        if notion not in PROPORTIONAL and instance.exhaustive:
            weak = notion == POSSIBLE_ENVY or self.by_shares
            self.implied = SD_PROPORTIONAL if notion == SD_ENVY else WEAK_PROPORTIONAL if weak else None
        self.by_picking = notion not in (SD_ENVY, *PROPORTIONAL) and is_strict(instance)
        """Whether Theorem 10 applies."""

    def requirements(self, agents: Flags) -> Requirements:
        """Return what these agents need at least. Without waste, whoever holds nothing is envious."""
        if self.implied == SD_PROPORTIONAL:
            return strong_requirements(self.instance, agents)
        if self.implied == WEAK_PROPORTIONAL:
            return weak_requirements(self.instance, self.instance.fair_rate, agents)
        return weak_requirements(
            self.instance, mpq(0), agents & (self.instance.problem.max_items > 0), level=False
        )

    @cached_property
    def search(self) -> Search:
        """The search over allocations, for a notion that does not come to proportionality."""
        return Search(self.requirements(self.instance.everyone), self.effort, self.notion)

    @cached_property
    def benders(self) -> Benders:
        """The search over options, for a notion that comes to proportionality."""
        return Benders(self.requirements(self.instance.everyone), self.effort)

    @property
    def searchable(self) -> bool:
        return self.by_shares or len(self.instance.item) <= MOST_ENTRIES

    def shares_for(self, agents: Flags, completely: bool = True) -> Verdict:
        """Give these agents what they need at least. That settles the notion if it is `by_shares`."""
        instance = self.instance
        if self.implied == SD_PROPORTIONAL:
            found = meet(instance, instance.due(instance.fair_rate)[1] * agents[instance.owner])
            return (
                Verdict(reason=explain(instance, found)) if isinstance(found, Bottleneck) else Verdict(found)
            )
        return choose_options(self.requirements(agents), self.effort, completely)

    def guesses(self) -> Iterator[Allocation]:
        """Yield allocations without waste that are often free of envy, the cheapest to make first."""
        instance, tried = self.instance, []
        for start in (instance.nothing(), tops_then_pairs(instance)):
            for guess in (improved(instance, start), with_leftovers(instance, start)):
                tried.append(guess)
                yield guess
                require_time(self.effort)
        if not can_anneal(instance):
            return
        best = max(tried, key=lambda guess: satisfied(instance, guess, self.notion).sum())
        # With small bundles these two notions nearly coincide, and each test escapes where the other sticks.
        for notion in (SD_ENVY,) if self.notion == SD_ENVY else (WEAK_ENVY, POSSIBLE_ENVY):
            yield (best := anneal(instance, best, notion, self.effort))
            require_time(self.effort)

    def quickly(self, guessing: bool = True) -> Verdict:
        """Satisfy everyone without a long search, or leave the question open."""
        instance, everyone = self.instance, self.instance.everyone
        if self.by_picking:
            return self._by_picking()
        if self.by_shares and self.implied == WEAK_PROPORTIONAL:
            # The least that satisfies one agent can be most of the items, so an even deal is tried first.
            dealt = with_leftovers(instance, instance.nothing())
            if holds(instance, dealt, WEAK_PROPORTIONAL, everyone):
                return Verdict(dealt)
        shares = self.shares_for(everyone, completely=self.by_shares and instance.agents <= FEW_AGENTS)
        if self.by_shares:
            return shares
        if shares.reason:
            premise = f"it would be {self.implied}" if self.implied else "whoever gets nothing is envious"
            return Verdict(reason=f"{premise}, but {shares.reason}")
        singles = items_saved(instance, self.effort, everyone=True)
        if singles is not None and (reason := too_few_items(instance, singles)):
            return Verdict(reason=reason)
        if shares.allocation is not None:
            # Among identical rankings, an SD-proportional allocation is free of envy (Theorem 9).
            better = improved(instance, shares.allocation)
            if holds(instance, better, self.notion, everyone):
                return Verdict(better)
        guesses = self.guesses() if guessing else ()
        return Verdict(next((one for one in guesses if holds(instance, one, self.notion, everyone)), None))

    def by_search(self, work: float | None = None) -> Verdict:
        """Decide by CP-SAT what `quickly` left open. Past `work`, it stays open."""
        if self.by_shares:
            return self.benders.find(self.instance.agents, work)
        return self.search.find(self.instance.everyone, work=work) if self.searchable else Verdict()

    def _by_picking(self) -> Verdict:
        instance = self.instance
        if reason := too_few_items(instance, len(np.unique(instance.item[instance.start[:-1]]))):
            return Verdict(reason=reason)
        return Verdict(tops_then_pairs(instance))
