import json
import random
from fractions import Fraction
from itertools import permutations

import pytest

import fairlot
from fairlot.audit.run import audit
from fairlot.audit.terms import Case
from fairlot.problem import parse_problem
from fairlot.rules.stable import slow_cycle
from fairlot.rules.table import RULES
from tests.oracles.stability import Instance, problems, random_problem
from tests.rules.test_serial_tails import both  # noqa: F401


def solved(problem):
    return fairlot.solve(problem, "stable", seed="s")


def odds_of(result):
    return {agent: result.odds(agent) for agent in result.agents}


def ranked(rankings, items, **fields):
    agents = [{"name": name, "ranking": list(ranking)} for name, ranking in rankings.items()]
    return {"agents": agents, "items": items, **fields}


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("supervisors", [False, True])
@pytest.mark.parametrize(("classes", "extras"), [(2, False), (3, True), (None, True), (0, True)])
def test_every_outcome_is_stable(cases, tied, supervisors, classes, extras):
    for problem in problems(
        cases(12, 400), tied=tied, supervisors=supervisors, classes=classes, extras=extras
    ):
        instance = Instance(problem)
        for outcome in solved(problem).outcomes():
            assert instance.blocking_pairs(outcome["allocation"]) == [], problem


@pytest.mark.parametrize("supervisors", [False, True])
def test_with_strict_priorities_it_is_the_best_stable_matching_for_every_agent(cases, supervisors):
    for problem in problems(cases(30, 1000), classes=None, supervisors=supervisors):
        instance, result = Instance(problem), solved(problem)
        assert result.lottery.tickets == 1
        matchings = instance.stable_matchings()
        assert result.draw.allocation in matchings
        for agent, ranks in instance.rank.items():
            places = [min((ranks[item] for item in one[agent]), default=99) for one in matchings]
            assert places[matchings.index(result.draw.allocation)] == min(places)


@pytest.mark.parametrize("supervisors", [False, True])
def test_the_odds_are_the_limit_of_lowering_cutoffs(cases, supervisors):
    compared = 0
    for problem in problems(cases(25, 1000), classes=2, supervisors=supervisors):
        if (expected := Instance(problem).odds_by_iteration(300)) is not None:
            odds, compared = odds_of(solved(problem)), compared + 1
            assert {pair: odds[pair[0]].get(pair[1], 0) for pair in expected} == pytest.approx(
                expected, abs=1e-8
            )
    assert compared > cases(20, 950)


@pytest.mark.parametrize("tied", [False, True])
def test_without_priorities_the_odds_are_those_of_serial(cases, tied):
    for problem in problems(cases(15, 1000), classes=0, tied=tied, supervisors=True):
        assert odds_of(solved(problem)) == odds_of(fairlot.solve(problem, "serial"))


def test_a_priority_that_separates_no_rivals_changes_nothing(cases):
    for problem in problems(cases(20, 1000), classes=0, supervisors=True):
        problem["agents"].append({"name": "outsider", "ranking": []})
        assert odds_of(solved(problem | {"priority": ["outsider"]})) == odds_of(
            fairlot.solve(problem, "serial")
        )


def a_cycle(crowd):
    """Ana and Bo each have priority at the other's favourite. One part in `crowd` of Cy starts them off."""
    rankings = {"Ana": "ab", "Bo": "ba", "Cy": "ca"}
    items = [
        {"name": "a", "priority": ["Bo", "Cy"]},
        {"name": "b", "priority": ["Ana"]},
        {"name": "c", "copies": crowd - 1},
    ]
    return ranked(rankings | {f"other {k}": "c" for k in range(crowd - 1)}, items)


@pytest.mark.parametrize("crowd", [3, 997, 20_000])
def test_rejections_that_go_round_in_a_cycle_end_exactly(crowd):
    result = solved(a_cycle(crowd))
    assert result.tolerance == 0
    assert [result.odds(name) for name in ("Ana", "Bo", "Cy")] == [
        {"b": 1},
        {"a": 1},
        {"c": Fraction(crowd - 1, crowd)},
    ]


