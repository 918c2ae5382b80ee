from collections import Counter

import pytest

import fairlot
from tests.readers.files import agents, notes, read, readings, refusal


def rankings(text, **options):
    return {name: agent.get("ranking") for name, agent in agents(text, **options).items()}


def test_the_aamas_2021_bids_read_as_they_are(shared_data):
    problem = fairlot.read(shared_data / "00037-00000003.csv")
    assert (len(problem.agents), len(problem.items)) == (667, 526)
    assert Counter(problem.preferences.rank.tolist()) == {0: 6665, 1: 6253}
    assert len(problem.forbidden_item) == 2945
    assert problem.to_dict()["agents"][1]["forbidden"][:3] == ["23", "147", "359"]


@pytest.mark.parametrize(
    "text",
    [
        "Name,Second choice,First choice\nAna Li,b,a",
        "What is your name?,Q2. Your first project choice,Q3. Your second project choice\nAna Li,a,b",
        "First name,Last name,Preference #1,Preference #2\nAna,Li,a,b",
        "Name;Vorname;1. Wahl;2. Wahl\nLi;Ana;a;b",
        "Prénom;Nom;Vœu 1;Vœu 2\nAna;Li;a;b",
        "Oppilas,Toive 1,Toive 2\nAna Li,a,b",
        "Student,Project 1,Project 2\nAna Li,a,b",
        "Name,Projects [1st choice],Projects [2nd choice]\nAna Li,a,b",
        "Name,Projects [a],Projects [b],Shoe size\nAna Li,1st choice,2nd choice,39",
        "Name,1st choice,Why is it your 1st choice?,2nd choice\nAna Li,a,It is fun,b",
        "ID,Start time,Completion time,Email,Name,Rank the projects\n1,9:00,9:01,anonymous,Ana Li,a;b;",
        "Name,Choice,Rank\nAna Li,b,2\nAna Li,a,1",
        "Who,What,How keen\nAna Li,b,maybe\nAna Li,a,yes",
    ],
)
def test_headings_are_understood_as_form_tools_and_people_write_them(text):
    assert rankings(text) == {"Ana Li": ["a", "b"]}


def test_items_may_be_numbers_and_are_sorted_naturally():
    problem = read("Name,Choice 1,Choice 2\nAna,10,9\nBo,007,10")
    assert problem.items == ("007", "9", "10")


def test_a_gap_or_a_repeat_keeps_later_choices_in_their_place():
    text = "Name,1st,2nd,3rd\nAna,a,,b\nBo,a,a,b\nCy,b,N/A,"
    assert rankings(text) == {"Ana": ["a", [], "b"], "Bo": ["a", [], "b"], "Cy": ["b"]}
    assert 'keeps its higher place: row 3 ("a")' in notes(text)
    assert 'Read as no choice: "N/A"' in notes(text)


def test_the_notes_say_what_was_used_and_what_was_left_out():
    assert read("Timestamp,Name,Choice 1,Choice 2,Diet\n9:00,Ana,a,b,vegan\n9:01,Bo,,,").notes == (
        "Read as choices in order: 2 people and 2 items.",
        'Names come from column B ("Name").',
        'Choices, best first, come from column C ("Choice 1") to column D ("Choice 2").',
        "The items are those that someone named. A table of items can add others, and copies.",
        'Left out: column A ("Timestamp"); column E ("Diet").',
        'Kept with no preferences: "Bo".',
        "A person may get several items. For one each, set the option max_items to 1.",
    )
    assert "several" not in notes("Name,Choice 1\nAna,a", max_items=2)


def test_columns_about_the_person_are_read_in_every_layout():
    expected = {"ranking": ["a"], "forbidden": ["b", "c"], "max_items": 2, "entitlement": 1.5}
    for text in (
        'Name,Choice 1,Max items,Weight,Conflicts\nAna,a,2,1.5,"b, c"\nBo,a,1',
        "Name,a,b,c,Max items,Entitlement,Forbidden\nAna,x,,,2,1.5,b;c\nBo,x,,,1",
        "Name,Item,Bid,Max items,Entitlement\nAna,a,yes,2,1.5\nAna,b,conflict\nAna,c,COI,2\nBo,a,yes,1",
    ):
        assert agents(text)["Ana"] == expected


@pytest.mark.parametrize("text", ["Name,a,b\nSeats,2,3\nAna,yes,no", "Project,Capacity,Ana\na,2,yes\nb,3,no"])
def test_a_line_of_seats_in_a_grid_gives_copies(text):
    problem = read(text)
    assert (problem.agents, problem.copies.tolist()) == (("Ana",), [2, 3])


