"""One mistyped cell is refused, or stays in its own row. It never changes what a column is."""

import pytest

from fairlot import ProblemError
from tests.readers.files import as_text, read, readings, refusal

PEOPLE = ["Mira", "Otto", "Pia", "Udo", "Vik", "Wen"]
CLUBS = ["Clay", "Film", "Golf"]
TABLES = {
    "loads beside a grid": (
        "Name,slots,Mon,Tue,Wed",
        lambda k: [1 + k % 2, 1 + k % 3, 1 + (k + 1) % 3, 1 + (k + 2) % 3],
    ),
    "loads beside choices": (
        "Name,How many clubs would you like?,1st,2nd",
        lambda k: [1 + k % 2, CLUBS[k % 3], CLUBS[(k + 1) % 3]],
    ),
    "numbered items": ("Name,Opt1,Opt2,Opt3", lambda k: [3 + k, 20 - k, 11 + k % 2]),
    "a total": ("Name,Clay,Film,Golf,total_bid", lambda k: [90 - 11 * k, 7 * k + 5, 4 * k + 5, 100]),
    "a column for each box": (
        "Name,Clay,Film,Golf",
        lambda k: [club * (k % 3 != n) for n, club in enumerate(CLUBS)],
    ),
}


def rows_of(name):
    head, row = TABLES[name]
    return [head.split(","), *([person, *map(str, row(k))] for k, person in enumerate(PEOPLE))]


@pytest.mark.parametrize("name", TABLES)
def test_the_other_rows_read_as_before(name):
    before = read(as_text(rows_of(name))).to_dict()["agents"]
    for column in range(1, len(rows_of(name)[0])):
        rows = rows_of(name)
        rows[-1][column] = "about 2"
        try:
            assert read(as_text(rows)).to_dict()["agents"][:-1] == before[:-1], column
        except ProblemError as error:
            assert "about 2" in str(error), column


def test_a_minimum_is_not_dropped_for_one_cell():
    items = "Club,c_max,c_min\nClay,5,1\nFilm,4,2\nGolf,6,tbc"
    assert 'row 4, column C ("c_min")' in refusal("Name,1st\nMira,Clay", items=items)


def test_a_start_is_not_dropped_for_one_cell():
    days = [f"{club},4,2027-03-0{day} 10:00:00,2027-03-0{day} 12:00:00" for day, club in enumerate(CLUBS, 1)]
    items = "\n".join(["name,capacity,start,end", *days, "Judo,4,tbc,2027-03-04 12:00:00"])
    [first, *_] = read("Name,1st\nMira,Clay", items=items).to_dict()["items"]
    assert first["times"] == ["2027-03-01 10:00:00/2027-03-01 12:00:00"]


def test_numbered_papers_stay_the_items():
    titles = ["Ants at sea", "Bees on ice", "Cats in fog", "Dogs by day", "Eels of old"]
    bids = ["yes", "no", "maybe"]
    rows = [
        [number, title, *(bids[(k + n) % 3] for n in range(3))]
        for k, (number, title) in enumerate(zip([4, 9, 12, "tbc", 17], titles, strict=True))
    ]
    head = ["#", "Title", "Anna Sol", "David Berg", "Maria Lund"]
    assert read(as_text([head, *rows])).items == tuple(titles)


def test_a_row_of_dashes_is_nobody():
    head, *rows = rows_of("numbered items")
    [first, *_] = readings(as_text([head, ["-"] * 4, *rows]))
    assert list(first) == PEOPLE


def test_reserves_are_not_taken_for_first_choices():
    rows = [[name, "Judo", *CLUBS[k % 2 :][:2]] for k, name in enumerate(PEOPLE)]
    [first, *_] = readings(as_text([["Name", "Module", "Backup1", "Backup2"], *rows]))
    assert first["Mira"] == {"ranking": ["Judo", "Clay", "Film"]}


def test_codes_are_no_scores():
    rows = [[501 + k, 7001 + k // 2, 1 + k % 2] for k in range(5)]
    assert "far larger" in refusal(as_text([["ligne", "dossier", "ordre"], *rows]))
