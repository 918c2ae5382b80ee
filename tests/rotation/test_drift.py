"""Ten years of weeks: every period is SD-EF1, and nobody is ever more than 2.5 from their fair share."""

import random

import pytest

import fairlot
from benchmarks.teams import TASTES, team
from tests.oracles import rotations as oracle
from tests.rotation.households import FLAT
from tests.rotation.shares import fair_shares, ties_of


def check_ten_years(people, chores, taste, seed):
    problem = team(people, chores, taste, seed)
    allocations = fairlot.rotate(problem, 520, str(seed))
    places = {
        agent["name"]: {item: k for k, tie in enumerate(ties_of(agent, problem["items"])) for item in tie}
        for agent in problem["agents"]
    }
    for allocation in allocations:
        assert sorted(item for held in allocation.values() for item in held) == sorted(problem["items"])
        assert oracle.chores_are_sd_ef1(places, allocation)
    drift = oracle.worst_drift(fair_shares(problem), allocations)
    print(f"drift {drift:.2f}: {people} people, {chores} chores, {taste}, seed {seed}")
    assert drift <= 2.5


@pytest.mark.parametrize(
    ("people", "chores", "taste"), [(3, 5, "none"), (6, 10, "tiers"), (20, 50, "unrelated")]
)
def test_for_520_periods_each_is_sd_ef1_and_nobody_drifts(people, chores, taste):
    check_ten_years(people, chores, taste, 0)


@pytest.mark.parametrize("taste", TASTES)
def test_nobody_drifts_in_teams_of_any_size(taste, thorough):
    if not thorough:
        pytest.skip("a long sweep: use --thorough")
    chance = random.Random(taste)
    others = [(people, chance.randint(5, 50)) for people in chance.sample(range(4, 20), 8)]
    for seed, size in enumerate([(3, 5), (3, 5), (3, 50), (20, 5), (20, 50), (20, 50), *others], 1):
        check_ten_years(*size, taste, seed)


def test_independent_draws_do_drift():
    assert oracle.worst_drift(fair_shares(FLAT), fairlot.rotate(FLAT, 520, "x", balance="independent")) > 5


def test_the_oracle_finds_envy_beyond_one_chore():
    places = {name: {"a": 0, "b": 1, "c": 2, "d": 3} for name in ("Ana", "Bo")}
    assert oracle.chores_are_sd_ef1(places, {"Ana": ["a", "c"], "Bo": ["b", "d"]})
    assert not oracle.chores_are_sd_ef1(places, {"Ana": ["a", "b"], "Bo": ["c", "d"]})
    assert not oracle.chores_are_sd_ef1(places, {"Ana": ["a", "b", "c"], "Bo": ["d"]})
