"""The second step of an amendment: free seats are offered, one at a time, until nobody wants one.

A seat goes with equal chance to each of those who would gain by it and can take it, among the highest class
that has any. The seat that they leave is offered next. That is a tree of draws, and its leaves are the
outcomes.

The whole tree can be vast, so it gets a budget of leaves. Where a draw has more entrants than its branch has
leaves, the amendment's seed picks a shortlist, on which each of them is equally likely to be.
"""

import hashlib
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from fairlot.amendment.holdings import Holdings, Move
from fairlot.arrays import Ints, row_starts
from fairlot.flows.bounds import Bounds
from fairlot.problem.constraints.categories import held_back
from fairlot.problem.constraints.priority import classes_at
from fairlot.problem.constraints.teams import TEAMS, team_of


class Offers:
    """A pool is an item or, where a category's total limits them, all of its items."""

    def __init__(self, bounds: Bounds, seed: str) -> None:
        problem, rows = bounds.problem, bounds.problem.preferences
        self.bounds, self.rows, self.seed, self.work = bounds, rows, seed, 0
        items = len(problem.items)
        limited = held_back(problem, problem.category_max_total, problem.copies)
        self.pool_of_item = np.where(limited, items + problem.category, np.arange(items))
        self.names = (*problem.items, *problem.categories)
        self.priority = classes_at(problem, rows.agent, rows.item)
        gains = ~rows.valued[rows.agent] | (rows.value > 0)
        wanted = np.flatnonzero(gains & (bounds.most > 0) & (problem.kind == "goods"))
        pool = self.pool_of_item[rows.item[wanted]]
        self.by_pool, self.pool_start = wanted[pool.argsort(kind="stable")], row_starts(pool, len(self.names))
        self.team, self.teams = team_of(problem), TEAMS.of(problem).rows()
        self.name_order = np.argsort(sorted(range(len(problem.agents)), key=problem.agents.__getitem__))

    def outcomes(self, held: Ints, leaves: int) -> Iterator[tuple[Fraction, Ints]]:
        """Yield at most this many allocations with their chances. Each is valid only until the next."""
        self.holdings, self.work = Holdings(self.bounds, held), self.work + len(held) // 50
        self.worst = np.full(len(self.team), -1)
        np.maximum.at(self.worst, self.rows.agent[held > 0], self.rows.rank[held > 0])
        self.count = np.bincount(self.rows.agent, held, len(self.team)).astype(np.int64)
        return self._draws([], leaves, self.seed)

    def _draws(self, waiting: list[int], leaves: int, path: str) -> Iterator[tuple[Fraction, Ints]]:
        made: list[Move] = []
        while (moves := self._next_offer(waiting, leaves, f"{path} {len(made)}")) and len(moves) == 1:
            waiting += self._make(moves[0])
            made.append(moves[0])
        if not moves:
            yield Fraction(1), self.holdings.held
        for branch, move in enumerate(moves):
            below = self._draws(waiting + self._make(move), leaves // len(moves), f"{path}/{branch}")
            yield from ((chance / len(moves), held) for chance, held in below)
            self._make(move, -1)
        for move in reversed(made):
            self._make(move, -1)

    def _next_offer(self, waiting: list[int], most: int, path: str) -> list[Move]:
        """Return the entrants for the next seat that has any. Once none is waiting, all are tried again."""
        for _ in range(2):
            while waiting:
                if moves := self._entrants(waiting[-1], most, path):
                    return moves
                waiting.pop()
            self.work += len(self.by_pool) // 500
            pools = np.unique(self.pool_of_item[self.rows.item[self._who_might_gain(self.by_pool)]])
            waiting += sorted(pools.tolist(), key=self.names.__getitem__)
        return []

    def _who_might_gain(self, entry: Ints) -> Ints:
        problem, agent, item = self.bounds.problem, self.rows.agent[entry], self.rows.item[entry]
        has_use = (self.rows.rank[entry] < self.worst[agent]) | (self.count[agent] < problem.max_items[agent])
        return entry[has_use & (self.holdings.taken[item] < problem.copies[item])]

    def _entrants(self, pool: int, most: int, path: str) -> list[Move]:
        entry = self._who_might_gain(self.by_pool[self.pool_start[pool] : self.pool_start[pool + 1]])
        agent, self.work = self.rows.agent[entry], self.work + 2 + len(entry) // 50
        # A team enters once, with one lot.
        first = np.array([self._members(one)[0] for one in agent.tolist()], np.int64) if self.teams else agent
        names, which = np.unique(self.name_order[first], return_inverse=True)
        lots = np.frombuffer(hashlib.shake_256(path.encode()).digest(8 * len(names)), ">u8")
        moves: dict[int, Move] = {}
        best_class = None
        for at in np.lexsort((self.rows.rank[entry], lots[which], self.priority[entry])).tolist():
            if len(moves) == most or best_class not in (None, self.priority[entry[at]]):
                break
            if first[at] not in moves and (move := self._move_to(int(entry[at]))):
                moves[first[at]], best_class = move, self.priority[entry[at]]
        return list(moves.values())

    def _members(self, agent: int) -> list[int]:
        return [agent] if self.team[agent] < 0 else self.teams[self.team[agent]]

    def _entries(self, members: list[int], item: int) -> list[int]:
        """Return each member's entry for an item, or none at all if one of them has none."""
        rows = [self.rows.row(member) for member in members]
        found = [
            row.start + at for row in rows for at in np.flatnonzero(self.rows.item[row] == item).tolist()
        ]
        return found if len(found) == len(members) else []

    def _move_to(self, entry: int) -> Move | None:
        """Take an item besides one's own, or else in place of the worst that makes room for it."""
        rows, agent = self.rows, int(self.rows.agent[entry])
        members, row = self._members(agent), rows.row(agent)
        taken = self._entries(members, rows.item[entry])
        if not taken:
            return None
        moves = [[(pair, 1) for pair in taken]] if all(rows.value[taken] >= 0) else []
        for own in reversed((row.start + np.flatnonzero(self.holdings.held[row])).tolist()):
            given = self._entries(members, rows.item[own])
            if rows.rank[own] > rows.rank[entry] and (rows.rank[given] >= rows.rank[taken]).all():
                moves.append([*((pair, -1) for pair in given), *((pair, 1) for pair in taken)])
        self.work += len(moves)
        return next(filter(self.holdings.allows, moves), None)

    def _make(self, move: Move, sign: int = 1) -> list[int]:
        """Return the pools in which it frees a seat."""
        self.holdings.make(move, sign)
        for agent in {int(self.rows.agent[pair]) for pair, _ in move}:
            held, rank = self.holdings.held[self.rows.row(agent)], self.rows.rank[self.rows.row(agent)]
            self.worst[agent], self.count[agent] = rank[held > 0].max(initial=-1), held.sum()
        return [int(self.pool_of_item[self.rows.item[pair]]) for pair, change in move if change < 0]
