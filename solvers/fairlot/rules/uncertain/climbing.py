"""Local search by moves and swaps, on the logarithm of the probability in floating point.

An agent's probability comes from a sum with one term for each tie. To lose an item of one tie and gain
one of another shifts the count by one in the ties between, so running sums of the shifted terms price
any exchange in constant time. Floats only steer the search: what is reported is computed exactly.
"""

from math import expm1, log
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Flags, Floats, Ints, starts_of
from fairlot.compiled import kernel, step, truth, wide
from fairlot.rules.uncertain.budget import Budget
from fairlot.rules.uncertain.instance import BARRED, Allocation, Instance
from fairlot.rules.uncertain.probability import require_countable

HOPELESS = -1000.0
"""Stands for the logarithm of 0. Scores below it still tell how far an agent is from a chance."""
_NOBODY = _NO_ITEM = wide(-1)
_LEAST_GAIN = 1e-9
_LEAST_CHANCE = 1e-10
_STEPS_PER_CALL = 3_000_000
_STEPS_PER_PRICE = 10


class Table(NamedTuple):
    """The instance for kernels. Agent a's ties are `start[a]:start[a + 1] - 1`; one more entry ends them."""

    tie: Ints
    top: Ints
    bottom: Ints
    once: Flags
    most: Ints
    start: Ints
    ends: Ints


class State(NamedTuple):
    holds: Flags
    holder: Ints
    """[item, copy]: an agent, or nobody."""
    load: Ints
    before: Ints
    """[tie]: items held in the agent's earlier ties."""
    term: Floats
    """[tie, 1 + change to the count before it, 1 + change to the count through it]."""
    running: Floats
    """[tie, 1 + shift]: the sum of the agent's earlier terms, with every count shifted."""
    promise: Floats
    """[agent]: the sum of 1 / quota over the items held, which orders the bundles that have no chance."""
    score: Floats
    ways: Floats
    steps: Ints


