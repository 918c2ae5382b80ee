"""Chores of unequal effort and frequency, shifts, fixed turns, and counting only what is ticked."""

import random
from collections import Counter
from dataclasses import replace
from datetime import date
from itertools import pairwise

import pytest

import fairlot
from fairlot.lottery import Lottery
from fairlot.problem import parse_problem
from fairlot.rotation.ledger import UNIT, Ledger
from fairlot.rotation.periods import Rotation
from fairlot.rotation.standing import standing_of
from tests.library.forging import forged
from tests.oracles.limits import is_feasible
from tests.rotation.households import FLAT, PEOPLE


def household(people, chores, seed):
    rng = random.Random(seed)
    items = [
        {"name": f"c{k}", "load": rng.randint(1, 5), "every": rng.choice((1, rng.randint(1, 13)))}
        for k in range(chores)
    ]
    return {"kind": "chores", "agents": [f"p{k}" for k in range(people)], "items": items}


def efforts(problem, allocations):
    """Yield everyone's total after each period."""
    load, total = {item["name"]: item.get("load", 1) for item in problem["items"]}, Counter()
    for allocation in allocations:
        total.update({agent: sum(map(load.get, items)) for agent, items in allocation.items()})
        yield dict(total)


def check_ten_years(people, chores, seed):
    problem = household(people, chores, seed)
    allocations = fairlot.rotate(problem, 520, str(seed))
    for item in problem["items"]:
        held = [sum(items.count(item["name"]) for items in period.values()) for period in allocations]
        first = held.index(1)
        assert first < item["every"]
        assert held == [int(period % item["every"] == first) for period in range(520)]
    heaviest = max(item["load"] for item in problem["items"])
    gap = max(max(total.values()) - min(total.values()) for total in efforts(problem, allocations)) / heaviest
    print(f"gap {gap:.2f}: {people} people, {chores} chores, seed {seed}")
    assert gap <= 1.5


@pytest.mark.parametrize(("people", "chores"), [(3, 7), (20, 9)])
def test_each_chore_comes_when_due_and_effort_stays_even(people, chores):
    check_ten_years(people, chores, 1)


@pytest.mark.parametrize("people", range(3, 21))
def test_effort_stays_even_in_teams_of_any_size(people, thorough):
    if not thorough:
        pytest.skip("a long sweep: use --thorough")
    check_ten_years(people, random.Random(people).randint(2, 50), people)


def test_rare_chores_are_staggered():
    items = [{"name": name, "every": every} for name, every in zip("abcd", (4, 4, 2, 1), strict=True)]
    weeks = fairlot.rotate({"kind": "chores", "agents": PEOPLE, "items": items}, 8, "s")
    assert {sum(map(len, week.values())) for week in weeks} == {2}


def test_a_period_with_nothing_due_is_empty():
    weeks = fairlot.rotate(
        {"kind": "chores", "agents": PEOPLE, "items": [{"name": "oven", "every": 3}]}, 9, "s"
    )
    assert [sum(map(len, week.values())) for week in weeks] == [1, 0, 0] * 3


def test_a_half_share_is_half_the_effort():
    problem = household(3, 6, 2)
    problem["agents"][0] = {"name": "p0", "entitlement": 0.5}
    *_, total = efforts(problem, fairlot.rotate(problem, 60, "s"))
    assert abs(total["p0"] - sum(total.values()) / 5) <= 7.5


def test_a_liking_for_heavy_chores_changes_which_and_not_how_much():
    items = [{"name": name, "load": load} for name, load in zip("abcd", (5, 5, 1, 1), strict=True)]
    agents = [{"name": "Ana", "ranking": list("abcd")}, {"name": "Bo", "ranking": list("dcba")}]
    problem = {"kind": "chores", "agents": agents, "items": items}
    weeks = fairlot.rotate(problem, 40, "s")
    assert all(abs(total["Ana"] - total["Bo"]) <= 7.5 for total in efforts(problem, weeks))
    assert sum("d" in week["Bo"] for week in weeks) >= 38


SHIFTS = {
    "kind": "chores",
    "agents": [{"name": "Ana", "required": ["open"]}, {"name": "Bo", "max_load": 4}, "Cy", "Di", "Ed"],
    "items": [
        {"name": "open", "load": 4, "copies": 2, "times": ["Fri 08:00-12:00"]},
        {"name": "noon", "load": 3, "copies": 2, "times": ["Fri 11:00-14:00"]},
        {"name": "market", "load": 6, "copies": 2, "times": ["Sat 08:00-14:00"]},
    ],
    "apart": [["Cy", "Di"]],
}


@pytest.mark.parametrize("balance", ["ledger", "turns"])
def test_shifts_keep_every_limit(balance):
    weeks = fairlot.rotate(SHIFTS, 10, "s", balance=balance)
    document = parse_problem(SHIFTS).to_dict()
    assert all(is_feasible(document, week) for week in weeks)
    *_, total = efforts(SHIFTS, weeks)
    del total["Bo"]
    assert balance == "turns" or max(total.values()) - min(total.values()) <= 9


def test_a_day_away_rules_out_only_that_days_shifts():
    rotation, ledger, held = Rotation(SHIFTS, seed="s"), Ledger(), set()
    for _ in range(4):
        _, _, allocation, ledger, _ = rotation.period(ledger, (), {"Ed": [date(2027, 1, 9)]})
        held |= {*allocation["Ed"]}
    assert held and "market" not in held


