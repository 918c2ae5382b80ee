"""The small integer program that decides how a floor is met on a large problem.

A holder (a paper, say) meets the floor if it has enough copies at or above each level of value. Those counts
are the only whole numbers: once they are fixed the rest is a flow, and the engine keeps them in every
outcome. The program sees each holder's best few pairs, and one *pool* for all the others at the best of
their values. It leaves out minimums too, so it is a relaxation.
"""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from fairlot import highs
from fairlot.arrays import Floats, Ints, row_starts, run_starts
from fairlot.flows.bounds import bounds_on
from fairlot.problem.interchangeable import first_alike
from fairlot.programs.model import Program
from fairlot.rules.welfare.task import Task

GAP_UNDER_CAP = 1e-3
_NODES = 200


class Holders(NamedTuple):
    """The pairs by holder, best first."""

    pair: Ints
    holder: Ints
    value: Ints
    start: Ints
    room: Ints
    """[holder]: the most copies."""

    @classmethod
    def of(cls, task: Task, value: Ints) -> "Holders":
        holder, counts = task.holders
        order, kind = (
            np.lexsort((-value, holder)),
            "items" if task.options.objective == "worst-item" else "agents",
        )
        room = np.minimum(task.bounds.of_kind(kind).most, np.bincount(holder, task.bounds.most, len(counts)))
        return cls(order, holder[order], value[order], row_starts(holder, len(counts)), room.astype(np.int64))


class Plan(NamedTuple):
    floor: int
    needs: list[list[int]]
    """[holder]: the least value of their best copy, of their second best, and so on."""
    total: float
    held: Floats
    """The copies of each of `Levels.kept`."""


