"""Rank-maximal matching against two public solvers, and at scale."""

import json
import random
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import fairlot
from benchmarks.harness import Row, allocated_megabytes, faster, peak_megabytes, run_peer, seconds, within
from benchmarks.serial import CHOICES, short_lists
from benchmarks.tails import compared, reviewers, top_ten


def single_seats(agents: int, choices: int = CHOICES) -> dict[str, Any]:
    """Return random strict lists over as many items as there are agents."""
    chance, names = random.Random(agents), [f"item {item}" for item in range(agents)]
    rows = [{"name": f"agent {agent}", "ranking": chance.sample(names, choices)} for agent in range(agents)]
    return {"agents": rows, "items": names}


def _solve(problem: dict[str, Any]) -> fairlot.Result:
    return fairlot.solve(problem, "rank-maximal", seed="benchmark")


def against_peers() -> Iterator[Row]:
    """3,000 agents each rank 10 of 3,000 items at random.

    Ours is parsing, the lottery, the audit and the draw. Each peer finds one matching, whose profile must
    equal ours. networkx gets exact integer weights.
    """
    problem, work = single_seats(3000, 10), "`rank-maximal`, 3,000 × 3,000, lottery and audit"
    ours, profile = seconds(partial(_solve, problem), runs=15), _solve(problem).details["profile"]
    for script, requirement, name, at_least in (
        ("networkx_peer", "networkx==3.6.1", "networkx's network simplex", 10),
        ("matchingproblems_peer", "matchingproblems==1.2", "matchingproblems", 300),
    ):
        peer = run_peer(script, [requirement], problem)
        assert peer["profile"] == profile
        yield faster(work, ours, name, peer["seconds"], at_least)


def _at_scale(shape: str, problem_of: Callable[[int], dict[str, Any]]) -> Iterator[Row]:
    """From a dict to a draw. Growth in memory is that of the most that solving has allocated at once."""
    small, large = problem_of(10_000), problem_of(100_000)
    quick, slow = seconds(partial(_solve, small), runs=9), seconds(partial(_solve, large), runs=3, warm=False)
    work = f"`rank-maximal`, 100,000 agents × 12 choices of {shape}"
    yield within(work, slow, "`json.loads`", seconds(partial(json.loads, json.dumps(large))), 60)
    yield Row(f"{work}, memory", f"{peak_megabytes():,.0f} MB", "under 1,500 MB", peak_megabytes() < 1500)
    yield within(work, slow, "a tenth of the agents and items", quick, 20)
    less, more = (allocated_megabytes(partial(_solve, problem)) for problem in (small, large))
    measured = f"{more / less:.1f}× the memory of a tenth ({more:,.0f} MB against {less:,.0f} MB)"
    yield Row(f"{work}, memory", measured, "at most 12×", more <= 12 * less)


def many_agents() -> Iterator[Row]:
    """The input of `serial`'s benchmark: items of 100 copies, a few of which everyone wants."""
    yield from _at_scale("1,000 items", short_lists)


def many_items() -> Iterator[Row]:
    """Single seats, equally popular, which make the longest paths."""
    yield from _at_scale("100,000 items", single_seats)


def long_tails() -> Iterator[Row]:
    for agents, items in ((5000, 3000), (30_000, 1000), (100_000, 1000)):
        yield from compared(f"{agents:,} × {items:,}, top 10", "rank-maximal", top_ten(agents, items), 5)


def reviewers_with_tails() -> Iterator[Row]:
    yield (times := next(compared("3,000 reviewers × 5,000 papers", "rank-maximal", reviewers(), 10)))
    peak = peak_megabytes()
    yield Row(f"{times.work}, memory", f"{peak:,.0f} MB", "under 1,000 MB", peak < 1000)


BENCHMARKS = [against_peers, many_agents, many_items, long_tails, reviewers_with_tails]
