"""`nash`, from the JSON form of a problem to an audited draw."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import fairlot
from benchmarks.harness import Row, duration, faster, peak_megabytes, run_peer, seconds
from fairlot.arrays import Ints
from fairlot.warmup import warm_up


def _values(agents: int, items: int, highest: int = 1000) -> Ints:
    return np.random.default_rng(0).integers(1, highest + 1, (agents, items))


def _problem(values: Ints, kind: str = "goods") -> dict[str, Any]:
    items = [f"item {item}" for item in range(values.shape[1])]
    agents = [
        {"name": f"agent {agent}", "values": dict(zip(items, row.tolist(), strict=True))}
        for agent, row in enumerate(values)
    ]
    return {"kind": kind, "agents": agents, "items": items}


def against_a_conic_solver() -> Iterator[Row]:
    """Values are uniform from 1 to 1,000. Fairlot parses, finds exact shares, decomposes, audits and draws.

    The peer builds and solves one vectorised model for approximate shares. The two must agree on welfare.
    """
    values = _values(100, 500)
    problem = _problem(values)
    ours = seconds(lambda: fairlot.solve(problem, "nash", seed=""))
    peer = run_peer("eisenberg_gale", ["cvxpy", "clarabel"], values.tolist())
    lottery = fairlot.solve(problem, "nash", seed="").lottery
    assert lottery is not None
    agent, item, amount, tickets = lottery.shares
    utility = np.bincount(agent, values[agent, item] * (amount / tickets)) / values.mean(axis=1)
    assert abs(np.log(utility).sum() - peer["welfare"]) < 1e-3
    yield faster("`nash`, 100 × 500", ours, "cvxpy with Clarabel", peer["seconds"], 10)


def harder_markets() -> Iterator[Row]:
    """The same size as chores, and with values from 1 to 3, against the goods with values to 1,000."""
    plain = _problem(_values(100, 500))
    baseline = seconds(lambda: fairlot.solve(plain, "nash", seed=""))
    for work, problem in (("chores", plain | {"kind": "chores"}), ("ties", _problem(_values(100, 500, 3)))):
        taken = seconds(lambda problem=problem: fairlot.solve(problem, "nash", seed=""))  # type: ignore[misc]
        yield Row(
            f"`nash`, 100 × 500, {work}", f"{taken / baseline:.1f}× the time of goods ({duration(taken)})"
        )


def five_million_values() -> Iterator[Row]:
    """One run at 1,000 × 5,000. The peak counts the whole process, the input's dictionaries too."""
    warm_up(["nash"])
    problem = _problem(_values(1000, 5000))
    taken = seconds(lambda: fairlot.solve(problem, "nash", seed=""), runs=1, warm=False)
    yield Row("`nash`, 1,000 × 5,000", duration(taken), "under 2 GB", peak_megabytes() < 2000)


BENCHMARKS = [against_a_conic_solver, harder_markets, five_million_values]
