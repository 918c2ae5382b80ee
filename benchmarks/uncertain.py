"""`uncertain` on the synthetic problems of Li, Bei and Yan (2022), and on PrefLib's."""

import random
from collections.abc import Iterator
from fractions import Fraction
from statistics import mean
from typing import Any

import fairlot
from benchmarks.harness import Row, duration, real_data, seconds

HEURISTICS = ("matching", "greedy", "local-search", "random")
CUTS = (0.02, 0.03, 0.04, 0.05, 0.06)


def synthetic(agents: int, items: int, cut: float, rng: random.Random) -> dict[str, Any]:
    """Give each agent a random order, and end a tie at each gap with probability `cut`."""
    names, rows = [f"item {item}" for item in range(items)], []
    for agent in range(agents):
        ranking: list[list[str]] = []
        for item in rng.sample(names, items):
            if not ranking or rng.random() < cut:
                ranking.append([])
            ranking[-1].append(item)
        rows.append({"name": f"agent {agent}", "ranking": ranking})
    return {"agents": rows, "items": names}


def synthetic_set(agents: int, repeats: int = 1) -> list[dict[str, Any]]:
    """Return problems for every number of items from n to 5n, and every cut."""
    rng = random.Random(agents)
    sizes = range(agents, 5 * agents + 1)
    return [synthetic(agents, items, cut, rng) for items in sizes for cut in CUTS * repeats]


def _solved(problem: Any, method: str) -> tuple[Fraction, bool]:
    details = fairlot.solve(problem, "uncertain", {"method": method}, draw=False).details
    return Fraction(details["probability"]), details["optimal"]


def auto_against_heuristics() -> Iterator[Row]:
    """The probability of weak SD-proportionality on one problem for each m = n…5n and cut 0.02…0.06.

    Where `auto` is proved best on every problem and never above matching, no method has a higher mean.
    """
    for agents in (5, 10, 20):
        problems = synthetic_set(agents)
        auto, proved = zip(*(_solved(problem, "auto") for problem in problems), strict=True)
        others = {method: [_solved(problem, method)[0] for problem in problems] for method in HEURISTICS}
        below = sum(ours < max(theirs) for ours, *theirs in zip(auto, *others.values(), strict=True))
        above = sum(ours > theirs for ours, theirs in zip(auto, others["matching"], strict=True))
        means = ", ".join(f"{method} {float(mean(found)):.4f}" for method, found in others.items())
        yield Row(
            f"uncertain, {agents} agents, mean probability",
            f"auto {float(mean(auto)):.4f} ({sum(proved)} of {len(auto)} proved best); {means}; "
            f"auto is below a heuristic on {below}, and above matching on {above}",
            "never below a heuristic, and above matching's mean",
            below == 0 and mean(auto) > mean(others["matching"]),
        )


def distance_from_the_optimum() -> Iterator[Row]:
    """The mean shortfall from `exact`, on three such problems for each m and cut."""
    for agents in (2, 3):
        problems = synthetic_set(agents, repeats=3)
        best, proved = zip(*(_solved(problem, "exact") for problem in problems), strict=True)
        shortfalls = {
            method: mean(
                most - _solved(problem, method)[0] for most, problem in zip(best, problems, strict=True)
            )
            for method in ("auto", *HEURISTICS)
        }
        listed = ", ".join(f"{method} {float(shortfall):.4f}" for method, shortfall in shortfalls.items())
        yield Row(
            f"uncertain, {agents} agents, distance from the optimum",
            f"optimum {float(mean(best)):.4f} ({sum(proved)} of {len(best)} proved); short by: {listed}",
        )


def real_bids() -> Iterator[Row]:
    """PrefLib's student projects (00038) and reviewer bids (00039), with unranked items last."""
    if (folder := real_data()) is None:
        return
    for path in sorted([*folder.glob("00038-*.toc"), *folder.glob("00039-*.cat")]):
        problem = fairlot.read(path, unranked="last")
        probability, _ = _solved(problem, "auto")
        taken = seconds(lambda problem=problem: _solved(problem, "auto"), warm=False)
        measured = f"probability {float(probability):.3f} in {duration(taken)}"
        yield Row(f"uncertain, {path.name}", measured, "1, as published", probability == 1)


BENCHMARKS = [auto_against_heuristics, distance_from_the_optimum, real_bids]
