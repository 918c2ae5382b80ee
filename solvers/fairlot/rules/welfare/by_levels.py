"""A floor for large problems that nest, by an integer program on levels of value and then a flow.

The floor is met if each holder (a paper, say) has enough copies at or above each level of value. Those
counts are the only whole numbers: once they are fixed the rest is a flow, and the engine keeps them in every
outcome, even under a cap. The program sees each holder's best few pairs, and one *pool* for all the others
at the best of their values, so it is a relaxation. If the flow on all pairs reaches its figures, they are
the best. Otherwise the lists are made longer.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Floats, Ints, row_starts, run_starts
from fairlot.flows.bounds import bounds_on
from fairlot.flows.face import Face
from fairlot.flows.totals import Totals
from fairlot.objectives import Cost
from fairlot.problem import UNLIMITED
from fairlot.programs.model import Program
from fairlot.rules.optimising import by_flow
from fairlot.rules.welfare.task import Answer, Task

_GAP_UNDER_CAP = 1e-3


class _Sorted(NamedTuple):
    """The pairs by holder, best first."""

    pair: Ints
    holder: Ints
    value: Ints
    start: Ints
    room: Ints
    """[holder]: the most copies."""


class _Plan(NamedTuple):
    """`needs[holder]` has the least value of their best copy, their second best, and so on."""

    needs: list[list[int]]
    total: float
    bound: float
    """On the floor."""
    proved: bool


def best_floor(task: Task, value: Ints, step: int) -> Answer | None:
    """`value` is at least 0, and counts in `step`s. Return None if only the whole program can tell."""
    if not task.face().is_feasible():
        task.refuse_flow()
    (holder, counts), cap = task.holders, task.options.cap
    order, kind = (
        np.lexsort((-value, holder)),
        "items" if task.options.objective == "worst-item" else "agents",
    )
    start = row_starts(holder, len(counts))
    room = np.minimum(task.bounds.of_kind(kind).most, np.bincount(holder, task.bounds.most, len(counts)))
    pairs = _Sorted(order, holder[order], value[order], start, room.astype(np.int64))
    ceiling = _ceiling(task, pairs)
    others = task.bounds.of_kind("agents" if kind == "items" else "items").most
    width, best = int(8 * np.median(np.minimum(room, 1 + others.sum() / len(room))) / (cap or 1)) + 8, None
    while plan := _plan(task, pairs, width, ceiling):
        floor = min(sum(needs) for needs, counted in zip(plan.needs, counts, strict=True) if counted)
        whole = width >= np.diff(start).max()
        if face := _face(task, pairs, plan.needs, value):
            reached = face.amount[: len(value)] @ value.astype(float) / face.unit
            best = face, floor, plan, reached >= plan.total * (1 - (_GAP_UNDER_CAP if cap else 0)) - 1e-6
            if best[-1] or not plan.proved:
                break
        if whole:
            break
        width *= 4
    if not cap and task.effort.seconds_left() and not (best and (best[-1] or not best[2].proved)):
        return None
    if best is None:
        face = _face(task, pairs, [[] for _ in counts], value)
        assert face is not None
        best = face, 0, _Plan([], 0, ceiling, task.effort.seconds_left() > 0), False
    face, floor, plan, met = best
    finished = plan.proved and (bool(cap) or met)
    bound = ceiling if cap else min(plan.bound, ceiling)
    optimum = replace(by_flow(face, task.effort), outcome="found" if finished else "undecided")
    details = {"method": "integer program and flow", "optimal": finished and not cap}
    return Answer(optimum, details, floor * step, (bound + (step > 1) * int(room.max())) * step / task.scale)


def _ceiling(task: Task, pairs: _Sorted) -> int:
    """Return a bound on the floor: the least that any holder could have with no rivals.

    Under a cap, that is their best expected sum. Also, pairs whose chances add up to less than 1 are all
    missing from some outcome.
    """
    cap, counts, most = task.options.cap, task.holders[1], task.bounds.most[pairs.pair].astype(float)

    def best_sums(most: Floats) -> Floats:
        before = most.cumsum() - most
        before -= np.append(before, 0)[pairs.start[:-1]][pairs.holder]
        held = np.minimum(most, (pairs.room[pairs.holder] - before).clip(0))
        return np.bincount(pairs.holder, held * pairs.value, len(counts)).astype(float)

    sums = best_sums(most)
    if cap:
        capped, place = task.capped[pairs.pair], np.arange(len(most)) - pairs.start[pairs.holder]
        missing = capped & (place < math.ceil(1 / cap) - 1)
        sums = np.minimum(best_sums(np.where(capped, float(cap), most)), best_sums(most * ~missing))
    return int(sums[counts].min() + 1e-6)


def _plan(task: Task, pairs: _Sorted, width: int, ceiling: int) -> _Plan | None:
    """Solve the relaxation in which each holder keeps the levels that fit within `width` pairs."""
    holders, effort, cap = len(pairs.room), task.effort, float(task.options.cap or 1)
    cut = pairs.start[:-1] + width
    pooled = np.where(cut < pairs.start[1:], pairs.value.take(cut, mode="clip"), -1)
    kept = pairs.value > pooled[pairs.holder]
    chosen = np.sort(pairs.pair[kept])
    part = bounds_on(task.bounds.problem, task.bounds.agent[chosen], task.bounds.item[chosen])
    sides = (
        [one._replace(least=0 * one.least) for one in side] for side in (part.agent_side, part.item_side)
    )
    program = Program(replace(part, agent_side=next(sides), item_side=next(sides)))
    program.whole[: len(chosen)] = False
    program.upper[: len(chosen)][task.capped[chosen]] = np.minimum(part.most[task.capped[chosen]], cap)
    pool = program.add_columns(0, pairs.room * (pooled >= 0), whole=False)
    # A holder's columns, best first and the pool last, are cut into levels of one value.
    column = np.append(np.searchsorted(chosen, pairs.pair[kept]), pool)
    holder, value = np.append(pairs.holder[kept], np.arange(holders)), np.append(pairs.value[kept], pooled)
    order = np.lexsort((-value, holder))
    column, holder, value = column[order], holder[order], value[order].clip(0)
    opens = run_starts(holder, value)
    level, owner, worth = opens.cumsum() - 1, holder[opens], value[opens]
    levels, later = np.arange(len(owner)), np.flatnonzero(~run_starts(owner))
    running, sure = (program.add_columns(0, pairs.room[owner], whole) for whole in (False, True))
    rows, columns = (
        np.concatenate((level, later, levels)),
        np.concatenate((column, running[later - 1], running)),
    )
    program.add_rows(
        rows, columns, np.where(np.arange(len(rows)) < len(rows) - len(levels), 1, -1), 0 * levels, 0
    )
    program.add_rows(
        np.tile(levels, 2), np.append(sure, running), np.repeat([1, -1], len(levels)), -np.inf, 0 * levels
    )
    supply = min(part.of_kind(kind).most.sum() for kind in ("agents", "items"))
    program.add_rows(0, column, 1, 0, supply)
    drop = worth.copy()
    drop[later - 1] -= worth[later]
    floor = program.add_columns(ceiling, ceiling)
    factor, least = np.append(drop, np.full(holders, -1)), np.where(task.holders[1], 0, -np.inf)
    program.add_rows(
        np.append(owner, range(holders)), np.append(sure, floor.repeat(holders)), factor, least, np.inf
    )
    total, lowest = np.zeros((2, program.columns))
    total[column], lowest[floor] = -value, -1
    program.tell_apart(total)

    # The ceiling is often reached, and one search then settles both figures.
    gap, bound, proved = _GAP_UNDER_CAP if task.options.cap else 0, float(ceiling), True
    found = program.minimise(total, effort.part(0.4), gap=gap)
    if found.values is None:
        program.lower[floor] = 0
        highest = program.minimise(lowest, effort.part(0.5))
        if highest.values is None:
            return None
        program.lower[floor] = program.upper[floor] = highest.values[floor]
        bound, proved = min(-highest.bound, bound), highest.proved
        found = program.minimise(total, effort.part(0.8), start=highest.values, gap=gap)
    assert found.values is not None
    count, target = np.floor(found.values[running] + 1e-6).astype(np.int64), int(found.values[floor][0])
    count[later] -= count[later - 1].copy()
    bundles = np.split(worth.repeat(count), row_starts(owner.repeat(count), holders)[1:-1])
    needs = [
        _loosened(own.tolist(), pairs.value[pairs.start[k] : pairs.start[k + 1]], target)
        for k, own in enumerate(bundles)
    ]
    return _Plan(needs, float(-total @ found.values), math.floor(bound + 1e-6), proved and found.proved)


def _loosened(held: list[int], values: Ints, floor: int) -> list[int]:
    """Ask no more of each copy than the floor needs, so that the lottery has as much room as possible."""
    for slot in reversed(range(len(held))):
        need = floor - sum(held) + held[slot]
        held[slot] = int(values[values >= need].min(initial=held[slot])) if need > 0 else 0
    return sorted(filter(None, held), reverse=True)


def _face(task: Task, pairs: _Sorted, needs: list[list[int]], value: Ints) -> Face | None:
    """Return the best flows in which every holder has what they need, if there are any."""
    steps = [sorted({need: slot for slot, need in enumerate(own, 1)}.items(), reverse=True) for own in needs]
    holder, kinds, depth = task.holders[0], [], max(map(len, steps))
    for layer in range(depth):
        need, least = np.array([own[min(layer, len(own) - 1)] if own else (0, 0) for own in steps]).T
        most = np.full_like(least, UNLIMITED)
        kinds.append(Totals("levels", np.where(value >= need[holder], holder, -1), least, most))
    side = "item_side" if task.options.objective == "worst-item" else "agent_side"
    bounds = replace(task.bounds, **{side: [*kinds, *getattr(task.bounds, side)]})  # type: ignore[arg-type]
    if bounds.network is None:
        return None
    face = task.face(bounds)
    return face if all(map(face.optimise, task.stages([Cost(-task.value)]))) else None
