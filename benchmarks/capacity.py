"""`capacity`: two agents against a public package and as items grow, and the search for more agents."""

import random
from collections.abc import Iterator
from functools import partial
from typing import Any

import fairlot
from benchmarks.harness import Row, duration, faster, run_peer, seconds, within

CATEGORIES = 4


def similar_values(items: int, agents: int = 2) -> dict[str, Any]:
    """Return goods on whose worth the agents nearly agree, in categories that must be split evenly.

    Each agent scores on a slightly larger scale than the one before. So the allocation with the highest
    total value gives the last agent all the best items, and many swaps lie between it and a fair one.
    """
    chance, names = random.Random(items), [f"item {item}" for item in range(items)]
    worth = {name: chance.randint(100, 1000) for name in names}
    return {
        "agents": [
            {
                "name": f"agent {agent}",
                "values": {
                    name: worth[name] * (10 + agent) // 10 + chance.randint(-20, 20) for name in names
                },
            }
            for agent in range(agents)
        ],
        "items": [{"name": name, "category": str(item % CATEGORIES)} for item, name in enumerate(names)],
        "categories": {
            str(category): {"max_per_agent": items // CATEGORIES // agents} for category in range(CATEGORIES)
        },
    }


def _solve(problem: dict[str, Any]) -> fairlot.Result:
    result = fairlot.solve(problem, "capacity", seed="benchmark")
    assert len(set(result.details["weights"].values())) > 1, "no swaps were needed"
    return result


def against_fairpyx() -> Iterator[Row]:
    """Both start from a dict. Ours includes the audit and the draw."""
    problem = similar_values(400)
    theirs = run_peer("fairpyx_peer", ["fairpyx==0.1"], problem)["seconds"]
    ours = seconds(partial(_solve, problem), runs=25)
    yield faster("`capacity`, 2 agents × 400 items, with audit", ours, "fairpyx", theirs, 200)


def many_items() -> Iterator[Row]:
    small, large = (seconds(partial(_solve, similar_values(items))) for items in (10_000, 100_000))
    yield within("`capacity`, 2 agents × 100,000 items", large, "10,000 items", small, 15)


def many_agents() -> Iterator[Row]:
    taken = seconds(partial(_solve, similar_values(400, 10)), runs=3)
    yield Row("`capacity`, 10 agents × 400 items, proved EF1 and Pareto-optimal", duration(taken))


BENCHMARKS = [against_fairpyx, many_items, many_agents]
