import io
import zipfile
from datetime import date, datetime, time

import openpyxl
import pytest

from fairlot.readers.tables.table import TableBuilder
from tests.readers.files import agents, as_xlsx, notes, problems, read, refusal

CHOICES = [["Name", "1st choice"], ["Ana", "Robotics"]]
ITEMS = [["Name", "Seats", "Supervisor"], ["Robotics", 3, "Kim"], ["Logic", 1, "Kim"]]
SHEET = "xl/worksheets/sheet1.xml"


def with_part(content, part=SHEET, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(as_xlsx(Sheet1=CHOICES))) as old,
        zipfile.ZipFile(file, "w", method) as new,
    ):
        for name in old.namelist():
            new.writestr(name, content if name == part else old.read(name))
    return file.getvalue()


def cell(text, reference=""):
    return f'<c t="inlineStr"{reference and f" r={reference!r}"}><is><t>{text}</t></is></c>'


def with_rows(rows):
    return with_part(
        f"<worksheet><sheetData><row>{cell('Name')}{cell('Choice 1')}</row>{rows}</sheetData></worksheet>"
    )


def test_sheets_are_told_apart_by_what_they_hold():
    book = as_xlsx(
        Help=[["Fill in the third sheet."]],
        Sheet2=ITEMS,
        Sheet3=CHOICES,
        Sheet4=[["Supervisor", "Capacity"], ["Kim", 2]],
    )
    problem = read(book, "book.xlsx")
    assert (problem.agents, problem.copies.tolist()) == (("Ana",), [3, 1])
    assert problem.category_max_total.tolist() == [2]
    assert 'Sheets left out: "Help".' in problem.notes


def test_a_file_of_items_takes_the_place_of_the_sheet():
    book = as_xlsx(Choices=CHOICES, Items=ITEMS)
    assert read(book, items="Item,Seats\nRobotics,9").copies.tolist() == [9]
    assert read("Name,Choice 1\nBo,Logic", items=("book.xlsx", book)).copies.tolist() == [3, 1]


def test_two_sheets_of_preferences_are_asked_about():
    book = as_xlsx(Spring=CHOICES, Autumn=[CHOICES[0], ["Bo", "Logic"]])
    assert '"Spring", "Autumn" may hold the preferences. Name one with the option sheet' in refusal(book)
    assert read(book, sheet="autumn").agents == read(book, sheet=2).agents == ("Bo",)
    assert 'Those are "Spring", "Autumn"' in refusal(book, sheet="Winter")


def test_what_is_hidden_is_mentioned():
    book = openpyxl.load_workbook(io.BytesIO(as_xlsx(New=CHOICES, Old=[CHOICES[0], ["Bo", "Logic"]])))
    book["Old"].sheet_state, book["New"].row_dimensions[2].hidden = "hidden", True
    book.save(file := io.BytesIO())
    assert 'The hidden sheet "Old" was left out' in notes(file.getvalue())
    assert 'hidden rows of sheet "New" were read' in notes(file.getvalue())
    assert read(file.getvalue(), sheet="Old").agents == ("Bo",)


def test_dates_numbers_and_ticks_read_as_they_are_shown():
    head = ["Name", date(2027, 3, 1), datetime(2027, 3, 1, 9, 30), time(14), 101.0, 6.006]
    problem = read(as_xlsx(Shifts=[head, [1234, True, False, True, "", True]]))
    assert problem.items == ("2027-03-01", "2027-03-01 09:30", "14:00", "101", "6.006")
    assert (problem.agents, problem.preferences.rank.tolist()) == (("1234",), [0, 0, 0, 1])


def test_stored_numbers_are_never_in_doubt():
    book = as_xlsx(Sheet1=[["Name", "a", "b", "c"], ["Ana", 1.234, "2,5", 0.1 + 0.2]])
    assert agents(book)["Ana"]["values"] == {"a": 1.234, "b": 2.5, "c": 0.3}


def test_rich_text_formulas_and_prefixes_are_read():
    name = "<c t='inlineStr'><is><r><t>An</t></r><r><t>_x0061_</t></r><rPh><t>ana</t></rPh></is></c>"
    choice = "<x:c xmlns:x='x' t='str'><x:f>A1</x:f><x:v>Logic</x:v></x:c>"
    assert agents(with_rows(f"<row>{name}{choice}</row>")) == {"Ana": {"ranking": ["Logic"]}}


