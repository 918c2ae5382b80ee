"""A near-linear certificate that an agent envies nobody, read from the lottery itself.

An agent's *level* in a set of items is how much they hold in it if the items are goods, and minus how
much they hold outside it if they are chores. An agent is free of envy, whatever the strength of their
preferences, if in each prefix of their ranking their own level is as high as anyone's.

Call an item's *height* the highest level that any holder reaches in their own ranking, down to that
item. Nobody's level in a set is above the greatest height in it, so an agent whose level reaches that
in each prefix need not be compared with anyone. After eating, an item's height is the time at which it
ran out, and this clears every agent. Those that it does not clear are compared one by one.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Flags, Ints
from fairlot.audit.basic.holdings import Holdings, Lists, holdings_of, lists_of
from fairlot.audit.tails import in_batches
from fairlot.audit.terms import Case, Undecided
from fairlot.compiled import kernel, step
from fairlot.problem.tails import has_tail

NEVER = 2**62
"""Above every level."""
_PATIENCE = 300_000_000
"""The steps spent on a property that is not promised: about a second."""


class Levels(NamedTuple):
    """Slot `agent_start[a] + a + k` is for agent a's level in the first k of their pairs, best first.

    What a property forgives (a tolerance, or one item) is already added to `own` or taken off `envied`.
    """

    own: Ints
    envied: Ints
    weight: Ints
    sated: Ints
    """[agent]: the level at which they could hold no more."""


def patience(case: Case) -> int:
    return NEVER if case.promised else _PATIENCE


def out_of_patience() -> Undecided:
    return Undecided("It is not promised, and this problem is too large to compare all pairs of agents.")


def equal_weights(case: Case) -> Ints:
    weight = case.problem.weight
    return np.ones_like(weight) if case.problem.weighted else weight


def sated_levels(case: Case, unit: int) -> Ints:
    """Return `max_items` in units for goods. Nobody is sated with chores."""
    problem = case.problem
    if problem.kind == "chores" or problem.mixed:
        return np.full(len(problem.agents), NEVER)
    return in_units(problem.max_items, unit)


@kernel
def in_units(counts: Ints, unit: int) -> Ints:
    """Return `counts * unit`, or `NEVER` where that is more."""
    levels, most = np.empty(len(counts), np.int64), NEVER // unit
    for index in range(len(counts)):
        levels[index] = NEVER if counts[index] > most else counts[index] * unit
    return levels


@step
def _wide_product(left: int, right: int) -> tuple[int, int]:
    """Multiply two numbers in [0, 2**63), and return the high and low 64 bits."""
    half, low_half = np.uint64(32), np.uint64(0xFFFFFFFF)
    left_high, left_low = np.uint64(left) >> half, np.uint64(left) & low_half
    right_high, right_low = np.uint64(right) >> half, np.uint64(right) & low_half
    low = left_low * right_low
    middle = left_high * right_low + left_low * right_high + (low >> half)
    return left_high * right_high + (middle >> half), (middle << half) | (low & low_half)  # type: ignore[return-value]


@step
def above(level: int, weight: int, other_level: int, other_weight: int) -> bool:
    """Return whether `level / weight > other_level / other_weight`, exactly."""
    if weight == other_weight or (level < 0) != (other_level < 0):
        return level > other_level
    ours, theirs = _wide_product(abs(level), other_weight), _wide_product(abs(other_level), weight)
    return ours < theirs if level < 0 else ours > theirs


@step
def falls_short(levels: Levels, agent: int, own: int, level: int, weight: int) -> bool:
    """Return whether `agent`, at level `own`, envies one who has this level and weight."""
    return own < levels.sated[agent] and above(level, weight, own, levels.weight[agent])


@step
def fill_levels(held: Holdings, amount: Ints, agent: int, chores: bool, level: Ints) -> None:
    """Write one agent's levels into their slots, given the amount of each pair."""
    begin, end = held.agent_start[agent], held.agent_start[agent + 1]
    running = 0
    if chores:
        for pair in range(begin, end):
            running -= amount[pair]
    level[begin + agent] = running
    for position in range(begin, end):
        running += amount[held.best_first[position]]
        level[position + agent + 1] = running


