"""`serial`: against a public package, against reading its input, and as problems grow."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

import fairlot
from benchmarks.harness import (
    Row,
    allocated_megabytes,
    duration,
    faster,
    peak_megabytes,
    real_data,
    run_peer,
    seconds,
    within,
)
from fairlot.problem import parse_problem

CHOICES = 12


def short_lists(agents: int, tie_size: int = 1, agents_per_item: int = 100) -> dict[str, Any]:
    """Return a problem with a place for everyone. An item's popularity is inverse to its number."""
    rng, items = np.random.default_rng(0), agents // agents_per_item
    names, popularity = [f"item {item}" for item in range(items)], 1 / np.arange(1, items + 1)
    rows = []
    for agent, draws in enumerate(rng.choice(items, (agents, 5 * CHOICES), p=popularity / popularity.sum())):
        ranking: list[Any] = [names[item] for item in dict.fromkeys(draws.tolist())][:CHOICES]
        assert len(ranking) == CHOICES
        if tie_size > 1:
            ranking = [ranking[first : first + tie_size] for first in range(0, CHOICES, tie_size)]
        rows.append({"name": f"agent {agent}", "ranking": ranking})
    return {
        "max_items": 1,
        "agents": rows,
        "items": [{"name": name, "copies": agents_per_item} for name in names],
    }


def _solve(problem: Any, ties: str = "coordinated") -> fairlot.Result:
    return fairlot.solve(problem, "serial", {"ties": ties}, seed="benchmark")


def full_rankings() -> Iterator[Row]:
    """400 agents rank 400 items at random. Fairlot goes from a parsed problem to lottery, audit and draw.

    socialchoicekit computes the odds alone, and the two sets of odds are checked to agree.
    """
    size, rng = 400, np.random.default_rng(0)
    rankings = [rng.permutation(size).tolist() for _ in range(size)]
    agents = [{"name": str(agent), "ranking": list(map(str, row))} for agent, row in enumerate(rankings)]
    problem = parse_problem({"agents": agents, "items": list(map(str, range(size)))})
    peer = run_peer("probabilistic_serial", ["socialchoicekit==1.0.0"], rankings)
    lottery, odds = _solve(problem).lottery, np.zeros((size, size))
    assert lottery is not None
    odds[lottery.shares.agent, lottery.shares.item] = lottery.shares.amount / lottery.tickets
    assert np.allclose(odds, peer["odds"], rtol=0, atol=1e-6)
    ours = seconds(lambda: _solve(problem), runs=15)
    yield faster(
        "`serial`, 400 × 400, lottery and audit", ours, "socialchoicekit's odds", peer["seconds"], 150
    )


def small_problems() -> Iterator[Row]:
    """10 agents rank 10 items at random, and `auto` picks the rule: from a dict to the result's dict."""
    rng, items = np.random.default_rng(0), list("abcdefghij")
    problems = [
        {
            "agents": [{"name": name, "ranking": rng.permutation(items).tolist()} for name in items],
            "items": items,
        }
        for _ in range(100)
    ]
    text = json.dumps(problems)
    ours = seconds(lambda: [fairlot.solve(problem, seed="benchmark").to_dict() for problem in problems])
    each, reading = ours / len(problems), seconds(lambda: json.loads(text)) / len(problems)
    yield Row("`serial`, 10 × 10", f"{each / reading:,.0f}× the time of `json.loads` ({duration(each)} each)")


def many_agents() -> Iterator[Row]:
    """100,000 agents list 12 of 1,000 items of 100 copies, with `max_items` 1: from a dict to a draw.

    Growth is from a tenth of the agents and items. Its memory is the most that solving has allocated at once.
    """
    small, large = short_lists(10_000), short_lists(100_000)
    text = json.dumps(large)
    quick = seconds(lambda: _solve(small))
    slow = seconds(lambda: _solve(large), runs=3, warm=False)
    work = "`serial`, 100,000 agents × 12 choices"
    yield within(work, slow, "`json.loads`", seconds(lambda: json.loads(text)), 60)
    yield Row(f"{work}, memory", f"{peak_megabytes():,.0f} MB", "under 1,500 MB", peak_megabytes() < 1500)
    work = "`serial`, 10× the agents and items"
    yield within(work, slow, "10,000 agents", quick, 20)
    less, more = allocated_megabytes(lambda: _solve(small)), allocated_megabytes(lambda: _solve(large))
    measured = f"{more / less:.1f}× the memory ({more:,.0f} MB against {less:,.0f} MB)"
    yield Row(f"{work}, memory", measured, "at most 12×", more <= 12 * less)


def ties() -> Iterator[Row]:
    """Coordinated ties, from a parsed problem to lottery, audit and draw.

    The AAMAS 2015 bids have 3 copies of each paper and at most 10 papers each. The tied short lists have
    12 choices in ties of 3, and an item of 10 copies for every 10 agents.
    """
    if folder := real_data():
        bids = fairlot.read(folder / "00037-00000001.cat", copies=3, max_items=10)
        together, in_order = seconds(lambda: _solve(bids)), seconds(lambda: _solve(bids, "in-order"))
        yield within("`serial` with ties, AAMAS 2015 bids", together, "`in-order`", in_order, 20)
    small, large = (parse_problem(short_lists(agents, 3, 10)) for agents in (500, 5000))
    quick, slow = seconds(lambda: _solve(small)), seconds(lambda: _solve(large), runs=3)
    measured = f"{slow / quick:.1f}× the time of 500 agents ({duration(slow)} against {duration(quick)})"
    yield Row("`serial` with ties, 5,000 agents × 12 choices", measured)


BENCHMARKS = [full_rankings, small_problems, many_agents, ties]
