"""`welfare` against brute force and linear programs."""

import math
import random
from collections import Counter
from fractions import Fraction

import pytest

import fairlot
from fairlot import ProblemError
from fairlot.rules.welfare import solver
from tests.oracles import welfare as oracle
from tests.oracles.limits import EXTRAS, feasible_allocations

OBJECTIVES = ("total", "worst-agent", "worst-item", "nash")


def outcomes(result):
    return [result.allocation_at(ticket) for ticket in result.lottery.boundaries[:-1].tolist()]


def problems(seed, count, objective, plain=False):
    """Yield valid problems with all their allocations."""
    rng = random.Random(seed)
    for _ in range(count):
        signs = (1,) if plain or objective == "nash" else rng.choice([(1,), (1,), (-1,), (1, -1)])
        extras = rng.sample(EXTRAS, rng.choice([0, 0, 1, 1, 2]))
        problem = oracle.random_problem(rng, extras, signs, rng.choice([2, 5, 60]))
        if objective == "nash" and rng.random() < 0.3:
            problem["agents"][0]["entitlement"] = 2
        try:
            fairlot.check(problem, {})
        except ProblemError:
            continue
        yield rng, problem, list(feasible_allocations(problem))


def ranked(problem, allocation, objective, even):
    """What is maximised, the most important first."""
    load = {item["name"]: Fraction(str(item.get("load", 1))) for item in problem["items"]}
    held = Counter(item for bundle in allocation.values() for item in bundle)
    of_agents = -sum(sum(load[item] for item in bundle) ** 2 for bundle in allocation.values())
    figures = oracle.figures(problem, allocation, objective)
    if even == "agents-first":
        return (held.total(), of_agents, *figures)
    return (*figures, {None: 0, "agents": of_agents, "items": -sum(n * n for n in held.values())}[even])


def compare(seed, count, objective, plain=False):
    methods = Counter()
    for rng, problem, allocations in problems(seed, count, objective, plain):
        options = {
            "objective": objective,
            "even": rng.choice([None, None, "agents", "items", "agents-first"]),
        }
        if not allocations:
            with pytest.raises(ProblemError):
                fairlot.solve(problem, "welfare", options)
            continue
        result = fairlot.solve(problem, "welfare", options)
        best = max(ranked(problem, one, objective, options["even"]) for one in allocations)
        assert result.details["optimal"], (problem, options)
        for outcome in outcomes(result):
            assert ranked(problem, outcome, objective, options["even"]) == best, (problem, options)
        methods[result.details["method"]] += 1
    return methods


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_every_outcome_is_best_by_brute_force(objective, cases):
    assert "integer program" in compare(objective, cases(25, 1000), objective)


@pytest.mark.parametrize("objective", ["worst-agent", "worst-item"])
def test_so_is_the_method_for_large_problems(objective, cases, monkeypatch):
    monkeypatch.setattr(solver, "_FEW_PAIRS", 0)
    assert "integer program and flow" in compare(1, cases(15, 500), objective, plain=True)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_capped_odds_are_the_optimum_of_a_linear_program_over_all_allocations(objective, cases):
    seen = Counter()
    for rng, problem, allocations in problems(f"cap {objective}", cases(15, 500), objective):
        cap = rng.choice([0.5, 0.5, 0.75, Fraction(2, 3), 0.3])
        options = {"objective": objective, "max_chance": cap}
        best = oracle.best_under_cap(problem, allocations, objective, float(cap))
        seen[best is None] += 1
        if best is None:
            with pytest.raises(ProblemError):
                fairlot.solve(problem, "welfare", options)
            continue
        details = fairlot.solve(problem, "welfare", options).details
        found = details.get("floor", 0), details["total"]
        if objective == "nash":
            weights = sum(agent.get("entitlement", 1) for agent in problem["agents"])
            found = details["served"], weights * math.log(details["nash_welfare"] or 1)
        assert found == pytest.approx(best, abs=1e-6), (problem, options)
    assert seen[False]


@pytest.mark.parametrize("objective", ["worst-agent", "worst-item"])
def test_a_capped_floor_by_levels_lies_with_the_true_one_below_its_bound(objective, cases, monkeypatch):
    monkeypatch.setattr(solver, "_FEW_CAPPED_PAIRS", 0)
    compared = 0
    for _, problem, allocations in problems(2, cases(15, 400), objective, plain=True):
        if best := oracle.best_under_cap(problem, allocations, objective, 0.75):
            details = fairlot.solve(problem, "welfare", {"objective": objective, "max_chance": 0.75}).details
            assert details["floor"] <= best[0] <= details["bound"], problem
            compared += 1
    assert compared
