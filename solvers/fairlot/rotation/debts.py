"""What the ledger makes of each way to share out a period, when effort is to be evened out.

The cost of an allocation is a sum of squared debts after it: each agent's debt of effort, and their debt of
each item, for which any item weighs half as much as the heaviest. All figures are whole numbers, so that
every machine comes to the same allocation.
"""

import hashlib
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints
from fairlot.problem import Problem
from fairlot.rotation.basis import Basis
from fairlot.rotation.ledger import UNIT, credit, efforts_of
from fairlot.rotation.shares import weights_of

STEPS = 256
"""Debts are counted in this many steps to an item, or to a unit of weight."""
EFFORT_FACTOR = 4
_MOST_ITEM_DEBT = 2**14 * STEPS


class Debts(NamedTuple):
    """The costs below are squares divided by STEPS."""

    weight: Ints
    """[item]"""
    due: Ints
    """[agent]: the effort, in steps, that would leave them level."""
    band: int
    """How far apart two agents' debts of effort may end: one and a half times the heaviest item."""
    first: Ints
    """[agent, item]: the cost of holding one copy."""
    further: int
    """How much more each copy costs than the one before."""


def debts_of(problem: Problem, basis: Basis) -> Debts:
    weight, efforts, ledger = weights_of(problem), efforts_of(problem), basis.ledger
    heaviest, shape = max(int(weight.max()), 1), (len(problem.agents), len(problem.items))
    agent, item, amount, tickets = basis.shares
    credits = np.zeros(shape, np.int64)
    credits[agent, item] = [credit(share, tickets) for share in amount.tolist()]

    band = 3 * heaviest * STEPS // 2
    fair = np.array((credits.astype(object) @ weight.astype(object)) * STEPS // UNIT, np.int64)
    accounts = map(ledger.effort_of, problem.agents)
    per_weight = max(*efforts.values(), 1)
    owed = np.array([(share - done) * heaviest * STEPS // per_weight for share, done in accounts], object)
    # A large debt is repaid over several periods, so that no one period falls on one person.
    instalment = max(band, int(fair.sum()) // (2 * len(fair)))
    owed = (owed - owed.sum() // len(owed)).clip(-instalment, instalment).astype(np.int64)

    held = (ledger.debts(name) for name in problem.agents)
    earlier = np.array([[account.get(name, 0) for name in problem.items] for account in held], object)
    debt = ((earlier + credits) * STEPS // UNIT).clip(-_MOST_ITEM_DEBT, _MOST_ITEM_DEBT).astype(np.int64)
    first = STEPS - 2 * debt + 2 * STEPS * (credits == 0) + _repeats(problem, basis) * (STEPS // 4)
    lots = np.frombuffer(hashlib.shake_256(basis.seed.encode()).digest(first.size), np.uint8).reshape(shape)
    return Debts(weight, fair + owed, band, heaviest**2 * (first + lots // 16), 2 * STEPS * heaviest**2)


def _repeats(problem: Problem, basis: Basis) -> Ints:
    repeats = np.zeros((len(problem.agents), len(problem.items)), np.int64)
    for agent, name in enumerate(problem.agents):
        last = basis.ledger.last.get(name, ())
        repeats[agent, [problem.item_index[item] for item in last if item in problem.item_index]] = 1
    return repeats
