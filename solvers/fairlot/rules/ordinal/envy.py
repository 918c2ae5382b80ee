"""Who envies whom under each notion, and the picking order that prevents it when rankings are strict."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Exact, Flags
from fairlot.guarantees import POSSIBLE_ENVY, SD_ENVY
from fairlot.inequalities import positive_solution
from fairlot.rules.ordinal.efficiency import with_leftovers
from fairlot.rules.ordinal.instance import Allocation, Instance

Blend = dict[int, int]
"""Rivals, each with a weight: a mixture of their bundles, each taken per unit of entitlement."""


class Complaint(NamedTuple):
    agent: int
    blends: list[Blend]
    """Each is enough to make the agent envious."""


def complaints(instance: Instance, allocation: Allocation, notion: str, agents: Flags) -> Iterator[Complaint]:
    """Yield a complaint for each of these agents for whom the envy notion fails."""
    held = np.flatnonzero(allocation)
    holder, item, amount = instance.agent[held], instance.item[held], allocation[held]
    weight: Exact = instance.weight
    if int(weight.max()) * int(amount.sum()) >= 2**62:
        weight = weight.astype(object)
    for agent in np.flatnonzero(agents & instance.listing).tolist():
        row, ties = instance.row(agent), instance.ties(agent)
        tie_of = np.full(instance.items, ties.stop)
        tie_of[instance.item[row]] = instance.tie[row]
        # A lead is greatest at a tie that the agent holds something of, and least just above one.
        own = instance.tie[row][allocation[row] > 0]
        marks = np.unique(np.concatenate((own, own[own > ties.start] - 1, [ties.stop - 1])))
        cell = holder * (len(marks) + 1) + np.searchsorted(marks, tie_of[item])
        table = np.bincount(cell, amount, instance.agents * (len(marks) + 1)).astype(np.int64)
        counts = table.reshape(instance.agents, -1)[:, :-1].cumsum(axis=1)
        lead = weight[:, None] * counts[agent] - counts * weight[[agent]]
        rivals = np.flatnonzero((lead < 0).any(axis=1))
        envied = rivals if notion == SD_ENVY else rivals[(lead[rivals] <= 0).all(axis=1)]
        if envied.size:
            yield Complaint(agent, [{rival: 1} for rival in envied.tolist()])
        elif notion == POSSIBLE_ENVY and not (lead[rivals] > 0).all(axis=0).any():
            solvable, numbers = positive_solution(lead[rivals], lead[rivals].sum(axis=1, dtype=object))
            if not solvable:
                parts = zip(rivals.tolist(), numbers, strict=True)
                yield Complaint(agent, [{j: part * int(weight[j]) for j, part in parts if part}])


def is_strict(instance: Instance) -> bool:
    """Whether this is the setting of Theorem 10."""
    return instance.plain and len(instance.owner) == instance.agents * int(instance.problem.copies.sum())


def tops_then_pairs(instance: Instance) -> Allocation:
    """Give each first choice to one who names it, and let the rest pick in turn, forth and back.

    In the setting of Theorem 10, those who get to pick are possibly envy-free. No allocation leaves more
    agents even weakly so, since whoever lacks their first choice needs two items.
    """
    allocation, spare = instance.nothing(), instance.problem.copies.copy()

    def pick(agent: int, entries: slice) -> bool:
        free = (spare[instance.item[entries]] > 0) & (allocation[entries] < instance.most[entries])
        if not free.any() or allocation[instance.row(agent)].sum() >= instance.problem.max_items[agent]:
            return False
        entry = entries.start + free.argmax()
        allocation[entry] += 1
        spare[instance.item[entry]] -= 1
        return True

    agents, top = np.flatnonzero(instance.listing).tolist(), instance.first_tie
    rest = [agent for agent in agents if not pick(agent, slice(*instance.tie_start[top[agent] :][:2]))]
    paired = rest[: int(spare.sum()) // 2]
    for agent in (*paired, *reversed(paired)):
        pick(agent, instance.row(agent))
    return with_leftovers(instance, allocation)