@pytest.mark.parametrize("depth", [5, 10])
def test_a_cycle_of_billions_of_laps_is_jumped(depth):
    result = solved(slow_cycle(depth))
    assert [result.odds(name) for name in ("Ana", "Bo")] == [{"b": 1}, {"a": 1}]


def test_a_cycle_that_nothing_starts_is_left_at_the_agents_best():
    problem = a_cycle(3)
    problem["agents"][2]["ranking"] = ["c"]
    assert [solved(problem).odds(name) for name in ("Ana", "Bo")] == [{"a": 1}, {"b": 1}]


def test_a_cycle_that_leaks_slowly_ends_at_its_limit():
    """Every lap passes on all but one part in 401 of what was rejected."""
    rankings = {f"a{k}": "ab" for k in range(400)} | {f"b{k}": "ba" for k in range(400)} | {"x": "a"}
    items = [
        {"name": "a", "copies": 400, "priority": [[name for name in rankings if name[0] == "b"]]},
        {"name": "b", "copies": 400, "priority": [[name for name in rankings if name[0] == "a"]]},
    ]
    result = solved(ranked(rankings, items))
    assert result.tolerance == 0
    assert [result.odds(name) for name in ("a0", "b0", "x")] == [{"b": 1}, {"a": 1}, {}]


def test_a_holder_moves_to_a_tied_item_sooner_than_leave_someone_out():
    rankings = {"Ana": [["a", "b"]], "Bo": [["b", "c"]], "Cy": [["c", "d"]], "Di": ["a"]}
    assert solved(ranked(rankings, list("abcd"), priority=list(rankings))).details["cost"]["placed"] == 4


def test_equal_people_have_equal_odds_and_the_order_of_rows_does_not_matter(cases):
    for seed in range(cases(20, 500)):
        rng = random.Random(seed)
        problem = random_problem(rng, tied=True, classes=2)
        problem["agents"].append(problem["agents"][0] | {"name": "twin"})
        for item in problem["items"]:
            item["priority"] = [tie + ["twin"] * ("s0" in tie) for tie in item["priority"]]
        odds = odds_of(solved(problem))
        assert odds["twin"] == odds["s0"]
        if parse_problem(problem).binds("priority"):
            rng.shuffle(problem["agents"])
            rng.shuffle(problem["items"])
            assert odds_of(solved(problem)) == odds


def test_the_details_give_cutoffs_and_what_stability_cost():
    rankings = {"Ana": "ns", "Bo": "n", "Cy": "n", "Di": "n"}
    problem = ranked(rankings, [{"name": "n", "copies": 2, "priority": ["Ana"]}, "s"])
    result = fairlot.solve(problem)
    assert (result.rule, result.details["cutoffs"]) == ("stable", {"n": 1 + 1 / 3})
    assert result.details["cost"] == {
        "placed": 2,
        "most_placed": 3,
        "first_choices": 2,
        "most_first_choices": 2,
    }
    assert fairlot.verify(problem, result).confirmed


@pytest.mark.parametrize("rule", [name for name in RULES if name != "stable"])
def test_no_other_rule_ignores_priorities(rule):
    problem = {
        "agents": [{"name": name, "values": {"a": 1}} for name in "XY"],
        "items": ["a"],
        "priority": ["X"],
    }
    with pytest.raises(fairlot.ProblemError, match=r"cannot honour.*priorities.*stable"):
        fairlot.solve(problem, rule)


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({"max_items": 2}, "max_items above 1"),
        ({"kind": "chores"}, "chores"),
        ({"teams": [["X", "Y"]]}, "teams"),
        ({"min_items": 1}, "min_items"),
    ],
)
def test_what_it_cannot_honour_is_refused_by_name(fields, named):
    for rule in ("stable", "auto"):
        with pytest.raises(fairlot.ProblemError, match=named) as refusal:
            fairlot.solve(ranked({"X": "abc", "Y": "abc"}, list("abc"), priority=["X"], **fields), rule)
        assert "nash" not in str(refusal.value)


def test_a_slip_in_a_priority_is_named():
    with pytest.raises(fairlot.ProblemError, match=r'items\[0\].priority: "Anna" is not an agent.*"Ana"'):
        solved(ranked({"Ana": "a"}, [{"name": "a", "priority": ["Anna"]}]))


