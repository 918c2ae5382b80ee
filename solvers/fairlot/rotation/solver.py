"""Choose one period's allocation from its ledger, by the method that its options name."""

import numpy as np

from fairlot.arrays import Ints
from fairlot.effort import Effort
from fairlot.limits import Limits
from fairlot.lottery import Lottery
from fairlot.problem import Problem
from fairlot.rotation import balancing, shifts, turns
from fairlot.rotation.basis import Basis
from fairlot.rotation.debts import debts_of
from fairlot.rotation.rule import Options
from fairlot.rotation.trading import deal_and_trade, room_of
from fairlot.rules.entry import Solution, named

_PLAIN = named("rankings chores copies item_max_per_agent max_items forbidden unacceptable entitlements")
"""Under any other limit, a period takes an integer program."""


def solve(problem: Problem, options: Options, effort: Effort) -> Solution:
    if options.method == "rounding":
        return balancing.solve(problem, options, effort)
    pairs = len(problem.agents) * len(problem.items)
    Limits.from_environment().enforce("entries", pairs, "items", "pairs of an agent and an item")
    basis = Basis.from_options(vars(options), problem)
    if options.method == "turns":
        distance = turns.distances(problem, basis.ledger)
        held = (distance == 0).astype(np.int64)
        if not (problem.binding <= _PLAIN and _is_feasible(problem, held)):
            held = shifts.nearest_turns(problem, distance, effort)
    else:
        debts = debts_of(problem, basis)
        plain = problem.kind == "chores" and problem.binding <= _PLAIN | {"required"}
        dealt = deal_and_trade(problem, debts) if plain else None
        held = shifts.most_level(problem, debts, effort) if dealt is None else dealt
    agent, item = np.nonzero(held)
    return Solution(Lottery.certain(agent.repeat(held[agent, item]), item.repeat(held[agent, item])))


def _is_feasible(problem: Problem, held: Ints) -> bool:
    complete = (held.sum(axis=0) == problem.copies).all()
    return bool(
        complete and (held <= room_of(problem)).all() and (held.sum(axis=1) <= problem.max_items).all()
    )
