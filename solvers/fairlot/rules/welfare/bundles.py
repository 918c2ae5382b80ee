"""A tighter bound on Nash welfare, and a good allocation, where each agent gets only a few items.

The program's relaxation lets agents take fractions of items, which overrates small bundles. Here they take
fractions of whole bundles (column generation). At any prices for the items, the supply's worth plus each
agent's best surplus bounds the sum of logarithms, whatever other constraints there are.
"""

from typing import NamedTuple

import numpy as np

from fairlot import highs
from fairlot.arrays import Flags, Floats, Ints
from fairlot.rules.entry import Effort
from fairlot.rules.welfare.bundle_search import best_bundles

_STEPS = 200_000_000
_ROUNDS, _REPAIRS, _NODES = 80, 150, 50
_MIXED, _FIRST, _LATER, _LAST = 20, 40, 10, 600
"""Bundles for each agent: in the linear program, and from the first, each later and the last search."""
_STRIDE = 0.004
_CLOSE = 2e-5
"""For each agent: a gap in the sum of logarithms that is not worth another round."""


class Pool(NamedTuple):
    agent: Ints
    member: Flags
    """[bundle, item]"""
    worth: Floats
    """The agent's weight times the logarithm of their utility."""

    def only(self, kept: Ints | Flags) -> "Pool":
        return Pool(self.agent[kept], self.member[kept], self.worth[kept])

    def joined(self, *others: "Pool") -> "Pool":
        return Pool(*map(np.concatenate, zip(self, *others, strict=True)))


