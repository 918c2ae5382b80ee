"""The first half of the rule: from a settled problem to everyone's expected holdings."""

from functools import partial
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints
from fairlot.lottery import TOLERANCE, Shares
from fairlot.problem import Problem
from fairlot.problem.tails import write_out
from fairlot.rules.serial.coordinated import eat_together
from fairlot.rules.serial.instance import Consumption, Instance, instance_of
from fairlot.rules.serial.network import unbounded
from fairlot.rules.serial.required import CHORES
from fairlot.rules.serial.strict import eat_strictly, is_strict
from fairlot.rules.serial.tails import Pairs, eat_with_tails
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
    while problem.preferences.tail is not None:
        eaten = eat_with_tails(problem, instance, partial(_eat_freely, also_fit=unbounded(instance)))
        if isinstance(eaten, Pairs):
            return _in_chain_order(problem, instance, eaten, np.zeros_like(eaten.agent))
        problem = write_out(problem, eaten)
        instance = instance_of(problem, keep_ties=True)
    entry, amount, tickets, exact = _eat(instance)
    pairs = Pairs(instance.agent[entry], instance.item[entry], amount, tickets, exact)
    return _in_chain_order(problem, instance, pairs, instance.phase[entry].astype(np.int64))


def _in_chain_order(problem: Problem, instance: Instance, eaten: Pairs, phase: Ints) -> SerialShares:
    """Drop what nobody ate, and the dummy for required chores."""
    agent, item, amount, tickets, exact = eaten
    kept = ((amount > 0) & (item < len(problem.items))).nonzero()[0]
    if problem.mixed or problem.kind == "chores":
        # Outcomes are fair up to one chore only if each agent's chores are counted from their worst, so the
        # chain is reversed. That is the same as padding with dummies that are eaten first (Aziz et al.).
        backwards = phase[kept] == CHORES if problem.mixed else True
        kept = kept[np.lexsort((np.where(backwards, -kept, kept), phase[kept], agent[kept]))]
    common = int(np.gcd.reduce(amount[kept], initial=tickets)) if exact else 1
    shares = Shares(agent[kept], item[kept], amount[kept] // common, tickets // common)
    return SerialShares(
        shares, 0 if exact else TOLERANCE, instance.category, phase[kept] if problem.mixed else None
    )


def _eat_freely(instance: Instance, also_fit: int = 0) -> Consumption:
    if is_strict(instance):
        return eat_strictly(instance, also_fit)
    return eat_as_twins(instance, partial(eat_together, guarded=False))


def _eat(instance: Instance) -> Consumption:
    """Eat without regard to lower bounds, which is cheaper, and again with the guard if one is then missed.

    The guard stops an agent only when going on would put a lower bound out of reach. If unguarded eating
    meets them all, that never happens, and both give the same shares.
    """
    eaten = _eat_freely(instance)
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
