import random
from collections import Counter
from fractions import Fraction
from itertools import pairwise

import pytest

import fairlot
from benchmarks.teams import team
from fairlot.rotation.ledger import UNIT, Ledger
from fairlot.rotation.periods import Rotation
from tests.oracles import rotations as oracle
from tests.rotation.households import CHORES, FLAT, PEOPLE
from tests.rotation.shares import fair_shares

LOOSE_CATEGORY = 964
"""The seed of an awkward problem whose category limit cannot bind, and so must not split any chain."""


def test_each_period_is_the_best_rounding_by_brute_force(cases):
    for seed in range(cases(25, 600)):
        chance = random.Random(seed)
        items, kind = (
            list("abcde"[: chance.randint(1, 4 + (seed % 5 == 0))]),
            chance.choice(["goods", "chores"]),
        )
        ties = {}
        for agent in PEOPLE[: chance.randint(2, 3)]:
            level = {item: chance.randrange(3) for item in items}
            ties[agent] = [[item for item in items if level[item] == k] for k in sorted(set(level.values()))]
        agents = [{"name": agent, "ranking": ranking} for agent, ranking in ties.items()]
        problem = {"kind": kind, "agents": agents, "items": items}
        shares, periods = fair_shares(problem), fairlot.rotate(problem, 8, str(seed))
        chains = {agent: ranking[:: -1 if kind == "chores" else 1] for agent, ranking in ties.items()}
        allowed = list(oracle.roundings(shares, chains))
        for done, allocation in enumerate(periods):
            assert allocation in allowed
            best = min(oracle.badness(shares, periods[:done], other) for other in allowed)
            assert oracle.badness(shares, periods[:done], allocation) == best


def awkward_problem(chance):
    """Return a small problem that uses some of every field."""
    items = [f"item {k}" for k in range(chance.randint(1, 6))]
    low, high = chance.choice([(0, 3), (-3, -1), (-2, 2), (1, 30), (-30, -1)])
    uses = {
        field
        for field in ("forbidden", "max_items", "entitlement", "copies", "category", "ranking", "gaps")
        if chance.random() < 0.25
    }
    agents = []
    for number in range(chance.randint(1, 5)):
        listed = chance.sample(items, chance.randint(0, len(items)) if "gaps" in uses else len(items))
        fields = {
            "ranking": listed,
            "forbidden": chance.sample(items, chance.randint(0, 1)),
            "max_items": chance.randint(1, 5),
            "entitlement": chance.choice([1, 2, "7/3"]),
        }
        values = {} if "ranking" in uses else {"values": {item: chance.randint(low, high) for item in listed}}
        agents.append({"name": f"agent {number}", **values, **{k: v for k, v in fields.items() if k in uses}})
    problem = {
        "kind": "chores" if high < 0 else "goods",
        "agents": agents,
        "items": [{"name": item} for item in items],
    }
    for item in problem["items"]:
        if "copies" in uses:
            item |= {"copies": chance.randint(0, 4), "max_per_agent": chance.randint(1, 4)}
        if "category" in uses and chance.random() < 0.7:
            item["category"] = "c"
            problem["categories"] = {
                "c": {chance.choice(["max_total", "max_per_agent"]): chance.randint(1, 3)}
            }
    return problem


@pytest.mark.parametrize("rule", ["serial", "nash", "rank-maximal"])
def test_whatever_a_rule_can_solve_it_can_rotate_and_verify(rule, cases):
    rotated = 0
    for seed in (*range(cases(40, 2500)), LOOSE_CATEGORY):
        problem = awkward_problem(random.Random(seed))
        try:
            lottery = fairlot.solve(problem, rule)
        except fairlot.ProblemError:
            continue
        rotation, ledger = Rotation(problem, rule, seed="x"), Ledger()
        for _ in range(4):
            _, result, _, ledger, _ = rotation.period(ledger)
        assert fairlot.verify(problem, result.to_dict()).failures == (), seed
        for agent in result.agents:
            assert sum(ledger.share.get(agent, {}).values()) / UNIT == pytest.approx(
                4 * float(sum(lottery.odds(agent).values())), abs=1e-6
            )
        rotated += 1
    assert rotated >= 10