class Climber:
    def __init__(self, instance: Instance) -> None:
        claimants = instance.claimants
        for claimant in claimants:
            widest = int(np.diff(claimant.ends).max(initial=0))
            require_countable(widest, min(widest // 2, claimant.most, claimant.quota(claimant.ends[-1])))
        top, bottom, once = (np.array(column) for column in list(zip(*claimants, strict=True))[:3])
        start = starts_of(np.array([len(claimant.ends) for claimant in claimants]))
        ends = np.concatenate([claimant.ends for claimant in claimants])
        self.table = Table(instance.tie, top, bottom, once, instance.most, start, ends)
        self.state = State(
            holds=instance.nothing(),
            holder=np.zeros((instance.items, min(instance.copies, instance.agents)), np.int64),
            load=np.zeros(instance.agents, np.int64),
            before=np.zeros(len(ends), np.int64),
            term=np.zeros((len(ends), 3, 3)),
            running=np.zeros((len(ends), 3)),
            promise=np.zeros(instance.agents),
            score=np.zeros(instance.agents),
            ways=np.zeros(instance.items + 2),
            steps=np.zeros(1, np.int64),
        )

    def score(self, allocation: Allocation) -> float:
        """Return the logarithm of the probability, about."""
        self.state.holds[:] = allocation
        _place(self.table, self.state, False)
        return float(self.state.score.sum())

    def steps_taken(self) -> int:
        """Return the steps since the last call."""
        steps, self.state.steps[0] = int(self.state.steps[0]), 0
        return steps

    def climb(self, allocation: Allocation, budget: Budget, swaps: bool, done: float | None = None) -> None:
        """Improve `allocation` in place until no move (or swap) helps, or the budget ends."""
        self.state.holds[:] = allocation
        _place(self.table, self.state, True)
        agent, idle = 0, 0
        while idle < len(allocation) and budget.allows(self.steps_taken(), done):
            agent, idle = _improve(self.table, self.state, swaps, agent, idle)
            allocation[:] = self.state.holds


@step
def _quota(table: Table, agent: int, places: int) -> int:
    due, bottom = places * int(table.top[agent]), int(table.bottom[agent])
    return due // bottom + 1 if table.once[agent] else (due + bottom - 1) // bottom


@step
def _term(table: Table, state: State, agent: int, tie: int, before: int, through: int) -> float:
    """Return the logarithm of the chance never to be ahead (`once`) or behind, all through a tie."""
    begin, end, held, once = table.ends[tie], table.ends[tie + 1], through - before, table.once[agent]
    lacking = _quota(table, agent, end) - through
    if lacking <= 0 if once else lacking > 0:
        return HOPELESS if once else HOPELESS * lacking
    if held <= 0 or held > end - begin:
        return 0.0
    if through < _quota(table, agent, begin + held) if once else before >= _quota(table, agent, end - held):
        return 0.0
    ways = state.ways
    for count in range(held + 1):
        ways[count] = 1.0 if count == 0 else 0.0
    for place in range(begin, end):
        quota, each = _quota(table, agent, place + 1) - before, 1.0 / (end - place)
        for count in range(held, -1, -1):
            chance = ways[count] * (end - place - held + count)
            if count > 0:
                chance += ways[count - 1] * (held - count + 1)
            ways[count] = chance * each if (count < quota) == once and chance > 1e-250 else 0.0
    state.steps[0] += (end - begin) * (held + _STEPS_PER_PRICE)
    return log(max(ways[held], 1e-250))


@step
def _promise(table: Table, agent: int, item: int) -> float:
    if item == _NO_ITEM:
        return 0.0
    return 1.0 / max(1, _quota(table, agent, table.ends[table.start[agent] + table.tie[agent, item]] + 1))


@step
def _score(once: bool, terms: float, promise: float) -> float:
    if not once:
        return terms
    return log(-expm1(terms)) if terms < -_LEAST_CHANCE else HOPELESS + promise


@step
def _assess(table: Table, state: State, agent: int, neighbours: bool) -> None:
    """Bring the agent's score up to date and, for `neighbours`, the terms that price an exchange."""
    first, last = table.start[agent], table.start[agent + 1] - 1
    for tie in range(first, last + 1):
        state.before[tie] = 0
    state.promise[agent] = 0.0
    for item in range(state.holds.shape[1]):
        if state.holds[agent, item]:
            state.before[first + table.tie[agent, item] + 1] += 1
            state.promise[agent] += _promise(table, agent, item)
    for tie in range(first, last):
        state.before[tie + 1] += state.before[tie]
        for early in range(3):
            for late in range(3):
                if abs(early - late) < 2 if neighbours else early == late == 1:
                    before, through = state.before[tie] + early - 1, state.before[tie + 1] + late - 1
                    state.term[tie, early, late] = _term(table, state, agent, tie, before, through)
            state.running[tie + 1, early] = state.running[tie, early] + state.term[tie, early, early]
    state.load[agent] = state.before[last]
    state.score[agent] = _score(table.once[agent], state.running[last, 1], state.promise[agent])
    state.steps[0] += state.holds.shape[1] + (last - first) * _STEPS_PER_PRICE * (7 if neighbours else 1)


@step
def _gain(table: Table, state: State, agent: int, given: int, taken: int) -> float:
    """Return how the agent's score changes if they give one item and take another. Either may be none."""
    first, last = table.start[agent], table.start[agent + 1] - 1
    out = last if given == _NO_ITEM else first + table.tie[agent, given]
    into = last if taken == _NO_ITEM else first + table.tie[agent, taken]
    if out == into:
        return 0.0
    low, high, shift = min(out, into), max(out, into), 2 if into < out else 0
    terms = state.running[low, 1] + state.term[low, 1, shift]
    terms += state.running[high, shift] - state.running[low + 1, shift]
    if high < last:
        terms += state.term[high, shift, 1] + state.running[last, 1] - state.running[high + 1, 1]
    promise = state.promise[agent] + _promise(table, agent, taken) - _promise(table, agent, given)
    gain: float = _score(table.once[agent], terms, promise) - state.score[agent]
    return gain


@step
def _best_exchange(table: Table, state: State, agent: int, swaps: bool) -> tuple[int, int, int]:
    """Return the item and the copy that the agent should take, and the item to give for it."""
    items, copies = state.holder.shape
    best, choice = _LEAST_GAIN, (_NO_ITEM, 0, _NO_ITEM)
    for given in range(_NO_ITEM, items * swaps):
        possible = state.load[agent] < table.most[agent] if given == _NO_ITEM else state.holds[agent, given]
        if not possible:
            continue
        state.steps[0] += items * copies * _STEPS_PER_PRICE
        for taken in range(items):
            if state.holds[agent, taken] or table.tie[agent, taken] == BARRED:
                continue
            # An exchange that helps only the other side is found on their turn.
            own = _gain(table, state, agent, given, taken)
            if own <= 0:
                continue
            for copy in range(copies):
                gain = own + _effect_on(table, state, state.holder[taken, copy], taken, given)
                if gain > best:
                    best, choice = gain, (taken, copy, given)
    return choice


@step
def _effect_on(table: Table, state: State, holder: int, taken: int, given: int) -> float:
    if holder == _NOBODY:
        return 0.0
    return _gain(table, state, holder, taken, _accepted(table, state, holder, given))


@step
def _accepted(table: Table, state: State, agent: int, item: int) -> int:
    """Return the item if the agent may hold it. If not, it is left for others."""
    if agent == _NOBODY or item == _NO_ITEM or state.holds[agent, item] or table.tie[agent, item] == BARRED:
        return _NO_ITEM
    return item


@step
def _hand_over(state: State, item: int, giver: int, taker: int) -> None:
    copy = 0
    while state.holder[item, copy] != giver:
        copy += 1
    state.holder[item, copy] = taker
    if giver != _NOBODY:
        state.holds[giver, item] = False
    if taker != _NOBODY:
        state.holds[taker, item] = True


@kernel
def _place(table: Table, state: State, neighbours: bool) -> None:
    agents, items = state.holds.shape
    for item in range(items if neighbours else 0):
        copy = 0
        for agent in range(agents):
            if state.holds[agent, item]:
                state.holder[item, copy] = agent
                copy += 1
        for spare in range(copy, state.holder.shape[1]):
            state.holder[item, spare] = _NOBODY
    for agent in range(agents):
        _assess(table, state, agent, neighbours)


@kernel
def _improve(table: Table, state: State, swaps: bool, agent: int, idle: int) -> tuple[int, int]:
    """Let agents make their best exchange in turn, for a while. `idle` counts the turns without one."""
    agents, neighbours = len(state.score), truth(True)
    while idle < agents and state.steps[0] < _STEPS_PER_CALL:
        idle += 1
        if state.score[agent] < 0:
            taken, copy, given = _best_exchange(table, state, agent, swaps)
            if taken != _NO_ITEM:
                other, idle = state.holder[taken, copy], 0
                if given != _NO_ITEM:
                    heir = other if _accepted(table, state, other, given) == given else _NOBODY
                    _hand_over(state, given, agent, heir)
                _hand_over(state, taken, other, agent)
                _assess(table, state, agent, neighbours)
                if other != _NOBODY:
                    _assess(table, state, other, neighbours)
        agent = (agent + 1) % agents
    return agent, idle
