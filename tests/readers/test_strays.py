"""Rows and columns that stand among the answers but are none are asked about, and never read as answers."""

import pytest

from fairlot.readers import Question
from tests.readers.files import agents, notes, read, readings, refusal

TABLES = {
    "choices": "Name,1st,2nd\nAna,Clay,Film\nBo,Film,Golf\nCy,Golf,Clay\nDi,Clay,Golf\nEd,Film,Clay",
    "ranks": "Name,Clay,Film\nAna,1,2\nBo,2,1\nCy,1,2\nDi,1,2\nEd,2,1",
    "scores": "Name,Clay,Film\nAna,0,7\nBo,9,4\nCy,5,5\nDi,8,0\nEd,3,6",
    "words": "Name,Clay,Film\nAna,yes,no\nBo,no,yes\nCy,yes,yes\nDi,maybe,no\nEd,no,maybe",
}
GIVEN = {table: {"numbers": "scores"} if table == "scores" else {} for table in TABLES}
STRAYS = {
    "totals": lambda text: text + "\nYhteensä,25,22",
    "means": lambda text: text + "\nMoyenne,4.25,3.75",
    "two rows of figures": lambda text: text + "\nYhteensä,25,22\nMoyenne,4.25,3.75",
    "figures on top": lambda text: text.replace("\nAna", "\nPaikat,30,25\nAna"),
    "a second table": lambda text: text + "\n\nKurs,Raum\nJudo,Halle",
    "a key": lambda text: text + "\n\nLegende\nrot,später",
    "sections": lambda text: text.replace("\nAna", "\nRed\nAna").replace("\nCy", "\n\nBlue\nCy"),
    "sections with no gap": lambda text: text.replace("\nAna", "\nYear 7\nAna").replace(
        "\nCy", "\nYear 8\nCy"
    ),
}


@pytest.mark.parametrize("stray", STRAYS)
@pytest.mark.parametrize("table", TABLES)
def test_a_stray_row_is_asked_about_and_the_first_answer_leaves_it_out(table, stray):
    text = STRAYS[stray](TABLES[table])
    with pytest.raises(Question) as caught:
        read(text, **GIVEN[table])
    assert agents(text, **GIVEN[table], **caught.value.answers[0].options) == agents(
        TABLES[table], **GIVEN[table]
    )


@pytest.mark.parametrize("table", TABLES)
def test_gaps_and_people_who_did_not_answer_are_no_strays(table):
    text = TABLES[table].replace("\nDi", "\nFlo\n\nDi") + "\nGus"
    assert list(agents(text, **GIVEN[table])) == ["Ana", "Bo", "Cy", "Flo", "Di", "Ed", "Gus"]
    assert len(agents(text.replace("\n\n", "\n").replace("\n", "\n\n"), **GIVEN[table])) == 7


def test_an_odd_row_may_be_kept():
    left_out, kept = readings(TABLES["scores"] + "\nFlo,90,80", numbers="scores")
    assert kept == left_out | {"Flo": {"values": {"Clay": 90, "Film": 80}}}


def test_rows_are_left_out_by_number():
    assert list(agents(TABLES["choices"], ignore_rows="5:6, 3")) == ["Ana", "Cy"]
    assert "Left out 3 rows" in notes(TABLES["choices"], ignore_rows="3,5-9,6")
    for given in ("x", "4:2", "2,,3"):
        assert "expected rows such as" in refusal(TABLES["choices"], ignore_rows=given)
    assert "leaves no rows" in refusal(TABLES["choices"], ignore_rows="1:9")


@pytest.mark.parametrize("cells", [(17, 19, 18, 21, 17), (7, 13, 10, 8, 9)], ids=["ages", "sums"])
def test_a_column_unlike_the_scores_is_asked_about(cells):
    lines = zip(TABLES["scores"].splitlines(), ("Muu", *cells), strict=True)
    found = readings("\n".join(f"{line},{cell}" for line, cell in lines), numbers="scores")
    assert len(found) > 1
    assert agents(TABLES["scores"], numbers="scores") in found


def test_an_item_number_with_an_exponent_is_that_item():
    text = "Name,1st choice,2nd choice\nAna,4,1.2E+01\nBo,12,4E+00\nCy,7,4E+00"
    assert agents(text)["Ana"] == {"ranking": ["4", "12"]}
    assert len(read(text).items) == 3


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        (
            "Ana Ek,22,21,48\nBo Lind,40,7,21\nCy Holm,11,31,43\nDi Berg,28,25,39",
            {"ranking": ["22", "21", "48"]},
        ),
        (
            "Name,Item,Status,Preference\nAna,a,Available,Preferred\nAna,b,Unavailable,Not preferred\n"
            "Bo,a,Available,Not preferred\nBo,b,Available,Preferred",
            {"ranking": ["a"], "forbidden": ["b"]},
        ),
    ],
    ids=["bare numbers", "a second column of marks"],
)
def test_an_implausible_reading_is_asked_about(text, wanted):
    found = [next(iter(people.values())) for people in readings(text)]
    assert len(found) > 1
    assert wanted in found


@pytest.mark.parametrize("cell", ["22§14§2", "\"{'Mon': ['9 PM', '10 PM'], 'Tue': ['3 AM']}\""])
def test_a_list_that_cannot_be_split_is_no_item(cell):
    assert "lists" in refusal(f"Name,Choices\nAna,{cell}")


def test_seats_in_a_table_of_items():
    assert list(read(TABLES["choices"], items="Station,Slots\nClay,6\nFilm,6\nGolf,3").copies) == [6, 6, 3]
    apart = "Clay,art,12,13:00,90\nFilm,art,25,08:30,50\nGolf,sport,4,10:15,40"
    assert "number of seats" in refusal(TABLES["choices"], items=apart)


def test_the_hours_of_a_long_table_are_no_scores():
    rows = ["Ana,Monday,14,23", "Ana,Friday,14,23", "Bo,Monday,9,16", "Bo,Tuesday,9,16", "Bo,Friday,11,23"]
    first, *others = readings("\n".join(["staff_id,day,from_hour,until_hour", *rows]))
    assert first["Ana"] == {"ranking": [["Friday", "Monday"]]}
    assert not any("values" in people.get("Ana", {}) for people in others)