@pytest.mark.parametrize(("people", "chores"), [(2, 2), (3, 5), (4, 4), (5, 3), (4, 9)])
def test_without_preferences_chores_go_round_evenly_and_never_twice_running(people, chores):
    allocations = fairlot.rotate(team(people, chores, "none"), 6 * people, "x")
    done = Counter((agent, item) for period in allocations for agent in period for item in period[agent])
    assert list(done.values()) == [6] * (people * chores)
    assert not any(set(one[agent]) & set(two[agent]) for one, two in pairwise(allocations) for agent in one)


def test_exclusions_do_not_tie_anyone_to_one_chore():
    agents = [{"name": name, "forbidden": [chore]} for name, chore in zip(PEOPLE, CHORES, strict=False)]
    half, third = Fraction(1, 2), Fraction(1, 3)
    shares = fair_shares({**FLAT, "agents": agents})
    assert shares["Ana"] == {"bins": half, "dishes": half, "floors": third, "shop": third}


@pytest.mark.parametrize("balance", ["ledger", "independent"])
def test_the_same_seed_replays_and_another_does_not(balance):
    periods = fairlot.rotate(FLAT, 12, "x", balance=balance)
    assert fairlot.rotate(FLAT, 20, "x", balance=balance)[:12] == periods
    assert fairlot.rotate(FLAT, 12, "y", balance=balance) != periods


def test_the_order_of_the_file_favours_nobody_in_the_first_period():
    firsts = [fairlot.rotate(FLAT, 1, str(seed))[0] for seed in range(300)]
    light = Counter(agent for first in firsts for agent in first if len(first[agent]) == 1)
    assert all(70 <= light[agent] <= 130 for agent in PEOPLE)


def test_values_follow_serial_unless_another_rule_is_named():
    valued = [{"name": name, "values": dict.fromkeys(CHORES, 1 + k)} for k, name in enumerate(PEOPLE)]
    assert Rotation({**FLAT, "agents": valued}).rule == "serial"


def test_the_ledger_stays_level_through_absences_and_changes_of_people():
    chance, ledger, everyone = random.Random(0), Ledger(), team(8, 11, "similar")
    for _ in range(12):
        members = chance.sample(everyone["agents"], 5)
        rotation = Rotation({**everyone, "agents": members, "items": everyone["items"]}, seed="x")
        for _ in range(10):
            away = chance.choice(members)["name"]
            before = ledger.debts(away)
            ledger = rotation.period(ledger, [away]).ledger
            assert ledger.debts(away) == before
            assert set(ledger.share) <= {member["name"] for member in members}
            assert ledger.drift() <= 2.5


def test_a_debt_is_paid_before_a_repeat_is_avoided():
    ledger = Ledger(4, {"Ana": {"bins": 2 * UNIT}}, {}, {"Ana": ["bins"]})
    assert "bins" in Rotation(FLAT, seed="x").period(ledger).allocation["Ana"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"periods": 0}, "periods: expected a whole number from 1"),
        ({"periods": "3"}, "periods: expected a whole number"),
        ({"balance": "leger"}, 'Did you mean "ledger"'),
        ({"seed": 4.5}, "seed: expected text"),
        ({"rule": "decompose"}, "Use one of serial, nash, rank-maximal"),
        ({"rule": "nash"}, "nash cannot honour rankings without values. Use serial or rank-maximal.$"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(fairlot.ProblemError, match=words):
        fairlot.rotate(FLAT, **arguments)


def test_a_problem_that_no_rule_can_rotate_says_so():
    agents = [{"name": "Ana", "entitlement": 2, "values": {"a": 1, "b": -1}}, {"name": "Bo", "values": {}}]
    items = [{"name": name, "category": "c"} for name in "ab"]
    with pytest.raises(fairlot.ProblemError, match=r"^[^.]*serial cannot [^.]*\. None of the rules for rot"):
        Rotation(
            {"agents": agents, "items": items, "categories": {"c": {"max_per_agent": 1}}},
            balance="independent",
        )


def test_absences_that_leave_too_few_are_named():
    with pytest.raises(fairlot.ProblemError, match="everyone is away"):
        Rotation(FLAT).period(Ledger(), PEOPLE)
    with pytest.raises(fairlot.ProblemError, match='with "Bo" away'):
        Rotation({**FLAT, "max_items": 2}).period(Ledger(), ["Bo"])
