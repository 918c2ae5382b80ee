"""Preferences among a form's other questions, and the ways in which programs and people write them down."""

from random import Random

import pytest

from tests.readers.files import agents, as_text, read
from tests.readers.forms import ORDERS, PEOPLE, RANKS, order, table

CLUTTERED = {
    "ranks after skills and a gender": table(
        "Name,skill java,skill sql,Gender,Clay,Film,Golf",
        lambda k: [k % 5 + 1, (3 * k) % 5 + 1, "FM"[k % 2], *RANKS[k % 6]],
    ),
    "ranks after a grade": table(
        "Name,Schnitt,Clay,Film,Golf", lambda k: [f"{2 + k / 7:.2f}", *RANKS[k % 6]]
    ),
    "999 for no rank": table("Name,Judo,Clay,Film,Golf", lambda k: [999, *RANKS[k % 6]]),
    "-1 for no rank": table("Name,Clay,Judo,Film,Golf", lambda k: [RANKS[k % 6][0], -1, *RANKS[k % 6][1:]]),
    "choices beside two ratings": table(
        "Name,Eka,Toka,Kolmas,Taito,Into", lambda k: [*order(k), k % 3 + 3, (2 * k) % 3 + 3]
    ),
    "last term's club": table("Name,1st,2nd,3rd,Last term", lambda k: [*order(k), order(k + 1)[0]]),
    "a reason after the first choice": table(
        "Name,Choice 1,Reason for choice 1,Choice 2,Choice 3",
        lambda k: [order(k)[0], f"fun {k}", *order(k)[1:]],
    ),
    "a reserve": table("Name,Top choice,Next choice,Reserve", order),
    "a first choice in other words": table("Name,Which do you like most?,Second choice,Third choice", order),
    "a reason after each choice": table(
        "Name,Most,Why?,Then,Why?,Else,Why?",
        lambda k: [cell for item in order(k) for cell in (item, f"as {k}")],
    ),
    "a partner after each choice": table(
        "Name,1st choice,1st choice partner (if you don't mind),2nd choice,2nd choice partner,3rd choice",
        lambda k: [order(k)[0], PEOPLE[k - 1], order(k)[1], PEOPLE[k - 2], order(k)[2]],
    ),
    "backups": table("Name,Preferred club,Backup1,Backup2", order),
    "the items listed on top": "Clay,Film,Golf\n" + table("", order),
    "consent to a long statement": table(
        f"Name,{'I have read this and ' * 4}agree,Clay,Film,Golf",
        lambda k: ["Yes", *(["yes", "maybe", "no"][n - 1] for n in RANKS[k % 6])],
    ),
    "a running number before the name": "StudentID,Name,1st,2nd,3rd\n"
    + "".join(f"{k + 1},{name},{','.join(order(k))}\n" for k, name in enumerate(PEOPLE)),
    "an unknown heading for a merged name": "Perhe,Sija,Viikko\n"
    + "".join(
        f"{name * (n == 1)},{n},{i}\n" for k, name in enumerate(PEOPLE) for n, i in enumerate(order(k), 1)
    ),
    "codes above the questions": "StartDate,Q1,Q2,Q3,Q4\nStart Date,Name,1st choice,2nd choice,3rd choice\n"
    + "".join(f"x,{name},{','.join(order(k))}\n" for k, name in enumerate(PEOPLE)),
    "a wish for a friend": table("Name,1st,2nd,3rd,Friend", lambda k: [*order(k), PEOPLE[(k + 1) % 8]]),
    "a list beside one of skills": table(
        "name,skills,pref_clubs", lambda k: [["c;sql", "sql;c"][k % 2], ";".join(order(k))]
    ),
    "a form that branches": table(
        "Name,1st,2nd,3rd,1st,2nd,3rd",
        lambda k: [*order(k), "", "", ""] if k % 2 else ["", "", "", *order(k)],
    ),
    "branches with no headings": table(
        "", lambda k: [*order(k), "", "", ""] if k % 2 else ["", "", "", *order(k)]
    ),
    "a list that runs on": table("Name,Preferences", order),
    "a class that reads like a place": table("", lambda k: [["5a", "5b"][k // 4], *order(k)]),
    "padding": table("Name,c1,c2,c3,c4,c5", lambda k: [*order(k), 0, -1]),
    "a numbered list": table(
        "Name,Wishes", lambda k: [" ".join(f"{n}. {item}" for n, item in enumerate(order(k), 1))]
    ),
    "a private sign": table("Name,Wahl", lambda k: ["§".join(order(k))]),
    "a colon, then commas": "".join(f"{name}: {', '.join(order(k))}\n" for k, name in enumerate(PEOPLE)),
    "sizes on top": "8 3\n" + "".join(f"{name} {' '.join(order(k))}\n" for k, name in enumerate(PEOPLE)),
    "comments between": "# clubs\n" + table("", order).replace("Udo", "# year 8\nUdo"),
    "a rule below the headings": table("Name,1st,2nd,3rd", order).replace("Mira", "---,---,:--:,---\nMira"),
    "row names, as R writes them": '"Clay" "Film" "Golf"\n'
    + "".join(f'"{name}" {" ".join(map(str, RANKS[k % 6]))}\n' for k, name in enumerate(PEOPLE)),
    "a name for several rows": "Name,Project,Rank\n"
    + "".join(
        f"{name * (n == 1)},{i},{n}\n" for k, name in enumerate(PEOPLE) for n, i in enumerate(order(k), 1)
    ),
    "an abandoned answer": table("Name,1st,2nd,3rd,Language", lambda k: [*order(k), "en"]) + ",,,,en",
    "an agreeing scale": table(
        "Name,Clay,Film,Golf,Do you drive?",
        lambda k: [*(["Definitely yes", "Probably yes", "No thanks"][n - 1] for n in RANKS[k % 6]), "Yes"],
    ),
}


@pytest.mark.parametrize("shape", CLUTTERED)
def test_the_preferences_are_found(shape):
    found = agents(CLUTTERED[shape])
    assert list(found) == PEOPLE
    assert [person["ranking"] for person in found.values()] == [list(order(k)) for k in range(8)]


def test_names_with_spaces_may_be_lined_up():
    text = (
        "Student    1st       2nd\nMira Holm  Alto sax  Flute\nOtto Lind  Flute     Tuba\nPia Ek     Tuba\n"
    )
    assert agents(text)["Mira Holm"] == {"ranking": ["Alto sax", "Flute"]}


@pytest.mark.parametrize("cell", ["a > b = c", "a (b c)", "a, (b, c)"])
def test_a_list_may_hold_ties(cell):
    plain = cell.replace(" = ", " > ").replace("(", "").replace(")", "")
    text = as_text([["Name", "Ranking"], ["Mira", cell], ["Otto", plain], ["Pia", plain]])
    assert agents(text)["Mira"] == {"ranking": ["a", ["b", "c"]]}


def test_a_comma_may_belong_to_a_name():
    cells = ["Food, drinks, Door", "Door, Art (pens, ink)", "Food, drinks", "Art (pens, ink)"]
    text = as_text([["Name", "Tick all that apply"], *zip(PEOPLE, cells, strict=False)])
    assert set(read(text).items) == {"Food, drinks", "Door", "Art (pens, ink)"}


def test_a_list_may_give_each_item_in_two_parts():
    text = as_text(
        [["Name", "Ranking"], ["Mira", "6,d,6,a,4,a"], ["Otto", "4,a,4,d,1,d"], ["Pia", "1,a,6,a"]]
    )
    assert agents(text)["Mira"] == {"ranking": ["6/d", "6/a", "4/a"]}


def test_lists_that_keep_the_forms_order_are_ticks():
    days = ["Gate", "Bar", "Desk", "Park", "Shop"]
    text = table(
        "Name,Jobs", lambda k: [";".join(day for n, day in enumerate(days) if n not in (k % 5, k - 4))]
    )
    assert agents(text)["Mira"] == {"ranking": [days[1:]]}


def test_lists_are_graded_by_their_headings():
    text = table(
        "Name,Acceptable,Preferred,Cannot do", lambda k: [order(k)[2], ";".join(order(k)[:2]), "Judo"]
    )
    text = text.replace("Zed,Film,Clay;Golf,Judo", "Zed,Judo,Clay;Golf,Film")
    assert agents(text)["Mira"] == {"ranking": [["Clay", "Film"], "Golf"], "forbidden": ["Judo"]}


def test_what_people_refuse_is_forbidden():
    text = "Name,Like 1,Like 2,Avoid 1,Avoid 2\nMira,Clay,Film,Golf,Judo\nOtto,Golf,Judo,Clay,Film"
    assert agents(text)["Mira"] == {"ranking": ["Clay", "Film"], "forbidden": ["Golf", "Judo"]}


@pytest.mark.parametrize(
    "text",
    [
        "Name,Scores\nMira,Clay:70;Film:30\nOtto,Film=55;Golf=45\nPia,",
        "Name,Scores\nMira,\"{'Clay': 70, 'Film': 30}\"\nOtto,\"{'Golf': 100}\"\nPia,",
        "Name,item_1,bid_1,item_2,bid_2\nMira,Film,30,Clay,70\nOtto,Golf,45,Film,55\nPia,,,,",
    ],
)
def test_each_item_may_have_its_score_beside_it(text):
    found = agents(text)
    assert (found["Mira"], found["Pia"]) == ({"values": {"Clay": 70, "Film": 30}}, {})


def test_a_choice_may_take_two_columns():
    rows = "Mira,Ayr,Eye,Ayr,Ear\nOtto,Ely,Eye,Ely,Ear\nPia,Ayr,Ear,Ely,Ear\nUdo,Ayr,Eye,Ayr,Hip"
    wanted = {"ranking": ["Ayr/Eye", "Ayr/Ear"]}
    assert agents("Name,Choice 1 site,Choice 1 ward,Choice 2 site,Choice 2 ward\n" + rows)["Mira"] == wanted
    assert agents(rows, columns="A=name,B=choice,C=part,D=choice,E=part", header_row=0)["Mira"] == wanted


def test_a_grade_beside_each_choice_is_no_part_of_it():
    head = "Name,Choice 1,Nilai choice 1,Choice 2,Nilai choice 2"
    text = table(head, lambda k: [order(k)[0], "AB"[k % 2], order(k)[1], "AB"[k % 3 > 0]])
    assert agents(text)["Mira"] == {"ranking": ["Clay", "Film"]}


def test_a_reviewers_expertise_does_not_rival_the_bid():
    rows = [
        [paper, name, 20 - 5 * paper + k, "XYZ"[(paper + k) % 3]]
        for k, name in enumerate(PEOPLE)
        for paper in (1, 2, 3)
    ]
    text = as_text([["paper", "name", "preference", "expertise"], *rows])
    assert agents(text)["Mira"] == {"values": {"1": 15, "2": 10, "3": 5}}


def test_a_row_for_each_day_may_have_a_column_for_each_shift():
    text = "Name,Day,AM,PM\nMira,Mon,yes,no\nMira,Tue,maybe,yes\nOtto,Mon,no,yes\nOtto,Tue,yes,yes"
    assert agents(text)["Mira"] == {"ranking": [["Mon/AM", "Tue/PM"], "Tue/AM", "Mon/PM"]}


def test_a_timetable_names_those_who_want_each_time():
    text = ",Mon,Tue\n9am,Kim,Laura\n,Laura,Paul\n10am,Paul,Kim\n,Kim,"
    assert sorted(*agents(text)["Kim"]["ranking"]) == ["Mon 10am", "Mon 9am", "Tue 10am"]


@pytest.mark.parametrize("last", [0, 70])
def test_a_flag_or_a_mark_after_numbered_choices_is_no_item(last):
    chosen = [Random(k).sample(range(2, 9), 4) for k in range(8)]
    text = table("", lambda k: [*chosen[k], last + k % 2])
    assert agents(text)["Mira"] == {"ranking": list(map(str, chosen[0]))}


def test_things_down_the_side_are_no_people():
    assert agents("Lab name,A,B\n01,x,\n02,x,x\n03,,x")["A"] == {"ranking": [["01", "02"]]}
    text = "Day,Start,Kim,Lee\nMon,9:00,yes,no\nMon,11:00,no,yes\nTue,9:00,maybe,yes"
    assert agents(text)["Kim"] == {"ranking": ["Mon/9:00", "Tue/9:00", "Mon/11:00"]}


def test_a_day_without_its_hours_is_no_time():
    items = "Club,Day,Start time\nClay,Mon,8\nFilm,Mon,9\nGolf,Mon,10"
    found = read(table("Name,1st,2nd,3rd", order), items=items, copies=3).to_dict()["items"]
    assert not any("times" in item for item in found)


def test_words_beside_the_numbers_say_which_end_is_best():
    text = "Name,Clay,Film\nMira,{0},{1}\nOtto,{1},{1}"
    assert agents(text.format("1 - most wanted", "2 - least wanted"))["Mira"] == {"ranking": ["Clay", "Film"]}
    assert agents(text.format("1 - dislike", "2 - love"))["Mira"] == {"values": {"Clay": 1, "Film": 2}}


def test_items_may_be_named_like_facts_about_people():
    items = ["History", "Gender Studies", "Phone desk", "Start line", "Class A"]
    text = table(",".join(["Name", *items]), lambda k: ["yes" * (k >> n % 3 & 1) for n in range(5)])
    assert list(read(text).items) == items
    assert agents("Name,1st,2nd\nMira,X,Y\nOtto,Y,W")["Mira"] == {"ranking": ["X", "Y"]}


@pytest.mark.parametrize(
    ("items", "least"),
    [
        ("Club,Fee,Team size\nClay,50,2-4\nFilm,0,1-6\nGolf,20,3", [2, 1, 0]),
        ("Club,Enrollment,# TAs needed\nClay,200,4\nFilm,90,6\nGolf,40,3", [0, 0, 0]),
        ("Club,Open,Minority,Total seats\nClay,3,1,4\nFilm,4,2,6\nGolf,2,1,3", [0, 0, 0]),
        ("Club,mins,Max no.\nClay,60,4 students\nFilm,90,6 students\nGolf,45,3 students", [0, 0, 0]),
        ("Club,Clay,Film,Golf\nDay,Mon,Tue,Tue\nSeats,4,6,3", [0, 0, 0]),
        ("Section,Course,Seats\nClay,Art,4\nFilm,Art,6\nGolf,Sport,3", [0, 0, 0]),
        ("# club seats room\nClay 4 r1\nFilm 6 r1\nGolf 3 r2\nJudo 1 r2", [0, 0, 0]),
        ("Centro,Nº vacantes,Aula\nClay,4,a\nFilm,6,b\nGolf,3,a", [0, 0, 0]),
        ("Clay 4\nFilm 6\nGolf 3\nJudo 1", [0, 0, 0]),
    ],
)
def test_seats_are_found_among_other_numbers(items, least):
    problem = read(table("Name,1st,2nd,3rd", order), items=items)
    assert problem.items[:3] == ORDERS[0]
    assert (problem.copies.tolist()[:3], problem.min_copies.tolist()[:3]) == ([4, 6, 3], least)