@pytest.mark.parametrize(
    ("faulty", "message"),
    [
        ("<c t='e'><v>#REF!</v></c>", 'the error "#REF!"'),
        ("<c><f>1+1</f><v/></c>", "a formula that was never"),
    ],
)
def test_a_cell_without_a_value_is_not_taken_for_a_blank(faulty, message):
    assert f"row 2, column B: the cell holds {message}" in refusal(
        with_rows(f"<row>{cell('Ana')}{faulty}</row>")
    )


def test_a_far_cell_costs_no_more_than_its_row():
    book = with_rows(f"<row r='1048576'>{cell('Ana')}{cell('a')}{cell('note', 'XFD1048576')}</row>")
    assert "Left out: column XFD." in notes(book, header_row=1)


def test_a_far_cell_that_only_looks_filled_is_not_there(monkeypatch):
    widths, add = [], TableBuilder.add
    monkeypatch.setattr(TableBuilder, "add", lambda *given: widths.append(len(given[2])) or add(*given))
    assert read(with_rows(f"<row>{cell('Ana')}{cell('a')}{cell('&#x200b;', 'XFD2')}</row>")).agents == (
        "Ana",
    )
    assert widths == [2, 2]


def test_expansion_is_bounded(monkeypatch):
    monkeypatch.setenv("FAIRLOT_MAX_FILE_BYTES", "100000")
    monkeypatch.setenv("FAIRLOT_MAX_ENTRIES", "100000")
    assert "unpacks to more than 400,000 bytes" in refusal(with_rows("<row/>" * 100_000))
    assert "cells is more than the limit" in refusal(with_rows(f"<row>{cell('x', 'XFD1')}</row>" * 1000))


@pytest.mark.parametrize(
    "damaged",
    [
        lambda: as_xlsx(Sheet1=CHOICES)[:-40],
        lambda: with_part("<worksheet>"),
        lambda: with_part("<!DOCTYPE a [<!ENTITY b 'bbbb'>]><a>&b;</a>"),
        lambda: with_part("<a>" * 100 + "</a>" * 100),
        lambda: with_part("<a/>", method=zipfile.ZIP_BZIP2),
        lambda: with_part("<Relationships/>", "_rels/.rels"),
        lambda: with_rows("<row><c t='s'><v>99</v></c></row>"),
        lambda: with_rows("<row><c><v>many</v></c></row>"),
        lambda: with_rows(f"<row>{cell('x', 'ZZZZ2')}</row>"),
        lambda: with_rows(f"<row>{cell('x' * 300_000)}</row>"),
    ],
)
def test_a_damaged_workbook_is_refused(damaged):
    assert refusal(damaged(), "book.xlsx").startswith(
        "book.xlsx: this is not an xlsx workbook, or it is damaged"
    )


@pytest.mark.parametrize("inner", ["<v>Ana</v><is><t>Ana</t></is>", "<is><t>Ana</t></is><v>0</v>"])
def test_text_that_is_written_twice_is_read_once(inner):
    assert read(with_rows(f"<row><c t='inlineStr'>{inner}</c>{cell('a')}</row>")).agents == ("Ana",)


def test_a_hidden_sheet_needs_no_part():
    with zipfile.ZipFile(io.BytesIO(as_xlsx(Sheet1=CHOICES))) as archive:
        main = archive.read("xl/workbook.xml").decode()
    macros = '<sheet xmlns:r="r" name="Macros" sheetId="9" state="veryHidden" r:id=""/></sheets>'
    assert read(with_part(main.replace("</sheets>", macros), "xl/workbook.xml")).agents == ("Ana",)


def test_an_error_matters_only_where_it_would_be_read():
    assert read(as_xlsx(Answers=CHOICES, Sums=[["Count"], ["#DIV/0!"]])).agents == ("Ana",)
    book = as_xlsx(Answers=[[*CHOICES[0], "Check"], [*CHOICES[1], "#REF!"]])
    assert 'column C: the cell holds the error "#REF!"' in refusal(book)
    assert read(book, columns={"C": "ignore"}).agents == ("Ana",)


def test_each_sheet_that_is_offered_can_be_read():
    book = as_xlsx(Spring=CHOICES, Autumn=[CHOICES[0], ["Bo", "Logic"]])
    assert [problem.agents for problem in problems(book)] == [("Ana",), ("Bo",)]
