"""Theorem 3.5: try every combination of demands, and test each by a flow.

With a constant number of agents each has polynomially many candidates, since unless the theorem's first case
applies, all but O(n²) items are in everyone's first tie.
A combination that cannot beat the best so far is skipped.
"""

from collections.abc import Iterator
from math import prod

from gmpy2 import mpq

from fairlot.rules.uncertain.budget import Budget
from fairlot.rules.uncertain.candidates import Choice
from fairlot.rules.uncertain.instance import Allocation, Demand, Instance

_STEPS_PER_FLOW = 200_000
_STEPS_PER_PAIR = 100


def improvements(
    instance: Instance, choices: list[Choice], floor: mpq, budget: Budget
) -> Iterator[Allocation]:
    """Yield ever likelier allocations above `floor`; the last is the best. Each agent has one choice."""
    if not all(choice.candidates for choice in choices):
        return
    done = 0.0

    def extend(demands: list[Demand], secured: mpq) -> Iterator[Allocation]:
        nonlocal floor, done
        choice, *later = choices[len(demands) :]
        at_best = secured * prod(other.candidates[0].probability for other in later)
        for tried, candidate in enumerate(choice.candidates):
            if at_best * candidate.probability <= floor:
                return
            if not demands:
                done = tried / len(choice.candidates)
            budget.require(_STEPS_PER_FLOW + _STEPS_PER_PAIR * instance.tie.size, done)
            if (allocation := instance.meet([*demands, candidate.held])) is None:
                continue
            if later:
                yield from extend([*demands, candidate.held], secured * candidate.probability)
            else:
                floor = secured * candidate.probability
                yield allocation

    yield from extend([], mpq(1))
