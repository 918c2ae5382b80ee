import random
from collections import Counter

import pytest

import fairlot
from tests.oracles import welfare as oracle
from tests.oracles.limits import is_feasible


def divisions(seed, count, signs):
    rng = random.Random(seed)
    for _ in range(count):
        names, people = "abcde"[: rng.randint(2, 5)], "XYZ"[: rng.randint(2, 3)]
        items = [{"name": name} for name in names]
        items[0] |= rng.choice([{}, {"copies": 2}, {"copies": 2, "max_per_agent": 2}])
        agents = [
            {
                "name": name,
                "values": {item: rng.choice(signs) * rng.randint(item != "a", 9) for item in names},
            }
            for name in people
        ]
        problem = {"agents": agents, "items": items, **({"kind": "chores"} if signs == (-1,) else {})}
        allocation = {name: [] for name in people}
        for item in items:
            for name in rng.sample(people, item.get("copies", 1)):
                allocation[name].append(item["name"])
        yield rng, problem, allocation


@pytest.mark.parametrize("signs", [(1,), (-1,), (1, -1)])
def test_efx_is_its_definition(signs, cases):
    seen = Counter()
    for _, problem, allocation in divisions(1, cases(30, 1000), signs):
        holds = fairlot.check(problem, allocation).holds("efx")
        assert holds == oracle.is_efx(problem, allocation), (problem, allocation)
        seen[holds] += 1
    assert len(seen) == 2


@pytest.mark.parametrize("signs", [(1,), (-1,)])
def test_maximin_shares_equal_brute_force(signs, cases):
    seen = Counter()
    for rng, problem, allocation in divisions(2, cases(15, 400), signs):
        problem |= rng.choice([{}, {"max_items": max(map(len, allocation.values()))}])
        assert is_feasible(problem, allocation)
        report, met = fairlot.check(problem, allocation), []
        for agent in problem["agents"]:
            found, share = (
                report.details["maximin_shares"][agent["name"]],
                oracle.maximin_share(problem, agent),
            )
            own = sum(agent["values"][item] for item in allocation[agent["name"]])
            assert (found["share"], found["fraction"]) == (share, float(own / share) if share else None), (
                problem
            )
            met.append(own >= share)
        assert report.holds("mms") == all(met)
        seen[all(met)] += 1
    assert len(seen) == 2


def test_check_calls_nothing_wasteful_for_want_of_what_a_constraint_forbids():
    problem = {"agents": [{"name": "X", "values": {"a": 2, "b": 1}}], "items": ["a", "b"]}
    assert fairlot.check(problem, {"X": ["a"]}).holds("po") is False
    report = fairlot.check(problem | {"clashes": [["a", "b"]]}, {"X": ["a"]})
    assert {report.holds(name) for name in ("po", "sd-efficient", "fpo")} == {None}
