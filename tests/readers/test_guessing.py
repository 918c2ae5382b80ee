"""Tables whose headings say little or nothing, in the shapes that organisers have them."""

import re
from itertools import permutations

import pytest

from fairlot.readers import Question
from tests.readers.files import agents, as_text, notes, problems, read, readings, refusal

MIRA = {"ranking": ["Clay", "Film"]}
PLAIN = {
    "no known word": "Oppilas,Luokka,Mieluisin,Vara\n"
    + "".join(
        f"Mira{k or ''},7{'ab'[k % 2]},{a},{b}\n"
        for k, (a, b) in enumerate(4 * [("Clay", "Film"), ("Film", "Clay")])
    ),
    "no headings": "Mira,14,Clay,Film\nOtto,15,Film,Golf\nPia,14,Golf,Clay",
    "numbered from 0, beside a rank": "name,rank,0,1\nMira,2,Clay,Film\nOtto,1,Film,",
    "Japanese": "学籍番号,氏名,第1希望,第2希望\nS1,Mira,Clay,Film",
    "German compounds": "Name;Zweitwunsch;Erstwunsch\nMira;Film;Clay",
    "comments above": "# Clubs, spring\n# Name, then choices\nMira,Clay,Film\nOtto,Film,Golf\nPia,Golf,Clay",
    "spaces": "Mira Clay Film\nOtto Film Golf Clay\nPia Golf Clay",
    "a misspelt heading that counts on": "Name,pref1,prf2\nMira,Clay,Film\nOtto,Film,Clay",
    "two choices below each person": "Mira,Otto,Pia,Udo\nClay,Clay,Clay,Golf\nFilm,Film,Golf,Judo",
    "a backup": "Name,Choice 1,Backup\nMira,Clay,Film\nOtto,Film,Clay",
    "no choice, in German": "Name,1st,2nd,3rd\nMira,Clay,Film,keine Wahl\nOtto,Film,Clay,Golf",
    "likes": "Name,Film,Clay\nMira,dislike,like\nOtto,like,like",
    "questions about each choice": "Name,1st choice,2nd choice,Free? [1st choice],Free? [2nd choice]\n"
    "Mira,Clay,Film,All day,All day\nOtto,Film,Golf,All day,All day\nPia,Golf,Clay,Partly,Partly",
    "ranks beside a grid of skills": "Name,Skill [Java],Skill [C],Rank [Film],Rank [Clay]\n"
    "Mira,5,5,2,1\nOtto,3,4,1,2\nPia,4,4,1,2",
    "the same answer twice": "Email,Name,1st,2nd\nm@x.org,Mira,Clay,Film\nm@x.org,Mira,Clay,Film",
    "a colon and spaces": "Mira: Clay Film\nOtto: Film Golf Clay\nPia: Golf Clay",
    "braces": "Name,State,Response 1\nMira,Done,{Clay} {} {Film}\nOtto,Done,{Film} {Clay}",
    "a printed list": "Name,Wishes\nMira,\"['Clay', 'Film']\"\nOtto,\"['Film', 'Clay']\"",
    "arrows": "Name,Liste\nMira,Clay > Film\nOtto,Clay > Golf",
    "one answer to a ranking question": "Name,Stufe,Bitte in Reihenfolge bringen\nMira,8. Stufe,Clay;Film;",
    "a long table": "rivi,vuosi,kuka,mihin,sija\n11,2027,Mira,Film,2\n12,2027,Mira,Clay,1\n"
    "13,2027,Otto,Golf,1\n14,2027,Otto,Film,2\n15,2027,Otto,Clay,3\n"
    "16,2027,Pia,Clay,1\n17,2027,Pia,Film,2\n18,2027,Pia,Golf,3",
    "choices down the columns": "Place,Maria,Peter,Mira\n1st,Film,Film,Clay\n2nd,Golf,Clay,Film\n"
    "3rd,Clay,Golf,",
    "a question above its parts": "RespondentID,Who?,Rank the clubs,,\n?,?,Clay,Film,Golf\n"
    "91,Mira,1,2,\n92,Otto,2,3,1",
    "codes above the questions": "V1,Q1,Q2_1,Q2_2\nResponseID,Name,Rank - Film,Rank - Clay\n"
    "R_1,Mira,2,1\nR_2,Otto,1,2",
    "ranks beside an age": "Wer,Jahre,Golf,Film,Clay\nMira,14,,2,1\nOtto,15,1,2,3\nPia,14,2,3,1\n"
    "Udo,16,3,1,2",
}


