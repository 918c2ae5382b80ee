"""Each check of `welfare` rejects a wrong answer."""

import random

import pytest

import fairlot
from fairlot import ProblemError
from fairlot.checking import read_allocation
from fairlot.problem import parse_problem
from tests.library.forging import forged
from tests.oracles import welfare as oracle
from tests.oracles.limits import EXTRAS, feasible_allocations
from tests.rules.test_welfare import papers, ranked

PROBLEM = papers([[5, 4], [4, 1], [1, 1]], 1)


def holds(result, name):
    return next(found.holds for found in result.guarantees if found.name == name)


def with_allocation(problem, result, allocation, **details):
    lottery = read_allocation(parse_problem(problem), allocation)
    return forged(problem, result, lottery, details=result.details | details)


@pytest.mark.parametrize("even", [None, "agents-first"])
def test_no_prices_certify_an_allocation_that_is_not_best(even, cases):
    rng, rejected = random.Random(str(even)), 0
    for _ in range(cases(25, 600)):
        problem = oracle.random_problem(rng, rng.sample(EXTRAS, rng.randint(0, 2)))
        try:
            result = fairlot.solve(problem, "welfare", {"even": even})
        except ProblemError:
            continue
        allocations = list(feasible_allocations(problem)) if "prices" in result.details else []
        for allocation in rng.sample(allocations, min(len(allocations), 4)):
            figures = [ranked(problem, one, "total", even) for one in (allocation, result.draw.allocation)]
            best, prices = figures[0] == figures[1], result.details["prices"]
            assert holds(with_allocation(problem, result, allocation), "best-total") == best, problem
            moved = prices | {"items": [int(price) + rng.randint(-3, 3) for price in prices["items"]]}
            assert best or not holds(with_allocation(problem, result, allocation, prices=moved), "best-total")
            rejected += not best
    assert rejected


@pytest.mark.parametrize(
    "change",
    [{"agents": [0]}, {"items": [0.5, 1]}, {"categories": None}, {"shares": [[0, 7, 1]]}, {"evenness": 0}],
)
def test_malformed_prices_fail_and_do_not_raise(change):
    result = fairlot.solve(PROBLEM, "welfare", {"even": "agents-first"})
    details = result.details | {"prices": result.details["prices"] | change}
    assert holds(forged(PROBLEM, result, details=details), "best-total") is False


@pytest.mark.parametrize(
    ("objective", "figure"),
    [
        ("total", "total"),
        ("worst-agent", "floor"),
        ("worst-item", "floor"),
        ("nash", "nash_welfare"),
        ("nash", "served"),
        ("nash", "bound"),
    ],
)
def test_an_overstated_figure_is_caught(objective, figure):
    result = fairlot.solve(PROBLEM, "welfare", {"objective": objective})
    details = result.details | {figure: result.details[figure] + 1}
    assert holds(forged(PROBLEM, result, details=details), "stated-welfare") is False


def test_a_chance_above_the_cap_is_caught():
    result = fairlot.solve(PROBLEM, "welfare", {"max_chance": 0.5})
    assert holds(with_allocation(PROBLEM, result, {"r0": ["p0", "p1"]}), "max-chance") is False


@pytest.mark.parametrize("optimal", [True, False])
def test_a_worse_floor_that_is_truly_stated_is_caught_by_solving_again(optimal):
    result = fairlot.solve(PROBLEM, "welfare", {"objective": "worst-item"})
    worse = with_allocation(PROBLEM, result, {"r2": ["p0", "p1"]}, total=2, floor=1, bound=1, optimal=optimal)
    assert holds(worse, "stated-welfare") and not fairlot.verify(PROBLEM, worse).ok