@step
def highest_start(held: Holdings, levels: Levels) -> int:
    """Return the agent with the highest level in the empty set."""
    best = 0
    for agent in range(len(levels.weight)):
        level, best_level = (
            levels.envied[held.agent_start[agent] + agent],
            levels.envied[held.agent_start[best] + best],
        )
        if above(level, levels.weight[agent], best_level, levels.weight[best]):
            best = agent
    return best


@kernel
def _uncleared(lists: Lists, held: Holdings, levels: Levels) -> Flags:
    """Mark the agents whom the certificate does not clear."""
    items, agents = len(held.item_start) - 1, len(levels.weight)
    first = highest_start(held, levels)
    floor, floor_weight = levels.envied[held.agent_start[first] + first], levels.weight[first]
    height, height_weight = np.full(items, floor), np.full(items, floor_weight)
    for position in range(len(held.best_first)):
        pair = held.best_first[position]
        holder, item = held.agent[pair], held.item[pair]
        level = levels.envied[position + holder + 1]
        if above(level, levels.weight[holder], height[item], height_weight[item]):
            height[item], height_weight[item] = level, levels.weight[holder]
    top, top_weight = floor, floor_weight
    for item in range(items):
        if above(height[item], height_weight[item], top, top_weight):
            top, top_weight = height[item], height_weight[item]
    doubtful = np.zeros(agents, np.bool_)
    for agent in range(agents):
        position, end = held.agent_start[agent], held.agent_start[agent + 1]
        bar, bar_weight = floor, floor_weight
        doubtful[agent] = falls_short(levels, agent, levels.own[position + agent], bar, bar_weight)
        tie_end, row_end = lists.start[agent], lists.start[agent + 1]
        # From where their own level is as high as any height, there is no more to ask.
        high = position
        while high <= end and falls_short(levels, agent, levels.own[high + agent], top, top_weight):
            high += 1
        asked = row_end if high > end else held.entry[held.best_first[high - 1]] if high > position else 0
        # Their own level only rises, so they can newly fall short only where the bar rises.
        for entry in range(lists.start[agent], asked):
            item = lists.item[entry]
            plainly_lower = height[item] <= bar and height_weight[item] == bar_weight
            if plainly_lower or not above(height[item], height_weight[item], bar, bar_weight):
                continue
            bar, bar_weight, tie_end = height[item], height_weight[item], max(tie_end, entry + 1)
            while tie_end < row_end and lists.rank[tie_end] == lists.rank[entry]:
                tie_end += 1
            while position < end and held.entry[held.best_first[position]] < tie_end:
                position += 1
            if falls_short(levels, agent, levels.own[position + agent], bar, bar_weight):
                doubtful[agent] = True
                break
    return doubtful


def doubts(case: Case, levels: Levels) -> Flags:
    """Mark the agents whom the certificate does not clear. Implicit tails, worth 0, are not counted."""
    return _uncleared(lists_of(case), holdings_of(case), levels)


def doubts_by_ranking(case: Case, levels: Levels) -> Iterator[tuple[Case, Flags]]:
    """Yield the agents whom the certificate does not clear, in batches, each with a case to compare them in.

    A tail adds one prefix, which is nearly everything. Only an agent who is behind in all can envy there.
    """
    doubtful = doubts(case, levels)
    if case.problem.preferences.tail is not None:
        behind = _behind_in_all(holdings_of(case), levels) & has_tail(case.problem)
        yield from in_batches(case, doubtful | behind, behind)
    elif np.count_nonzero(doubtful):
        yield case, doubtful


@kernel
def _behind_in_all(held: Holdings, levels: Levels) -> Flags:
    """Mark the agents whose level in the set of all items is below the highest."""
    agents, lead, leader = len(levels.weight), -NEVER, 0
    for agent in range(agents):
        level = levels.envied[held.agent_start[agent + 1] + agent]
        if agent == 0 or above(level, levels.weight[agent], lead, levels.weight[leader]):
            lead, leader = level, agent
    behind = np.zeros(agents, np.bool_)
    for agent in range(agents):
        own = levels.own[held.agent_start[agent + 1] + agent]
        behind[agent] = falls_short(levels, agent, own, lead, levels.weight[leader])
    return behind
