"""Tables that can mean two things are asked about, and the answers include the right one."""

import pytest

from fairlot import solve
from fairlot.readers import Question
from tests.readers.files import agents, notes, problems, read, readings, refusal
from tests.readers.forms import ORDERS, PEOPLE, RANKS, order, table


def test_a_sign_up_sheet_may_have_a_column_for_each_item_or_place():
    assert agents("Clay,Film\nAda,Bex\nBex,", columns="A:B=people") == {
        "Ada": {"ranking": ["Clay"]},
        "Bex": {"ranking": [["Clay", "Film"]]},
    }
    text = 'Topic,1st choice,2nd choice\nClay,"Anna, Ben",Paul\nFilm,Paul,"Ben, Anna"\nGolf,"Tom, Eva",'
    assert {"ranking": ["Film", "Clay"]} in [found.get("Paul") for found in readings(text)]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("in.csv", 'Name,Days you can NOT do\nMira,"Mon, Tue"\nOtto,"Wed, Mon"\nPia,"Tue, Mon"'),
        ("in.csv", "Name,Cannot come [Mon],Cannot come [Tue],Cannot come [Wed]\nMira,x,x,\nOtto,,,x"),
        ("in.csv", 'Name,Cannot do\nMira,"Mon; Tue"\nOtto,Wed\nPia,Tue'),
        ("in.csv", 'Name,Unavailable\nMira,"Mon; Tue"\nOtto,Wed\nPia,Tue\nUdo,Wed'),
        ("days_off.csv", "Name,Day\nMira,Mon\nMira,Tue\nOtto,Wed\nOtto,Mon\nPia,Tue"),
    ],
)
def test_what_people_cannot_do_is_never_taken_for_their_wish(name, text):
    with pytest.raises(Question) as asked:
        read(text, name)
    problem = read(text, name, **asked.value.answers[0].options)
    assert problem.to_dict()["agents"][0] == {"name": "Mira", "forbidden": ["Mon", "Tue"]}
    assert solve(problem).odds("Mira").keys() == {"Wed"}


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        (
            table(
                "Name,EW,ZW,DW", lambda k: [k % 7 + 1, (k + 2) % 7 + 1, 12 - 8 * (k % 7 > 3) * (k % 7 != 5)]
            ),
            {"ranking": ["1", "3", "12"]},
        ),
        (
            table(
                "Name,Would like A,Would like B,Would like C",
                lambda k: [["kiva", "huono"][k >> n & 1] for n in range(3)],
            ),
            {"ranking": [["Would like A", "Would like B", "Would like C"]]},
        ),
        (
            "Name,Day,From,Until\nMira,Mon,9,12\nMira,Tue,9,17\nOtto,Mon,12,17\nOtto,Tue,9,12",
            {"ranking": [["Mon/9/12", "Tue/9/17"]]},
        ),
    ],
    ids=["numbers under abbreviations", "words that rows repeat", "hours"],
)
def test_a_doubtful_table_is_asked_about(text, wanted):
    with pytest.raises(Question):
        read(text)
    assert wanted in [found.get("Mira") for found in readings(text)]


def test_a_grid_is_not_dropped_for_one_column_that_is_headed_like_a_choice():
    text = table(
        "Name,Rank,a,b,c,d",
        lambda k: [["Professor", "Lecturer"][k % 2], *(10 * ((k * n + n + 1) % 4) + 15 for n in range(4))],
    )
    assert readings(text)[0]["Mira"] == {"values": {"a": 25, "b": 35, "c": 45, "d": 15}}


def test_letters_under_times_are_marks():
    text = table("Name,Mon 8:00,Tue 8:00,Wed 9:00", lambda k: ["PWU"[(k * n + n) % 3] for n in range(3)])
    assert readings(text)[0]["Mira"] == {"ranking": ["Mon 8:00", "Tue 8:00"], "forbidden": ["Wed 9:00"]}


def test_a_column_that_shares_nothing_with_the_choices_is_asked_about():
    text = table("", lambda k: [*order(k), ["red", "blue", "Clay"][k % 2 + 2 * (k == 6)]])
    assert {"ranking": list(order(0))} in [found["Mira"] for found in readings(text)]


def test_choices_that_always_keep_one_order_may_be_ticks():
    text = table("", lambda k: [item for n, item in enumerate([*ORDERS[0], "Judo"]) if n != k % 4])
    assert [found["Mira"]["ranking"] for found in readings(text)] == [
        [["Film", "Golf", "Judo"]],
        ["Film", "Golf", "Judo"],
    ]


