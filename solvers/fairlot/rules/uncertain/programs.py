"""Integer programs, for CP-SAT, of the cases that are NP-hard or not known to be easier."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from math import ceil, inf
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpq

from fairlot.rules.search import Answer, OutOfTime, new_model, search
from fairlot.rules.uncertain.budget import Budget, OutOfSteps
from fairlot.rules.uncertain.candidates import Choice
from fairlot.rules.uncertain.instance import BARRED, Allocation, Instance
from fairlot.rules.uncertain.probability import product
from fairlot.rules.uncertain.theorems import Verdict

_STEPS_PER_VARIABLE = 20_000
_STEPS_PER_UNIT_OF_WORK = 3 * 10**8
_STEPS_PER_ROUND = 10**7
_RESOLUTION = 10**8


class _Program:
    """All allocations, as `held[agent][j]`: how many items the agent has of their first `ends[j]` places."""

    def __init__(self, instance: Instance, budget: Budget) -> None:
        # Items that are in the same tie for everyone differ in name only, so they are counted together.
        kinds, sizes = np.unique(instance.tie, axis=1, return_counts=True)
        budget.require(_STEPS_PER_VARIABLE * kinds.size)
        self.instance, self.budget, self.model = instance, budget, new_model()
        self.held: list[list[Any]] = []
        takers: list[list[Any]] = [[] for _ in sizes]
        for claimant, ties in zip(instance.claimants, kinds.tolist(), strict=True):
            budget.require(0)
            within: list[list[Any]] = [[] for _ in claimant.ends[1:]]
            for kind, tie in enumerate(ties):
                if tie != BARRED:
                    within[tie].append(self.model.new_int_var(0, int(sizes[kind]), ""))
                    takers[kind].append(within[tie][-1])
            held = [self.model.new_int_var(0, min(end, claimant.most), "") for end in claimant.ends]
            for (before, through), counts in zip(pairwise(held), within, strict=True):
                self.model.add(through == before + sum(counts))
            self.held.append(held)
        for counts, size in zip(takers, sizes.tolist(), strict=True):
            self.model.add(sum(counts) <= size * instance.copies)

    def solve(self) -> Answer:
        budget = self.budget
        work = None if budget.steps == inf else (budget.steps - budget.spent) / _STEPS_PER_UNIT_OF_WORK
        answer = search(self.model, budget.effort, budget.phase, work=work, linearization_level=2)
        budget.spent += _STEPS_PER_ROUND + int(answer.work * _STEPS_PER_UNIT_OF_WORK)
        return answer

    def allocation(self, answer: Answer) -> Allocation:
        found = self.instance.meet([answer.values(held) for held in self.held])
        assert found is not None, "the counts come from an allocation"
        return found

    def decide(self) -> Verdict:
        if (answer := self.solve()).found:
            return Verdict(self.allocation(answer))
        _require_proof(answer)
        return Verdict(None, "a complete search found none that suits everyone")


def _require_proof(answer: Answer) -> None:
    if not answer.proved:
        raise OutOfSteps if answer.status == "out-of-work" else OutOfTime


def possibly_fair(instance: Instance, budget: Budget) -> Verdict:
    """Search for an allocation that is fair when everyone's own items come first in their ties."""
    return _fair_in_extreme_orders(instance, budget, own_first=True)


def certainly_fair(instance: Instance, budget: Budget) -> Verdict:
    """Search for an allocation that is fair when everyone's own items come last in their ties."""
    return _fair_in_extreme_orders(instance, budget, own_first=False)


def _fair_in_extreme_orders(instance: Instance, budget: Budget, own_first: bool) -> Verdict:
    program = _Program(instance, budget)
    model = program.model
    for claimant, held in zip(instance.claimants, program.held, strict=True):
        top, bottom, quota = claimant.top, claimant.bottom, claimant.quota
        ties = list(zip(pairwise(claimant.ends), pairwise(held), strict=True))
        if claimant.once:
            ahead = [model.new_bool_var("") for _ in ties]
            model.add_exactly_one(ahead)
            for here, ((begin, end), (before, through)) in zip(ahead, ties, strict=True):
                model.add(through >= quota(begin + 1 if own_first else end) * here)
                if own_first:
                    model.add(bottom * through > top * (begin + through - before)).only_enforce_if(here)
            continue
        for (_, end), (before, through) in ties:
            model.add(through >= quota(end))
            if not own_first:
                model.add(bottom * before >= top * (end - (through - before)))
    return program.decide()


def improvements(
    instance: Instance, choices: list[Choice], floor: mpq, budget: Budget
) -> Iterator[Allocation]:
    """Yield ever likelier allocations above `floor`, which is between 0 and 1; the last is the best.

    The objective is the sum of −log(probability), each term rounded down, so no better selection is ever
    cut off. A selection that is found is judged exactly, and its factors are then excluded in any
    arrangement. Rounding thus costs another round, never the proof.
    """
    if not all(choice.candidates for choice in choices):
        return
    budget.require(_STEPS_PER_VARIABLE * sum(len(choice.candidates) for choice in choices))
    program = _Program(instance, budget)
    model, selectors = program.model, _selectors(program, choices)
    scale = _RESOLUTION / _surprise(floor)
    cost = sum(int(_surprise(factor) * scale * (1 - 1e-12)) * sum(uses) for factor, uses in selectors.items())
    model.minimize(cost)
    while True:
        model.add(cost <= ceil(_surprise(floor) * scale) + 1)
        if (answer := program.solve()).found:
            factors = Counter({factor: sum(answer.values(uses)) for factor, uses in selectors.items()})
            if (probability := product(factors.elements())) > floor:
                floor = probability
                yield program.allocation(answer)
        _require_proof(answer)
        if not answer.found:
            return
        fewer = {factor: model.new_bool_var("") for factor in +factors}
        model.add_bool_or(fewer.values())
        for factor, chosen in fewer.items():
            model.add(sum(selectors[factor]) < factors[factor]).only_enforce_if(chosen)


def _selectors(program: _Program, choices: list[Choice]) -> dict[Fraction, list[Any]]:
    """Require one candidate of each choice, and return the variables that choose each probability below 1."""
    model, selectors = program.model, defaultdict(list)
    for agent, first, candidates in choices:
        program.budget.require(0)
        chosen = [model.new_bool_var("") for _ in candidates]
        model.add_exactly_one(chosen)
        for end, counts in enumerate(zip(*(candidate.held for candidate in candidates), strict=True), first):
            needed = sum(count * literal for count, literal in zip(counts, chosen, strict=True) if count)
            model.add(program.held[agent][end] >= needed)
        for candidate, literal in zip(candidates, chosen, strict=True):
            if candidate.probability < 1:
                selectors[candidate.probability].append(literal)
    return selectors


def _surprise(probability: Fraction | mpq) -> Any:
    """Return −log(probability) to 53 bits, however near it is to 0 or to 1."""
    exact = mpq(probability)
    return -gmpy2.log1p(gmpy2.mpfr(exact - 1)) if 2 * exact > 1 else -gmpy2.log(gmpy2.mpfr(exact))
