"""From the options to a method, and from its answer to a result."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fairlot.guarantees import NOTIONS, OPTIMAL, OPTIMAL_WEAK, SD_PROPORTIONAL, WEAK_PROPORTIONAL
from fairlot.lottery import Lottery
from fairlot.problem import Problem
from fairlot.rules.entry import Effort, Solution
from fairlot.rules.ordinal import Options
from fairlot.rules.ordinal.bottlenecks import Bottleneck, certificate, meet
from fairlot.rules.ordinal.efficiency import improved
from fairlot.rules.ordinal.instance import Allocation, Instance, Verdict
from fairlot.rules.ordinal.notions import Inquiry, efficient, holds, satisfied
from fairlot.rules.ordinal.optimal import Divisor, beta_of, ever_lower_beta, least_alpha, rate_at
from fairlot.rules.ordinal.programs import MOST_ENTRIES
from fairlot.rules.ordinal.strongest import Survey
from fairlot.rules.ordinal.subsets import TooLarge, ever_more
from fairlot.rules.search import OutOfTime

_LATE = "The time limit ended the search"
_LARGE = f"With over {MOST_ENTRIES:,} entries in the rankings, the problem is too large for a complete search"


class _Found(NamedTuple):
    allocation: Allocation
    details: dict[str, Any]
    cut_short: str = ""
    """What ended the search, if a better answer may exist."""

    def solution(self, instance: Instance) -> Solution:
        lottery = Lottery.certain(
            instance.agent.repeat(self.allocation), instance.item.repeat(self.allocation)
        )
        if not self.cut_short:
            return Solution(lottery, details=self.details)
        warning = f"{self.cut_short}. This is the best allocation found so far."
        return Solution(lottery, 0, "undecided", self.details, (warning,))


def solve(problem: Problem, options: Options, effort: Effort) -> Solution:
    instance, notion, goal = Instance.of(problem), options.fairness, options.goal
    if goal == "all":
        return (
            _strongest(instance, effort)
            if notion == "strongest"
            else _for_all(Inquiry(instance, notion, effort))
        )
    if goal == "optimal":
        method = {"strongest": _nearest, SD_PROPORTIONAL: _alpha, WEAK_PROPORTIONAL: _beta}[notion]
        return method(instance, effort).solution(instance)
    return _for_most(Inquiry(instance, notion, effort), goal == "maximum").solution(instance)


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
            return _Found(efficient(instance, verdict.allocation, notion), {}).solution(instance)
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


def _for_most(inquiry: Inquiry, maximum: bool) -> _Found:
    instance, notion = inquiry.instance, inquiry.notion
    best, cut_short = _last(ever_more(inquiry, maximum))
    best = efficient(instance, best, notion)
    content, names = satisfied(instance, best, notion), instance.problem.agents
    details = {
        "satisfied": [names[agent] for agent in np.flatnonzero(content)],
        "unsatisfied": [names[agent] for agent in np.flatnonzero(~content)],
    }
    return _Found(best, details, "" if content.all() else cut_short)


def _text(divisor: Divisor) -> str:
    return "inf" if divisor is None else f"{divisor.numerator}/{divisor.denominator}"


def _alpha(instance: Instance, effort: Effort) -> _Found:
    alpha, allocation, bottleneck = least_alpha(instance, effort)
    details = {"alpha": _text(alpha), "attained": True, "certificate": certificate(instance, bottleneck)}
    return _Found(improved(instance, allocation), details)


def _beta(instance: Instance, effort: Effort) -> _Found:
    best, cut_short = _last(ever_lower_beta(instance, effort))
    best = improved(instance, best)
    beta = beta_of(instance, best)
    attained = bool(instance.proportional(best, rate_at(instance, beta), weak=True).all())
    return _Found(best, {"beta": _text(beta), "attained": attained}, cut_short)


def _nearest(instance: Instance, effort: Effort) -> _Found:
    """Return the optimal proportional allocation or, if α* is infinite, the optimal weak one."""
    strong = _alpha(instance, effort)
    if strong.details["alpha"] != "inf":
        return strong._replace(details={"fairness": OPTIMAL, **strong.details})
    weak = _beta(instance, effort)
    return weak._replace(details={"fairness": OPTIMAL_WEAK, **strong.details, **weak.details})


def _strongest(instance: Instance, effort: Effort) -> Solution:
    survey = Survey(instance, effort)
    survey.run()
    if not survey.strongest:
        found = _nearest(instance, effort)
        survey.offer(found.allocation)
    if notion := survey.strongest:
        found = _with_proofs(instance, notion, survey.verdicts)
    verdicts = survey.verdicts.items()
    exists = {name: not verdict.reason if verdict.settled else None for name, verdict in verdicts}
    reasons = {name: verdict.reason for name, verdict in verdicts if verdict.reason}
    solution = found._replace(details={**found.details, "exists": exists, "reasons": reasons}).solution(
        instance
    )
    if not (unknown := [name for name in NOTIONS if exists[name] is None]):
        return solution
    cause = _LARGE if len(instance.item) > MOST_ENTRIES else _LATE
    warning = f"{cause}, so it is not known whether an allocation can be {' or '.join(unknown)}."
    in_doubt = notion is None or NOTIONS.index(unknown[0]) < NOTIONS.index(notion)
    outcome = "undecided" if in_doubt else solution.outcome
    return replace(solution, outcome=outcome, warnings=(warning, *solution.warnings))


def _with_proofs(instance: Instance, notion: str, verdicts: dict[str, Verdict]) -> _Found:
    """Return the notion's allocation, with what lets `verify` confirm the others."""
    shown = {name: verdict.allocation for name, verdict in verdicts.items() if verdict.allocation is not None}
    best = shown.pop(notion)
    examples = {
        name: _bundles(instance, other)
        for name, other in shown.items()
        if not holds(instance, best, name, instance.everyone)
    }
    details = {"fairness": notion, "examples": examples}
    if verdicts[SD_PROPORTIONAL].reason:
        shortfall = meet(instance, instance.due(instance.fair_rate)[1])
        assert isinstance(shortfall, Bottleneck)
        return _Found(best, {**details, "certificate": certificate(instance, shortfall)})
    return _Found(best, details)


def _bundles(instance: Instance, allocation: Allocation) -> dict[str, list[str]]:
    problem = instance.problem
    bundles: dict[str, list[str]] = {agent: [] for agent in problem.agents}
    for entry in np.arange(len(allocation)).repeat(allocation).tolist():
        bundles[problem.agents[instance.agent[entry]]].append(problem.items[instance.item[entry]])
    return bundles
