"""What `auto` makes of minimums, timetables, teams and the rest."""

import random
from collections import Counter

import pytest

import fairlot
from fairlot import ProblemError
from tests.oracles.limits import EXTRAS, feasible_allocations, is_feasible
from tests.oracles.welfare import random_problem


def ranking(people, order, **fields):
    return [{"name": name, "ranking": list(order), **fields} for name in people]


def loads(result):
    tickets = result.lottery.boundaries[:-1].tolist()
    return {len(bundle) for ticket in tickets for bundle in result.allocation_at(ticket).values()}


def test_auto_refuses_only_what_has_no_allocation(cases):
    rng, chosen = random.Random(15), Counter()
    for _ in range(cases(40, 1200)):
        problem = random_problem(
            rng, rng.sample(EXTRAS, rng.randint(1, 3)), rng.choice([(1,)] * 4 + [(-1,), (1, -1)])
        )
        if rng.random() < 0.6:
            for agent in problem["agents"]:
                agent["ranking"] = rng.sample(list(agent.pop("values")), rng.randint(1, 2))
        try:
            result = fairlot.solve(problem)
        except ProblemError:
            assert next(feasible_allocations(problem), None) is None, problem
            continue
        assert is_feasible(problem, result.draw.allocation), problem
        assert fairlot.verify(problem, result, rule="auto").confirmed, problem
        chosen[result.rule] += 1
    assert {"serial", "welfare", "rank-maximal"} <= set(chosen)


def test_several_items_each_under_clashes_are_drafted():
    problem = {"agents": ranking("XY", "abc"), "items": list("abc"), "clashes": [["a", "b"]]}
    assert fairlot.solve(problem).rule == "draft"


def test_reviewers_share_the_papers_evenly_and_are_told_what_that_cost():
    papers = list("abcdef")
    reviewers = [
        *ranking("XY", [papers]),
        *ranking("Z", ["a", papers[1:]]),
        *ranking("W", ["b", ["a", *papers[2:]]]),
    ]
    result = fairlot.solve(
        {"agents": reviewers, "items": [{"name": p, "copies": 2, "min_copies": 2} for p in papers]}
    )
    assert (result.rule, loads(result)) == ("welfare", {3})
    assert (result.details["total"], result.details["best_total"]) == (40, 48)
    assert any("Evening the loads costs 8" in warning for warning in result.warnings)


def test_chores_under_a_category_limit_are_shared_evenly():
    problem = {
        "kind": "chores",
        "agents": ranking("X", [list("abcdef")]) + ranking("Y", "abcdef"),
        "items": [{"name": name, "category": "k"} for name in "abcdef"],
        "categories": {"k": {"max_per_agent": 5}},
    }
    assert loads(fairlot.solve(problem)) == {3}


def test_groups_are_evened_where_that_costs_nobody_anything():
    agents = ranking("AB", "xy") + ranking("CDEF", [["x", "y"]])
    result = fairlot.solve(
        {"max_items": 1, "agents": agents, "items": [{"name": n, "copies": 6} for n in "xy"]}
    )
    assert Counter(item for (item,) in result.draw.allocation.values()) == {"x": 3, "y": 3}
    assert result.odds("A") == {"x": 1}


@pytest.mark.parametrize(
    ("preferences", "options", "rule"),
    [
        ({"ranking": ["a"]}, {"even": "items"}, "rank-maximal"),
        ({"values": {"a": 1}}, {"even": "items"}, "welfare"),
        ({"values": {"a": 1}}, {"objective": "generous"}, "rank-maximal"),
        ({"ranking": ["a"]}, {"objective": "worst-item"}, "welfare"),
        ({"ranking": ["a"]}, {"max_chance": "1/2"}, "welfare"),
    ],
)
def test_options_that_two_rules_share_select_one(preferences, options, rule):
    assert (
        fairlot.solve({"agents": [{"name": "X", **preferences}], "items": ["a"]}, options=options).rule
        == rule
    )
