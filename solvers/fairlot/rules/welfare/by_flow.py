"""The greatest total where the constraints nest: a minimum-cost flow, whose prices are the certificate."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from fairlot.arrays import Exact, Ints
from fairlot.flows.bounds import bounds_on
from fairlot.flows.face import Face
from fairlot.flows.network import Network
from fairlot.flows.priced import Edges, priced_flow
from fairlot.objectives import Cost
from fairlot.rules.optimising import by_flow
from fairlot.rules.welfare.task import Answer, Task

_FOLDED = {"loads": "agents", "min_to_run": "items"}
"""In a network, these totals are over the same pairs as those of an agent or of an item."""


def best_total(task: Task) -> Answer:
    details: dict[str, Any] = {"method": "flow", "optimal": True}
    network, evenness = task.face().given, dict[str, int]()
    cost = np.zeros(len(network.tail), task.value.dtype)
    np.negative(task.value, out=cost[: network.pairs])
    found = priced_flow(Edges(*network[:5], network.nodes), cost)
    if found is None:
        task.refuse_flow()
    if task.options.even == "agents-first":
        face = _best_face(task)
        prices, evenness = _with_price_of_evenness(task, face, network)
        details["best_total"] = _total(task, found.amount, face.unit)
    else:
        # No best allocation holds a pair that the prices put off, and on a dense table that is nearly all.
        kept, bounds = np.flatnonzero(found.reduced[: network.pairs] <= 0), task.bounds
        part = bounds_on(bounds.problem, bounds.agent[kept], bounds.item[kept])
        nests = part.network is not None
        face, prices = (
            _best_face(replace(task, bounds=part, value=task.value[kept]) if nests else task),
            found.price,
        )
    stated = _stated(task, network, prices) | {name: _plain(number) for name, number in evenness.items()}
    return Answer(by_flow(face, task.effort), details | {"prices": stated})


def _best_face(task: Task) -> Face:
    face, stages = task.face(), task.stages([Cost(-task.value)])
    for done, stage in enumerate(stages, 1):
        face.optimise(stage)
        task.effort.progress("solving", done / len(stages))
    return face


def _total(task: Task, amount: Ints, unit: int) -> Fraction:
    held = np.flatnonzero(amount[: len(task.value)])
    return Fraction(np.dot(amount[held].astype(object), task.value[held].astype(object)), unit * task.scale)


def _with_price_of_evenness(task: Task, face: Face, network: Network) -> tuple[Exact, dict[str, int]]:
    """Return prices for the total less `weight * (target - load) ** 2` for each agent.

    The target is above every load and the weight above any difference in total, so this one sum puts the
    stages in their order. It is convex, so three steps around the known loads stand for all of them.
    """
    problem, unit, totals = task.bounds.problem, face.unit, network.edges["agents"]
    target = int(min(problem.max_items.max(), problem.most_held.sum())) + 1
    weight = 2 * unit * int(problem.copies.sum()) * int(np.abs(task.value).max(initial=0)) + 1
    base = np.maximum(face.amount[totals] // unit - 1, network.lower[totals] // unit)
    load = (base + np.arange(3)[:, None]).ravel()
    room = np.where((load + 1) * unit <= np.tile(network.upper[totals], 3), unit, 0)
    lower, upper = network.lower.copy(), network.upper.copy()
    lower[totals] = upper[totals] = base * unit
    tail, head = (np.append(end, np.tile(end[totals], 3)) for end in (network.tail, network.head))
    kind = np.int64 if weight * target < 2**60 else object
    step: Ints = weight * (2 * (load - target) + 1).astype(kind)
    cost = np.concatenate((-task.value.astype(kind), np.zeros(network.nodes - 1, kind), step))
    edges = Edges(
        tail, head, np.append(lower, 0 * room), np.append(upper, room), network.pairs, network.nodes
    )
    found = priced_flow(edges, cost)
    assert found is not None
    return found.price, {"evenness": weight, "target": target}


def _stated(task: Task, network: Network, price: Exact) -> dict[str, Any]:
    """Return the price of a copy under each total: the difference of the prices at the ends of its edge."""
    assert task.bounds.nested is not None
    stated: dict[str, Any] = {"scale": _plain(task.scale)}
    sums = {
        kind: np.zeros(len(task.bounds.of_kind(kind).most), object)
        for kind in ("agents", "items", "categories")
    }
    for kind, edges in zip(task.bounds.nested, network.edges.values(), strict=True):
        each = (price[network.head[edges]] - price[network.tail[edges]]).astype(object)
        if (name := _FOLDED.get(kind.kind, kind.kind)) in sums:
            sums[name][kind.owners] += each
        elif name != "required" and kind.which is not None:
            rows = zip(kind.owners.tolist(), kind.which.tolist(), each.tolist(), strict=True)
            stated.setdefault(name, []).extend(
                [owner, which, _plain(own)] for owner, which, own in rows if own
            )
    return stated | {name: list(map(_plain, each.tolist())) for name, each in sums.items()}


def _plain(number: int) -> int | str:
    return number if abs(number) < 2**53 else str(number)
