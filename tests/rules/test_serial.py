"""`serial` on worked examples, edge cases and real preferences."""

import json
from collections import Counter
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fairlot
from tests.oracles import eating
from tests.oracles.eating_promises import outcomes

HALF = Fraction(1, 2)
both_ties = pytest.mark.parametrize("ties", ["coordinated", "in-order"])


def problem_of(items, *rows, **fields):
    """Agents are named A, B, and so on. A row is a ranking, or an agent's fields."""
    agents = [
        {"name": chr(ord("A") + agent), **(row if isinstance(row, dict) else {"ranking": list(row)})}
        for agent, row in enumerate(rows)
    ]
    return {"agents": agents, "items": list(items), **fields}


def valued(*values, **fields):
    return {"values": dict(zip("abcdef", values, strict=False)), **fields}


def solve(problem, ties="coordinated"):
    return fairlot.solve(problem, "serial", {"ties": ties}, seed="test")


def odds_of(result):
    table, shares = [[0] * len(result.items) for _ in result.agents], result.lottery.shares
    for agent, item, amount in zip(shares.agent, shares.item, shares.amount.tolist(), strict=True):
        table[agent][item] = Fraction(amount, shares.tickets)
    return table


def promised(result):
    """Return what is promised besides what always is."""
    names, always = (
        {one.name for one in result.guarantees if one.promised},
        {"feasible", "equal-pace", "equal-treatment"},
    )
    assert always <= names
    return names - always


def failing(result):
    return {guarantee.name for guarantee in result.guarantees if guarantee.holds is False}


@both_ties
def test_example_2_of_aziz_et_al(ties):
    result = solve(problem_of("abcd", valued(60, 25, 10, 5), valued(90, 3, 5, 2)), ties)
    assert odds_of(result) == [[HALF, 1, 0, HALF], [HALF, 0, 1, HALF]]
    assert (result.tolerance, result.lottery.tickets) == (0, 2)
    assert sorted(outcomes(result.to_dict()["lottery"])) == [
        (1, [(0, 0), (0, 1), (1, 2), (1, 3)]),
        (1, [(0, 1), (0, 3), (1, 0), (1, 2)]),
    ]
    assert promised(result) == {"sd-ef", "ef", "sd-efficient", "no-waste", "sd-ef1", "ef1"}


def test_coordinating_ties_is_the_default_and_avoids_the_waste_of_breaking_them():
    problem = problem_of("ab", [["a", "b"]], "ab")
    together, in_order = fairlot.solve(problem, "serial"), solve(problem, "in-order")
    assert together.options == {"ties": "coordinated"}
    assert odds_of(together) == [[0, 1], [1, 0]]
    assert odds_of(in_order) == [[HALF, HALF], [HALF, HALF]]
    assert failing(in_order) == {"sd-efficient"}


@pytest.mark.parametrize(("agents", "items", "share"), [(3, 5, "1/5"), (5, 3, "1/5"), (4, 4, "1/4")])
def test_a_group_without_preferences_gets_uniform_odds(agents, items, share):
    result = solve(problem_of("abcde"[:items], *[{}] * agents, max_items=1))
    assert odds_of(result) == [[Fraction(share)] * items] * agents


def test_the_worst_chores_are_the_ones_spread_evenly():
    """Counting from the best chore instead would let one of two people have both of the worst two."""
    result = solve(problem_of("abc", "abc", "abc", kind="chores"))
    for _, pairs in outcomes(result.to_dict()["lottery"]):
        holder = {item: agent for agent, item in pairs}
        assert holder[1] != holder[2]


@both_ties
def test_nobody_eats_so_far_as_to_strand_a_chore(ties):
    """Eating freely, A would fill up on a, and b is forbidden to B."""
    only_one = {"ranking": ["a", "b"], "max_items": 1}
    result = solve(problem_of("ab", only_one, {"ranking": ["a"], "forbidden": ["b"]}, kind="chores"), ties)
    assert odds_of(result) == [[0, 1], [1, 0]]
    assert promised(result) == {"sd-efficient", "close-to-odds"}


def test_entitlements_are_eating_speeds():
    result = solve(problem_of("abc", {"ranking": list("abc"), "entitlement": 2}, "bac"))
    assert odds_of(result) == [[1, Fraction(1, 3), Fraction(2, 3)], [0, Fraction(2, 3), Fraction(1, 3)]]
    assert promised(result) == {"weighted-sd-ef", "sd-efficient", "no-waste", "wef(1,1)", "weighted-sd-prop1"}


def test_mixed_signs_are_envy_free_up_to_a_good_and_a_chore():
    result = solve(problem_of("abcd", valued(3, -3, 2, 0), valued(3, -3, -1, -1)))
    assert odds_of(result) == [[HALF, HALF, 1, 1], [HALF, HALF, 0, 0]]
    assert promised(result) == {"ef", "ef1+1", "chores-assigned"}


def test_one_copy_each_can_leave_envy_which_is_reported_and_not_promised():
    result = solve(problem_of([{"name": "a", "copies": 2}, "b"], "ab", "ba"))
    assert odds_of(result) == [[1, 0], [1, 1]]
    assert failing(result) == {"sd-ef"}
    assert promised(result) == {"sd-efficient", "no-waste", "close-to-odds"}


def test_a_full_category_closes_all_its_items():
    items = [{"name": "a", "category": "lab"}, {"name": "b", "category": "lab"}, "c"]
    result = solve(problem_of(items, "ac", "bc", max_items=1, categories={"lab": {"max_total": 1}}))
    assert odds_of(result) == [[HALF, 0, HALF], [0, HALF, HALF]]
    assert {"sd-ef", "sd-efficient", "sd-ef1"} <= promised(result)


