"""Even out effort by dealing the chores and then trading them, where the limits are plain enough.

Dealing from the heaviest chore down, each to whoever is due most, never widens the gap between two debts
beyond the heaviest chore or what it was before (Graham 1969). Trades then lower the sum of squared debts,
but only within the band. So with equal shares and no limits, the gap stays within the band for ever.
"""

import numpy as np

from fairlot.arrays import Ints
from fairlot.problem import Problem
from fairlot.problem.constraints.required import REQUIRED
from fairlot.rotation.debts import EFFORT_FACTOR, STEPS, Debts

_MOST_COPIES = 3000
_AT_ONCE = 64
"""How many copies are compared with all the others in one step."""
_NO_TRADE = 2**62


def room_of(problem: Problem) -> Ints:
    """Return [agent, item]: the most copies that may be held."""
    rows, room = problem.preferences, np.zeros((len(problem.agents), len(problem.items)), np.int64)
    room[rows.agent, rows.item] = problem.most_held[rows.item]
    return room


def deal_and_trade(problem: Problem, debts: Debts) -> Ints | None:
    """Return [agent, item]: the copies held. None means that dealing got stuck, or there are too many."""
    if problem.copies.sum() > _MOST_COPIES:
        return None
    table = _Table(problem, debts)
    if not table.deal():
        return None
    blocks = [slice(first, first + _AT_ONCE) for first in range(0, len(table.item), _AT_ONCE)]
    low, high = int(table.owed.min()), int(table.owed.max())
    slack = max(debts.band - (high - low), 0)
    window = low - slack // 2, high + slack - slack // 2
    # Every trade lowers a whole number that has a floor, so this ends.
    while sum(table.trade(block, window) for block in blocks):
        pass
    return table.held


class _Table:
    """Who holds each copy that is not required by anyone."""

    def __init__(self, problem: Problem, debts: Debts) -> None:
        self.debts, self.room, self.most = debts, room_of(problem), problem.max_items
        required, self.held = REQUIRED.of(problem), np.zeros_like(self.room)
        self.held[required.owner, required.member] = 1
        self.owed = debts.due - STEPS * (self.held @ debts.weight)
        self.count = self.held.sum(axis=1)
        order = np.lexsort((self.room.sum(axis=0), -debts.weight))
        self.item = order.repeat((problem.copies - self.held.sum(axis=0))[order])
        self.holder = np.zeros_like(self.item)

    def deal(self) -> bool:
        for copy, item in enumerate(self.item.tolist()):
            able = np.flatnonzero((self.held[:, item] < self.room[:, item]) & (self.count < self.most))
            if not len(able):
                return False
            self._give(copy, able[np.lexsort((self.debts.first[able, item], -self.owed[able]))[0]])
        return True

    def trade(self, block: slice, window: tuple[int, int]) -> bool:
        """Make the best gift or swap of one of these copies, if any lowers the cost.

        A column is an agent who takes the copy as a gift, or else another copy to swap it for.
        """
        debts, agents = self.debts, np.arange(len(self.owed))
        giver, given = self.holder[block, None], self.item[block, None]
        taker, weight = np.append(agents, self.holder), np.append(0 * agents, debts.weight[self.item])
        next_cost, fits = debts.first + debts.further * self.held, self.held < self.room

        shift = debts.weight[given] - weight
        giver_owes, taker_owes = self.owed[giver] + STEPS * shift, self.owed[taker] - STEPS * shift
        cost = 2 * EFFORT_FACTOR * shift * (giver_owes - self.owed[taker])
        cost += next_cost[taker, given] - next_cost[giver, given] + debts.further
        allowed = fits[taker, given] & (taker != giver)
        for owes in (giver_owes, taker_owes):
            allowed &= (window[0] <= owes) & (owes <= window[1])
        gifts, swaps = slice(len(agents)), slice(len(agents), None)
        allowed[:, gifts] &= self.count < self.most
        allowed[:, swaps] &= fits[giver, self.item] & (self.item != given)
        cost[:, swaps] += next_cost[giver, self.item] - next_cost[self.holder, self.item] + debts.further

        cost[~allowed] = _NO_TRADE
        row, column = divmod(int(cost.argmin()), cost.shape[1])
        if cost[row, column] >= 0:
            return False
        copy, first_holder = block.start + row, int(giver[row, 0])
        self._move(copy, taker[column])
        if column >= len(agents):
            self._move(column - len(agents), first_holder)
        return True

    def _move(self, copy: int, agent: int) -> None:
        self._give(copy, self.holder[copy], -1)
        self._give(copy, agent)

    def _give(self, copy: int, agent: int, times: int = 1) -> None:
        item, self.holder[copy] = self.item[copy], agent
        self.held[agent, item] += times
        self.count[agent] += times
        self.owed[agent] -= times * STEPS * self.debts.weight[item]
