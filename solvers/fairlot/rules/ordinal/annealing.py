"""Remove envy by passing and swapping items. It finds in moments much that CP-SAT finds in minutes.

It proves nothing, and compares in floats: whatever it returns is judged again exactly.
"""

from math import exp, sqrt
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Floats, Ints, starts_of
from fairlot.compiled import kernel, step, wide
from fairlot.guarantees import POSSIBLE_ENVY, SD_ENVY, WEAK_ENVY
from fairlot.rules.entry import Effort
from fairlot.rules.ordinal.efficiency import with_leftovers
from fairlot.rules.ordinal.instance import Allocation, Instance

_MOST_CELLS = 10**7
_ROUNDS = 50
_MOST_STEPS = 10**9
_HOTTEST, _COLDEST = 0.2, 0.04
_ON_ALL, _ON_FIRST, _ON_ANY = range(3)
_TESTS = {SD_ENVY: _ON_ALL, POSSIBLE_ENVY: _ON_FIRST, WEAK_ENVY: _ON_ANY}
"""On which of the prefixes where two bundles differ the agent must be ahead. Taking the prefixes in a fixed
order, their `focus` and then from the top, stands for utilities that are steep in that order."""


class _Setting(NamedTuple):
    depth: Ints
    """[item, agent]: the tie that holds it, or the number of ties if it is not on the list."""
    ties: Ints
    """[agent]"""
    start: Ints
    listed: Ints
    """[entry]: its item."""
    weight: Floats
    limit: Ints
    most_each: Ints
    first_copy: Ints
    """[item]"""
    item: Ints
    """[copy]"""
    test: int


class _State(NamedTuple):
    holder: Ints
    """[copy]: an agent, or the number of agents if it is left over."""
    held: Ints
    """[holder, item]"""
    load: Ints
    counts: Ints
    """[holder, agent, tie]: what the holder has of that prefix of the agent."""
    envy: Ints
    """[agent, holder]"""
    grudge: Ints
    """[agent]: their envy in all."""
    focus: Ints
    """[agent]: a tie."""
    best: Ints
    """`holder` when the fewest were envious."""
    fewest: Ints
    random: Ints


def can_anneal(instance: Instance) -> bool:
    """Whether there is anything to trade, and the dense tables are of a modest size."""
    copies, width = int(instance.supply.sum()), instance.agents * int(np.diff(instance.first_tie).max())
    return copies > 0 and instance.agents * max(width, instance.items, copies) <= _MOST_CELLS


