"""Fair division under capacity constraints (Shoshan, Hazon and Segal-Halevi 2023)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fairlot.arrays import Ints
from fairlot.errors import ProblemError, quote
from fairlot.lottery import Lottery
from fairlot.problem import Problem
from fairlot.rules.bottleneck import require_assignable
from fairlot.rules.capacity import Options, two_agents
from fairlot.rules.capacity.division import Division
from fairlot.rules.capacity.many_agents import Findings, investigate
from fairlot.rules.entry import Effort, Solution

_WIDEST_SUM = 2**44
"""Flows take the true values up to this total, which leaves room for weights within 64 bits."""


def solve(problem: Problem, options: Options, effort: Effort) -> Solution:
    _require_room(problem)
    division = Division.of(problem)
    if two_agents.applies_to(problem) and (divided := two_agents.divide(division)):
        return Solution(_lottery(divided[0]), details=_details(problem, True, divided[1]))
    require_assignable(problem, problem.copies)
    return _report(problem, investigate(division.reduced(_WIDEST_SUM), effort))


def _require_room(problem: Problem) -> None:
    agents, limit = len(problem.agents), problem.category_max_per_agent
    supply = np.bincount(problem.category + 1, problem.copies, len(limit) + 1)[1:].astype(np.int64)
    for category in np.flatnonzero(supply > agents * limit)[:1].tolist():
        size = int(supply[category])
        raise ProblemError(
            f"categories[{quote(problem.categories[category])}].max_per_agent",
            f"capacity assigns every item, and this category has {size:,}, but {agents:,} × "
            f"{limit[category]:,} is room for only {agents * limit[category]:,}. "
            f"Raise the limit to {-(-size // agents):,}"
            + (", or use rank-maximal, which may leave goods over." if _all_goods(problem) else "."),
        )


def _all_goods(problem: Problem) -> bool:
    return problem.kind == "goods" and not problem.mixed


def _report(problem: Problem, findings: Findings) -> Solution:
    stopped = (
        "The search stopped at its time limit"
        if findings.out_of_time
        else "The problem is too large to search in full"
    )
    if findings.fair is None:
        if findings.exhausted:
            warning = "No allocation within these limits is EF[1,1]. Make the agents' limits more alike."
            return Solution(None, outcome="none-exists", warnings=(warning,))
        warning = f"{stopped}, with no EF[1,1] allocation found and none ruled out."
        return Solution(None, outcome="undecided", warnings=(warning,))
    lottery = _lottery(findings.fair)
    if findings.efficient:
        return Solution(lottery, details=_details(problem, True, findings.weights))
    if findings.exhausted:
        warning = "No allocation is both EF[1,1] and Pareto-optimal. This one is EF[1,1] only."
        return Solution(lottery, details=_details(problem, False), warnings=(warning,))
    warning = f"{stopped}. This allocation is EF[1,1], but it was not proved Pareto-optimal."
    return Solution(lottery, outcome="undecided", details=_details(problem, None), warnings=(warning,))


def _lottery(held: Ints) -> Lottery:
    agent, item = np.nonzero(held)
    return Lottery.certain(agent.repeat(held[agent, item]), item.repeat(held[agent, item]))


def _details(
    problem: Problem, efficient: bool | None, weights: Sequence[int] | None = None
) -> dict[str, Any]:
    details: dict[str, Any] = {"pareto_optimal": efficient}
    if weights:
        details["weights"] = {name: str(weight) for name, weight in zip(problem.agents, weights, strict=True)}
    return details
