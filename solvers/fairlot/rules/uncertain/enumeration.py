"""Theorem 3.5: try every choice of demands, and test each by a flow.

With a constant number of agents the menus have polynomial length, since unless the theorem's first case
applies, all but O(n²) items are in everyone's first tie. A choice that cannot beat the best is skipped.
"""

from collections.abc import Iterator
from math import prod

from gmpy2 import mpq

from fairlot.rules.uncertain.budget import Budget
from fairlot.rules.uncertain.demands import Demand, meet
from fairlot.rules.uncertain.instance import Allocation, Instance
from fairlot.rules.uncertain.menus import Menu

_STEPS_PER_FLOW = 200_000
_STEPS_PER_PAIR = 100


def improvements(instance: Instance, menus: list[Menu], floor: mpq, budget: Budget) -> Iterator[Allocation]:
    """Yield ever likelier allocations above `floor`; the last is the best. Each agent has one menu."""
    if not all(menu.offers for menu in menus):
        return
    done = 0.0

    def extend(demands: list[Demand], secured: mpq) -> Iterator[Allocation]:
        nonlocal floor, done
        menu, *later = menus[len(demands) :]
        at_best = secured * prod(other.offers[0].probability for other in later)
        for tried, offer in enumerate(menu.offers):
            if at_best * offer.probability <= floor:
                return
            if not demands:
                done = tried / len(menu.offers)
            budget.require(_STEPS_PER_FLOW + _STEPS_PER_PAIR * instance.tie.size, done)
            if (allocation := meet(instance, [*demands, offer.held])) is None:
                continue
            if later:
                yield from extend([*demands, offer.held], secured * offer.probability)
            else:
                floor = secured * offer.probability
                yield allocation

    yield from extend([], mpq(1))
