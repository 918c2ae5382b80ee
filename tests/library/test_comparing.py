import pytest

import fairlot

PROBLEM = {
    "agents": [
        {"name": "Ana", "ranking": ["a", "b"]},
        {"name": "Bo", "ranking": ["a"]},
        {"name": "Cy", "ranking": ["c", "d"]},
        {"name": "Di", "ranking": ["d", "c"]},
    ],
    "items": ["a", "b", {"name": "c", "category": "Lee"}, {"name": "d", "category": "Lee"}],
    "categories": {"Lee": {"max_total": 1}},
    "max_items": 1,
}


def test_each_rule_is_summed_up_from_its_odds():
    found = fairlot.compare(PROBLEM)
    rows = {row.rule: (row.first_choices, row.worst_rank, row.unplaced, row.envious) for row in found}
    assert len(rows) == len(found)
    assert rows["serial"] == (2, 2, 1.5, 0)
    assert rows["rank-maximal"] == (2, 2, 1, 1)
    assert "cannot honour" in found.refused["nash"]
    assert not rows.keys() & found.refused.keys()


def test_someone_who_would_rather_have_anothers_odds_is_counted():
    problem = {
        "agents": [{"name": name, "ranking": ["a"]} for name in "XYZ"],
        "items": ["a"],
        "priority": ["X"],
    }
    assert [(row.rule, row.envious) for row in fairlot.compare(problem)] == [("stable", 2)]


def test_the_extra_seats_are_those_that_help_by_solving_again():
    seats = {
        seat.name: (seat.kind, seat.placed, seat.first_choices)
        for seat in fairlot.compare(PROBLEM).extra_seats
    }
    assert list(seats.items()) == [("Lee", ("category", 1, 1)), ("a", ("item", 0.5, 1))]


def test_a_problem_that_no_rule_can_solve_is_refused_with_its_cause():
    with pytest.raises(fairlot.ProblemError, match=r"Lee|Cy"):
        fairlot.compare(PROBLEM | {"min_items": 1})
