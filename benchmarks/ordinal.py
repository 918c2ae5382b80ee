"""`ordinal` against the construction of Aziz et al. (2015) on networkx, and on the case they leave open."""

import random
import time
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import accumulate, pairwise
from math import ceil, floor
from statistics import median
from typing import Any

import fairlot
from benchmarks.harness import Row, duration, faster, real_data, seconds

AGENTS, ITEMS = 200, 2000


def graded(
    agents: int, items: int, cuts: Sequence[int], ties: int, noise: float, seed: int
) -> dict[str, Any]:
    """Let each agent blur a common order by `noise`, and cut it into ties at places drawn from `cuts`."""
    rng, names, rows = random.Random(seed), [f"item {item}" for item in range(items)], []
    for agent in range(agents):
        order = [
            names[item] for item in sorted(range(items), key=lambda item: item / items + noise * rng.random())
        ]
        ends = [0, *sorted(rng.sample(cuts, ties - 1)), items]
        rows.append(
            {"name": f"agent {agent}", "ranking": [order[begin:end] for begin, end in pairwise(ends)]}
        )
    return {"agents": rows, "items": names}


def by_the_paper(problem: dict[str, Any], alpha: Fraction, beyond: bool = False) -> bool:
    """Theorem 16's b-matching as a networkx flow, at `alpha` or, if `beyond`, just below it.

    Vertices whose lower bound is 0 are left out, which favours the baseline.
    """
    import networkx

    graph, needed = networkx.DiGraph(), 0
    graph.add_edges_from(((item, "sink") for item in problem["items"]), capacity=1)
    for agent in problem["agents"]:
        above = 0
        for prefix in accumulate(agent["ranking"]):
            bound = floor(len(prefix) / alpha) + 1 if beyond else ceil(len(prefix) / alpha)
            if bound > above:
                vertex = (agent["name"], bound)
                graph.add_edge("source", vertex, capacity=bound - above)
                graph.add_edges_from(((vertex, item) for item in prefix), capacity=1)
                above = bound
        needed += above
    return bool(networkx.maximum_flow_value(graph, "source", "sink") == needed)


def _solve(problem: Any, fairness: str = "strongest", goal: str = "all") -> fairlot.Result:
    return fairlot.solve(problem, "ordinal", {"fairness": fairness, "goal": goal}, draw=False)


def sd_proportional() -> Iterator[Row]:
    """Ours includes reading the problem, the Pareto improvement and the audit. The baseline only decides."""
    problem = graded(AGENTS, ITEMS, range(20, ITEMS), ties=20, noise=2, seed=1)
    ours = seconds(partial(_solve, problem, "sd-proportional"))
    began = time.perf_counter()
    exists = by_the_paper(problem, Fraction(AGENTS))
    theirs = time.perf_counter() - began
    if not exists or _solve(problem, "sd-proportional").outcome != "found":
        raise AssertionError("Both methods should find an SD-proportional allocation.")
    yield faster(
        f"ordinal, SD-proportional, {AGENTS} × {ITEMS:,}", ours, "the paper's b-matching", theirs, 20
    )


def alpha_by_the_paper(problem: dict[str, Any]) -> Fraction:
    """Theorem 17, but by bisection and only over the candidates from n up. Both favour the baseline."""
    agents = len(problem["agents"])
    sizes = {size for agent in problem["agents"] for size in accumulate(map(len, agent["ranking"]))}
    candidates = sorted({Fraction(size, count) for size in sizes for count in range(1, size // agents + 1)})
    return candidates[bisect_left(candidates, True, key=partial(by_the_paper, problem))]


def optimal_proportional() -> Iterator[Row]:
    """At full size the baseline needs a dozen flows of a minute or so each, so it runs at a quarter."""
    for agents, items in ((AGENTS // 4, ITEMS // 4), (AGENTS, ITEMS)):
        problem = graded(agents, items, range(3 * agents // 4, items), ties=20, noise=0.01, seed=2)
        solve = partial(_solve, problem, "sd-proportional", "optimal")
        alpha, ours = Fraction(solve().details["alpha"]), seconds(solve, runs=3, warm=False)
        work = f"ordinal, α* = {alpha}, {agents} × {items:,}"
        if agents == AGENTS:
            yield Row(work, f"{duration(ours)}; the baseline is too slow to run at this size")
            continue
        began = time.perf_counter()
        if alpha_by_the_paper(problem) != alpha:
            raise AssertionError(f"The baseline does not confirm that α* is {alpha}.")
        yield faster(work, ours, "bisection over the paper's b-matching", time.perf_counter() - began, 20)


def _timed(problem: Any, fairness: str) -> tuple[float, fairlot.Result]:
    began = time.perf_counter()
    result = _solve(problem, fairness)
    return time.perf_counter() - began, result


def weak_sd_proportional() -> Iterator[Row]:
    """Ties cut anywhere are nearly always easy. The tight ones are large and alike, so both answers occur."""
    fairlot.solve(graded(6, 60, range(54, 60), 2, 0, 0), "ordinal", draw=False)
    for agents, items, tight in ((6, 60, range(54, 60)), (100, 300, range(185, 220))):
        for kind, cuts, ties in (("ten ties", range(1, items), 10), ("tight", tight, 2)):
            problems = (
                graded(agents, items, cuts, ties, noise, seed)
                for noise in (0, 0.02, 0.1, 0.3)
                for seed in range(5)
            )
            times, results = zip(
                *(_timed(problem, "weak-sd-proportional") for problem in problems), strict=True
            )
            outcomes = Counter(result.outcome for result in results)
            yield Row(
                f"ordinal, weak SD-proportional, {agents} × {items}, {kind}",
                f"median {duration(median(times))}, slowest {duration(max(times))}; "
                + ", ".join(f"{count} {outcome}" for outcome, count in sorted(outcomes.items())),
                f"all {len(times)} decided",
                not outcomes["undecided"],
            )


def real_bids() -> Iterator[Row]:
    """All five notions on PrefLib's student projects (00038) and reviewer bids (00039)."""
    if (folder := real_data()) is None:
        return
    for path in sorted([*folder.glob("00038-*.toc"), *folder.glob("00039-*.cat")]):
        problem = fairlot.read(path, unranked="last")
        _solve(problem)
        taken, result = _timed(problem, "strongest")
        decided = sum(answer is not None for answer in result.details["exists"].values())
        yield Row(
            f"ordinal, strongest, {path.name}",
            f"{result.details['fairness']}; {decided} of 5 notions decided in {duration(taken)}",
        )


BENCHMARKS = [sd_proportional, optimal_proportional, weak_sd_proportional, real_bids]
