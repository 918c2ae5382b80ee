"""A good lottery and a bound without a search, for when the time ends one."""

import math
from dataclasses import replace

import numpy as np

from fairlot.arrays import Ints
from fairlot.effort import Effort
from fairlot.flows.face import Face
from fairlot.flows.priced import Edges, priced_flow
from fairlot.lottery import Lottery
from fairlot.objectives import Cost
from fairlot.programs.model import Program
from fairlot.rules.optimising import Optimum, by_flow
from fairlot.rules.welfare.exchanges import LEAST_SECONDS, NOTHING, improved
from fairlot.rules.welfare.task import Task


def quick_lottery(task: Task, value: Ints, nests: bool) -> Optimum | None:
    """Exchanges cannot keep chances under a cap, so there it is the best total."""
    if not task.options.cap:
        held = _by_flow(task, value) if nests else _any_allocation(task, value)
        return None if held is None else improved_lottery(task, value, held)
    if nests and all(map((face := task.face()).optimise, task.stages([Cost(-value)]))):
        return _unproved(by_flow(face, task.effort))
    return None


def improved_lottery(task: Task, value: Ints, held: Ints) -> Optimum:
    bounds, held = task.bounds, improved(task, value, held)
    one = Lottery.certain(bounds.agent.repeat(held), bounds.item.repeat(held))
    return _unproved(Optimum(one, held=held))


def _unproved(found: Optimum) -> Optimum:
    warning = "The time limit leaves no room for a proof. This is the best allocation found so far."
    details = {"method": "heuristic", "optimal": False}
    return replace(found, outcome="undecided", details=details, warnings=(warning,))


def plain_bound(task: Task) -> float:
    """Bound the objective's first figure by what each holder could have with no rivals, or by the total."""
    bounds, objective, (holder, counts) = task.bounds, task.options.objective, task.holders
    worth, problem = task.value.astype(float) / task.scale, bounds.problem
    best_copy, best = np.full(len(problem.items), -np.inf), np.zeros(len(counts))
    np.maximum.at(best_copy, bounds.item, worth)
    np.maximum.at(best, holder, worth)
    total = float(
        np.nan_to_num(best_copy, neginf=0) @ np.where(best_copy > 0, problem.copies, problem.required_copies)
    )
    room = problem.copies if objective == "worst-item" else problem.max_items
    alone = np.minimum(best * room, np.bincount(holder, worth.clip(0) * bounds.most, len(counts)))[counts]
    if objective == "nash":
        # One who is not served counts as 1, and the geometric mean is at most the arithmetic one.
        weight = problem.weight / problem.weight.sum()
        return min(math.exp(np.log(alone.clip(1)) @ weight), total * float(weight.max()) + 1)
    return total if objective == "total" else float(alone.min(initial=total / max(len(alone), 1)))


def _by_flow(task: Task, value: Ints) -> Ints | None:
    """Return the best total, with a bonus for each holder's first copy and a lesser one up to their share."""
    bounds, face, worth = task.bounds, Face(task.bounds), value / np.abs(value).max(initial=1)
    if task.options.objective == "nash":
        worth = 1 + np.log(worth.clip(NOTHING)) / 20
    if value.min(initial=0) >= 0:
        worth = np.where(value > 0, worth, -100)
    cost, network = np.rint(-1e5 * worth).astype(np.int64), face.given
    if task.options.even == "agents-first":
        return face.amount[: len(cost)] if all(map(face.optimise, task.stages([Cost(cost)]))) else None
    own = network.edges["items" if task.options.objective == "worst-item" else "agents"]
    least, most, upper = network.lower[own], network.upper[own], network.upper.copy()
    share = -(-min(bounds.of_kind(kind).most.sum() for kind in ("agents", "items")) // len(most))
    room = np.diff([least, *(np.clip(count, least, most) for count in (1, share))], axis=0).clip(0)
    upper[own] -= room.sum(axis=0)
    tail, head = (np.append(end, np.tile(end[own], 2)) for end in (network.tail, network.head))
    edges = Edges(
        tail, head, np.append(network.lower, 0 * room), np.append(upper, room), len(cost), network.nodes
    )
    bonus = np.repeat([-(10**6), -2 * 10**5], len(most))
    found = priced_flow(edges, np.concatenate((cost, np.zeros(network.nodes - 1, np.int64), bonus)))
    return None if found is None else found.amount[: len(cost)]


def _any_allocation(task: Task, value: Ints) -> Ints | None:
    """Exchanges can fill an empty allocation, but they meet no minimum and move no team."""
    if not any(kind.least.any() or kind.kind == "teams" for kind in task.bounds.totals):
        return 0 * value
    if task.options.objective == "total":
        return None
    effort = Effort.starting_now(max(task.effort.seconds_left() / 2, LEAST_SECONDS), task.effort.progress)
    found = Program(task.bounds).minimise(-value, effort, nodes=1, gap=0.05)
    return None if found.values is None else found.values[: len(value)].astype(np.int64)
