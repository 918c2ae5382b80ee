"""Fractional Pareto optimality, decided exactly: a trade that helps someone, or rates that rule one out.

Call a good's value, or one over a chore's cost, its *appeal*. Holdings are efficient just when agents and
items have positive levels whose product is at least the appeal for every pair, and equal to it for every
pair that is held. What is held fixes the levels in each connected part up to one factor. Bellman and Ford's
method raises those factors until all fits, or finds a circle of parts that raise each other: the trade.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from gmpy2 import log, mpq

from fairlot.arrays import Exact, Flags, Ints
from fairlot.audit.basic.feasibility import witness_on
from fairlot.audit.basic.holdings import holdings_of
from fairlot.audit.basic.levels import patience
from fairlot.audit.market import unlimited
from fairlot.audit.market.bundles import require_values
from fairlot.audit.market.prices import stated_prices
from fairlot.audit.terms import Case, Undecided
from fairlot.errors import quote
from fairlot.guarantees import Witness
from fairlot.lottery import Lottery

_DOUBT = 1e-10
"""Logarithms that differ by less than this are compared exactly."""
_STEPS_PER_ENTRY, _STEPS_PER_NODE = 10, 2000
_LONGEST_TOLD = 4


def efficient_odds(case: Case) -> Witness | None:
    require_values(case.problem, one_sign=True)
    if "improvement" not in case.memo:
        case.memo["improvement"] = _gift(case) or _trade(case)
    found: Witness | None = case.memo["improvement"]
    if found and not unlimited(case.problem):
        raise Undecided("A better trade exists, but this problem's limits may rule it out.")
    return found


def efficient_outcomes(case: Case) -> Witness | None:
    """Efficient odds have only efficient outcomes (Proposition 1 of Aziz, Freeman, Shah and Vaish)."""
    if efficient_odds(case) is None:
        return None
    problem, steps = case.problem, patience(case)
    for ticket in case.lottery.boundaries[:-1].tolist():
        if steps < 0:
            raise Undecided("The odds are not efficient, and there are too many outcomes to try each.")
        outcome = replace(case, lottery=Lottery.certain(*case.lottery.holdings(ticket)), memo={})
        if found := efficient_odds(case if case.lottery.tickets == 1 else outcome):
            return found | witness_on(case, ticket, found["text"][0].lower() + found["text"][1:])
        steps -= _STEPS_PER_ENTRY * len(problem.preferences.item)
        steps -= _STEPS_PER_NODE * (100 + len(problem.agents) + len(problem.items))
    return None


def _gift(case: Case) -> Witness | None:
    """Find an item that one agent can take over alone, with no loss to anyone."""
    problem, rows, held = case.problem, case.problem.preferences, holdings_of(case)
    chores, value = problem.kind == "chores", rows.value[held.entry]
    giver = np.full(len(problem.items), -1)
    unwanted = np.flatnonzero(value < 0 if chores else value == 0)
    giver[held.item[unwanted]] = held.agent[unwanted]
    assigned = np.zeros(len(problem.items), np.int64)
    np.add.at(assigned, held.item, held.amount)
    spare = assigned // case.lottery.tickets < problem.copies
    takers = ((giver >= 0) | spare)[rows.item] & (rows.value == 0 if chores else rows.value > 0)
    if not takers.any():
        return None
    entry = int(np.argmax(takers))
    name, item, source = (
        problem.agents[rows.agent[entry]],
        problem.items[rows.item[entry]],
        giver[rows.item[entry]],
    )
    if source < 0:
        return {
            "text": f"{quote(item)} is left over, though {quote(name)} values it.",
            "agent": name,
            "item": item,
        }
    other = problem.agents[source]
    why = "would not mind it" if chores else "values it, while its holder does not"
    text = f"{quote(item)} could pass from {quote(other)} to {quote(name)}, who {why}."
    return {"text": text, "agent": name, "other": other, "item": item}


def _trade(case: Case) -> Witness | None:
    circle = _Levels(case).circle()
    if circle is None:
        return None
    problem, agents = case.problem, len(case.problem.agents)
    moves = [
        {"item": problem.items[item - agents], "from": problem.agents[giver], "to": problem.agents[taker]}
        for taker, item, giver in zip(circle[::2], circle[1::2], [*circle[2::2], circle[0]], strict=True)
    ]
    told = [
        f"{quote(move['item'])} from {quote(move['from'])} to {quote(move['to'])}"
        for move in moves[:_LONGEST_TOLD]
    ]
    rest = f", and {len(moves) - len(told):,} more" if len(moves) > len(told) else ""
    text = f"Everyone in this trade gains, with the right amounts of each item: {', '.join(told)}{rest}."
    return {
        "text": text,
        "agent": moves[0]["to"],
        "other": moves[0]["from"],
        "item": moves[0]["item"],
        "trade": moves,
    }


class _Levels:
    """Nodes are the agents, then the items. A circle lists a taker, their item, its giver, and so on."""

    def __init__(self, case: Case) -> None:
        problem, rows, held = case.problem, case.problem.preferences, holdings_of(case).entry
        self.case, self.agents, self.chores = case, len(problem.agents), problem.kind == "chores"
        nodes = self.agents + len(problem.items)
        holds = np.zeros(len(rows.item), np.bool_)
        holds[held[rows.value[held] != 0]] = True
        # Whoever holds nothing that matters has nothing to trade.
        trading = np.zeros(nodes, np.bool_)
        trading[rows.agent[holds]] = trading[self.agents + rows.item[holds]] = True
        kept = (rows.value != 0) & trading[rows.agent] & trading[self.agents :][rows.item]
        self.agent, self.item, self.size = (
            rows.agent[kept],
            self.agents + rows.item[kept],
            np.abs(rows.value[kept]),
        )
        self.held = np.flatnonzero(holds[kept])
        self.level: Exact = np.full(nodes, mpq(1), object)
        self.parent, self.part = [-1] * nodes, np.arange(nodes)
        self.in_tree = np.zeros(len(self.agent), np.bool_)
        self.members: dict[int, list[int]] = {}
        self._span(np.flatnonzero(trading[self.agents :]))

    def _span(self, items: Ints) -> None:
        """Give each connected part a tree of held pairs, and levels that agree with the stated prices."""
        around: list[list[int]] = [[] for _ in self.parent]
        agent, item, size = (column[self.held].tolist() for column in (self.agent, self.item, self.size))
        for position, ends in enumerate(zip(agent, item, strict=True)):
            around[ends[0]].append(position)
            around[ends[1]].append(position)
        price, power, used = stated_prices(self.case), -1 if self.chores else 1, []
        for root in (items + self.agents).tolist():
            if self.parent[root] >= 0:
                continue
            if price is not None and price[root - self.agents]:
                self.level[root] = price[root - self.agents] ** power
            self.parent[root], self.members[root] = root, (tree := [root])
            for node in tree:
                for position in around[node]:
                    if self.parent[child := agent[position] + item[position] - node] < 0:
                        self.parent[child], self.level[child] = (
                            node,
                            mpq(size[position]) ** power / self.level[node],
                        )
                        tree.append(child)
                        used.append(position)
            self.part[tree] = root
        self.in_tree[self.held[used]] = True

    def circle(self) -> list[int] | None:
        closing = self.held[~self.in_tree[self.held]]
        if len(loose := closing[self._slack(closing) > 1]):
            return self._path(int(self.agent[loose[0]]), int(self.item[loose[0]]))
        log_appeal = np.log(self.size.astype(np.float64)) * (-1 if self.chores else 1)
        log_level = np.array([float(log(level)) for level in self.level])
        raised_by: dict[int, int] = {}
        moved, steps = np.ones(len(self.part), np.bool_), patience(self.case)
        while moved.any():
            if steps < 0:
                raise Undecided("It is not promised, and this problem is too large to look for every trade.")
            pairs = np.flatnonzero(moved[self.agent] & ~self.in_tree)
            slack = log_level[self.agent[pairs]] + log_level[self.item[pairs]] - log_appeal[pairs]
            moved[:] = False
            for part, (shortfall, pair) in self._worst_breaches(
                pairs[slack < _DOUBT], slack[slack < _DOUBT]
            ).items():
                raised_by[part] = pair
                for node in self.members[part]:
                    self.level[node] *= shortfall if node < self.agents else 1 / shortfall
                    log_level[node], moved[node] = float(log(self.level[node])), True
            if circle := self._loop(raised_by, moved):
                return circle
            steps -= _STEPS_PER_ENTRY * len(self.agent) + _STEPS_PER_NODE * int(moved.sum())
        return None

    def _slack(self, pairs: Ints) -> Exact:
        product, size = (
            self.level[self.agent[pairs]] * self.level[self.item[pairs]],
            self.size[pairs].astype(object),
        )
        slack: Exact = product * size if self.chores else product / size
        return slack

    def _worst_breaches(self, pairs: Ints, log_slack: Exact) -> dict[int, tuple[Any, int]]:
        """Return for each part the least slack below 1 among the pairs of its items, and that pair."""
        part, least = self.part[self.item[pairs]], np.zeros(len(self.part))
        np.minimum.at(least, part, log_slack)
        pairs = pairs[log_slack <= least[part] + _DOUBT]
        slack, worst = self._slack(pairs), {}
        for shortfall, pair in sorted(
            zip(slack[slack < 1], pairs[slack < 1].tolist(), strict=True), reverse=True
        ):
            worst[int(self.part[self.item[pair]])] = (shortfall, pair)
        return worst

    def _loop(self, raised_by: dict[int, int], moved: Flags) -> list[int] | None:
        """Follow who raised whom. Parts that raised each other in a ring can all gain by trading."""
        visit: dict[int, int] = {}
        for start in raised_by:
            part = start
            while moved[start] and part in raised_by and part not in visit:
                visit[part] = start
                part = int(self.part[self.agent[raised_by[part]]])
            if visit.get(part) == start:
                ring = [raised_by[part]]
                while (earlier := raised_by[int(self.part[self.agent[ring[-1]]])]) != ring[0]:
                    ring.append(earlier)
                ring.reverse()
                legs = zip(ring, [*ring[1:], ring[0]], strict=True)
                walk = [
                    node
                    for pair, after in legs
                    for node in self._path(int(self.item[pair]), int(self.agent[after]))
                ]
                return [walk[-1], *walk[:-1]]
        return None

    def _path(self, start: int, end: int) -> list[int]:
        """Return the nodes from one to another of the same part, along its tree."""
        up, down = [start], [end]
        for climb in (up, down):
            while self.parent[climb[-1]] != climb[-1]:
                climb.append(self.parent[climb[-1]])
        while len(up) > 1 and len(down) > 1 and up[-2] == down[-2]:
            del up[-1], down[-1]
        return up + down[-2::-1]
