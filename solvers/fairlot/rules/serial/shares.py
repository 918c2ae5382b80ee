"""The first half of the rule: from a settled problem to everyone's expected holdings."""

from functools import partial
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints
from fairlot.lottery import TOLERANCE, Shares
from fairlot.problem import Problem
from fairlot.rules.serial.coordinated import eat_together
from fairlot.rules.serial.instance import Consumption, Instance, instance_of
from fairlot.rules.serial.required import CHORES
from fairlot.rules.serial.strict import eat_strictly, is_strict
from fairlot.rules.serial.twins import eat_as_twins


class SerialShares(NamedTuple):
    """Shares in chain order, with the `category` and `group` that `decompose` must be given."""

    shares: Shares
    tolerance: float
    category: Ints
    group: Ints | None


def serial_shares(problem: Problem, ties: str = "coordinated") -> SerialShares:
    """Let everyone eat their best available item, at the speed of their entitlement, until all is eaten.

    Required items are left out. Raises `Stranded` if the lower bounds cannot all be met.
    """
    instance = instance_of(problem, keep_ties=ties == "coordinated")
    entry, amount, tickets, exact = _eat(instance)
    if np.count_nonzero(amount) < len(amount) or len(instance.supply) > len(problem.items):
        kept = (amount > 0) & (instance.item[entry] < len(problem.items))
        entry, amount = entry[kept], amount[kept]
    agent, phase = instance.agent[entry], instance.phase[entry]
    if problem.mixed or problem.kind == "chores":
        # Outcomes are fair up to one chore only if each agent's chores are counted from their worst, so the
        # chain is reversed. That is the same as padding with dummies that are eaten first (Aziz et al.).
        order = np.lexsort(
            (np.where(phase == CHORES if problem.mixed else True, -entry, entry), phase, agent)
        )
        entry, amount = entry[order], amount[order]
    common = int(np.gcd.reduce(amount, initial=tickets)) if exact else 1
    shares = Shares(agent, instance.item[entry], amount // common, tickets // common)
    return SerialShares(
        shares, 0 if exact else TOLERANCE, instance.category, phase if problem.mixed else None
    )


def _eat(instance: Instance) -> Consumption:
    """Eat without regard to lower bounds, which is cheaper, and again with the guard if one is then missed.

    The guard stops an agent only when going on would put a lower bound out of reach. If unguarded eating
    meets them all, that never happens, and both give the same shares.
    """
    eaten = (
        eat_strictly(instance)
        if is_strict(instance)
        else eat_as_twins(instance, partial(eat_together, guarded=False))
    )
    if _meets(instance.min_copies, instance.item, eaten) and _meets(
        instance.min_items, instance.agent, eaten
    ):
        return eaten
    return eat_as_twins(instance, partial(eat_together, guarded=True))


def _meets(least: Ints, total_of_entry: Ints, eaten: Consumption) -> bool:
    if not np.count_nonzero(least):
        return True
    total = np.zeros_like(least)
    np.add.at(total, total_of_entry[eaten.entry], eaten.amount)
    return bool((total // eaten.tickets >= least).all())
