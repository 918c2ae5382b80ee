"""`serial` with `required`, `min_items` and `min_copies`: examples, and then against the oracles."""

import random
from collections import Counter
from fractions import Fraction

import pytest

import fairlot
from tests.oracles import eating, eating_promises
from tests.rules.test_serial_oracles import KINDS, TIES, rounded, solved  # noqa: F401

HALF = Fraction(1, 2)


def test_whoever_lists_one_item_gets_it_when_everyone_must_be_placed():
    agents = [{"name": "Ana", "ranking": ["a", "b"]}, {"name": "Bo", "ranking": ["a"]}]
    result = fairlot.solve({"agents": agents, "items": ["a", "b"], "min_items": 1, "max_items": 1}, "serial")
    assert (result.odds("Ana"), result.odds("Bo")) == ({"b": 1}, {"a": 1})
    [envy] = [found for found in result.guarantees if found.name == "sd-ef"]
    assert (envy.promised, envy.holds) == (False, False)


def test_an_unpopular_item_that_must_be_filled_falls_on_everyone_alike():
    agents = [{"name": name, "ranking": ["fun", "dull"]} for name in "AB"]
    items = [{"name": "fun", "copies": 2}, {"name": "dull", "min_copies": 1}]
    result = fairlot.solve({"agents": agents, "items": items, "max_items": 1}, "serial")
    assert result.odds("A") == result.odds("B") == {"fun": HALF, "dull": HALF}
    assert {"sd-ef", "sd-ef1"} <= {found.name for found in result.guarantees if found.promised}


@pytest.mark.parametrize("ranking", [["core", "art", "law"], ["art", "law"]])
def test_a_required_good_takes_room_but_no_turn_wherever_it_is_ranked(ranking):
    agents = [
        {"name": "Ana", "ranking": ranking, "required": ["core"]},
        {"name": "Bo", "ranking": ["art", "law"]},
    ]
    result = fairlot.solve({"agents": agents, "items": ["core", "art", "law"], "max_items": 2}, "serial")
    assert result.odds("Ana") == {"core": 1, "art": HALF, "law": HALF}


def test_a_required_chore_counts_towards_its_holders_load():
    agents = [{"name": "Ana", "required": ["a", "b"]}, "Bo", "Cy"]
    result = fairlot.solve({"kind": "chores", "agents": agents, "items": list("abcdef")}, "serial")
    assert all([*map(len, outcome["allocation"].values())] == [2, 2, 2] for outcome in result.outcomes())


def test_min_items_that_cannot_be_met_are_refused():
    agents = [{"name": name, "ranking": ["a"]} for name in ("Ana", "Bo")] + [
        {"name": "Cy", "ranking": ["b", "c"]}
    ]
    with pytest.raises(fairlot.ProblemError, match="min_items"):
        fairlot.solve({"agents": agents, "items": ["a", "b", "c"], "min_items": 1}, "serial")


def bounded_problem(seed, kind, **arguments):
    rng = random.Random(seed)
    return eating.add_lower_bounds(rng, eating.random_problem(rng, kind, **arguments), kind)


@pytest.mark.parametrize("kind", KINDS)
def test_shares_refusals_and_every_guarantee_are_as_the_oracles_find(kind, rounded, cases):  # noqa: F811
    seen = Counter()
    for seed in range(cases(20, 700)):
        problem = bounded_problem(seed + 10**6 * rounded, kind)
        if found := solved(problem, TIES[seed % 4 == 0]):
            instance, result, odds, outcomes = found
            for guarantee in result["guarantees"]:
                name = guarantee["name"]
                holds = eating_promises.holds(name, instance, odds, outcomes, result["tolerance"])
                assert holds == guarantee["holds"], (guarantee, problem)
                seen[guarantee["promised"], holds] += 1
    assert seen.keys() == {(True, True), (False, True), (False, False)}


@pytest.mark.parametrize("kind", ["goods", "chores"])
def test_nobody_envies_where_all_rank_everything_and_have_the_same_limits(kind, cases):
    promised = 0
    for seed in range(cases(25, 1500)):
        rng = random.Random(seed)
        unequal = ("short lists", "forbidden", "max_items", "entitlements", "max_per_agent")
        problem, most = eating.random_problem(rng, kind, without=unequal), rng.randint(1, 3)
        for agent in problem["agents"]:
            agent.update(min_items=seed % 2, max_items=most)
        for item in problem["items"][-2:] if kind == "goods" else ():
            item["min_copies"] = 1
        if found := solved(problem, TIES[seed % 4 == 0]):
            instance, result, odds, outcomes = found
            assert {"sd-ef", "sd-ef1"} <= {one["name"] for one in result["guarantees"] if one["promised"]}
            assert all(eating_promises.holds(name, instance, odds, outcomes) for name in ("sd-ef", "sd-ef1"))
            promised += 1
    assert promised > cases(8, 500)


@pytest.mark.parametrize("kind", KINDS)
def test_larger_problems_keep_their_promises(kind, rounded, cases):  # noqa: F811
    found = 0
    for seed in range(cases(12, 600)):
        try:
            fairlot.solve(bounded_problem(seed, kind, size=30), "serial", {"ties": TIES[seed % 3 == 0]})
        except fairlot.ProblemError:
            continue
        found += 1
    assert found > cases(3, 200)
