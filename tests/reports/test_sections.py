import csv

import pytest

import fairlot
from fairlot import ProblemError
from fairlot.reports import render
from fairlot.reports.explanation import explain
from fairlot.reports.summary import Summary
from tests.reports.cases import result_of

WORKSHOPS = {
    "agents": [
        {"name": "Ana", "values": {"Chess": 9, "Judo": 5, "Film": 2, "<Clay>": 1}},
        {"name": "Bo", "values": {"Film": 4, "Chess": 1}},
    ],
    "items": [
        {"name": "Film", "copies": 2, "min_copies": 1, "times": ["Tue 09:00-11:00"], "category": "Kim"},
        {
            "name": "<Clay>",
            "min_copies": 1,
            "times": ["Wed 09:00-10:00", "Mon 14:00-15:00"],
            "category": "Kim",
            "load": 0.5,
        },
        {"name": "Chess", "copies": 2, "min_to_run": 2, "category": "Lee"},
        {"name": "Judo", "times": ["Tue 10:00-12:00"]},
    ],
    "categories": {"Kim": {}, "Lee": {"max_total": 5}},
}
SPANS = [
    ("Ana", "Film", 0, 4),
    ("Ana", "<Clay>", 0, 4),
    ("Bo", "Film", 0, 4),
    ("Ana", "Chess", 3, 4),
    ("Bo", "Chess", 3, 4),
]


def table(name, ticket=0):
    text = render(*result_of(WORKSHOPS, 4, SPANS, ticket), "csv", name).decode("utf-8-sig")
    return ["|".join(row) for row in csv.reader(text.splitlines())][1:]


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("closed", ["Chess|2|1|2|0.25"]),
        (
            "timetable",
            [
                "Ana|Mon 14:00-15:00|<Clay>",
                "Ana|Tue 09:00-11:00|Film",
                "Ana|Wed 09:00-10:00|<Clay>",
                "Bo|Tue 09:00-11:00|Film",
            ],
        ),
        ("categories", ["Kim|3|2|3.0|3", "Lee|0|0|0.5|2"]),
        ("loads", ["1.0|1", "1.5|1"]),
        ("served", ["<Clay>|1|1.0", "Film|2|6.0"]),
        ("by-item", ["Film|Ana|2", "Film|Bo|4", "<Clay>|Ana|1", "Chess||", "Judo||"]),
    ],
)
def test_each_table_has_the_figures_of_the_draw(name, rows):
    assert table(name) == rows


def test_a_group_that_runs_is_not_closed_but_before_the_draw_it_may_close():
    assert (table("closed", 3), len(table("closed", None))) == ([], 1)
    with pytest.raises(ProblemError, match="nothing is drawn"):
        table("timetable", None)


def test_the_page_shows_them_with_names_as_text():
    page = render(*result_of(WORKSHOPS, 4, SPANS), "html").decode()
    assert "Groups that closed" in page and "Timetables" in page
    assert "&lt;Clay&gt;" in page and "<Clay>" not in page


def test_a_person_is_told_their_timetable_and_what_stood_in_the_way():
    own = explain(Summary(*result_of(WORKSHOPS, 4, SPANS)), 0)
    assert own.timetable[0] == ("Mon 14:00-15:00", "<Clay>")
    chess, judo = (miss.reason for miss in own.missed)
    assert "did not run: it needs at least 2 people" in chess and "clashes with Film" in judo


def test_a_report_of_welfare_states_its_scores_and_its_floor():
    problem = {"agents": [{"name": "X", "ranking": ["a", "b"]}], "items": ["a", "b"]}
    said = Summary(problem, fairlot.solve(problem, "welfare", {"objective": "worst-item"})).rule_summary
    assert "are worth 4, 2. The total value is 6. In every outcome, no item has a value below 2." in said