def test_items_in_a_grid_may_be_called_like_headings():
    assert read("Name,Rock,Paper,Scissors\nAna,y,n,y").items == ("Rock", "Paper", "Scissors")
    assert read("Name,Top,Middle,Ground\nAna,y,n,y").items == ("Top", "Middle", "Ground")
    assert read("Name,Notes,Pens\nAna,y,n", items="Item\nNotes\nPens").preferences.item.tolist() == [0, 1]


def test_small_numbers_could_be_ranks_or_scores():
    text = "Name,a,b,c\nAna,1,1,3\nBo,3,2,1"
    assert "Set the option numbers to ranks or scores" in refusal(text)
    assert rankings(text, numbers="ranks")["Ana"] == [["a", "b"], [], "c"]
    assert agents(text, numbers="scores")["Bo"] == {"values": {"a": 3, "b": 2, "c": 1}}


@pytest.mark.parametrize(
    "text",
    [
        "Name,a,b,c\nAna,1,2,3\nBo,1,2,33",
        "Name,a,b,c\nAna,1,2,0",
        "Name,a,b,c\nAna,1.5,1.5,3",
        "Name,Rank from 1 (worst) to 2 [a],Rank from 1 (worst) to 2 [b]\nAna,1,2",
    ],
)
def test_a_slip_among_ranks_does_not_turn_them_into_scores(text):
    assert "Set the option numbers" in refusal(text)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *(("1 200,5", 1200.5), ("1.200,5", 1200.5), ("1,200.5", 1200.5), ("1'200", 1200), ("€30", 30)),
        *(("30 EUR", 30), ("(4)", -4), ("−4", -4), ("4-", -4), ("25%", 0.25), ("1/3", "1/3"), ("1E3", 1000)),
        *(("0,125", 0.125), ("1,00,000", 100000), ("５", 5), ("٣", 3), ("5 - very keen", 5), (",5", 0.5)),
    ],
)
def test_numbers_are_read_as_people_type_them(cell, value):
    assert agents(f"Name;a;b\nAna;{cell};7", numbers="scores")["Ana"]["values"] == {"a": value, "b": 7}


def test_three_digits_after_a_mark_are_settled_by_the_other_cells_or_asked_about():
    def value(text, **options):
        return agents(text, numbers="scores", **options)["Ana"]["values"]["a"]

    assert "Set the option decimal" in refusal("Name;a;b\nAna;1.234;50")
    assert "Set the option decimal" in refusal('Name,a,b\nAna,"1,234",50')
    assert value("Name;a;b\nAna;1.234;50", decimal="point") == 1.234
    assert value("Name;a;b\nAna;1.234;0,5") == 1234
    assert value("Name,a,b\nAna,1.234,50") == 1.234


def test_costs_are_not_taken_for_scores():
    text = "Person,Chore,Cost\nAna,Bins,2\nAna,Dishes,5"
    assert "Set the option kind" in refusal(text)
    assert agents(text, kind="chores")["Ana"]["values"] == {"Bins": -2, "Dishes": -5}


@pytest.mark.parametrize(
    ("no_means", "expected"),
    [
        (None, {"ranking": ["a", "b"]}),
        ("unranked", {"ranking": ["a"]}),
        ("forbidden", {"ranking": ["a"], "forbidden": ["b"]}),
    ],
)
def test_what_no_means_is_stated_or_chosen(no_means, expected):
    assert agents("Name,a,b\nAna,Yes,No", no_means=no_means)["Ana"] == expected
    assert ("no_means" in notes("Name,a,b\nAna,Yes,No", no_means=no_means)) == (no_means is None)


def test_someone_who_answered_twice_is_asked_about():
    text = "Name,Choice 1\nAna,a\nBo,a\nANA,b"
    assert refusal(text).startswith('in.csv, row 4: "Ana" answered in row 2 too. Set the option repeats')
    assert rankings(text, repeats="first") == {"Ana": ["a"], "Bo": ["a"]}
    assert rankings(text, repeats="last") == {"ANA": ["b"], "Bo": ["a"]}
    assert rankings(text, repeats="separate") == {"Ana (row 2)": ["a"], "Bo": ["a"], "Ana (row 4)": ["b"]}
    assert "Left out 1 repeated answer: row 2" in notes(text, repeats="last")


def test_an_email_address_tells_who_is_who():
    head = "Email,Name,Choice 1\na@example.org,Ana,a\n"
    assert read(head + "b@example.org,Ana,a").agents == ("Ana (a@example.org)", "Ana (b@example.org)")
    assert "answered in row 2 too" in refusal(head + "A@example.org,Ana Li,a")
    assert "answered in row 2 too" in refusal(head + ",Ana,a")
    assert read("Email,Choice 1\na@example.org,a").agents == ("a@example.org",)


