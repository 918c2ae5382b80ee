"""`rank-maximal` where groups run or close, against one plain solve of the same objective by HiGHS."""

import json
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array, diags_array, hstack

import fairlot
from benchmarks.harness import Row, real_data, within

KNOWN = {"generous": [263, 116, 33, 3, 1], "greedy": [326, 43, 13, 11, 7, 5, 6, 3, 1, 1]}


def plain_profile(problem: dict[str, Any], objective: str) -> list[int]:
    """The textbook program, with a column for each pair and each group, solved rank by rank.

    It finds one allocation. Under `generous` a rank is tried only if the last allocation used it.
    """
    number = {item["name"]: k for k, item in enumerate(problem["items"])}
    rows = enumerate(agent["ranking"] for agent in problem["agents"])
    listed = [
        (who, number[name], place) for who, row in rows for place, tie in enumerate(row) for name in tie
    ]
    (agent, item, rank), groups = np.array(listed).T, len(number)
    ones, pair = np.ones(len(listed)), np.arange(len(listed))
    sizes = coo_array((ones, (item, pair)), (groups, len(pair)))
    constraints = [
        LinearConstraint(coo_array((ones, (agent, pair)), (agent.max() + 1, len(pair) + groups)), 1, 1)
    ]
    for field, least, most in (("copies", -np.inf, 0), ("min_to_run", 0, np.inf)):
        if_running = diags_array([-float(one[field]) for one in problem["items"]])
        constraints.append(LinearConstraint(hstack((sizes, if_running)), least, most))
    upper, held, sign = np.ones(len(pair) + groups), None, 1 if objective == "generous" else -1
    for place in range(rank.max() + 1)[::-sign]:
        count = np.append(rank == place, np.zeros(groups))
        if held is None or sign < 0 or count @ held:
            bounds, exactly = Bounds(0, upper), {"mip_rel_gap": 0}
            held = milp(
                sign * count, integrality=1, bounds=bounds, constraints=constraints, options=exactly
            ).x.round()
        if count @ held:
            constraints.append(LinearConstraint(count, count @ held, count @ held))
        else:
            upper[count > 0] = 0
    assert held is not None
    return list(np.bincount(rank[held[: len(pair)] > 0]).tolist())


def groups_that_close() -> Iterator[Row]:
    """416 students and 160 groups of at least 3. Ours is the proof, the lottery, the audit and the draw."""
    if (folder := real_data()) is None or not (path := folder / "sdu-2016.json").exists():
        return
    problem = json.loads(path.read_text())
    for objective, profile in KNOWN.items():
        began = time.process_time()
        assert plain_profile(problem, objective) == profile
        between = time.process_time()
        result = fairlot.solve(problem, "rank-maximal", {"objective": objective}, "benchmark", time_limit=600)
        ours, work = time.process_time() - between, f"`rank-maximal`, `{objective}`, SDU 2016"
        assert result.details["profile"] == profile and result.details["optimal"]
        yield within(work, ours, "one plain HiGHS solve", between - began, 5)
        drawn = sum(
            sum(not result.odds(agent["name"]).keys().isdisjoint(tie) for tie in agent["ranking"]) > 1
            for agent in problem["agents"]
        )
        target = ("at least 60", drawn >= 60) if objective == "generous" else ("", None)
        yield Row(f"{work}, ranks that depend on the draw", f"{drawn} people", *target)


BENCHMARKS = [groups_that_close]
