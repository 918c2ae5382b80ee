"""From the options to a sequence of attempts, and from the best allocation to a result."""

from contextlib import suppress
from functools import cached_property
from math import inf

import numpy as np
from gmpy2 import mpq

from fairlot.lottery import Lottery
from fairlot.problem import Problem
from fairlot.rules.entry import Effort, Solution
from fairlot.rules.search import OutOfTime
from fairlot.rules.uncertain import Options, enumeration, programs
from fairlot.rules.uncertain.budget import Budget, OutOfSteps
from fairlot.rules.uncertain.candidates import candidates_above
from fairlot.rules.uncertain.climbing import Climber
from fairlot.rules.uncertain.heuristics import HEURISTICS, with_leftovers
from fairlot.rules.uncertain.instance import Allocation, Instance, instance_of
from fairlot.rules.uncertain.probability import Chances, as_text
from fairlot.rules.uncertain.theorems import Verdict, certainly_fair, possibly_fair

# What `auto` may spend. Each heuristic runs to its end on the paper's largest problems.
_HEURISTIC_STEPS = 5 * 10**8
_STEPS_PER_START = 10**8
_CLIMBING_STEPS = 10**9
_PROOF_STEPS = 10**9
_FEW_AGENTS = 3


class Settled(Exception):
    """The goal is reached, or proved to be out of reach."""


class Search:
    """The best allocation so far, and the ways to better it."""

    def __init__(self, instance: Instance, options: Options, effort: Effort) -> None:
        self.instance, self.options, self.effort = instance, options, effort
        self.chances = Chances(instance)
        self.best, self.probability, self.method = instance.nothing(), mpq(-1), "exact"
        self.optimal = False
        self.obstacle = ""
        """Why the goal cannot be reached or, for `highest`, why the probability is 0."""

    @cached_property
    def climber(self) -> Climber:
        return Climber(self.instance)

    @property
    def reached(self) -> bool:
        return bool(self.probability > 0 if self.options.goal == "possible" else self.probability == 1)

    def run(self) -> None:
        if self.options.method in HEURISTICS:
            self.try_heuristic(self.options.method, inf)
            return
        self.accept(possibly_fair(self.instance), decisive=True)
        self.accept(certainly_fair(self.instance), decisive=self.options.goal == "certain")
        self.improve(self.best, "the first allocation", _STEPS_PER_START)
        for name in HEURISTICS:
            self.improve(self.try_heuristic(name, _HEURISTIC_STEPS), name, _STEPS_PER_START)
        self.improve(self.best, "the best start", _CLIMBING_STEPS)
        self.prove(_PROOF_STEPS if self.options.method == "auto" else inf)

    def keep(self, allocation: Allocation, method: str) -> None:
        whole = with_leftovers(self.instance, allocation.copy())
        if (probability := self.chances.of(whole)) > self.probability:
            self.best, self.probability, self.method = whole, probability, method

    def consider(self, allocation: Allocation, method: str) -> None:
        self.keep(allocation, method)
        if self.reached:
            raise Settled

    def accept(self, verdict: Verdict | None, decisive: bool) -> None:
        """Consider a verdict's allocation. If it has none, and that settles the goal, stop."""
        if verdict and verdict.allocation is not None:
            self.consider(verdict.allocation, "exact")
        elif verdict and decisive:
            self.obstacle, self.optimal = verdict.reason, True
            raise Settled

    def try_heuristic(self, name: str, steps: float) -> Allocation:
        """Consider the heuristic's best candidate, also if time runs out."""
        best, best_score, budget = self.instance.nothing(), -inf, Budget(self.effort, name, steps)
        try:
            for candidate in HEURISTICS[name](self.instance, self.climber, budget):
                if (score := self.climber.score(candidate)) > best_score:
                    best, best_score = candidate, score
                if score == 0 and self.chances.of(candidate) == 1:
                    best = candidate
                    break
                budget.spent += self.climber.steps_taken()
        except OutOfTime:
            self.consider(best, name)
            raise
        self.consider(best, name)
        return best

    def improve(self, start: Allocation, name: str, steps: int) -> None:
        allocation = start.copy()
        try:
            self.climber.climb(allocation, Budget(self.effort, f"improving on {name}", steps), swaps=True)
        except OutOfTime:
            self.consider(allocation, "moves and swaps")
            raise
        self.consider(allocation, "moves and swaps")

    def prove(self, steps: float) -> None:
        """Search completely. Only `highest` has an answer without it, so only there do steps limit it."""
        instance, goal = self.instance, self.options.goal
        if goal != "highest":
            search = programs.certainly_fair if goal == "certain" else programs.possibly_fair
            self.accept(search(instance, Budget(self.effort, "searching")), decisive=True)
            return
        budget = Budget(self.effort, "searching", steps)
        if self.probability == 0:
            self.accept(programs.possibly_fair(instance, budget), decisive=True)
        choices = candidates_above(self.probability, self.chances, budget)
        few = instance.agents <= _FEW_AGENTS and all(claimant.once for claimant in instance.claimants)
        improvements = enumeration.improvements if few else programs.improvements
        for allocation in improvements(instance, choices, self.probability, budget):
            self.consider(allocation, "exact")
        self.optimal = True


def solve(problem: Problem, options: Options, effort: Effort) -> Solution:
    search = Search(instance_of(problem, options.fairness == "weak-sd-proportional"), options, effort)
    timed_out = False
    try:
        with suppress(Settled, OutOfSteps):
            search.run()
    except OutOfTime:
        timed_out = True
    if options.goal != "highest" and not search.reached:
        return _without_allocation(search, timed_out)
    if search.probability < 0:
        search.keep(search.instance.nothing(), "exact")
    warnings = []
    if search.obstacle:
        warnings.append(f"Every allocation has probability 0 of being {options.fairness}: {search.obstacle}.")
    if timed_out:
        warnings.append("The time limit ended the search. This is the likeliest allocation found so far.")
    chances = search.chances.by_agent(search.best)
    details = {
        "probability": as_text(search.probability),
        "approximately": float(f"{float(search.probability):.6g}"),
        "optimal": search.optimal or bool(search.probability == 1),
        "found_by": search.method,
        "by_agent": dict(zip(problem.agents, map(as_text, chances), strict=True)),
    }
    lottery = Lottery.certain(*np.nonzero(search.best))
    return Solution(lottery, 0, "undecided" if timed_out else "found", details, tuple(warnings))


def _without_allocation(search: Search, timed_out: bool) -> Solution:
    options = search.options
    wanted = f"{'certainly' if options.goal == 'certain' else 'possibly'} {options.fairness}"
    if search.obstacle:
        reason = f"No allocation is {wanted}: {search.obstacle}."
        return Solution(None, outcome="none-exists", details={"reason": reason})
    cause = "The time limit ended the search" if timed_out else f"The method {options.method} is a heuristic"
    warning = (
        f"{cause}, and it found no allocation that is {wanted}. One may exist. "
        "The goal highest returns the best that was found."
    )
    return Solution(None, outcome="undecided", warnings=(warning,))
