"""`unranked: last` against the same lists with `unacceptable`, from a dict to a draw."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import fairlot
from benchmarks.harness import Row, allocated_megabytes, peak_megabytes, seconds, within


def popular_lists(agents: int, items: int, length: int) -> list[list[str]]:
    """Return each agent's distinct items. An item's popularity is inverse to its number."""
    rng, popularity = np.random.default_rng(0), 1 / np.arange(1, items + 1)
    names = [f"item {item}" for item in range(items)]
    draws = rng.choice(items, (agents, 5 * length), p=popularity / popularity.sum())
    lists = [[names[item] for item in dict.fromkeys(row.tolist())][:length] for row in draws]
    assert {*map(len, lists)} == {length}
    return lists


def top_ten(agents: int, items: int) -> dict[str, Any]:
    """One item each, and the fewest equal copies that leave a place for everyone."""
    lists = popular_lists(agents, items, 10)
    return {
        "max_items": 1,
        "agents": [{"name": f"agent {agent}", "ranking": row} for agent, row in enumerate(lists)],
        "items": [{"name": f"item {item}", "copies": -(-agents // items)} for item in range(items)],
    }


def reviewers() -> dict[str, Any]:
    """3,000 reviewers bid for 40 of 5,000 papers, all tied. Each takes five, and a paper has three places."""
    lists = popular_lists(3000, 5000, 40)
    return {
        "max_items": 5,
        "agents": [{"name": f"agent {agent}", "ranking": [row]} for agent, row in enumerate(lists)],
        "items": [{"name": f"item {item}", "copies": 3} for item in range(5000)],
    }


def compared(work: str, rule: str, problem: dict[str, Any], slower: float) -> Iterator[Row]:
    """Yield the ratio of the times, and then that of the most memory allocated at once."""

    def solver(unranked: str) -> Any:
        return lambda: fairlot.solve({**problem, "unranked": unranked}, rule, seed="benchmark")

    work, runs = f"`{rule}`, `unranked: last`, {work}", 3 if len(problem["agents"]) < 50_000 else 1
    short, whole = (seconds(solver(unranked), runs) for unranked in ("unacceptable", "last"))
    yield within(work, whole, "`unacceptable`", short, slower)
    less, more = (allocated_megabytes(solver(unranked)) for unranked in ("unacceptable", "last"))
    measured = f"{more / less:.1f}× the memory ({more:,.0f} MB against {less:,.0f} MB)"
    yield Row(f"{work}, memory", measured, "at most 2×", more <= 2 * less)


def serial_top_ten() -> Iterator[Row]:
    for agents, items in ((5000, 3000), (30_000, 1000), (100_000, 1000)):
        yield from compared(f"{agents:,} × {items:,}, top 10", "serial", top_ten(agents, items), 5)


def serial_reviewers() -> Iterator[Row]:
    times = next(compared("3,000 reviewers × 5,000 papers", "serial", reviewers(), 10))
    yield times
    yield Row(
        f"{times.work}, memory", f"{peak_megabytes():,.0f} MB", "under 1,000 MB", peak_megabytes() < 1000
    )


BENCHMARKS = [serial_top_ten, serial_reviewers]
