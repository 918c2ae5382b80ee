"""Check weights that were found on rounded values against the true ones, in whole numbers of any size."""

import numpy as np

from fairlot.arrays import Ints
from fairlot.rules.capacity.division import Division


def is_best_under(division: Division, weights: Ints, held: Ints) -> bool:
    """Whether no cycle of exchanges raises the weighted sum of values (Bellman-Ford).

    A copy moves from its item to an agent's part of a category, on to the agent, and on to one last node.
    """
    (agents, items), categories = held.shape, len(division.limit)
    agent, item = np.nonzero(division.most)
    parts, part = np.unique(agent * categories + division.category[item], return_inverse=True)
    first_agent = items + len(parts)
    last = first_agent + agents
    tail = np.concatenate((item, np.arange(items, last)))
    head = np.concatenate((items + part, first_agent + parts // categories, np.full(agents, last)))
    used = np.concatenate((held[agent, item], np.bincount(part, held[agent, item]), held.sum(axis=1)))
    room = np.concatenate(
        (division.most[agent, item], division.limit[parts % categories], division.max_items)
    )
    gain = np.zeros(len(tail), object)
    gain[: len(item)] = weights[agent].astype(object) * division.value[agent, item].astype(object)
    more, fewer = used < room, used > 0
    tail, head = np.append(tail[more], head[fewer]), np.append(head[more], tail[fewer])
    gain, best = np.append(gain[more], -gain[fewer]), np.zeros(last + 1, object)
    # A path without a cycle passes an item at least every sixth arc.
    for _ in range(min(last, 6 * items) + 6):
        reached = best[tail] + gain
        if not (better := reached > best[head]).any():
            return True
        np.maximum.at(best, head[better], reached[better])
    return False
