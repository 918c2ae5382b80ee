"""A problem whose required copies do not fit is explained by items and people that anyone can count."""

import random
import re
from itertools import combinations_with_replacement, product

import pytest

import fairlot
from fairlot.problem import parse_problem, settle
from fairlot.rules.bottleneck import require_assignable


def explanation(problem):
    try:
        require_assignable(settle(parse_problem(problem)))
    except fairlot.ProblemError as error:
        return str(error)
    return None


def test_it_names_the_chores_and_the_people_and_leaves_out_the_rest():
    agents = [{"name": "Ana", "max_items": 2}, {"name": "Bo", "max_items": 2}]
    agents.append({"name": "Cy", "forbidden": list("abcde")})
    with pytest.raises(fairlot.ProblemError) as refusal:
        fairlot.solve({"kind": "chores", "agents": agents, "items": list("abcdef")}, "serial")
    assert str(refusal.value) == (
        "items: these 5 chores can go only to these 2 people, who take at most 4. "
        'Items: "a", "b", "c", "d", "e". People: "Ana", "Bo". '
        'The cause is conflicts: "Cy" is in conflict with "a", "b", "c", "d", "e" (forbidden). '
        "Allow more people, raise max_items, or remove 1."
    )


@pytest.mark.parametrize(
    ("agent", "item", "limits", "words"),
    [
        ({"forbidden": ["a"]}, {}, {}, '"a" must be assigned, but can go to nobody'),
        ({"max_items": 0}, {}, {}, "this chore can go only to this person, who takes at most 0"),
        ({}, {"copies": 10**6}, {}, "may hold several copies, or remove 999,999"),
        ({}, {"copies": 2, "max_per_agent": 2}, {"max_per_agent": 1}, "Raise a category's max_per_agent"),
        ({}, {}, {"max_total": 0}, 'categories["x"].max_total: 1 chore of this category must be assigned'),
    ],
)
def test_it_names_the_limit_in_the_way(agent, item, limits, words):
    items = [{"name": "a", "category": "x", **item}]
    problem = {
        "kind": "chores",
        "agents": [{"name": "A", **agent}],
        "items": items,
        "categories": {"x": limits},
    }
    assert words in explanation(problem)


def fits(agents, items, in_category):
    ways = [combinations_with_replacement(range(len(agents)), item["min_copies"]) for item in items]
    return any(
        all(
            sum(holders.count(who) for holders in way) <= agent["max_items"]
            and sum(holders.count(who) for holders in way[:2]) <= in_category
            and all(
                holders.count(who) <= item["max_per_agent"] * (item["name"] not in agent["forbidden"])
                for item, holders in zip(items, way, strict=True)
            )
            for who, agent in enumerate(agents)
        )
        for way in product(*ways)
    )


def test_it_refuses_just_what_no_allocation_fits_and_its_count_shows_why(cases):
    refused = 0
    for seed in range(cases(150, 3000)):
        rng = random.Random(seed)
        agents = [
            {"name": name, "max_items": rng.randint(0, 3), "forbidden": rng.sample("abc", rng.randint(0, 2))}
            for name in "ABC"[: rng.randint(2, 3)]
        ]
        items = [
            {"name": name, "copies": 2, "min_copies": rng.randint(0, 2), "max_per_agent": rng.randint(1, 2)}
            | ({"category": "x"} if name in "ab" else {})
            for name in "abc"
        ]
        limit = rng.randint(1, 3)
        text = explanation({"agents": agents, "items": items, "categories": {"x": {"max_per_agent": limit}}})
        assert (text is None) == fits(agents, items, limit)
        if text and (
            told := re.search(r"(?:these (\d)|this) required.*at most (\d)\. Items: (.*) People", text)
        ):
            named = [item if f'"{item["name"]}"' in told[3] else item | {"min_copies": 0} for item in items]
            assert sum(item["min_copies"] for item in named) == int(told[1] or 1) > int(told[2])
            assert not fits(agents, named, limit)
            refused += 1
    assert refused > cases(30, 600)