@pytest.mark.parametrize("shape", PLAIN)
def test_the_cells_tell_the_layout(shape):
    assert agents(PLAIN[shape])["Mira"] == MIRA


@pytest.mark.parametrize("top", ["", "Clubs,,,\n,,,\n", "First,Last,1st choice,2nd choice\n"])
def test_two_names_are_joined(top):
    text = top + "Mira,Holm,Clay,Film\nOtto,Lind,Film,Golf\nPia,Ek,Golf,Clay"
    assert list(agents(text)) == ["Mira Holm", "Otto Lind", "Pia Ek"]


def test_numbers_are_items_though_a_few_people_fill_their_row_with_one():
    rows = [[100 + k, *((k * 3 + 5 * place) % 17 + 1 for place in range(8))] for k in range(12)]
    rows += [[200, 4, 9, *6 * [2]], [201, 7, *7 * [3]]]
    text = as_text([["user_id", *(f"project_{place}" for place in range(1, 9))], *rows])
    assert agents(text)["200"] == {"ranking": ["4", "9", "2"]}
    assert agents(text.replace("201,7", "201,7e0"))["200"] == {"ranking": ["4", "9", "2"]}
    assert agents(re.sub(r"(?<=,)(\d+)", r"\1.0", text))["200"] == {"ranking": ["4.0", "9.0", "2.0"]}


def test_a_number_is_one_item_with_or_without_its_point():
    assert read("Name,1st,2nd\nMira,4,5.0\nOtto,5,4.0\nPia,4,").items == ("4", "5")


def test_a_column_of_people_whom_nobody_chose_is_not_dropped():
    rows = [[101 + k, 101 + (k + 1) % 4, 101 + (k + 2) % 4, 105 + k % 4] for k in range(8)]
    found = readings(as_text([["alias", "Green", "Green", "Red"], *rows]), columns="B:C=choice")
    assert {"ranking": ["102", "103"], "forbidden": ["105"]} in [each["101"] for each in found]


def test_unheaded_rankings_of_the_same_items_are_periods():
    orders = [list(order) for order in permutations(["Clay", "Film", "Golf"])]
    text = as_text([f"p{k}@x.org", *orders[k], *orders[(k + 3) % 6]] for k in range(6))
    assert agents(text)["p0@x.org"]["ranking"][0] == ["Clay (Period 1)", "Film (Period 2)"]


@pytest.mark.parametrize("heading", ["slots", "max_assigned", "Number of courses"])
def test_a_plain_load_is_taken(heading):
    assert agents(f"Name,{heading},1st,2nd\nMira,2,Clay,Film\nOtto,1,Film,Clay")["Mira"] == MIRA | {
        "max_items": 2
    }


def test_a_zero_means_cannot_only_where_the_table_is_about_availability():
    text, barred = "Name,Clay,Film\nMira,1,0\nOtto,1,1", {"ranking": ["Clay"], "forbidden": ["Film"]}
    assert agents(text)["Mira"] == {"values": {"Clay": 1, "Film": 0}}
    assert "no_means to forbidden" in notes(text)
    assert agents(text, no_means="forbidden")["Mira"] == agents(text, "availability.csv")["Mira"] == barred


def test_an_item_may_take_two_columns_of_a_long_table():
    text = (
        "an,eleve,site,unite,ordre\n27,701,4,30,1\n27,701,5,30,2\n27,702,4,31,1\n27,702,4,30,2\n27,703,5,30,1"
    )
    assert agents(text)["702"] == {"ranking": ["4/31", "4/30"]}