@both_ties
def test_it_warns_of_agents_who_can_get_nothing_and_of_copies_held_back(ties):
    result = solve(problem_of([{"name": "a", "copies": 3}, "b"], "a", [], "b"), ties)
    assert 'whatever the draw: "B"' in result.warnings[0]
    assert "max_per_agent" in result.warnings[-1]
    assert not solve(problem_of([{"name": "a", "copies": 3}], "a", "a", max_items=1), ties).warnings


@both_ties
@pytest.mark.parametrize("ranking", [["a", "b"], [["a", "b"]]])
def test_nothing_to_give_is_a_lottery_of_one_empty_outcome(ranking, ties):
    barred = {"ranking": ranking, "forbidden": ["a", "b"]}
    for problem in (problem_of("ab", ranking, ranking, max_items=0), problem_of("ab", barred, barred)):
        result = solve(problem, ties)
        assert (result.lottery.tickets, result.draw.allocation) == (1, {"A": [], "B": []})


@both_ties
@pytest.mark.parametrize("kind", ["goods", "chores"])
@given(
    weights=st.lists(st.sampled_from([1, 3, 1 / 3, 2 / 3, 1e-9, 7.25, 29]), min_size=3, max_size=3),
    copies=st.lists(st.sampled_from([1, 2, 3000]), min_size=3, max_size=3),
    rankings=st.lists(st.permutations("abc"), min_size=3, max_size=3),
)
def test_extreme_entitlements_and_supplies_stay_within_the_tolerance(kind, ties, weights, copies, rankings):
    items = [{"name": name, "copies": n, "max_per_agent": n} for name, n in zip("abc", copies, strict=True)]
    rows = [
        {"ranking": [[name] for name in ranking], "entitlement": weight}
        for ranking, weight in zip(rankings, weights, strict=True)
    ]
    problem = problem_of(items, *rows, kind=kind, unranked="last", categories={})
    result = solve(problem, ties)
    for found, exact in zip(odds_of(result), eating.plain_serial(eating.Instance(problem)), strict=True):
        assert max(abs(one - other) for one, other in zip(found, exact, strict=True)) <= result.tolerance


def test_a_supply_far_beyond_demand_does_not_cost_exactness():
    result = solve(problem_of([{"name": "a", "copies": 10**6}, "b"], "ba", "ba", [["b", "a"]], "ba"))
    assert (result.tolerance, result.lottery.tickets) == (0, 3)


@pytest.mark.parametrize(
    ("items", "fields", "cause"),
    [
        (["a", "b"], {"clashes": [["a", "b"]]}, "clashes"),
        (
            [{"name": name, "category": "x"} for name in "ab"],
            {"categories": {"x": {"max_per_agent": 1}}},
            "a category's max_per_agent",
        ),
    ],
)
def test_a_limit_that_it_cannot_honour_is_refused(items, fields, cause):
    with pytest.raises(fairlot.ProblemError, match=f"serial cannot honour {cause}\\."):
        solve(problem_of(items, "ab", "ba", **fields))


@both_ties
def test_chores_that_pass_their_categorys_total_are_refused(ties):
    items = [{"name": name, "category": "x"} for name in "ab"]
    problem = problem_of(items, "ab", "ba", kind="chores", categories={"x": {"max_total": 1}})
    with pytest.raises(fairlot.ProblemError, match="2 chores of this category must be assigned"):
        solve(problem, ties)


def test_a_ranking_among_mixed_values_is_refused():
    with pytest.raises(fairlot.ProblemError, match="needs values from everyone"):
        solve(problem_of("ab", valued(1, -1), "ab"))


@both_ties
def test_the_same_seed_gives_the_same_result_and_another_the_same_lottery(ties):
    problem = problem_of("abcd", [["a", "b"], "c", "d"], "abcd", ["b", ["a", "d"], "c"])
    result = solve(problem, ties)
    assert solve(problem, ties).to_dict() == result.to_dict()
    assert fairlot.solve(problem, "serial", {"ties": ties}, seed="other").digest == result.digest
    assert fairlot.verify(problem, json.loads(json.dumps(result.to_dict()))).ok


@both_ties
@pytest.mark.parametrize(
    ("name", "copies"), [("00038-00000001.soi", 1), ("00038-00000007.toc", 1), ("00009-00000001.soc", 20)]
)
def test_project_bids_and_course_choices_are_envy_free(shared_data, name, copies, ties):
    problem = fairlot.read(shared_data / name, copies=copies, max_items=1)
    result = solve(problem, ties)
    assert {"sd-ef", "sd-ef1"} <= promised(result)
    assert fairlot.verify(problem, result.to_dict()).ok


@pytest.mark.parametrize("name", ["00037-00000001.cat", "00039-00000001.cat", "00039-00000003.cat"])
def test_no_outcome_of_reviewer_bids_has_a_conflict_a_repeat_or_an_overload(shared_data, name):
    problem = fairlot.read(shared_data / name, copies=3, max_items=10)
    result = solve(problem)
    bids = [
        {paper for tie in agent["ranking"] for paper in (tie if isinstance(tie, list) else [tie])}
        - set(agent.get("forbidden", []))
        for agent in problem.to_dict()["agents"]
    ]
    lottery, held = result.to_dict()["lottery"], Counter()
    spans = list(zip(lottery["agent"], lottery["item"], lottery["start"], lottery["stop"], strict=True))
    changes = [(span[2], 1, span) for span in spans] + [(span[3], -1, span) for span in spans]
    for _, change, (reviewer, paper, _, _) in sorted(changes):
        assert result.items[paper] in bids[reviewer]
        for total, most in (((reviewer, paper), 1), ((reviewer, None), 10), ((None, paper), 3)):
            held[total] += change
            assert held[total] <= most
    assert "sd-efficient" in promised(result)
