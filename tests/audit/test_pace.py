"""The checks that pin the odds: equal pace, and equal treatment of interchangeable agents."""

import copy
import random
from collections import Counter

import numpy as np
import pytest

import fairlot
from fairlot.audit.run import audit
from fairlot.audit.terms import Case
from fairlot.guarantees import Claim
from fairlot.lottery import Lottery
from fairlot.problem import parse_problem, settle
from tests.oracles import eating, eating_promises


def finding(name, problem, lottery, tolerance=0, **options):
    case = Case(settle(parse_problem(problem)), lottery, tolerance, options)
    feasible, found = audit(case, [Claim(name, "ex-ante")])
    return found if feasible.holds else None


def tilted(rng, problem):
    """Return the problem with one agent changed, so that its odds are nearly but often not quite right."""
    other = copy.deepcopy(problem)
    agent = rng.choice(other["agents"])
    change = rng.randrange(4)
    if change == 3:
        agent["min_items"] = agent.get("min_items", 0) + 1
    elif change == 0:
        agent["entitlement"] = agent.get("entitlement", 1) * rng.choice([0.9, 1.1, 3])
    elif change == 1:
        agent["forbidden"] = [*{*agent.get("forbidden", []), rng.choice(other["items"])["name"]}]
    else:
        agent["max_items"] = min(agent.get("max_items", 9), rng.randint(1, 2))
    return other


@pytest.mark.parametrize("kind", ["goods", "chores", "mixed"])
def test_the_pace_is_found_equal_just_when_linear_programs_give_the_same_shares(kind, cases):
    verdicts = Counter()
    for seed in range(cases(40, 1000)):
        rng = random.Random(seed)
        problem, ties = eating.random_problem(rng, kind), rng.choice(["coordinated"] * 3 + ["in-order"])
        if seed % 2:
            eating.add_lower_bounds(rng, problem, kind)
        try:
            result = fairlot.solve(tilted(rng, problem), "serial", {"ties": ties})
        except fairlot.ProblemError:
            continue
        instance = eating.Instance(problem, keep_ties=ties == "coordinated")
        odds, _ = eating_promises.tables(instance, result.to_dict()["lottery"])
        found = finding("equal-pace", problem, result.lottery, result.tolerance, ties=ties)
        if found and eating_promises.feasible(instance, odds) and not result.tolerance:
            assert found.holds == eating_promises.equal_pace(instance, odds, 0), (seed, problem)
            verdicts[found.holds] += 1
    assert min(verdicts[True], verdicts[False]) >= 3, verdicts


def test_two_of_four_cannot_take_everything_where_envy_is_only_reported():
    problem = {
        "agents": [{"name": name, "ranking": ["a", "b"]} for name in "ABCD"],
        "items": [{"name": name, "copies": 2} for name in "ab"],
        "max_items": 2,
    }
    rigged = Lottery.certain([0, 0, 1, 1], [0, 1, 0, 1])
    assert finding("equal-pace", problem, rigged).witness["agent"] == "C"
    assert finding("equal-treatment", problem, rigged).witness["other"] == "C"
    promised = {found.name for found in fairlot.solve(problem, "serial").guarantees if found.promised}
    assert {"equal-pace", "equal-treatment"} <= promised


@pytest.mark.parametrize("name", ["equal-pace", "equal-treatment"])
@pytest.mark.parametrize(
    ("moved", "tolerance", "holds"), [(0, 0, True), (1, 0, False), (9, 1e-9, True), (5000, 1e-9, False)]
)
def test_moved_tickets_are_seen_unless_within_the_tolerance(name, moved, tolerance, holds):
    problem = {"agents": [{"name": name, "ranking": ["a"]} for name in "AB"], "items": ["a"]}
    split = 10**12 // 2 + moved
    lottery = Lottery(10**12, *np.array([[0, 1], [0, 0], [0, split], [split, 10**12]]))
    assert finding(name, problem, lottery, tolerance).holds == holds


def test_twins_who_gave_values_may_hold_different_items_of_the_same_worth():
    problem = {
        "agents": [{"name": name, "values": {"a": 2, "b": 1, "c": 1}} for name in "AB"],
        "items": ["a", "b", "c"],
    }
    assert finding("equal-treatment", problem, Lottery.certain([0, 1, 1], [0, 1, 2])).holds
    assert not finding("equal-treatment", problem, Lottery.certain([0, 0, 1], [0, 1, 2])).holds


@pytest.mark.parametrize("rule", ["serial", "nash", "rank-maximal"])
def test_three_rules_promise_that_interchangeable_agents_fare_alike(rule):
    problem = {"agents": [{"name": name, "values": {"a": 3, "b": 1}} for name in "ABC"], "items": ["a", "b"]}
    [found] = [one for one in fairlot.solve(problem, rule).guarantees if one.name == "equal-treatment"]
    assert (found.promised, found.holds) == (True, True)
