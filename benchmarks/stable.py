"""`stable`: against a public package, against `serial`, and on real ties."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

import fairlot
from benchmarks.harness import Row, duration, faster, peak_megabytes, real_data, run_peer, seconds, within
from benchmarks.serial import short_lists
from benchmarks.tails import compared, top_ten
from tests.oracles.stability import problems

ALGMATCH = ["algmatch==1.5.2"]


def with_priorities(problem: dict[str, Any], classes: tuple[float, ...] | None) -> dict[str, Any]:
    """Let each item rank its applicants at random: strictly, or into classes of these sizes."""
    rng, applicants = np.random.default_rng(1), {item["name"]: [] for item in problem["items"]}
    for agent in problem["agents"]:
        for item in agent["ranking"]:
            applicants[item].append(agent["name"])

    def priority(names: list[str]) -> list[Any]:
        if classes is None:
            return [names[at] for at in rng.permutation(len(names))]
        drawn = rng.choice(len(classes), len(names), p=classes)
        return [[names[at] for at in np.flatnonzero(drawn == level)] for level in range(len(classes))]

    items = [item | {"priority": priority(applicants[item["name"]])} for item in problem["items"]]
    return problem | {"items": items}


def _solve(problem: Any) -> fairlot.Result:
    return fairlot.solve(problem, "stable", seed="benchmark")


def _allocation(problem: Any) -> dict[str, list[str]]:
    draw = _solve(problem).draw
    assert draw is not None
    return draw.allocation


def strict_priorities() -> Iterator[Row]:
    """10,000 students list 12 of 100 schools of 100 seats: from a dict to a draw. The answers must agree."""
    problem = with_priorities(short_lists(10_000), None)
    peer = run_peer("algmatch_peer", ALGMATCH, [problem])
    assert peer["matchings"] == [_allocation(problem)]
    ours = seconds(lambda: _solve(problem))
    yield faster("`stable`, 10,000 students, strict priorities", ours, "algmatch", peer["seconds"], 100)


def agreement() -> Iterator[Row]:
    """1,000 small problems of hospitals, and 1,000 of projects with supervisors."""
    small = [one for kind in (False, True) for one in problems(1000, classes=None, supervisors=kind, most=9)]
    for problem in small:
        for agent in problem["agents"]:
            agent["ranking"] = [item for (item,) in agent["ranking"]]
    theirs = run_peer("algmatch_peer", ALGMATCH, small)["matchings"]
    same = sum(_allocation(problem) == matching for problem, matching in zip(small, theirs, strict=True))
    yield Row("`stable` against algmatch, small problems", f"{same:,} of 2,000 equal", "all", same == 2000)


def a_city() -> Iterator[Row]:
    """100,000 students list 12 of 1,000 schools, in classes of 5%, 25% and 70%: from a dict to a draw."""
    rankings = short_lists(100_000)
    problem, work = with_priorities(rankings, (0.05, 0.25, 0.7)), "`stable`, 100,000 students × 12 choices"
    ours, peak = seconds(lambda: _solve(problem), runs=3), peak_megabytes()
    serial = seconds(lambda: fairlot.solve(rankings, "serial", seed="benchmark"), runs=3)
    yield within(work, ours, "`serial` without priorities", serial, 5)
    yield Row(f"{work}, memory", f"{peak:,.0f} MB", "under 1,500 MB", peak < 1500)


def anything_after_ten() -> Iterator[Row]:
    """The problems of `benchmarks.tails`, with three classes among those who list an item."""
    for agents, items in ((5000, 3000), (30_000, 1000), (100_000, 1000)):
        problem = with_priorities(top_ten(agents, items), (0.05, 0.25, 0.7))
        yield from compared(f"{agents:,} × {items:,}, top 10", "stable", problem, 5)


def real_ties() -> Iterator[Row]:
    """Students over project centres at WPI, with ties on both sides."""
    for year, least in ((2017, 900), (2018, 915)) if (folder := real_data()) else ():
        problem = json.loads((folder / f"wpi-{year}.json").read_text())
        placed, taken = _solve(problem).details["cost"]["placed"], seconds(lambda one=problem: _solve(one))
        measured = f"{placed:.1f} of {len(problem['agents'])} placed on average, in {duration(taken)}"
        yield Row(f"`stable`, WPI {year}", measured, f"at least {least}", placed >= least)


BENCHMARKS = [strict_priorities, agreement, a_city, anything_after_ten, real_ties]