def test_shifts_that_cannot_be_staffed_are_refused_with_the_cause():
    with pytest.raises(fairlot.ProblemError, match='with "Cy", "Ed" away'):
        Rotation(SHIFTS).period(Ledger(), ["Cy", "Ed"])


@pytest.mark.parametrize("problem", [household(4, 6, 3), SHIFTS, {**household(4, 3, 4), "kind": "goods"}])
@pytest.mark.parametrize("balance", ["ledger", "turns"])
def test_every_period_is_confirmed_and_an_exchange_of_bundles_is_not(problem, balance):
    rotation, ledger = Rotation(problem, balance=balance, seed="s"), Ledger()
    for _ in range(3):
        own, result, allocation, ledger, _ = rotation.period(ledger)
        assert fairlot.verify(own.to_dict(), result.to_dict()).confirmed
    spans = result.lottery
    passed_on = Lottery.certain((spans.agent + 1) % len(allocation), spans.item)
    assert not fairlot.verify(own, forged(own, result, passed_on)).confirmed


def test_the_audit_finds_effort_that_is_not_even():
    problem = household(3, 5, 5)
    ledger = Ledger(effort={"p0": {"share": 40 * UNIT, "done": 0}})
    (found,) = [
        one for one in Rotation(problem).period(ledger).result.guarantees if one.name == "even-effort"
    ]
    assert found.holds is False and found.witness["agent"] == "p0"


def test_what_a_leaver_owed_falls_on_the_others():
    accounts = {"Ana": (4, 6), "Bo": (4, 6), "Cy": (4, 0)}
    ledger = Ledger(effort={name: {"share": share, "done": done} for name, (share, done) in accounts.items()})
    assert ledger.of_only(["Ana", "Bo"]).effort_of("Ana") == (6, 6)


def holders(weeks, item):
    return [next(agent for agent, items in week.items() if item in items) for week in weeks]


@pytest.mark.parametrize("balance", ["ledger", "turns"])
def test_one_chore_goes_round_in_the_same_order(balance):
    order = holders(
        fairlot.rotate({**FLAT, "agents": list("wxyz"), "items": ["bins"]}, 16, balance=balance), "bins"
    )
    assert order == order[:4] * 4 and len(set(order)) == 4
    assert balance == "ledger" or order[:4] == list("wxyz")


def test_turns_pass_over_whoever_is_away_and_keep_their_order():
    rotation, ledger, weeks = (
        Rotation({**FLAT, "agents": list("wxyz"), "items": ["a", "b"]}, balance="turns"),
        Ledger(),
        [],
    )
    for absent in ("", "x", "", "", "xy", "", "", "", "", ""):
        _, _, allocation, ledger, _ = rotation.period(Ledger.from_dict(ledger.to_dict()), absent)
        weeks.append(allocation)
    assert "".join(holders(weeks, "a")) == "wyzwzwxyzw"
    assert "".join(holders(weeks, "b")[5:]) == "yzwxy"
    assert all(len(items) <= 1 for week in weeks for items in week.values())


def test_turns_go_on_after_the_next_in_line_has_left():
    one = {**FLAT, "items": ["bins"]}
    ledger = Rotation(one, balance="turns").period(Ledger()).ledger
    assert Rotation({**one, "agents": ["Ana", "Chen"]}, balance="turns").period(ledger).allocation[
        "Chen"
    ] == ["bins"]


def test_rare_chores_take_their_own_turns():
    weeks = fairlot.rotate({**FLAT, "items": ["bins", {"name": "oven", "every": 3}]}, 18, balance="turns")
    order = holders(weeks[::3], "oven")
    assert all(PEOPLE.index(after) == (PEOPLE.index(before) + 1) % 3 for before, after in pairwise(order))


def tick_all(rotation, period, but=()):
    ledger, parts = period.ledger, rotation.parts_of(period.allocation)
    left = {agent: items for agent, items in ledger.undone.items() if agent in but}
    for agent, items in period.allocation.items():
        for item in items if agent not in but else ():
            ledger = ledger.ticked(agent, item, rotation.efforts[item], parts)
    return replace(ledger, undone=left)


def test_missed_chores_are_made_up_for_even_where_shares_are_whole():
    rotation = Rotation({**FLAT, "items": list("abcdef")}, seed="s", count="done")
    ledger = tick_all(rotation, rotation.period(Ledger()), but=["Ana"])
    assert "behind" in standing_of(rotation.problem, ledger, "Ana")
    for _ in range(3):
        ledger = tick_all(rotation, rotation.period(ledger))
    done = [ledger.effort_of(agent)[1] // UNIT for agent in PEOPLE]
    assert sum(done) == 22 and max(done) - min(done) == 1
    assert "nobody is further from their share than one chore" in standing_of(rotation.problem, ledger, "Ana")


def test_a_missed_rare_chore_stays_with_its_holder_and_keeps_its_cycle():
    rotation = Rotation({**FLAT, "items": [{"name": "oven", "every": 4}]}, seed="s", carry_over=True)
    first = rotation.period(Ledger())
    second = rotation.period(first.ledger)
    assert second.allocation == first.allocation
    assert fairlot.verify(second.problem, second.result).confirmed
    (holder,) = holders([first.allocation], "oven")
    assert holders([rotation.period(first.ledger, [holder]).allocation], "oven") != [holder]
    ledger, due = tick_all(rotation, second), []
    for _ in range(3):
        period = rotation.period(ledger)
        ledger = tick_all(rotation, period)
        due.append(any(period.allocation.values()))
    assert due == [False, False, True]
