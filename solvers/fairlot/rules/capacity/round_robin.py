"""A fair start at any size: turns within each category (Biswas and Barman 2018).

For goods under equal limits it is always EF1. Elsewhere it often is, so it is tried and then checked.
"""

import numpy as np

from fairlot.arrays import Exact, Ints
from fairlot.rules.capacity.division import Division


def round_robin(division: Division) -> Ints | None:
    """Return a feasible EF[1,1] allocation, or None if taking turns does not give one."""
    held, agents = np.zeros_like(division.most), len(division.most)
    worth, order = np.zeros((agents, agents), division.value.dtype), list(range(agents))
    supply = np.bincount(division.category, division.copies, len(division.limit))
    # Categories whose limits cannot bind are dealt as one.
    pile = np.where(division.limit < supply, np.arange(len(supply)), -1)[division.category]
    for number in np.unique(pile).tolist():
        items = np.flatnonzero(pile == number)
        _deal(division, held, items, order)
        worth += division.worth(held, items)
        order = _envious_first(held, worth)
    return held if division.is_feasible(held) and not division.unfair(held).any() else None


def _deal(division: Division, held: Ints, items: Ints, order: list[int]) -> None:
    """Worthless dummies make the turns come out even, so that passing is better than taking a chore."""
    left, room = division.copies[items], division.max_items - held.sum(axis=1)
    dummies, moved = -int(left.sum()) % len(order), True
    while moved and left.any():
        moved = False
        for agent in order:
            choices = np.flatnonzero((left > 0) & (held[agent, items] < division.most[agent, items]))
            if not len(choices) or room[agent] <= 0:
                continue
            choice, moved = choices[np.argmax(division.value[agent, items[choices]])], True
            if dummies and division.value[agent, items[choice]] < 0:
                dummies -= 1
            else:
                held[agent, items[choice]] += 1
                left[choice] -= 1
                room[agent] -= 1


def _envious_first(held: Ints, worth: Exact) -> list[int]:
    """Pass bundles round each cycle of envy, and return the agents with nobody before one who envies them."""
    while True:
        envies, order = worth > worth.diagonal()[:, None], list[int]()
        waiting, enviers = np.ones(len(held), np.bool_), envies.sum(axis=0)
        while len(free := np.flatnonzero(waiting & (enviers == 0))):
            order += free.tolist()
            waiting[free], enviers = False, enviers - envies[free].sum(axis=0)
        if not waiting.any():
            return order
        chain = [int(np.argmax(waiting))]
        while (envier := int(np.argmax(envies[:, chain[-1]] & waiting))) not in chain:
            chain.append(envier)
        envied = chain[chain.index(envier) :]
        takers = [*envied[1:], envier]
        held[takers], worth[:, takers] = held[envied], worth[:, envied]
