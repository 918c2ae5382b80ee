"""Narrow all the constraints of an infeasible problem down to a few that are infeasible by themselves."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Flags, Ints
from fairlot.effort import Effort
from fairlot.flows.bounds import PLAIN_KINDS, Bounds
from fairlot.flows.face import Face
from fairlot.flows.maximum import maximum_flow, reached_from
from fairlot.flows.network import Network
from fairlot.programs.model import LEAST, MOST, Program, no_limit, stated_totals

_WORK = 150_000
"""For all tests together, in the units of `highs.Answer.work`."""
_NODES = 200
_FEW = 60
PHASE = "looking for the conflict"


class Condition(NamedTuple):
    """The `LEAST` or the `MOST` of one total of `bounds.totals[layer]`."""

    layer: int
    side: str
    total: int


def small_conflict(bounds: Bounds, effort: Effort) -> list[Condition]:
    """Return conditions that cannot all hold. Unless the work or the time runs out, each one is needed.

    Whole kinds go first, the most unusual soonest. If the rest nests, a minimum cut picks out its members.
    What is left is halved again and again (QuickXplain: Junker 2004).
    """
    tests, kinds = _Tests(bounds, effort), dict[tuple[str, str], list[Condition]]()
    for layer, kind in enumerate(bounds.totals):
        for side in (LEAST, MOST):
            stated = np.flatnonzero(stated_totals(kind, side)).tolist()
            kinds.setdefault((kind.kind, side), []).extend(Condition(layer, side, total) for total in stated)
    for name in sorted(kinds, key=lambda name: (name[0] in PLAIN_KINDS, name[1] != LEAST)):
        others = {other: members for other, members in kinds.items() if other != name}
        if not kinds[name] or tests.infeasible([one for members in others.values() for one in members]):
            kinds = others
    conflict = sorted((one for members in kinds.values() for one in members), key=lambda one: one.side)
    if (network := plain_network(narrowed := only(bounds, conflict))) is not None:
        conflict = _across_a_cut(bounds, narrowed, network)
        if len(conflict) > _FEW:
            return conflict
    return sorted(tests.needed([], conflict, False))


def only(bounds: Bounds, conditions: Sequence[Condition]) -> Bounds:
    """Return the bounds with all other conditions lifted. Kinds that are left with none go, unless plain."""
    lifted = [
        kind._replace(least=np.zeros_like(kind.least), most=np.full_like(kind.most, no_limit(kind)))
        for kind in bounds.totals
    ]
    for layer, side, total in conditions:
        getattr(lifted[layer], side)[total] = getattr(bounds.totals[layer], side)[total]
    used, split = {condition.layer for condition in conditions}, len(bounds.agent_side)
    kept = [(layer, kind) for layer, kind in enumerate(lifted) if layer in used or kind.kind in PLAIN_KINDS]
    agent_side = [kind for layer, kind in kept if layer < split]
    return replace(bounds, agent_side=agent_side, item_side=[kind for _, kind in kept[len(agent_side) :]])


def plain_network(bounds: Bounds) -> Network | None:
    """Return the network, if each of its bounds stands by itself.

    A minimum that binds only when its item runs is in the network only because another makes the item run.
    """
    network, conditional = bounds.network, any(kind.people and kind.least.any() for kind in bounds.item_side)
    return None if network is None or conditional or (network.lower > network.upper).any() else network


def feasibility(bounds: Bounds, effort: Effort, done: float) -> tuple[bool | None, int]:
    """Return whether there is an allocation, or None if that is not quickly known, and the work it took."""
    if bounds.network is not None:
        effort.progress(PHASE, done)
        return Face(bounds).is_feasible(), 20 + len(bounds.most) // 100
    found = Program(bounds).minimise([], effort, (PHASE, done), nodes=_NODES)
    return (found.values is not None if found.values is not None or found.proved else None), found.work


class _Tests:
    def __init__(self, bounds: Bounds, effort: Effort) -> None:
        self.bounds, self.effort, self.work = bounds, effort, 0

    @property
    def exhausted(self) -> bool:
        return self.work >= _WORK or not self.effort.seconds_left()

    def infeasible(self, conditions: list[Condition]) -> bool:
        """Whether these conditions are proved to have no allocation."""
        if self.exhausted:
            return False
        feasible, work = feasibility(only(self.bounds, conditions), self.effort, self.work / _WORK)
        self.work += work
        return feasible is False

    def needed(self, known: list[Condition], candidates: list[Condition], grown: bool) -> list[Condition]:
        """Return the candidates that it takes to make the known conditions infeasible, as all of them do."""
        if grown and self.infeasible(known):
            return []
        if len(candidates) <= 1 or self.exhausted:
            return candidates
        first, second = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
        second = self.needed(known + first, second, True)
        return self.needed(known + second, first, bool(second)) + second


def _across_a_cut(bounds: Bounds, narrowed: Bounds, network: Network) -> list[Condition]:
    """Return the bounds around a set of nodes into which more must flow than can flow out (Hoffman 1960)."""
    tail, head, room, nodes = network.tail, network.head, network.upper - network.lower, network.nodes
    excess = (np.bincount(head, network.lower, nodes) - np.bincount(tail, network.lower, nodes)).astype(int)
    over, under = np.flatnonzero(excess > 0), np.flatnonzero(excess < 0)
    ends = (
        np.concatenate((tail, 0 * over + nodes, under)),
        np.concatenate((head, over, 0 * under + nodes + 1)),
    )
    amount = maximum_flow(*ends, np.concatenate((room, excess[over], -excess[under])), nodes, nodes + 1)
    amount, sent, received = np.split(amount, [len(tail), len(tail) + len(over)])

    def reached(origin: Ints, source: Ints, target: Ints) -> Flags:
        return np.isin(np.arange(nodes), reached_from(int(origin[0]), source, target, room, amount, nodes))

    def crossing(inside: Flags) -> list[Condition]:
        found = []
        for kind, edges in zip(narrowed.nested or (), network.edges.values(), strict=True):
            layer = next(
                k
                for k, one in enumerate(bounds.totals)
                if one.kind == kind.kind and one.of_pair is kind.of_pair
            )
            enters, leaves = (
                inside[head[edges]] > inside[tail[edges]],
                inside[head[edges]] < inside[tail[edges]],
            )
            for side, across in ((LEAST, enters), (MOST, leaves)):
                totals = np.flatnonzero(across & stated_totals(kind, side)).tolist()
                found += [Condition(layer, side, total) for total in totals]
        return sorted(found, key=lambda one: one.side)

    stuck, starved = (
        reached(over[sent < excess[over]], tail, head),
        reached(under[received < -excess[under]], head, tail),
    )
    return min(crossing(stuck), crossing(~starved), key=len)
