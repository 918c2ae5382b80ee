"""From the options to a method, and from its answer to a result."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fairlot.audit.ordinal import NOTIONS, OPTIMAL, OPTIMAL_WEAK, SD_PROPORTIONAL
from fairlot.lottery import Lottery
from fairlot.problem import Problem
from fairlot.rules.entry import Effort, Solution
from fairlot.rules.ordinal import Options
from fairlot.rules.ordinal.efficiency import improved
from fairlot.rules.ordinal.flows import Bottleneck, certificate, meet
from fairlot.rules.ordinal.instance import Allocation, Instance
from fairlot.rules.ordinal.notions import Inquiry, efficient, holds, satisfied
from fairlot.rules.ordinal.optimal import Divisor, beta_of, ever_lower_beta, least_alpha, rate_at
from fairlot.rules.ordinal.programs import MOST_ENTRIES
from fairlot.rules.ordinal.strongest import Survey
from fairlot.rules.ordinal.subsets import TooLarge, ever_more
from fairlot.rules.search import OutOfTime

_LATE = "The time limit ended the search"
_LARGE = f"With over {MOST_ENTRIES:,} entries in the rankings, the problem is too large for a complete search"


def solve(problem: Problem, options: Options, effort: Effort) -> Solution:
    instance, notion = Instance.of(problem), options.fairness
    if notion == "strongest":
        return _strongest(instance, effort) if options.goal == "all" else _nearest(instance, effort)
    if options.goal == "optimal":
        return _alpha(instance, effort) if notion == SD_PROPORTIONAL else _beta(instance, effort)
    inquiry = Inquiry(instance, notion, effort)
    return _for_all(inquiry) if options.goal == "all" else _for_most(inquiry, options.goal == "maximum")


def _solution(
    instance: Instance, allocation: Allocation, details: dict[str, Any], cut_short: str = ""
) -> Solution:
    lottery = Lottery.certain(instance.agent.repeat(allocation), instance.item.repeat(allocation))
    if cut_short:
        return Solution(lottery, 0, "undecided", details, (f"{cut_short}. This is the best found so far.",))
    return Solution(lottery, details=details)


def _last(allocations: Iterator[Allocation]) -> tuple[Allocation, str]:
    """Run a search that yields a first allocation at once. Return its last, and what cut it short."""
    best = next(allocations)
    try:
        for allocation in allocations:
            best = allocation
    except OutOfTime as stop:
        return best, _LARGE if isinstance(stop, TooLarge) else _LATE
    return best, ""


def _for_all(inquiry: Inquiry) -> Solution:
    instance, notion, cause = inquiry.instance, inquiry.notion, _LARGE
    try:
        if not (verdict := inquiry.quickly()).settled:
            verdict = inquiry.by_search()
        if verdict.allocation is not None:
            return _solution(instance, efficient(instance, verdict.allocation, notion), {})
        if verdict.reason:
            details = {"reason": f"No allocation is {notion}: {verdict.reason}."}
            return Solution(None, outcome="none-exists", details=details)
    except OutOfTime:
        cause = _LATE
    warning = (
        f"{cause}, and no allocation was found that is {notion}. One may exist. "
        "The goal maximum returns the best that was found."
    )
    return Solution(None, outcome="undecided", warnings=(warning,))


def _for_most(inquiry: Inquiry, maximum: bool) -> Solution:
    instance, notion = inquiry.instance, inquiry.notion
    best, cut_short = _last(ever_more(inquiry, maximum))
    best = efficient(instance, best, notion)
    content, names = satisfied(instance, best, notion), instance.problem.agents
    details = {
        "satisfied": [names[agent] for agent in np.flatnonzero(content)],
        "unsatisfied": [names[agent] for agent in np.flatnonzero(~content)],
    }
    return _solution(instance, best, details, "" if content.all() else cut_short)


def _text(divisor: Divisor) -> str:
    return "inf" if divisor is None else f"{divisor.numerator}/{divisor.denominator}"


def _alpha(instance: Instance, effort: Effort) -> Solution:
    alpha, allocation, bottleneck = least_alpha(instance, effort)
    details = {"alpha": _text(alpha), "attained": True, "certificate": certificate(instance, bottleneck)}
    return _solution(instance, improved(instance, allocation), details)


def _beta(instance: Instance, effort: Effort) -> Solution:
    best, cut_short = _last(ever_lower_beta(instance, effort))
    best = improved(instance, best)
    beta = beta_of(instance, best)
    attained = bool(instance.proportional(best, rate_at(instance, beta), weak=True).all())
    return _solution(instance, best, {"beta": _text(beta), "attained": attained}, cut_short)


def _nearest(instance: Instance, effort: Effort) -> Solution:
    """Return the optimal proportional allocation or, if α* is infinite, the optimal weak one."""
    strong = _alpha(instance, effort)
    if strong.details["alpha"] != "inf":
        return replace(strong, details={"fairness": OPTIMAL, **strong.details})
    weak = _beta(instance, effort)
    return replace(weak, details={"fairness": OPTIMAL_WEAK, **strong.details, **weak.details})


def _strongest(instance: Instance, effort: Effort) -> Solution:
    survey = Survey(instance, effort)
    survey.run()
    verdicts, notion = survey.verdicts, survey.strongest
    exists = {name: not verdict.reason if verdict.settled else None for name, verdict in verdicts.items()}
    found = {name: verdict.allocation for name, verdict in verdicts.items() if verdict.allocation is not None}
    if notion is None:
        solution = _nearest(instance, effort)
    else:
        best = efficient(instance, found[notion], notion)
        details: dict[str, Any] = {"fairness": notion}
        if not exists[SD_PROPORTIONAL]:
            shortfall = meet(instance, instance.due(instance.fair_rate)[1])
            assert isinstance(shortfall, Bottleneck)
            details["certificate"] = certificate(instance, shortfall)
        details["examples"] = {
            name: _bundles(instance, other)
            for name, other in found.items()
            if name != notion and not holds(instance, best, name, instance.everyone)
        }
        solution = _solution(instance, best, details)
    reasons = {name: verdict.reason for name, verdict in verdicts.items() if verdict.reason}
    solution = replace(solution, details={**solution.details, "exists": exists, "reasons": reasons})
    if not (unknown := [name for name in NOTIONS if exists[name] is None]):
        return solution
    cause = _LARGE if len(instance.item) > MOST_ENTRIES else _LATE
    warning = f"{cause}, so it is not known whether an allocation can be {' or '.join(unknown)}."
    in_doubt = notion is None or NOTIONS.index(unknown[0]) < NOTIONS.index(notion)
    outcome = "undecided" if in_doubt else solution.outcome
    return replace(solution, outcome=outcome, warnings=(warning, *solution.warnings))


def _bundles(instance: Instance, allocation: Allocation) -> dict[str, list[str]]:
    problem = instance.problem
    bundles: dict[str, list[str]] = {agent: [] for agent in problem.agents}
    for entry in np.arange(len(allocation)).repeat(allocation).tolist():
        bundles[problem.agents[instance.agent[entry]]].append(problem.items[instance.item[entry]])
    return bundles