def test_a_response_number_does_not_tell_who_is_who():
    assert "answered in row 2 too" in refusal("ID,Name,Choice 1\n1,Ana,a\n2,Ana,b")


def test_two_bids_on_one_item_must_agree():
    head = "Name,Item,Bid\nAna,a,yes\nAna,b,maybe\n"
    assert "Left out 1 repeated bid: row 4" in notes(head + "ana,A,Y")
    assert '"Ana" bids "conflict" on "a", but "yes" in row 2' in refusal(head + "Ana,a,conflict")
    assert agents(head + "Ana,a,conflict", repeats="last")["Ana"]["forbidden"] == ["a"]


def test_a_table_without_headings_loses_nobody():
    for text, layout in (
        ("Ana,a,b\nBo,b,a", "choices"),
        ("Ana,1,2\nBo,2,1", "grid"),
        ("Ana,a,y\nBo,a,y", "bids"),
    ):
        assert any(list(found) == ["Ana", "Bo"] for found in readings(text, numbers="ranks"))
        assert read(text, layout=layout, header_row=0, numbers="ranks").agents == ("Ana", "Bo")
    assert read("Ana,a,b\nBo,b,a", layout="choices").agents == ("Ana", "Bo")


def test_options_pick_columns_by_heading_or_letter():
    text = "Name,Alias,a,b,Room\nAna,owl,yes,no,4"
    assert agents(text, name_column="B", ignore_columns="room, A") == {"owl": {"ranking": ["a", "b"]}}
    assert read("a,b\nyes,no", name_column="none").agents == ("Row 2",)
    assert 'Did you mean "Alias"?' in refusal(text, name_column="Alais")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "in.csv: the file is empty"),
        (",,\n,,", "in.csv: every cell is empty"),
        ("Name,Choice 1", "no rows of answers"),
        ("Name,Choice 1\nAna,", "nobody names any item"),
        ("Name,Choice 1\nAna,a\n\n,b", 'row 4, column A ("Name"): the name is missing'),
        ('Name,Choice 1\nAna,"a\nBo,b\nCy,c', "row 2: a cell opens with a quote"),
        ("Name,Choice 1,2nd chioce\nAna,a,b\nBo,b,a", "names items, but is not headed as a choice"),
        ("Name,Choice 1\nLi, Ana,a\nBo,a", "names items, but is not headed as a choice"),
        ("Name,Choice 1,1st choice\nAna,a,b", "can be read in more than one way"),
        ("Name,a,b\nAna,yes,no\nBo,yse,no", 'row 3, column B ("a"): "yse" is not a rank'),
        ("Name,a,b\nAna,yes,no\nBo,yes,3", 'row 3, column C ("b"): the table mixes numbers'),
        ("Name,a,b,c\nAna,50,20,2²", '"2²" is not a rank'),
        ("Name,a,b\nAna,50,1e99", 'row 2, column C ("b"): "1e99" is out of range'),
        ("Name,a,A\nAna,yes,no", "has this item too"),
        ("Name,a,b\nAna,10,20\nBo,10,20,5", "stands under no heading"),
        ("Item,Seats,Ana\na,2,yes\n,2", "column A, row 3: the item is missing"),
        ("Name,Item,Rank\nAna,a,0", 'row 2, column C ("Rank"): "0" is not a rank'),
        ("Name,Item,Rank\nAna,a,999999999", "is not a rank from 1 to 100"),
        ("Name,Item,Bid\nAna,a,yes\nAna,,yes", "the item is missing"),
        ("Item,Ana,Bo\na,yes,no\nb,yes,nah", 'column C, row 3 ("b"): "nah" is not'),
        ("Name,Choice 1,Max items\nAna,a,1.5", "expected a whole number"),
        ("Name,Choice 1,Entitlement\nAna,a,1\nBo,a,0", "in.csv, row 3, entitlement: 0 is not above 0"),
        ("Name,Choice 1\nAna,a\n" + "B" * 1001 + ",a", "in.csv, row 3, name: a name has 1 to 1,000"),
        ("<!DOCTYPE html><p>Sign in", "this is a web page"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "an old Excel file"),
    ],
)
def test_a_fault_is_refused_with_its_place_and_cause(text, message):
    assert message in refusal(text)


def test_cells_and_empty_places_count_against_the_limit_on_entries(monkeypatch):
    monkeypatch.setenv("FAIRLOT_MAX_ENTRIES", "150")
    assert "cells is more than the limit" in refusal("Name,Choice 1\n" + "Ana,a\n" * 40)
    assert "row 3: 200 preference entries" in refusal("Name,Item,Rank\nAna,a,100\nBo,a,100")
