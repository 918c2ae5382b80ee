"""`serial` against eating in fractions, against linear programs, and against each promise's definition."""

import math
import random
from collections import Counter

import pytest

import fairlot
from fairlot.rules.serial import coordinated, strict, tails, twins
from tests.oracles import eating, eating_promises

KINDS = ("goods", "chores", "mixed")
TIES = ("coordinated", "in-order")


def solved(problem, ties):
    """Return the instance, the result, its odds and its outcomes; or None if it is rightly refused."""
    instance = eating.Instance(problem, keep_ties=ties == "coordinated")
    try:
        result = fairlot.solve(problem, "serial", {"ties": ties}, seed="x").to_dict()
    except fairlot.ProblemError:
        assert not eating.assignable(instance), problem
        return None
    return instance, result, *eating_promises.tables(instance, result["lottery"])


def assert_odds(result, odds, expected):
    exact = math.lcm(*(share.denominator for row in expected for share in row))
    if exact <= 10**12:
        assert (odds, result["tolerance"], result["lottery"]["tickets"]) == (expected, 0, exact)
    else:
        assert 0 < result["tolerance"] <= 1e-9
        assert odds == [pytest.approx(row, abs=1e-11) for row in expected]


@pytest.fixture(params=[False, True], ids=["exact", "rounded"])
def rounded(request, monkeypatch):
    """Small problems rarely need rounding by themselves, so half the runs are denied exact tickets."""
    if request.param:
        for module in (strict, coordinated, tails, twins):
            monkeypatch.setattr(module, "most_exact_tickets", lambda copies: 0)
    return request.param


@pytest.mark.parametrize("kind", ["goods", "chores"])
def test_in_order_odds_are_those_of_eating_in_fractions(kind, cases):
    compared = 0
    for seed in range(cases(120, 4000)):
        problem = eating.random_problem(random.Random(seed), kind)
        if found := solved(problem, "in-order"):
            instance, result, odds, _ = found
            expected = eating.plain_serial(instance)
            # Where plain eating strands a chore, the linear programs below are the reference.
            if eating_promises.chores_assigned(instance, expected):
                assert_odds(result, odds, expected)
                compared += 1
    assert compared > cases(80, 2700)


def test_odds_are_exact_just_when_their_denominator_allows(cases):
    """The same rankings go through the event loop and, with a tie that nobody reaches, the flow."""
    tolerances = Counter()
    for seed in range(cases(6, 300)):
        rng = random.Random(seed)
        names = [f"i{item}" for item in range(4 + 4 * (seed % 6))]
        rows = [
            {"ranking": [[name] for name in rng.sample(names, len(names))], "max_items": 1} for _ in names
        ]
        problem = {
            "kind": "goods",
            "unranked": "last",
            "agents": [
                {"name": f"a{k}", "entitlement": rng.randint(20, 40), **row} for k, row in enumerate(rows)
            ],
            "items": [{"name": name} for name in [*names, "spare", "another"]],
            "categories": {},
        }
        expected = eating.plain_serial(eating.Instance(problem))
        for ties in TIES:
            _, result, odds, _ = solved(problem, ties)
            assert_odds(result, odds, expected)
            tolerances[result["tolerance"]] += 1
    assert len(tolerances) == 2


@pytest.mark.parametrize("kind", KINDS)
def test_each_class_gets_the_share_that_linear_programs_give(kind, rounded, cases):
    for seed in range(cases(20, 700)):
        rng = random.Random(seed + 10**6 * rounded)
        problem = eating.random_problem(rng, kind)
        if found := solved(problem, "in-order" if kind != "goods" and seed % 4 == 0 else "coordinated"):
            instance, _, odds, _ = found
            expected = eating.serial_by_linear_programs(instance)
            for agent, classes in enumerate(instance.classes):
                shares = [float(sum(odds[agent][item] for item in tie)) for tie in classes]
                assert shares == pytest.approx(expected[agent], abs=1e-6), problem


@pytest.mark.parametrize("kind", KINDS)
def test_every_guarantee_is_as_its_definition_finds_on_every_outcome(kind, rounded, cases):
    seen = Counter()
    for seed in range(cases(100, 2500)):
        problem = eating.random_problem(random.Random(seed + 10**6 * rounded), kind)
        if found := solved(problem, TIES[seed % 3 == 0]):
            instance, result, odds, outcomes = found
            for guarantee in result["guarantees"]:
                if guarantee["name"] == "equal-pace":
                    continue  # Its definition is the linear programs above.
                holds = eating_promises.holds(
                    guarantee["name"], instance, odds, outcomes, result["tolerance"]
                )
                assert holds or not guarantee["promised"], (guarantee, problem)
                assert holds == guarantee["holds"], (guarantee, problem)
                seen[guarantee["promised"], holds] += 1
    assert seen.keys() == {(True, True), (False, True), (False, False)}


@pytest.mark.parametrize("kind", KINDS)
def test_identical_agents_get_identical_odds(kind, cases):
    for seed in range(cases(40, 1000)):
        problem = eating.random_problem(random.Random(seed), kind, size=4)
        problem["agents"].append({**problem["agents"][0], "name": "twin"})
        if found := solved(problem, TIES[seed % 3 == 0]):
            _, result, odds, _ = found
            assert max(abs(a - b) for a, b in zip(odds[0], odds[-1], strict=True)) <= result["tolerance"]


@pytest.mark.parametrize("kind", KINDS)
def test_larger_problems_keep_their_promises(kind, rounded, cases):
    """The audit, which the tests above hold to the definitions, raises if a promise fails."""
    solved_count = 0
    for seed in range(cases(25, 1500)):
        problem = eating.random_problem(random.Random(seed), kind, size=30)
        try:
            result = fairlot.solve(problem, "serial", {"ties": TIES[seed % 3 == 0]})
        except fairlot.ProblemError:
            continue
        assert all(guarantee.holds for guarantee in result.guarantees if guarantee.promised)
        solved_count += 1
    assert solved_count > cases(15, 1000)
