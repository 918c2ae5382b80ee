"""`welfare` against brute force and linear programs."""

import math
import random
from collections import Counter
from fractions import Fraction

import pytest

import fairlot
from fairlot import ProblemError
from fairlot.programs.stages import Best
from fairlot.rules.welfare import by_program, solver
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
    assert "integer program" in compare(objective, cases(15, 1000), objective)


@pytest.mark.parametrize("objective", ["worst-agent", "worst-item"])
def test_so_is_the_method_for_large_problems(objective, cases, monkeypatch):
    monkeypatch.setattr(solver, "_FEW_PAIRS", 0)
    assert "integer program and flow" in compare(1, cases(15, 500), objective, plain=True)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_capped_odds_are_the_optimum_of_a_linear_program_over_all_allocations(objective, cases):
    seen = Counter()
    for rng, problem, allocations in problems(f"cap {objective}", cases(8, 300), objective):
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
    for _, problem, allocations in problems(2, cases(10, 300), objective, plain=True):
        if best := oracle.best_under_cap(problem, allocations, objective, 0.75):
            details = fairlot.solve(problem, "welfare", {"objective": objective, "max_chance": 0.75}).details
            assert details["floor"] <= best[0] <= details["bound"], problem
            compared += 1
    assert compared


def test_the_prices_of_bundles_rule_out_no_best_product(cases, monkeypatch):
    monkeypatch.setattr(by_program, "_FEW_PAIRS", 0)
    assert compare(3, cases(12, 400), "nash")


def papers(values, copies, **top):
    agents = [{"name": f"r{k}", "values": dict(enumerate_names(row))} for k, row in enumerate(values)]
    items = [{"name": name, "copies": copies, "min_copies": copies} for name, _ in enumerate_names(values[0])]
    return {"agents": agents, "items": items, **top}


def enumerate_names(row):
    return [(f"p{k}", value) for k, value in enumerate(row)]


def test_under_a_cap_a_paper_may_meet_the_floor_in_different_ways_on_different_tickets():
    """Each paper has one keen reviewer and three lukewarm ones: 4 + 1 + 1 on some tickets, else 2 + 2 + 2."""
    values = [
        [{0: 4, 1: 2, 2: 2, 3: 2}.get((k - 4 * paper) % 60, 1) for paper in range(12)] for k in range(60)
    ]
    problem = papers(values, 3, max_items=2)
    result = fairlot.solve(problem, "welfare", {"objective": "worst-item", "max_chance": 0.5})
    assert (result.details["floor"], result.details["bound"]) == (6, 6)
    assert fairlot.verify(problem, result).confirmed


@pytest.mark.parametrize(
    "options", [{}, {"max_chance": 0.4}, {"even": "agents-first"}, {"objective": "worst-item"}]
)
def test_the_order_of_the_file_changes_nobodys_expected_value(options):
    rng = random.Random(5)
    problem = papers([[rng.choice([1, 1, 2, 4]) for _ in range(6)] for _ in range(7)], 2, max_items=3)
    shuffled = problem | {name: rng.sample(problem[name], len(problem[name])) for name in ("agents", "items")}
    one, other = (fairlot.solve(given, "welfare", options) for given in (problem, shuffled))
    for agent in problem["agents"]:
        worth = [
            sum(agent["values"][item] * x for item, x in r.odds(agent["name"]).items()) for r in (one, other)
        ]
        assert abs(worth[0] - worth[1]) < 1e-6


def test_long_decimals_are_exact_in_a_flow_and_rounded_aloud_in_a_program():
    problem = papers([[0.1 + 0.2, 0.1], [0.3, 0.1]], 1, max_items=1)
    assert fairlot.solve(problem, "welfare").odds("r0") == {"p0": 1}
    rounded = fairlot.solve(problem, "welfare", {"objective": "worst-agent"})
    assert rounded.details["floor"] == 0.1 and "rounded values" in rounded.warnings[0]


def test_bids_get_stated_scores_that_can_be_changed():
    agents = [{"name": "X", "ranking": ["a", "b"]}, {"name": "Y", "ranking": [[], "a"]}]
    problem = {"agents": agents, "items": ["a", "b"], "max_items": 1}
    assert fairlot.solve(problem, "welfare").details["scores"] == [4, 2]
    assert fairlot.solve(problem, "welfare", {"scores": "9,1"}).odds("X") == {"a": 1}
    assert fairlot.solve(problem, "welfare", {"scores": [3, 2.5]}).odds("X") == {"b": 1}


def test_a_cap_that_is_too_low_is_refused_with_the_least_that_works():
    with pytest.raises(ProblemError, match=r'"p0" needs 2, and has only 3 people .* is 0\.67'):
        fairlot.solve(papers([[1], [2], [3]], 2), "welfare", {"max_chance": 0.5})


def test_at_the_time_limit_the_best_so_far_is_not_called_best():
    result = fairlot.solve(papers([[1, 2], [2, 1]], 1), "welfare", {"objective": "nash"}, time_limit=1e-9)
    assert (result.outcome, result.details["optimal"]) == ("undecided", False)
    assert result.details["nash_welfare"] == pytest.approx(2)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_with_no_time_there_is_still_an_allocation_within_the_limits_and_below_its_bound(objective, cases):
    options, close = {"objective": objective}, Counter()
    name = {"total": "total", "nash": "nash_welfare"}.get(objective, "floor")
    for rng, problem, allocations in problems(9, cases(8, 200), objective):
        options["even"] = rng.choice([None, None, "agents-first"])
        if allocations and (quick := fairlot.solve(problem, "welfare", options, time_limit=1e-9)).lottery:
            best = fairlot.solve(problem, "welfare", options).details[name]
            assert best <= quick.details["bound"] + 1e-9
            assert fairlot.verify(problem, quick).ok
            close[quick.details[name] >= best - 1e-9] += 1
        else:
            assert not allocations or objective == "total"
    assert close[True] > close[False]


def test_a_search_that_is_cut_short_while_evening_loads_still_heeds_the_values(monkeypatch):
    problem = papers([[1, 9, 1], [9, 1, 1], [1, 1, 9]], 1) | {"clashes": [["p0", "p1"], ["p1", "p2"]]}
    problem["max_items"] = 2

    def worst(program, stages, effort):
        bounds = program.bounds
        return Best(1.0 * (bounds.agent == bounds.item), False)

    monkeypatch.setattr(by_program, "best_of", worst)
    assert fairlot.solve(problem, "welfare", {"even": "agents-first"}).details["total"] == 27


@pytest.mark.parametrize(
    ("options", "figures"),
    [
        ({}, {"total": 5625}),
        ({"max_chance": 0.5}, {"total": 4687.5}),
        ({"objective": "worst-item"}, {"floor": 6, "total": 5503}),
    ],
)
def test_the_known_optima_of_aamas_2015(options, figures, shared_data):
    if not (file := shared_data / "aamas-2015-scores.json").exists():
        pytest.skip("the folder of real data lacks the scores of AAMAS 2015")
    details = fairlot.solve(fairlot.read(file), "welfare", options).details
    assert details["optimal"] and figures.items() <= details.items()


def test_agents_who_are_alike_but_meet_the_floor_in_different_ways_take_turns(monkeypatch):
    monkeypatch.setattr(solver, "_FEW_PAIRS", 0)
    result = fairlot.solve(papers([[2, 1, 1], [2, 1, 1]], 1), "welfare", {"objective": "worst-agent"})
    assert result.details["method"] == "integer program and flow"
    assert result.odds("r0") == result.odds("r1")