def test_a_long_table_survives_an_item_named_twice():
    text = "docente,preferencia,aula\nMira,1,a\nMira,2,b\nMira,3,c\nMira,4,a\nOtto,1,b\nOtto,2,a\nOtto,3,c"
    assert {"ranking": ["a", "b", "c"]} in [found["Mira"] for found in readings(text)]


def test_a_day_above_its_times_is_part_of_their_names():
    text = ",Monday,,Tuesday,\n,9:00,10:00,9:00,10:00\nMira,1,0,0,1\nOtto,0,1,1,1"
    assert agents(text)["Mira"] == {
        "ranking": [["Monday 9:00", "Tuesday 10:00"]],
        "forbidden": ["Monday 10:00", "Tuesday 9:00"],
    }


def test_times_down_the_side_put_the_people_across_the_top():
    assert agents("Time,Mira,Otto\nMon 9:00,1,0\nMon 10:00,1,1")["Otto"] == {
        "ranking": ["Mon 10:00"],
        "forbidden": ["Mon 9:00"],
    }


def test_a_title_among_the_items_is_no_item():
    text = "Course code,Title,Mira,Otto\nCore,,,\nC1,Clay,yes,no\nC2,Film,no,yes\nC3,Golf,no,yes"
    assert read(text).items == ("C1", "C2", "C3")


def test_a_grid_of_tick_boxes_has_an_item_for_each_day_and_time():
    text = 'Name,When? [Monday],When? [Tuesday]\nMira,"9am, 10am",9am\nOtto,9am,"9am, 10am"\nPia,10am,10am'
    assert agents(text)["Mira"] == {"ranking": [["9am (Monday)", "10am (Monday)", "9am (Tuesday)"]]}
    assert "categories" not in read(text).to_dict()


DOUBTFUL = {
    "a load among the scores": (
        "name,How many?,Mon,Tue,Wed\nMira,2,20,10,-5\nOtto,1,-5,20,10",
        {"values": {"Mon": 20, "Tue": 10, "Wed": -5}, "max_items": 2},
    ),
    "items that are numbers": (
        "Name,nr1,nr2,nr3\nMira,2,3,1\nOtto,3,1,2\nPia,1,3,2",
        {"ranking": ["2", "3", "1"]},
    ),
    "items that are larger numbers": (
        "Name,Topic 1,Topic 2,Topic 3\n"
        + "".join(f"Mira{k or ''},{12 + k % 5},{12 + (k + 1) % 5},{12 + (k + 3) % 5}\n" for k in range(12)),
        {"ranking": ["12", "13", "15"]},
    ),
    "a word that is not known": (
        "Name,a,b,c\nMira,Preferred,Doable but awkward,Conflict\nOtto,Conflict,Preferred,Doable but awkward",
        {"ranking": ["a", "b"], "forbidden": ["c"]},
    ),
    "no word that is known": (
        "Nimi,a,b,c\nMira,kiva,huono,huono\nOtto,huono,kiva,huono\nPia,kiva,kiva,huono",
        {"ranking": ["a", ["b", "c"]]},
    ),
    "initials": (
        "Name,a,b,c\nMira,P,W,U\nOtto,U,U,P\nPia,W,W,U",
        {"ranking": ["a", "b"], "forbidden": ["c"]},
    ),
    "choices after a grade": (
        "Mira,900,1,2,4\nOtto,907,2,3,5\nPia,914,3,4,1\nUdo,921,4,5,2",
        {"ranking": ["1", "2", "4"]},
    ),
    "ranks from 0": ("Name,a,b,c\nMira,1,0,2\nOtto,0,1,2", {"ranking": ["b", "a", "c"]}),
    "0 for no rank": ("Name,a,b,c\nMira,2,1,0\nOtto,0,1,0", {"ranking": ["b", "a"]}),
    "a placeholder": ("Name,1st,2nd,3rd\nMira,Clay,Film,egal\nOtto,Film,Clay,Golf", MIRA),
    "a filler": ("Name,1st,2nd,3rd,4th\nMira,Clay,Film,zz,zz\nOtto,Film,Golf,zz,zz", MIRA),
    "a choice under another heading": ("Name,Choice 1,Other\nMira,Clay,Film\nOtto,Film,Clay", MIRA),
    "a second block": ("Name,A1,A2,B1,B2\nMira,Clay,Film,Raft,Dive\nOtto,Film,Clay,Dive,Raft", MIRA),
    "repeated codes": (
        "Name,q_1,q_2,q_1,q_2\nMira,50,10,40,20",
        {"values": {"q_1 (column B)": 50, "q_2 (column C)": 10, "q_1 (column D)": 40, "q_2 (column E)": 20}},
    ),
    "unknown words in a long table": (
        "doctor_id,code,preference\nMira,a,good\nMira,b,bad\nOtto,a,bad\nOtto,b,bad\nOtto,c,good",
        {"ranking": ["a", "b"]},
    ),
    "ranks that count up in another column": (
        "form,order,site,unit\nMira,1,Ayr,a\nMira,2,Ely,a\nMira,3,Ayr,b\nOtto,1,Rye,c",
        {"ranking": ["Ayr/a", "Ely/a", "Ayr/b"]},
    ),
    "days beside other marks": (
        ",Mon,Tue,Wed,Host,Bar,Days\nMira,0,1,1,0,1,2\nOtto,1,1,1,1,0,3\nPia,1,0,1,1,1,2",
        {"ranking": [["Tue", "Wed"]], "forbidden": ["Mon"]},
    ),
    "scores with no headings": (
        "Mira,p1,0.9\nMira,p2,0.4\nOtto,p1,0.2\nOtto,p2,0.7",
        {"values": {"p1": 0.9, "p2": 0.4}},
    ),
}