def anneal(instance: Instance, start: Allocation, notion: str, effort: Effort) -> Allocation:
    """Make a fixed number of moves from `start`, and return where the fewest agents were envious."""
    agents, items, ties = instance.agents, instance.items, np.diff(instance.first_tie)
    copies, deepest = int(instance.supply.sum()), int(ties.max())
    depth = np.tile(ties, (items, 1))
    depth[instance.item, instance.agent] = instance.depth[instance.tie]
    first_copy, item = starts_of(instance.supply), np.arange(items).repeat(instance.supply)
    limits = (instance.problem.max_items.copy(), instance.most_each)
    weight = instance.weight.astype(np.float64)
    setting = _Setting(
        depth, ties, instance.start, instance.item, weight, *limits, first_copy, item, _TESTS[notion]
    )
    state = _state_of(instance, start, setting)
    moves = min(5 * len(instance.item) ** 2, _MOST_STEPS // (agents * (deepest + 4) * 4 + copies))
    for turn, heat in enumerate(np.geomspace(_HOTTEST, _COLDEST, _ROUNDS).tolist()):
        effort.progress("trading to remove envy", turn / _ROUNDS)
        _wander(setting, state, moves // _ROUNDS + 1, heat)
        if not state.fewest[0] or not effort.seconds_left():
            break
    held = np.zeros_like(state.held)
    np.add.at(held, (state.best, item), 1)
    return with_leftovers(instance, held[instance.agent, instance.item])


def _state_of(instance: Instance, allocation: Allocation, setting: _Setting) -> _State:
    agents, items = instance.agents, instance.items
    held = np.zeros((agents + 1, items), np.int64)
    held[instance.agent, instance.item] = allocation
    held[agents] = instance.supply - held.sum(axis=0)
    holder = np.tile(np.arange(agents + 1), items).repeat(held.T.ravel())
    counts = np.zeros((agents + 1, agents, setting.ties.max() + 1), np.int64)
    bundle, item = np.nonzero(held)
    np.add.at(counts, (bundle[:, None], np.arange(agents), setting.depth[item]), held[bundle, item][:, None])
    envy, grudge = np.zeros((agents, agents), np.int64), np.zeros(agents, np.int64)
    focus, fewest, random = np.zeros(agents, np.int64), np.array([agents + 1]), np.array([1])
    return _State(
        holder,
        held,
        held.sum(axis=1),
        counts.cumsum(axis=2),
        envy,
        grudge,
        focus,
        holder.copy(),
        fewest,
        random,
    )


@step
def _below(state: _State, bound: int) -> int:
    """Lehmer's generator, so that the moves are the same everywhere."""
    state.random[0] = state.random[0] * 48271 % 2147483647
    return wide(state.random[0] % bound)


@step
def _lead(setting: _Setting, state: _State, agent: int, other: int, tie: int) -> float:
    own, theirs = state.counts[agent, agent, tie], state.counts[other, agent, tie]
    return float(own * setting.weight[other] - theirs * setting.weight[agent])


@step
def _envy(setting: _Setting, state: _State, agent: int, other: int) -> int:
    behind, focused = 0, setting.test == _ON_FIRST and setting.ties[agent] > 0
    for place in range(-1 if focused else 0, setting.ties[agent]):
        lead = _lead(setting, state, agent, other, state.focus[agent] if place < 0 else place)
        if lead and focused:
            return int(lead < 0)
        if lead > 0 and setting.test == _ON_ANY:
            return 0
        behind += lead < 0
    return behind if setting.test == _ON_ALL else min(behind, 1)


@step
def _compare(setting: _Setting, state: _State, agent: int, other: int) -> None:
    envy = _envy(setting, state, agent, other)
    state.grudge[agent] += envy - state.envy[agent, other]
    state.envy[agent, other] = envy


@step
def _refocus(setting: _Setting, state: _State, agent: int) -> None:
    """Move the focus to whichever tie that the agent holds something of leaves them least envious."""
    best, least, above = state.focus[agent], state.grudge[agent], 0
    for tie in range(setting.ties[agent]):
        if least and state.counts[agent, agent, tie] > above:
            state.focus[agent], above, grudge = tie, state.counts[agent, agent, tie], 0
            for other in range(len(setting.ties)):
                grudge += _envy(setting, state, agent, other)
            if grudge < least:
                best, least = tie, grudge
    state.focus[agent] = best
    for other in range(len(setting.ties)):
        _compare(setting, state, agent, other)


@step
def _review(setting: _Setting, state: _State, changed: int) -> None:
    if changed == len(setting.ties):
        return
    for other in range(len(setting.ties)):
        _compare(setting, state, changed, other)
        _compare(setting, state, other, changed)
    if setting.test == _ON_FIRST and state.grudge[changed]:
        _refocus(setting, state, changed)


@step
def _may_take(setting: _Setting, state: _State, taker: int, item: int) -> bool:
    if taker == len(setting.ties):
        return True
    return bool(
        setting.depth[item, taker] < setting.ties[taker] and state.held[taker, item] < setting.most_each[item]
    )


@step
def _hand(setting: _Setting, state: _State, copy: int, taker: int) -> None:
    giver, item = state.holder[copy], setting.item[copy]
    state.holder[copy] = taker
    state.held[giver, item] -= 1
    state.held[taker, item] += 1
    state.load[giver] -= 1
    state.load[taker] += 1
    for agent in range(len(setting.ties)):
        for tie in range(setting.depth[item, agent], setting.ties[agent]):
            state.counts[giver, agent, tie] -= 1
            state.counts[taker, agent, tie] += 1


@step
def _trade(setting: _Setting, state: _State, copy: int, taker: int, in_return: int) -> None:
    giver = state.holder[copy]
    _hand(setting, state, copy, taker)
    if in_return >= 0:
        _hand(setting, state, in_return, giver)
    _review(setting, state, giver)
    _review(setting, state, taker)


@step
def _one_of(state: _State, holder: int) -> int:
    """Return a random copy of the holder's, or -1."""
    skip = _below(state, max(state.load[holder], 1))
    for copy in range(len(state.holder)):
        skip -= state.holder[copy] == holder
        if skip < 0:
            return copy
    return -1


@step
def _proposal(setting: _Setting, state: _State) -> tuple[int, int]:
    """Return a copy and its taker: one that an agent ranks high for them, or one from a bundle they envy."""
    agents = len(setting.ties)
    agent = _below(state, agents)
    for _ in range(agents * _below(state, wide(2))):
        if not state.grudge[agent]:
            agent = _below(state, agents)
    if state.grudge[agent] and _below(state, wide(2)):
        other = _below(state, agents)
        while not state.envy[agent, other]:
            other = (other + 1) % agents
        return _one_of(state, other), _below(state, agents)
    length = setting.start[agent + 1] - setting.start[agent]
    if not length:
        return -1, agent
    item = setting.listed[setting.start[agent] + _below(state, 1 + _below(state, 1 + _below(state, length)))]
    copies = setting.first_copy[item + 1] - setting.first_copy[item]
    return (setting.first_copy[item] + _below(state, copies) if copies else -1), agent


@step
def _unrest(state: _State) -> float:
    """Return the cost of the state, and keep the state if it is the best yet."""
    unrest, envious = 0.0, 0
    for grudge in state.grudge:
        unrest += sqrt(grudge)
        envious += grudge > 0
    if envious < state.fewest[0]:
        state.fewest[0] = envious
        for copy in range(len(state.holder)):
            state.best[copy] = state.holder[copy]
    return unrest


@kernel
def _wander(setting: _Setting, state: _State, moves: int, heat: float) -> None:
    """No move changes how many copies are given out."""
    agents = len(setting.ties)
    for agent in range(agents):
        _review(setting, state, agent)
    unrest = _unrest(state)
    for _ in range(moves):
        if not unrest:
            return
        copy, taker = _proposal(setting, state)
        if (
            copy < 0
            or state.holder[copy] == taker
            or not _may_take(setting, state, taker, setting.item[copy])
        ):
            continue
        giver, in_return = state.holder[copy], wide(-1)
        if giver == agents or state.load[taker] >= setting.limit[taker] or _below(state, wide(3)):
            in_return = _one_of(state, taker)
            if in_return < 0 or not _may_take(setting, state, giver, setting.item[in_return]):
                continue
        _trade(setting, state, copy, taker, in_return)
        after = _unrest(state)
        if after <= unrest or _below(state, wide(10**6)) < 10**6 * exp((unrest - after) / heat):
            unrest = after
        else:
            _trade(setting, state, copy, giver, in_return)
            unrest = _unrest(state)