class Bundles:
    """Each method stops early, with what it has, if the steps or the time run out."""

    def __init__(self, value: Floats, weight: Floats, room: Ints, copies: Ints, effort: Effort) -> None:
        """`value` is [agent, item]. Every agent must get something of value, and one copy of it at most."""
        self.value, self.weight, self.room, self.copies = value, weight, room, copies
        self.effort, self.steps, self.agents = effort, _STEPS, np.arange(len(weight))
        self.price, self.bound = self._market_prices(), np.inf
        self.surplus = np.full(len(weight), np.inf)
        """[agent]: their best at `price`, the prices that give the lowest `bound`."""
        self.best = self._in_turns(np.zeros(value.shape, np.bool_))
        """A bundle for each agent, in order."""

    def lower_the_bound(self) -> None:
        price, pool = self.price, self.best
        for number in range(_ROUNDS):
            known = np.full(len(self.agents), -np.inf)
            np.maximum.at(known, pool.agent, pool.worth - pool.member @ price)
            if (found := self._near_best(price, _LATER if number else _FIRST, known + 1e-9)) is None:
                break
            np.maximum.at(known, found.agent, found.worth - found.member @ price)
            if (bound := (known + 1e-9).sum() + price @ self.copies) < self.bound:
                self.bound, self.price, self.surplus = bound, price, known + 1e-9
            pool = pool.joined(found)
            answer = self._choose(pool, self.agents, self.copies, whole=False)
            if answer.values is None or answer.duals is None:
                break
            mix, price = answer.values[: len(pool.agent)], (-answer.duals[len(self.agents) :]).clip(0)
            self._round(pool, mix)
            if self.bound + answer.bound < _CLOSE * len(self.agents):
                break
            pool = pool.only(
                np.lexsort((self._regret(pool), mix == 0))[: _MIXED * len(self.agents) + len(price)]
            )

    def improve(self) -> None:
        """Again and again, let some agents choose anew: one who does badly, and those in their way."""
        if (pool := self._near_best(self.price, _LAST, self.surplus - self._gap())) is None:
            return
        pool, chance = pool.only(self._regret(pool).argsort(kind="stable")), np.random.default_rng(0)
        for number in range(_REPAIRS):
            if self._gap() < _CLOSE * len(self.agents) or not self.effort.seconds_left():
                return
            pool = pool.only(self._regret(pool) <= self._gap())
            free = self._neighbours(pool, chance, 12 + number // 10)
            left = self.copies - self.best.member[~free].sum(axis=0)
            fitting = np.flatnonzero(free[pool.agent] & ~pool.member[:, left == 0].any(axis=1))
            offer = self.best.only(free).joined(pool.only(fitting[: _MIXED * free.sum()]))
            chosen = self._choose(offer, self.agents[free], left, whole=True).values
            if chosen is not None:
                self._keep(self.best.only(~free).joined(offer.only(chosen > 0)))

    def hopeless(self, reached: float) -> Flags:
        """[agent, item]: of value, but in no allocation whose sum of logarithms is `reached` or more."""
        hopeless = np.zeros(self.value.shape, np.bool_)
        pool = self._near_best(self.price, _LAST, self.surplus - (self.bound - reached) - 1e-7)
        for agent in self.agents if pool else ():
            if pool and len(own := pool.member[pool.agent == agent]) < _LAST:
                hopeless[agent] = ~own.any(axis=0) & (self.value[agent] > 0)
        return hopeless

    def _gap(self) -> float:
        return float(self.bound - self.best.worth.sum())

    def _regret(self, pool: Pool) -> Floats:
        regret: Floats = self.surplus[pool.agent] - pool.worth + pool.member @ self.price
        return regret

    def _keep(self, allocation: Pool) -> None:
        if allocation.worth.sum() >= self.best.worth.sum():
            self.best = allocation.only(allocation.agent.argsort())

    def _neighbours(self, pool: Pool, chance: np.random.Generator, count: int) -> Flags:
        free, wanting = np.zeros(len(self.agents), np.bool_), self._regret(self.best).clip(0) + 1e-9
        waiting = [chance.choice(self.agents, p=wanting / wanting.sum())]
        while free.sum() < min(count, len(free)):
            if not free[agent := waiting.pop(0) if waiting else chance.choice(self.agents[~free])]:
                free[agent], own = True, np.flatnonzero(pool.agent == agent)[:8]
                wanted = pool.member[chance.choice(own, min(len(own), 1))].any(axis=0)
                waiting += np.flatnonzero(self.best.member[:, wanted].any(axis=1)).tolist()
        return free

    def _round(self, pool: Pool, mix: Floats) -> None:
        """Give out the bundles of a mix that fit, the likeliest first, and then what is left."""
        member, left = np.zeros(self.value.shape, np.bool_), self.copies.copy()
        for bundle in np.argsort(-mix, kind="stable")[: np.count_nonzero(mix)]:
            if not member[pool.agent[bundle]].any() and left[pool.member[bundle]].all():
                member[pool.agent[bundle]], left = pool.member[bundle], left - pool.member[bundle]
        self._keep(self._in_turns(member))

    def _in_turns(self, member: Flags) -> Pool:
        """Add one pair at a time: the one that raises the product most."""
        while True:
            utility = (self.value * member).sum(axis=1) + self.value.max() / 1e12
            open_ = ~member & (member.sum(axis=0) < self.copies) & (member.sum(axis=1) < self.room)[:, None]
            gain = self.weight[:, None] * np.log1p(self.value * open_ / utility[:, None])
            if not gain.any():
                return Pool(self.agents, member, self.weight * np.log(utility))
            member.flat[gain.argmax()] = True

    def _market_prices(self) -> Floats:
        """Return about the prices at which divisible items would clear, by proportional response."""
        gain = self.value
        for _ in range(300):
            bid = gain * (self.weight / gain.sum(axis=1))[:, None] + 1e-200
            price: Floats = bid.sum(axis=0) / self.copies.clip(1)
            gain = self.value * bid / price
        return price.round(9)

    def _near_best(self, price: Floats, most: int, least: Floats) -> Pool | None:
        """Return each agent's best bundles, of those whose surplus is above their `least`."""
        found = []
        for agent, value in enumerate(self.value):
            items = np.flatnonzero(value)
            items = items[(price[items] / value[items]).argsort(kind="stable")]
            surplus, own = np.full(most, least[agent]), np.zeros((most, len(items)), np.bool_)
            given = value[items], price[items], float(self.weight[agent]), int(self.room[agent])
            self.steps = best_bundles(*given, surplus, own, self.steps)
            if self.steps < 0 or not self.effort.seconds_left():
                return None
            member = np.zeros((np.count_nonzero(kept := own.any(axis=1)), len(value)), np.bool_)
            member[:, items] = own[kept]
            found.append(Pool(np.full(len(member), agent), member, surplus[kept] + member @ price))
        return Pool.joined(*found)

    def _choose(self, pool: Pool, agents: Ints, copies: Ints, whole: bool) -> highs.Answer:
        """Give each of these agents one bundle. A whole choice starts from the pool's first ones."""
        (bundle, item), ones = np.nonzero(pool.member), np.ones(len(pool.agent))
        row = np.append(np.searchsorted(agents, pool.agent), len(agents) + item)
        column, each = np.append(np.arange(len(ones)), bundle), np.ones(len(agents))
        least, most = np.append(each, copies - np.inf), np.append(each, copies).astype(float)
        factor, cost = np.ones(len(row)), -pool.worth
        if not whole:
            # Copies can be bought and sold near the best prices so far, which keeps the next ones near too.
            side, item = np.repeat([-1, 1], len(copies)), np.tile(np.arange(len(copies)), 2)
            row, column = (
                np.append(row, len(agents) + item),
                np.append(column, len(ones) + np.arange(len(item))),
            )
            factor, cost = np.append(factor, side), np.append(cost, _STRIDE - side * self.price[item])
        lower = np.zeros(len(cost))
        model = highs.Model(
            lower, lower + np.inf, np.full(len(cost), whole), row, column, factor, least, most
        )
        start = (np.arange(len(ones)) < len(agents)).astype(float) if whole else None
        self.effort.progress("solving", 0.25)
        return highs.minimise(model, cost, self.effort.seconds_left(), nodes=_NODES, start=start)