def test_priorities_survive_the_json_form():
    for problem in problems(20, supervisors=True, extras=True):
        written = parse_problem(problem).to_dict()
        assert parse_problem(written).to_dict() == written
        assert odds_of(solved(written)) == odds_of(solved(problem))


@pytest.mark.parametrize(("year", "placed"), [(2017, 900), (2018, 915)])
def test_real_ties_are_broken_so_that_many_are_placed(shared_data, year, placed):
    problem = json.loads((shared_data / f"wpi-{year}.json").read_text())
    result = solved(problem)
    assert result.details["cost"]["placed"] >= placed
    assert Instance(problem).blocking_pairs(result.draw.allocation) == []


@pytest.mark.parametrize("supervisors", [False, True])
def test_with_no_ties_on_either_side_no_lie_pays(cases, supervisors):
    for problem in problems(cases(4, 300), classes=None, supervisors=supervisors, most=4):
        if not parse_problem(problem).binds("priority"):
            continue
        ranks, names = Instance(problem).rank["s0"], [item["name"] for item in problem["items"]]
        places = []
        lies = (lie for size in range(len(names) + 1) for lie in permutations(names, size))
        for told in (problem["agents"][0]["ranking"], *lies):
            problem["agents"][0] = {"name": "s0", "ranking": list(told)}
            places.append(min((ranks.get(item, 99) for item in solved(problem).odds("s0")), default=98))
        assert places[0] == min(places)


def test_where_others_are_indifferent_a_shorter_list_can_pay():
    rankings = {"Ana": "abc", "Bo": "abc", "Cy": [["b", "c"], "a"], "Di": "cb"}
    orders = {"a": "Bo Cy Di Ana", "b": "Bo Cy Ana Di", "c": "Cy Ana Di Bo"}
    items = [{"name": name, "priority": order.split()} for name, order in orders.items()]
    assert solved(ranked(rankings, items)).odds("Ana") == {"c": 1}
    assert solved(ranked(rankings | {"Ana": "b"}, items)).odds("Ana") == {"b": 1}


def test_with_ties_in_priority_a_further_choice_can_lower_the_chance_of_the_first():
    """Ana's unlucky numbers displace part of Bo from b, and that part then takes her chance of a."""
    items = [{"name": "a", "priority": ["Bo"]}, {"name": "b", "priority": ["Ana"]}]
    rankings = {"Ana": "a", "Bo": "ba", "Cy": "a"}
    assert solved(ranked(rankings, items)).odds("Ana")["a"] == Fraction(1, 2)
    assert solved(ranked(rankings | {"Ana": "ab"}, items)).odds("Ana") == {"b": 1}


@pytest.mark.parametrize("supervisors", [False, True])
@pytest.mark.parametrize("classes", [None, 0, 3])
def test_implicit_tails_pass_the_audit_written_out(cases, both, supervisors, classes):  # noqa: F811
    for problem in problems(cases(15, 600), tied=True, supervisors=supervisors, classes=classes, extras=True):
        problem["unranked"] = "last"
        for agent in problem["agents"]:
            agent["ranking"] = agent["ranking"][:2]
        result, instance = solved(problem), Instance(problem)
        for outcome in result.outcomes():
            assert instance.blocking_pairs(outcome["allocation"]) == [], problem
        case = Case(both(problem)[1], result.lottery, result.tolerance, {}, result.details)
        claims = RULES["stable"].claims(case.problem, None, {})
        assert all(found.holds for found in audit(case, claims)), problem


def test_a_tie_of_everyone_gives_no_edge_over_an_item_without_a_priority():
    items = [{"name": "a", "category": "Lee", "priority": [["Ana", "Bo"]]}, {"name": "b", "category": "Lee"}]
    result = solved(ranked({"Ana": "a", "Bo": "b"}, items, categories={"Lee": {"max_total": 1}}))
    assert odds_of(result) == {"Ana": {"a": Fraction(1, 2)}, "Bo": {"b": Fraction(1, 2)}}
