"""The four heuristics of Li, Bei and Yan (2022, Appendix C). Each yields candidates; the likeliest counts."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from fairlot.arrays import Floats, Ints
from fairlot.rules.search import OutOfTime
from fairlot.rules.uncertain.budget import Budget
from fairlot.rules.uncertain.climbing import Climber
from fairlot.rules.uncertain.instance import BARRED, Allocation, Instance

_ENOUGH = np.linspace(1, 0.7, 11).tolist()
"""The paper's thresholds U, past which an agent is left alone."""
_THRESHOLD_RISES = np.linspace(0, 0.1, 5).tolist()
_STEPS_PER_ROUND = 20_000
_STEPS_PER_ITEM = 3_000
_STEPS_PER_PAIR = 10
_ROUNDING = 1e-12


def matching(instance: Instance, climber: Climber, budget: Budget) -> Iterator[Allocation]:
    """MATCHING: rounds of maximum-weight matching, in which an agent's weight falls as they gain.

    The threshold L applies to an item's average value itself. On the weight, as the paper has it, it
    would bar nearly every pair after the first round.
    """
    value, rounds = instance.value, _enough_items(instance)
    most, settings = np.minimum(rounds, instance.most), list(product(_THRESHOLD_RISES, _ENOUGH))
    steps_per_round = _STEPS_PER_ROUND + _STEPS_PER_PAIR * value.size * instance.copies
    for tried, (rise, enough) in enumerate(settings):
        useful = np.where(value >= (1 / rounds + rise - _ROUNDING)[:, None], value, 0)
        allocation, lacking = instance.nothing(), np.ones(instance.agents)
        for _ in range(int(rounds.max())):
            waiting = (1 - lacking <= enough + _ROUNDING) & (allocation.sum(1) < most)
            agent, item = _best_matching(useful * (lacking * waiting)[:, None], allocation, instance.copies)
            allocation[agent, item] = True
            lacking[agent] *= 1 - value[agent, item]
            if not (budget.allows(steps_per_round, tried / len(settings)) and len(agent)):
                break
        leftovers = instance.items - int(allocation.sum()) // max(instance.copies, 1)
        yield with_leftovers(instance, allocation)
        if not budget.allows(_STEPS_PER_ITEM * leftovers):
            return


def greedy(instance: Instance, climber: Climber, budget: Budget) -> Iterator[Allocation]:
    """GREEDY: each item in turn goes to whoever gains most in min(U, 1 − Π(1 − value)) (Lehmann et al.)."""
    value = instance.value
    for tried, enough in enumerate(_ENOUGH):
        allocation, lacking, room = instance.nothing(), np.ones(instance.agents), instance.most.copy()
        for item in range(instance.items):
            gain = np.minimum(lacking * value[:, item], np.maximum(0, enough - 1 + lacking))
            takers = _best_takers(instance, item, gain, room > 0, instance.copies)
            allocation[takers, item] = True
            lacking[takers] *= 1 - value[takers, item]
            room[takers] -= 1
        yield allocation
        if not budget.allows(
            _STEPS_PER_ITEM * instance.items + _STEPS_PER_PAIR * value.size, tried / len(_ENOUGH)
        ):
            return


def at_random(instance: Instance, climber: Climber, budget: Budget) -> Iterator[Allocation]:
    """BASELINE: 4m allocations in which each item goes to a random agent."""
    tries = 4 * instance.items
    for tried, allocation in zip(range(tries), _random_allocations(instance), strict=False):
        yield allocation
        if not budget.allows(_STEPS_PER_PAIR * allocation.size, tried / tries):
            return


def local_search(instance: Instance, climber: Climber, budget: Budget) -> Iterator[Allocation]:
    """LOCALSEARCH: from each of n random allocations, move single items while the probability rises."""
    for tried, allocation in zip(range(instance.agents), _random_allocations(instance), strict=False):
        try:
            climber.climb(allocation, budget, swaps=False, done=tried / instance.agents)
        except OutOfTime:
            yield allocation
            raise
        yield allocation
        if not budget.allows(_STEPS_PER_PAIR * allocation.size, tried / instance.agents):
            return


HEURISTICS: dict[str, Callable[[Instance, Climber, Budget], Iterator[Allocation]]] = {
    "matching": matching,
    "greedy": greedy,
    "local-search": local_search,
    "random": at_random,
}


def with_leftovers(instance: Instance, allocation: Allocation) -> Allocation:
    """Give out what is left, which lowers no probability: first to those who could use it most."""
    value = instance.value
    load, enough = allocation.sum(1), _enough_items(instance)
    lacking = np.where(allocation, 1 - value, 1).prod(1)
    left = instance.copies - allocation.sum(0)
    for item in np.flatnonzero(left).tolist():
        need = np.where(load < enough, lacking * value[:, item], 0) - load * _ROUNDING
        takers = _best_takers(instance, item, need, (load < instance.most) & ~allocation[:, item], left[item])
        allocation[takers, item] = True
        lacking[takers] *= 1 - value[takers, item]
        load[takers] += 1
    return allocation


def _best_takers(instance: Instance, item: int, merit: Floats, able: Allocation, copies: int) -> Ints:
    agents = np.flatnonzero(able & (instance.tie[:, item] != BARRED))
    return agents[np.argsort(-merit[agents], kind="stable")[:copies]]


def _enough_items(instance: Instance) -> Ints:
    """Return ⌊m/n⌋ + 1 for each agent: any bundle so large is ahead of their share."""
    return np.array([agent.ends[-1] * agent.top // agent.bottom + 1 for agent in instance.claimants])


def _best_matching(weight: Floats, allocation: Allocation, copies: int) -> tuple[Ints, Ints]:
    """Match agents to the copies that are left, and return the pairs whose weight is positive."""
    from scipy.optimize import linear_sum_assignment

    weight = np.where(allocation, 0, weight)
    agents = np.flatnonzero(weight.any(1))
    left = np.minimum(copies - allocation.sum(0), np.count_nonzero(weight, axis=0))
    items = np.repeat(np.arange(len(left)), left)
    row, column = linear_sum_assignment(weight[np.ix_(agents, items)], maximize=True)
    kept = weight[agents[row], items[column]] > 0
    return agents[row[kept]], items[column[kept]]


def _random_allocations(instance: Instance) -> Iterator[Allocation]:
    """Yield allocations from a generator of the rule's own, since a lottery never depends on the seed."""
    generator, (agents, items) = np.random.RandomState(2022), instance.tie.shape
    barred, unlimited = instance.tie == BARRED, (instance.most >= (instance.tie != BARRED).sum(1)).all()
    while True:
        luck, allocation = generator.random_sample((agents, items)), instance.nothing()
        if unlimited and instance.copies == 1:
            allocation[(luck - barred).argmax(0), np.arange(items)] = True
            yield allocation & ~barred
            continue
        room = instance.most.copy()
        for item in generator.permutation(items).tolist():
            takers = _best_takers(instance, item, luck[:, item], room > 0, instance.copies)
            allocation[takers, item] = True
            room[takers] -= 1
        yield allocation
