"""`welfare`: reviewers against plain OR-Tools and HiGHS, and estates by Nash welfare."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import fairlot
from benchmarks.harness import Row, duration, real_data, seconds, within
from fairlot.problem import Problem, parse_problem, settle

REVIEWS = 3


def affinities(reviewers: int, papers: int) -> Problem:
    """Return scores from 0 to 1 with four decimals: shared topics, a reviewer's breadth, and noise."""
    chance = np.random.default_rng(1)
    expertise, topics = (chance.dirichlet(np.full(20, 0.3), count) for count in (reviewers, papers))
    match = expertise @ topics.T * chance.uniform(0.5, 1.5, (reviewers, 1))
    scores = (1 - np.exp(-4 * match - chance.uniform(0, 0.2, match.shape))).round(4)
    names = [f"paper {paper}" for paper in range(papers)]
    return parse_problem(
        {
            "max_items": 3,
            "agents": [
                {"name": f"reviewer {k}", "values": dict(zip(names, row, strict=True))}
                for k, row in enumerate(scores.tolist())
            ],
            "items": [{"name": name, "copies": REVIEWS, "min_copies": REVIEWS} for name in names],
        }
    )


def plain_flow(problem: Problem, parts: int) -> float:
    """Return the best total by OR-Tools on all pairs, each of which carries one of `parts` of a review."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    rows, agents, items = problem.preferences, len(problem.agents), len(problem.items)
    flow, source = SimpleMinCostFlow(), agents + items
    add = flow.add_arcs_with_capacity_and_unit_cost
    add(rows.agent, agents + rows.item, np.ones_like(rows.item), -rows.value)
    add(np.full(agents, source), np.arange(agents), parts * problem.max_items, np.zeros(agents, int))
    supply = parts * np.append(-problem.copies, problem.copies.sum())
    flow.set_nodes_supplies(np.arange(agents, source + 1), supply)
    assert flow.solve() == flow.OPTIMAL
    return -flow.optimal_cost() / rows.value_scale / parts


def _afresh(problem: Problem, options: dict[str, Any]) -> fairlot.Result:
    """Solve a copy, since a problem keeps the hash of its preferences from one call to the next."""
    return fairlot.solve(replace(problem), "welfare", options)


def dense_total() -> Iterator[Row]:
    problem = affinities(2400, 900)
    theirs = seconds(partial(plain_flow, problem, 1), runs=3)
    for parts, work in (
        (1, "`welfare`, 2,400 reviewers × 900 papers"),
        (2, "The same, with chances capped at ½"),
    ):
        solve = partial(_afresh, problem, {"max_chance": 1 / parts})
        assert abs(solve().details["total"] - plain_flow(problem, parts)) < 1e-6
        yield within(work, seconds(solve, runs=3), "OR-Tools' min-cost flow", theirs, 1)


def plain_worst_item(problem: Problem) -> tuple[int, int]:
    """Return the floor and the total by one search of HiGHS, in which the floor outweighs any total."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import coo_array, hstack

    rows = settle(problem).preferences
    pairs, items = np.arange(len(rows.item)), len(problem.items)

    def sums(owner: Any, factor: Any, floor: int = 0) -> Any:
        matrix = coo_array((np.broadcast_to(factor, len(pairs)), (owner, pairs)))
        return hstack([matrix, np.full((matrix.shape[0], 1), floor)])

    limits = [
        LinearConstraint(sums(rows.agent, 1), 0, problem.max_items),
        LinearConstraint(sums(rows.item, 1), problem.min_copies, problem.copies),
        LinearConstraint(sums(rows.item, rows.value, -1), np.zeros(items)),
    ]
    cost = -np.append(rows.value, problem.copies.sum() * rows.value.max())
    bounds = Bounds(0, np.append(np.ones(len(pairs)), np.inf))
    found = milp(cost, constraints=limits, integrality=1, bounds=bounds, options={"mip_rel_gap": 0}).x
    return round(found[-1]), round(found[:-1] @ rows.value)


def worst_paper() -> Iterator[Row]:
    work, folder = "`welfare`, `worst-item` on AAMAS 2015", real_data()
    if folder is None or not (folder / "aamas-2015-scores.json").exists():
        yield Row(work, "not run: it needs aamas-2015-scores.json in FAIRLOT_REAL_DATA")
        return
    problem, found = fairlot.read(folder / "aamas-2015-scores.json"), []
    solve = partial(_afresh, problem, {"objective": "worst-item"})
    theirs = seconds(lambda: found.append(plain_worst_item(problem)), runs=1, warm=False)
    details = solve().details
    assert found == [(details["floor"], details["total"])] and details["optimal"]
    yield within(work, seconds(solve, runs=3, warm=False), "one plain HiGHS solve", theirs, 1)


def estate(heirs: int, things: int) -> Problem:
    """Each heir shares out 1,000 points, over things on whose worth they partly agree."""
    chance = np.random.default_rng(heirs)
    points = chance.uniform(1, 10, things) * chance.uniform(0.2, 1.8, (heirs, things))
    points = (1000 * points / points.sum(axis=1, keepdims=True)).round().astype(int)
    names = [f"thing {thing}" for thing in range(things)]
    agents = [
        {"name": f"heir {k}", "values": dict(zip(names, row, strict=True))}
        for k, row in enumerate(points.tolist())
    ]
    return parse_problem({"agents": agents, "items": names})


def _divided(heirs: int, things: int) -> tuple[dict[str, Any], str]:
    found = []
    solve = partial(fairlot.solve, estate(heirs, things), "welfare", {"objective": "nash"})
    taken = seconds(lambda: found.append(solve()), runs=1, warm=False)
    return found[0].details, duration(taken)


def estates() -> Iterator[Row]:
    details, taken = _divided(10, 30)
    proof = "proved best" if details["optimal"] else "not proved"
    yield Row("`welfare`, `nash`, 10 × 30", f"{proof} in {taken}", "proved", details["optimal"])
    details, taken = _divided(50, 150)
    gap = 1 - details["nash_welfare"] / details["bound"]
    yield Row(
        "`welfare`, `nash`, 50 × 150", f"within {gap:.3%} of its bound in {taken}", "0.1%", gap <= 0.001
    )


BENCHMARKS = [dense_total, worst_paper, estates]