@pytest.mark.parametrize("doubt", DOUBTFUL)
def test_one_question_has_the_right_reading_among_its_answers(doubt):
    text, right = DOUBTFUL[doubt]
    with pytest.raises(Question) as asked:
        read(text)
    found = readings(text)
    assert right in [each.get("Mira") for each in found]
    for answer, each in zip(asked.value.answers, found, strict=True):
        assert found.count(each) == 1
        assert asked.value.doubt.endswith("an item?") or f'"{next(iter(each))}"' in answer.reading


def test_a_bare_matrix_keeps_its_first_row_and_column():
    assert any(list(found) == ["Row 1", "Row 2", "Row 3"] for found in readings("1,2,3\n2,1,3\n3,1,2"))


@pytest.mark.parametrize(
    ("doubt", "options"),
    [
        ("a load among the scores", {"layout": "grid", "numbers": "scores"}),
        ("items that are numbers", {"numbers": "ranks"}),
        ("a placeholder", {"columns": "A=name,B:D=choice"}),
        ("a choice under another heading", {"columns": "A=name,B=choice"}),
        ("a second block", {"layout": "choices", "name_column": "A"}),
        ("a second block", {"columns": "B:C=choice"}),
    ],
)
def test_an_option_does_not_switch_the_checks_off(doubt, options):
    text, right = DOUBTFUL[doubt]
    with pytest.raises(Question):
        read(text, **options)
    assert right in [found["Mira"] for found in readings(text, **options)]


@pytest.mark.parametrize(
    "options", [{"layout": "grid"}, {"name_column": "kuka", "repeats": "last"}, {"layout": "bids"}]
)
def test_no_option_turns_the_headings_of_a_long_table_into_items(options):
    assert readings(PLAIN["a long table"], **options)[0]["Mira"] == MIRA


def test_items_that_nobody_shares_are_doubted_until_their_role_is_stated():
    text = "Name,Choice 1\n" + "".join(f"P{k},essay {k}\n" for k in range(12))
    assert "no item is named twice" in refusal(text)
    assert len(read(text, columns={"B": "choice"}).items) == 12


def test_too_few_seats_are_pointed_out():
    text = "Name,1st\nMira,a\nOtto,a\nPia,b"
    assert "Only 2 seats for 3 people" in notes(text)
    assert "Only" not in notes(text, copies=1) + notes(text, items="Item,Seats\na,1\nb,1")


