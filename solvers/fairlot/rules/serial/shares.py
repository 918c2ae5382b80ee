"""The first half of the rule: from a settled problem to everyone's expected holdings."""

from functools import partial
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints
from fairlot.lottery import TOLERANCE, Shares
from fairlot.problem import Problem
from fairlot.rules.bottleneck import require_assignable
from fairlot.rules.serial.coordinated import Stranded, eat_together
from fairlot.rules.serial.menu import Meal, Menu, menu_of
from fairlot.rules.serial.strict import eat_strictly, suits
from fairlot.rules.serial.twins import eat_as_twins


class Eaten(NamedTuple):
    """Shares in chain order, with the `category` and `group` that `decompose` must be given."""

    shares: Shares
    tolerance: float
    category: Ints
    group: Ints | None


def serial_shares(problem: Problem, ties: str = "coordinated") -> Eaten:
    """Let everyone eat their best available item, at the speed of their entitlement, until all is eaten.

    Raises `ProblemError` if the chores cannot all be assigned.
    """
    menu = menu_of(problem, keep_ties=ties == "coordinated")
    try:
        entry, amount, tickets, exact = _eat(menu)
    except Stranded:
        require_assignable(problem, menu.required)
        raise
    if np.count_nonzero(amount) < len(amount):
        entry, amount = entry[amount > 0], amount[amount > 0]
    agent, sitting = menu.agent[entry], menu.sitting[entry].astype(np.int64)
    if np.count_nonzero(menu.required):
        # Aziz et al. pad chores with dummies that are eaten first. That leaves the shares alone, and lines
        # bundles up by their worst chore: the chain runs from the last one eaten.
        order = np.lexsort((np.where(sitting == 2 if problem.mixed else True, -entry, entry), sitting, agent))
        entry, amount = entry[order], amount[order]
    common = int(np.gcd.reduce(amount, initial=tickets)) if exact else 1
    shares = Shares(agent, menu.item[entry], amount // common, tickets // common)
    return Eaten(shares, 0 if exact else TOLERANCE, menu.category, sitting if problem.mixed else None)


def _eat(menu: Menu) -> Meal:
    """Free eating is cheaper, and where it strands nothing, no guard would have held anyone back."""
    meal = eat_strictly(menu) if suits(menu) else eat_as_twins(menu, partial(eat_together, guarded=False))
    if not np.count_nonzero(menu.required) or _leaves_nothing(menu, meal):
        return meal
    return eat_as_twins(menu, partial(eat_together, guarded=True))


def _leaves_nothing(menu: Menu, meal: Meal) -> bool:
    eaten = np.zeros_like(menu.supply)
    np.add.at(eaten, menu.item[meal.entry], meal.amount)
    return bool((eaten // meal.tickets >= menu.required).all())
