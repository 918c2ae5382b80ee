"""A floor for large problems that nest: a plan from `levels`, and then the best flows that follow it.

If a flow on all pairs reaches the plan's figures, they are the best. Otherwise the plan sees more pairs.
"""

import math
from dataclasses import replace

import numpy as np

from fairlot.arrays import Floats, Ints
from fairlot.flows.face import Face
from fairlot.flows.totals import Totals
from fairlot.lottery import Lottery
from fairlot.objectives import Cost
from fairlot.problem import UNLIMITED
from fairlot.problem.interchangeable import first_alike
from fairlot.programs.tickets import Symmetry
from fairlot.rules.optimising import Optimum, by_flow
from fairlot.rules.welfare.levels import GAP_UNDER_CAP, Holders, Levels, Plan
from fairlot.rules.welfare.task import Answer, Task

_MOST_LAYERS, _MOST_LAYERED_PAIRS, _TRIES = 5, 60_000, 3


def best_floor(task: Task, value: Ints, step: int) -> Answer | None:
    """`value` is at least 0, and counts in `step`s. Return None if only the whole program can tell."""
    if not task.face().is_feasible():
        task.refuse_flow()
    holders, cap = Holders.of(task, value), task.options.cap
    ceiling = bound = _ceiling(task, holders)
    others = task.bounds.of_kind("agents" if task.options.objective == "worst-item" else "items").most
    usual = np.median(np.minimum(holders.room, 1 + others.sum() / len(holders.room)))
    width, face, floor, met = int(8 * usual / (cap or 1)) + 8, None, 0, False
    while True:
        plan, highest, proved = (levels := Levels(task, holders, width)).best(ceiling)
        bound = bound if cap else min(bound, highest)
        if plan and (found := _face(task, plan.needs, value)):
            face, floor, reached = found, plan.floor, found.amount[: len(value)] @ value.astype(float)
            met = reached / found.unit >= plan.total * (1 - GAP_UNDER_CAP * bool(cap)) - 1e-6
        if met or not proved or width >= np.diff(holders.start).max():
            break
        width *= 4
    if not cap and proved and not met:
        return None
    stated = (bound + (step > 1) * int(holders.room.max())) * step / task.scale
    if not face and not proved:
        return Answer(Optimum(None, outcome="undecided"), bound=stated)
    optimum = None
    if cap and proved and floor < ceiling:
        optimum, floor, proved = _in_layers(task, levels, value, floor, ceiling)
    if face and not cap and _treats_twins_apart(task, face):
        held = face.amount[: len(value)]
        one = Lottery.certain(task.bounds.agent.repeat(held), task.bounds.item.repeat(held))
        optimum = Optimum(*Symmetry(task.bounds.problem).shared_out(one))
    optimum = optimum or by_flow(face or _face(task, [], value) or task.face(), task.effort)
    details = {"method": "integer program and flow", "optimal": proved and not cap}
    outcome = replace(optimum, outcome="found" if proved else "undecided")
    return Answer(outcome, details, floor * step, stated)


def _treats_twins_apart(task: Task, face: Face) -> bool:
    """Whether agents who are alike meet the floor in different ways, so that they must take turns."""
    if task.options.objective != "worst-agent":
        return False
    twin = first_alike(task.bounds.problem)
    for kind in face.bounds.agent_side:
        if kind.kind == "levels":
            pairs = np.bincount(kind.of_pair + 1, minlength=len(twin) + 1)[1:]
            if ((pairs != pairs[twin]) | (kind.least != kind.least[twin])).any():
                return True
    return False


def _ceiling(task: Task, pairs: Holders) -> int:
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


def _face(task: Task, needs: list[list[int]], value: Ints, cap: Ints | None = None) -> Face | None:
    """Return the best flows in which every holder has what they need, if there are any."""
    steps = [sorted({need: slot for slot, need in enumerate(own, 1)}.items(), reverse=True) for own in needs]
    holder, kinds = task.holders[0], []
    for depth in range(max(map(len, steps), default=0)):
        need, least = np.array([own[min(depth, len(own) - 1)] if own else (0, 0) for own in steps]).T
        kinds.append(
            Totals("levels", np.where(value >= need[holder], holder, -1), least, 0 * least + UNLIMITED)
        )
    side = "item_side" if task.options.objective == "worst-item" else "agent_side"
    bounds = replace(task.bounds, **{side: [*kinds, *getattr(task.bounds, side)]})  # type: ignore[arg-type]
    if bounds.network is None:
        return None
    face = task.face(bounds) if cap is None else Face(bounds, (task.options.cap or 1).denominator, cap)
    return face if all(map(face.optimise, task.stages([Cost(-task.value)]))) else None


def _in_layers(
    task: Task, levels: Levels, value: Ints, floor: int, ceiling: int
) -> tuple[Optimum | None, int, bool]:
    """Try for a higher floor with a plan for each equal part of the tickets. Also return if time allowed."""
    cap, best, level = task.options.cap or 1, None, ceiling
    layers = cap.denominator if cap.denominator <= _MOST_LAYERS else math.ceil(1 / cap)
    for _ in range(
        _TRIES if layers <= _MOST_LAYERS and layers * len(levels.kept) <= _MOST_LAYERED_PAIRS else 0
    ):
        plans, late = levels.in_layers(level, layers, int(cap * layers))
        if found := plans and _following(task, levels, value, plans):
            best, floor = found, level
        else:
            ceiling = level - 1
        if late or floor == ceiling:
            return best, floor, not late
        level = (floor + ceiling + 1) // 2
    return best, floor, True


def _following(task: Task, levels: Levels, value: Ints, plans: list[Plan]) -> Optimum | None:
    """In each layer, a kept pair is open only if the plan holds it. The others have the usual cap."""
    bounds, cap, parts, kept = task.bounds, task.options.cap or 1, [], levels.kept[levels.capped]
    # Agents who are alike share what the plan gives any of them, so that their odds are equal.
    twin, held = first_alike(bounds.problem), np.array([plan.held[levels.capped] for plan in plans])
    group = np.unique(
        twin[bounds.agent[kept]] * len(bounds.problem.items) + bounds.item[kept], return_inverse=True
    )[1]
    for plan, own in zip(plans, held, strict=True):
        most = np.where(task.capped, cap.numerator, bounds.most * cap.denominator)
        most[kept] = np.bincount(group, own)[group] * cap.denominator // np.bincount(group)[group]
        if (face := _face(task, plan.needs, value, most)) is None:
            return None
        parts.append(by_flow(face, task.effort))
    lotteries = [part.lottery for part in parts if part.lottery]
    if (tickets := math.lcm(*(one.tickets for one in lotteries))) > 2**45:
        return None
    spans = [
        (
            one.agent,
            one.item,
            *(k * tickets + end * (tickets // one.tickets) for end in (one.start, one.stop)),
        )
        for k, one in enumerate(lotteries)
    ]
    columns = np.concatenate(spans, axis=1)
    lottery = Lottery(tickets * len(parts), *columns[:, np.lexsort(columns[::-1])].copy())
    return Optimum(lottery, max(part.tolerance for part in parts))