def test_ratings_that_happen_to_run_1_2_3_are_asked_about():
    rows = (
        f"{name},{item},{n}"
        for k, name in enumerate(PEOPLE)
        for item, n in zip(ORDERS[0], RANKS[k % 6], strict=True)
    )
    assert "Is 1 the best rank" in refusal("\n".join(["Name,Task,Preference", *rows]))


def test_a_turned_table_may_repeat_an_item():
    text = "Shift,Anna,Paul\nMon 9:00,yes,no\n17:00,no,yes\nTue 9:00,yes,no\n17:00,yes,no"
    with pytest.raises(Question) as asked:
        read(text)
    assert agents(text, **asked.value.answers[0].options)["Paul"]["ranking"][0] == "17:00 (row 3)"


def test_a_stated_column_of_refusals_does_not_hide_doubtful_choices():
    text = table("Name,Zz,Yy", lambda k: order(k)[:2])
    assert {"ranking": ["Clay"], "forbidden": ["Film"]} in [
        f["Mira"] for f in readings(text, columns="C=forbidden")
    ]


def test_conflicts_that_name_no_item_are_asked_about():
    text = table("Name,1st,2nd,3rd,Conflicts", lambda k: [*order(k), f"away on day {k}"])
    assert problems(text)[0].items == ORDERS[0]


def test_remarks_and_flags_among_the_choices_are_asked_about():
    text = table("Name,1st,2nd,3rd,4th", lambda k: [*order(k), ["// unsure", "//maybe", ""][min(k, 2)]])
    assert problems(text)[0].items == ORDERS[0]
    flagged = table("Name,1st,2nd,3rd", lambda k: [f"{item}:{'YN'[k % 2]}" for item in order(k)])
    assert "two items of one" in refusal(flagged)


def test_a_matrix_of_costs_is_asked_about():
    text = table("Name,Clay,Film,Golf,Judo", lambda k: [*(rank - 1 for rank in RANKS[k % 6]), 99])
    assert readings(text)[0]["Mira"] == {"ranking": list(order(0)), "forbidden": ["Judo"]}
    assert "more is worse" in refusal("Name,Clay,Film\nMira,30,12\nOtto,14,50", "cost_matrix.csv")


def test_dropped_ties_and_a_row_of_counts_are_asked_about():
    tied = table(
        "Name,Choice 1,Choice 2,Choice 3,Are your choices equal?", lambda k: [*order(k), "so" * (k % 2)]
    )
    assert "which choices are tied" in refusal(tied)
    counted = table("Name,Clay,Film,Golf", lambda k: RANKS[k % 6]) + "Number of firsts,3,3,2"
    assert [list(found) for found in readings(counted)] == [PEOPLE, [*PEOPLE, "Number of firsts"]]


def test_a_row_without_a_name_may_be_left_out_and_a_trial_is_pointed_out():
    text = table("Name,1st,2nd,3rd", order)
    assert [list(found) for found in readings(text + ",Clay,,")] == [PEOPLE]
    assert 'row 10 ("test")' in notes(text + "test,Clay,,")


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("A=name,B=part,C=choice", "no choice stands before it"),
        ("B:D=part", "no choice stands before it"),
        ("A=name,B=people", "the only other is item"),
        ("A=name,B=rated,C=choice", "no other column holds preferences"),
        ("A=name,B=rated", 'row 2, column B ("1st"): expected a list such as'),
        ("A=name,B:C=choice,D=mark", "one column of marks for each"),
    ],
)
def test_roles_that_do_not_go_together_are_named(columns, message):
    assert message in refusal(table("Name,1st,2nd,3rd", order), columns=columns)


def test_an_item_with_a_row_for_each_period_is_asked_about():
    [offer] = problems("Name,1st\nMira,Clay 1", items="Period,Name,Seats\n1,Clay,4\n2,Clay,5\n1,Film,3")
    assert (offer.items, offer.copies.tolist()) == (("Clay 1", "Clay 2", "Film 1"), [4, 5, 3])


def test_each_answer_settles_a_second_row_for_one_period():
    text = "Name,Day,1st\nMira,Mon,Clay\nMira,Tue,Film\nMira,Mon,Film\nOtto,Mon,Clay"
    columns = "A=name,B=period,C=choice"
    with pytest.raises(Question) as asked:
        read(text, columns=columns)
    found = [read(text, columns=columns, **answer.options).agents for answer in asked.value.answers]
    assert found == [("Mira", "Otto")] * 2
