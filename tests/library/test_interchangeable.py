"""Who counts as interchangeable."""

import random

import pytest

from fairlot.problem import parse_problem
from fairlot.problem.interchangeable import first_alike, interchangeable_groups
from tests.oracles.eating import random_problem


@pytest.mark.parametrize(
    "difference",
    [
        {"ranking": ["b", "a"]},
        {"ranking": [["a", "b"]]},
        {"ranking": ["a"]},
        {"forbidden": ["c"]},
        {"max_items": 1},
        {"entitlement": 2},
    ],
)
def test_any_difference_tells_two_agents_apart(difference):
    row = {"ranking": ["a", "b"]}
    agents = [{"name": "Ana", **row}, {"name": "Bo", **row, **difference}, {"name": "Cy", **row}]
    problem = parse_problem({"agents": agents, "items": ["a", "b", "c"]})
    assert [group.tolist() for group in interchangeable_groups(problem)] == [[0, 2]]


def test_values_too_large_for_64_bits_are_compared_by_value():
    agents = [{"name": str(k), "values": {"a": 10**25 + k // 2, "b": 1}} for k in range(3)]
    assert first_alike(parse_problem({"agents": agents, "items": ["a", "b"]})).tolist() == [0, 0, 2]


def test_agents_are_alike_just_when_their_rows_are():
    for seed in range(60):
        problem = parse_problem(random_problem(random.Random(seed), "goods", size=60))
        rows = [{**row, "name": ""} for row in problem.to_dict()["agents"]]
        assert first_alike(problem).tolist() == [rows.index(row) for row in rows]


def test_by_rank_only_the_order_and_the_signs_of_values_count():
    values = [{"a": 2, "b": 1}, {"a": 9, "b": 1}, {"a": 2, "b": -1}]
    agents = [{"name": str(k), "values": row} for k, row in enumerate(values)]
    problem = parse_problem({"agents": agents, "items": ["a", "b"]})
    assert first_alike(problem).tolist() == [0, 1, 2]
    assert first_alike(problem, by_rank=True).tolist() == [0, 0, 2]
