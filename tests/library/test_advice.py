"""The warnings that an organiser reads first."""

import pytest

import fairlot
import fairlot.reports
from fairlot.planning import candidates
from fairlot.problem import parse_problem


def ranked(rows, items, **fields):
    return {
        "agents": [{"name": name, "ranking": row} for name, row in rows.items()],
        "items": items,
        **fields,
    }


def warnings(problem, rule="auto", **options):
    return " | ".join(fairlot.solve(problem, rule, options).warnings)


@pytest.mark.parametrize("rule", ["auto", "rank-maximal", "ordinal", "uncertain"])
def test_fewer_seats_than_people_is_told(rule):
    problem = ranked({name: ["am", "pm"] for name in "ABCDE"}, ["am", "pm"], max_items=1)
    assert warnings(problem, rule).count(
        "There are only 2 seats for 5 people, so at least 3 must go without."
    )


def test_a_result_with_nothing_amiss_has_no_warning():
    assert not warnings(ranked({"A": ["x", "y"], "B": ["x", "y"]}, ["x", "y", "z"], max_items=1))


def test_those_left_out_are_named_with_what_would_place_them():
    said = warnings(ranked({"A": ["x"], "B": ["x"], "C": [], "D": ["y"]}, list("wxyz"), max_items=1))
    assert '1 person gets nothing, whatever the draw: "C".' in said
    assert '2 more people may get nothing, 1 of them on average: "A" (50%), "B" (50%).' in said
    assert 'More room in "x" would help. There is room in "w", "z", which' in said


def test_two_for_one_and_none_for_another_is_told_only_if_they_meet_in_one_outcome():
    problem = ranked({"A": ["x", "y", "z"], "B": ["x"], "C": ["x"]}, list("xyz"))
    assert "two or more items while others hold none" in warnings(problem)
    shares = {"A": {"x": 1, "y": "1/2"}, "B": {"y": "1/2", "z": 1}}
    assert not warnings({"agents": ["A", "B"], "items": list("xyz")}, shares=shares)


def test_items_left_short_are_named_with_the_cause():
    papers = [{"name": "p", "copies": 3}, {"name": "q", "copies": 2}]
    problem = ranked({"A": ["p", "q"], "B": ["p", "q"]}, papers)
    assert warnings(problem).startswith('1 item is not filled: "p" (2 of 3). One person may hold only')
    assert "Everyone has reached max_items" in warnings(problem | {"max_items": 2})


def test_lopsided_loads_are_told_unless_entitlements_or_limits_ask_for_them():
    chores = list("abcdefgh")
    problem = ranked({"A": [chores], "B": chores}, chores, kind="chores", max_items=8)
    assert '"A" gets 7.5 items on average, and "B" gets 0.5. Lower max_items' in warnings(
        problem, "rank-maximal"
    )
    for field in ({"entitlement": 0.125}, {"max_items": 1}):
        assert "lopsided" not in warnings(problem | {"agents": ["A", {"name": "B", **field}]}, "serial")


def test_envy_that_the_limits_leave_is_told_and_no_headline_denies_it():
    problem = ranked({"A": ["x", "y"], "B": ["y", "x"]}, [{"name": "x", "copies": 2}, "y"])
    result = fairlot.solve(problem)
    page = fairlot.reports.render(problem, result, "html").decode()
    assert any("envy in the odds" in warning for warning in result.warnings)
    assert "Nobody prefers" not in page
    assert "It found not to hold: envy-free odds" in page
    assert page.index("envy in the odds") < page.index("The audit confirmed")


def test_someone_who_has_all_that_they_listed_is_not_helped_by_a_limit_on_others():
    said = warnings(ranked({"A": list("abcde"), "B": ["f"]}, list("abcdef")))
    assert '"B" gets 1. That is everything open to them' in said


def test_spare_seats_that_go_to_people_as_second_groups_are_told():
    problem = ranked({name: ["x", "y"] for name in "ABC"}, [{"name": name, "copies": 2} for name in "xy"])
    assert "since nothing limits that. If one each is meant" in warnings(problem)
    assert "one each" not in warnings(problem | {"max_items": 2})


def test_auto_tries_no_plan_twice():
    """Explaining a refusal takes time, so a repeat would end with no answer in place of the reason."""
    shifts = [{"name": name, "min_copies": 1, "times": ["Mon"]} for name in "xy"]
    problem = parse_problem({"agents": [{"name": "A", "values": {"x": 1}}], "items": shifts})
    plans = [plan.options for plan in candidates(problem, "auto", None) if plan.rule.name == "welfare"]
    assert len(plans) == 1


def test_an_item_that_ranks_people_is_pointed_to_priority():
    with pytest.raises(fairlot.ProblemError, match="ranking of agents is called priority"):
        fairlot.solve({"agents": ["A"], "items": [{"name": "x", "ranking": ["A"]}]})


def test_spare_seats_are_no_news_when_everyone_has_a_workshop_in_each_period():
    items = [{"name": name, "copies": 3, "category": name} for name in ("am", "pm")]
    periods = {name: {"max_per_agent": 1} for name in ("am", "pm")}
    assert not warnings(ranked({"A": ["am", "pm"], "B": ["pm", "am"]}, items, categories=periods))
    assert "not filled" in warnings(ranked({"A": ["am", "pm"], "B": ["pm"]}, items, categories=periods))