def test_a_stated_mapping_reads_what_no_guess_would():
    text = "B,A,Top,Rest,Rest\n2,Mira,Film,Clay,Golf\n1,Otto,,Clay,"
    columns = {"A": "max_items", "B": "name", "Top": "choice 2", "Rest": "choice 1"}
    assert agents(text, columns=columns)["Mira"] == {"ranking": [["Clay", "Golf"], "Film"], "max_items": 2}
    assert agents(text, columns="A=max_items, B=name, Top=choice 2, D,E=choice 1") == agents(
        text, columns=columns
    )
    assert agents("x,y,z\n7,8,1", columns='{"A": "item", "B": "name", "C": "rank"}') == {
        "8": {"ranking": ["7"]}
    }


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"B": "choise"}}, 'columns: "choise" is not a role. Did you mean "choice"?'),
        ({"columns": {"Nmae": "name"}}, 'Did you mean "Name"?'),
        ({"columns": "B"}, "columns: expected KEY=VALUE"),
        ({"columns": "B=name,B=choice"}, '"B" is given twice'),
        ({"columns": ["B"]}, "expected keys with their values"),
        ({"marks": {"ok": "mabye"}}, 'marks: "mabye" is not a meaning. Did you mean "maybe"?'),
    ],
)
def test_a_bad_mapping_is_named(options, message):
    assert message in refusal("Name,1st\nMira,a", **options)


CHOICES = "Name,1st,2nd\n" + "".join(f"P{k},Clay,Film\n" for k in range(5))


@pytest.mark.parametrize(
    "items",
    [
        "Activity Name,Min Size,Max Size\nClay,1,2\nFilm,0,4",
        "sujet,resp,c_max,c_min\nClay,Mme A,2,1\nFilm,M. B,4,0",
        "Nr,Kurs,min Klasse,max Klasse,Plätze min.,Plätze max.\n1,Clay,5,9,1,2\n2,Film,6,9,0,4",
        "Clay,1,2\nFilm,0,4",
    ],
)
def test_seats_are_the_larger_of_two_numbers(items):
    problem = read(CHOICES, items=items)
    assert (problem.items, problem.copies.tolist(), problem.min_copies.tolist()) == (
        ("Clay", "Film"),
        [2, 4],
        [1, 0],
    )


def test_numbers_under_an_unknown_heading_are_seats_only_if_they_are_about_enough():
    assert read(CHOICES, items="Kerho,Paikat\nClay,2\nFilm,4").copies.tolist() == [2, 4]
    found = problems(CHOICES, items="Kerho,Huone\nClay,210\nFilm,114")
    assert [problem.copies.tolist() for problem in found] == [[210, 114], [1, 1]]
    assert read(
        CHOICES, items="Kerho,Huone,x\nClay,210,3\nFilm,114,9", item_columns={"x": "copies"}
    ).copies.tolist() == [3, 9]


def test_seats_top_a_minimum_and_are_no_code():
    items = "Kerho,Paikat,Minimikoko,Postinumero\nClay,3,1,00790\nFilm,6,1,00666"
    assert read(CHOICES, items=items).copies.tolist() == [3, 6]


def test_seats_for_each_term_are_asked_about():
    found = problems(CHOICES, items="Club,term_1,term_2\nClay,2,3\nFilm,4,3")
    assert [2, 4] in [problem.copies.tolist() for problem in found]


def test_a_stray_comma_does_not_make_titles_of_the_rows_above():
    items = "Clay,art,Kim\nFilm,art,Lee\nGolf,sport,Kim\nWar, peace,books,Ray\nJudo,sport,Lee"
    assert {"Clay", "Film", "Golf", "Judo"} <= set(read(CHOICES, items=items).items)


@pytest.mark.parametrize("heading", ["Password", "パスワード"])
def test_a_password_is_never_a_name(heading):
    assert list(agents(f"{heading},Nro,1st,2nd\nfig,701,a,b\nelm,702,b,a")) == ["701", "702"]


def test_items_are_named_as_the_preferences_name_them():
    items = "Project ID,Project title,max_cap\n1,Clay,2\n2,Film,4"
    assert read(CHOICES, items=items).items == ("Clay", "Film")
    assert read("Name,1st,2nd\nMira,2,1", items=items).items == ("1", "2")
