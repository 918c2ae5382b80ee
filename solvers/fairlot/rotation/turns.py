"""Fixed turns: every item goes round the agents in the order of the problem, passing over whoever is away.

The items that come every period and are open to all sit on one wheel, spaced evenly round it, and move on
together. So an absence never leaves two of them with the same person for good. Each other item has a wheel
of its own. The ledger keeps, for each wheel, the order from the agent who comes next.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fairlot.arrays import Ints
from fairlot.problem import Problem
from fairlot.problem.constraints.every import EVERY
from fairlot.problem.constraints.load import loads_of
from fairlot.rotation.ledger import Ledger

_SHARED = ""
"""The key of the shared wheel. That of any other is the name of its item, which is never empty."""


def wheels(problem: Problem, ledger: Ledger) -> Iterator[tuple[str, list[int], list[int]]]:
    """Yield each wheel that turns in this settled period: its key, its items, and the agents in turn."""
    rows, agents = problem.preferences, len(problem.agents)
    takers = np.bincount(rows.item, minlength=len(problem.items))
    order = np.argsort(-loads_of(problem).item, kind="stable").tolist()
    own = (EVERY.of(problem) > 1) | (takers < agents)
    shared = [item for item in order if not own[item] and problem.copies[item]]
    if shared:
        yield _SHARED, shared, _from_next(problem, ledger.turns.get(_SHARED), list(range(agents)), 0)
    for place, item in enumerate([item for item in order if own[item]], 1):
        if problem.copies[item] and takers[item]:
            name, able = problem.items[item], rows.agent[rows.item == item].tolist()
            yield name, [item], _from_next(problem, ledger.turns.get(name), able, -place)


def _from_next(problem: Problem, coming: Sequence[str] | None, able: list[int], otherwise: int) -> list[int]:
    place = {problem.agents[agent]: at for at, agent in enumerate(able)}
    first = next((place[name] for name in coming or () if name in place), otherwise % len(able))
    return able[first:] + able[:first]


def distances(problem: Problem, ledger: Ledger) -> Ints:
    """Return [agent, item]: 0 if it is their turn, and otherwise how soon after that they come."""
    distance = np.full((len(problem.agents), len(problem.items)), len(problem.agents))
    for _, items, circle in wheels(problem, ledger):
        size, copies, first = len(circle), int(problem.copies[items].sum()), 0
        for item in items:
            seats = np.arange(first, first + min(int(problem.copies[item]), size))
            seats = seats * size // copies if copies < size else seats
            distance[circle, item] = ((np.arange(size)[:, None] - seats) % size).min(axis=1)
            first += int(problem.copies[item])
    return distance


def turned(everyone: Sequence[str], problem: Problem, ledger: Ledger) -> Ledger:
    """Move each wheel that has turned on to the agent after the one who led it, away or not."""
    turns = dict(ledger.turns)
    for key, _, circle in wheels(problem, ledger):
        after = everyone.index(problem.agents[circle[0]]) + 1
        turns[key] = [*everyone[after:], *everyone[:after]]
    return replace(ledger, turns=turns)