class Levels:
    """Each holder keeps the levels that fit within `width` pairs."""

    def __init__(self, task: Task, holders: Holders, width: int) -> None:
        self.task, self.holders, count = task, holders, len(holders.room)
        cut = holders.start[:-1] + width
        pooled = np.where(cut < holders.start[1:], holders.value.take(cut, mode="clip"), -1)
        seen = holders.value > pooled[holders.holder]
        self.kept = kept = np.sort(holders.pair[seen])
        part = bounds_on(task.bounds.problem, task.bounds.agent[kept], task.bounds.item[kept])
        sides = [
            [one._replace(least=0 * one.least) for one in side] for side in (part.agent_side, part.item_side)
        ]
        self.program = program = Program(replace(part, agent_side=sides[0], item_side=sides[1]))
        self.capped = np.flatnonzero(task.capped[kept])
        program.whole[: len(kept)] = False
        program.upper[self.capped] = np.minimum(part.most[self.capped], float(task.options.cap or 1))
        pool = program.add_columns(0, holders.room * (pooled >= 0), whole=False)
        column = np.append(np.searchsorted(kept, holders.pair[seen]), pool)
        holder, value = np.append(holders.holder[seen], range(count)), np.append(holders.value[seen], pooled)
        order = np.lexsort((-value, holder))
        self._add_levels(column[order], holder[order], value[order].clip(0))
        program.add_rows(0, column, 1, 0, min(part.of_kind(kind).most.sum() for kind in ("agents", "items")))
        self.cost = np.zeros(program.columns)
        self.cost[column] = -value.clip(0)
        program.tell_apart(self.cost)

    def _add_levels(self, column: Ints, holder: Ints, value: Ints) -> None:
        """`running` is a holder's copies at or above a level, and `sure` those that every outcome has."""
        program, opens, counts = self.program, run_starts(holder, value), self.task.holders[1]
        self.owner, self.worth = owner, worth = holder[opens], value[opens]
        levels, later = np.arange(len(owner)), np.flatnonzero(~run_starts(owner))
        self.running, sure = (
            program.add_columns(0, self.holders.room[owner], whole) for whole in (False, True)
        )
        rows = np.concatenate((levels, opens.cumsum() - 1, later))
        columns = np.concatenate((self.running, column, self.running[later - 1]))
        program.add_rows(rows, columns, np.where(np.arange(len(rows)) < len(levels), -1, 1), 0 * levels, 0)
        signs = np.repeat([1, -1], len(levels))
        program.add_rows(np.tile(levels, 2), np.append(sure, self.running), signs, -np.inf, 0 * levels)
        self.same = levels
        """[level]: the one that it must go with. Under a cap, agents who are alike get the same counts."""
        if self.task.options.cap and self.task.options.objective == "worst-agent":
            first = row_starts(owner, len(counts))
            self.same = levels - first[owner] + first[first_alike(self.task.bounds.problem)[owner]]
            other = np.flatnonzero(self.same != levels)
            rows, ends = np.tile(np.arange(len(other)), 2), sure[np.append(other, self.same[other])]
            program.add_rows(rows, ends, np.repeat([1, -1], len(other)), 0 * other, 0)
        drop, self.floor = worth.copy(), program.add_columns(0, 0)
        drop[later - 1] -= worth[later]
        rows, columns = np.append(owner, range(len(counts))), np.append(sure, self.floor.repeat(len(counts)))
        program.add_rows(
            rows, columns, np.append(drop, [-1] * len(counts)), np.where(counts, 0, -np.inf), np.inf
        )

    def best(self, ceiling: int) -> tuple[Plan | None, int, bool]:
        """Return the best plan by floor and then total, a bound on the floor, and whether it is proved."""
        program, effort, gap = self.program, self.task.effort, GAP_UNDER_CAP * bool(self.task.options.cap)
        # The ceiling is often reached, and one search then settles both figures.
        program.lower[self.floor] = program.upper[self.floor] = ceiling
        found, proved = program.minimise(self.cost, effort.part(0.4), gap=gap), True
        if found.values is None:
            program.lower[self.floor] = 0
            highest = program.minimise(-1.0 * (np.arange(program.columns) == self.floor), effort.part(0.5))
            if highest.values is None:
                return None, ceiling, False
            program.lower[self.floor] = program.upper[self.floor] = highest.values[self.floor]
            ceiling, proved = math.floor(min(-highest.bound, ceiling) + 1e-6), highest.proved
            found = program.minimise(self.cost, effort.part(0.8), start=highest.values, gap=gap)
        assert found.values is not None
        return self._plan(found.values), ceiling, proved and found.proved

    def in_layers(self, floor: int, layers: int, most: int) -> tuple[list[Plan], bool]:
        """Return plans that hold the kept pairs whole, no pair in more than `most`; and if time ran out.

        A paper can then have its one keen reviewer in one layer and three lukewarm ones in another, which no
        one set of counts allows.
        """
        program, (model, order) = self.program, self.program.ordered
        lower, upper, whole = program.lower.copy(), program.upper.copy(), program.whole.copy()
        lower[self.floor] = upper[self.floor] = floor
        upper[self.capped], whole[: program.pairs] = program.bounds.most[self.capped].clip(max=1), True
        shared, layer = np.flatnonzero(np.isin(order, self.capped)), np.arange(layers)[:, None]
        across = np.tile(layers * len(model.least) + np.arange(len(shared)), layers)
        stacked = highs.Model(
            lower=np.tile(lower[order], layers),
            upper=np.tile(upper[order], layers),
            whole=np.tile(whole[order], layers),
            row=np.append(model.row + layer * len(model.least), across),
            column=np.append(model.column + layer * len(order), shared + layer * len(order)),
            factor=np.append(np.tile(model.factor, layers), np.ones(len(across))),
            least=np.append(np.tile(model.least, layers), np.zeros(len(shared))),
            most=np.append(np.tile(model.most, layers), np.full(len(shared), most)),
        )
        effort, cost = self.task.effort.part(0.7), np.tile(self.cost[order], layers)
        report = partial(effort.progress, "raising the floor", 0.5)
        found = highs.minimise(
            stacked, cost, effort.seconds_left(), report, nodes=_NODES, gap=5 * GAP_UNDER_CAP
        )
        each = () if found.values is None else found.values.reshape(layers, -1)[:, order.argsort()]
        return list(map(self._plan, each)), found.status == "out-of-time"

    def _plan(self, values: Floats) -> Plan:
        count, floor = np.floor(values[self.running] + 1e-6).astype(np.int64), int(values[self.floor][0])
        np.minimum.at(count, self.same, count.copy())
        count = count[self.same]
        count -= np.where(run_starts(self.owner), 0, np.roll(count, 1))
        ends = row_starts(self.owner.repeat(count), len(self.holders.room))[1:-1]
        rows = zip(
            np.split(self.worth.repeat(count), ends),
            np.split(self.holders.value, self.holders.start[1:-1]),
            strict=True,
        )
        needs = [_loosened(held.tolist(), own, floor) for held, own in rows]
        return Plan(floor, needs, float(-self.cost @ values), values[: len(self.kept)])


def _loosened(held: list[int], values: Ints, floor: int) -> list[int]:
    """Ask no more of each copy than the floor needs, so that the lottery has as much room as possible."""
    for slot in reversed(range(len(held))):
        need = floor - sum(held) + held[slot]
        held[slot] = int(values[values >= need].min(initial=held[slot])) if need > 0 else 0
    return sorted(filter(None, held), reverse=True)
