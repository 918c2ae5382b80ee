import csv
import io

import openpyxl
import pytest

from fairlot import ProblemError
from fairlot.reports import FORMATS, render, spreadsheets
from fairlot.reports.spreadsheets import write_csv, write_xlsx
from tests.readers.files import AWKWARD_NAMES
from tests.reports.cases import each_with_their_own, three_students


def csv_rows(data, delimiter=","):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""), delimiter=delimiter))


def sheets(data):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(io.BytesIO(data))}


def test_the_draw_lists_everyone():
    assert csv_rows(render(*three_students(), "csv")) == [
        ["agent", "item", "rank", "probability"],
        ["Ana", "Robotics", "1", str(1 / 3)],
        ["Bo", "Logic", "2", "0.5"],
        ["Cy", "", "", ""],
    ]


def test_the_odds_are_exact_and_best_first():
    rows = csv_rows(render(*three_students(), "csv", "odds"))
    assert rows[1:3] == [
        ["Ana", "Robotics", "1", str(1 / 3), "1", "3"],
        ["Ana", "Logic", "2", "0.5", "1", "2"],
    ]
    assert len(rows) == 6


def test_guarantees_come_with_their_meaning_and_evidence():
    _, promised, failed = csv_rows(render(*three_students(), "csv", "guarantees"))
    assert promised[:5] == ["feasible", "ex-post", "yes", "yes", "Within all limits"]
    assert (failed[3], failed[-1]) == ("no", "Someone envies.")


def test_a_workbook_holds_every_table_and_what_is_needed_to_redo_the_draw():
    problem, result = three_students()
    book = sheets(render(problem, result, "xlsx"))
    assert list(book) == ["Draw", "Odds", "Guarantees", "About"]
    assert book["Draw"][2] == ("Bo", "Logic", 2, 0.5)
    assert dict(book["About"]).items() >= {"digest": result.digest, "seed": "seed", "ticket": "0"}.items()


def test_before_the_draw_there_are_only_odds():
    undrawn = three_students(ticket=None)
    assert render(*undrawn, "csv") == render(*undrawn, "csv", "odds")
    assert "Draw" not in sheets(render(*undrawn, "xlsx"))
    with pytest.raises(ProblemError, match="nothing is drawn yet"):
        render(*undrawn, "csv", "draw")


def test_without_a_lottery_the_reason_is_given():
    none = three_students(ticket=None, lottery=None, digest=None, outcome="none-exists", guarantees=())
    assert "proved that no allocation" in dict(sheets(render(*none, "xlsx"))["About"])["summary"]
    assert b"proved that no allocation" in render(*none, "html")
    with pytest.raises(ProblemError, match="proved that no allocation"):
        render(*none, "csv")


@pytest.mark.parametrize("format", FORMATS)
def test_the_same_result_gives_the_same_bytes(format):
    assert render(*three_students(), format) == render(*three_students(), format)


def test_another_problem_or_an_unknown_format_is_refused():
    problem, result = three_students()
    with pytest.raises(ProblemError, match="not those of this problem"):
        render(each_with_their_own(["a"])[0], result, "csv")
    with pytest.raises(ProblemError, match="not one of csv, xlsx, html"):
        render(problem, result, "pdf")


@pytest.mark.parametrize(
    "text", ["=1+1", "+1", "-1", "@A1", " =1", "\t=1", "\r=1", "＝1", "a;=1", "a\n=1", 'a;"=1']
)
@pytest.mark.parametrize("delimiter", ",;\t")
def test_no_csv_cell_starts_a_formula_whichever_separator_opens_it(text, delimiter):
    cells = [cell for row in csv_rows(write_csv([[text, text, "z"]]), delimiter) for cell in row]
    assert not any(cell.lstrip(' "').startswith(tuple("=+-@＝")) for cell in cells)


def test_numbers_and_harmless_text_are_written_as_they_are():
    assert csv_rows(write_csv([[-1, "a-b", "x=y", None]])) == [["-1", "a-b", "x=y", ""]]


@pytest.mark.parametrize("table", ["draw", "odds"])
def test_awkward_names_stay_text_in_csv(table):
    rows = csv_rows(render(*each_with_their_own(AWKWARD_NAMES), "csv", table))[1:]
    guarded = {"@SUM(A1)": "'@SUM(A1)", "=1+1": "'=1+1", "@x;-y": "'@x;'-y"}
    assert [row[:2] for row in rows] == [[guarded.get(name, name)] * 2 for name in AWKWARD_NAMES]


def test_awkward_names_stay_text_in_xlsx():
    names = [*AWKWARD_NAMES, "{=1+1}", "007", "https://example.org", "<r></is><f>1+1</f><is></r>"]
    book = openpyxl.load_workbook(io.BytesIO(render(*each_with_their_own(names), "xlsx")))
    for title in ("Draw", "Odds"):
        for column in "AB":
            cells = book[title][column][1:]
            assert [(cell.value, cell.data_type, cell.hyperlink) for cell in cells] == [
                (n, "s", None) for n in names
            ]


def test_rows_beyond_a_sheet_go_on_to_the_next(monkeypatch):
    monkeypatch.setattr(spreadsheets, "_SHEET_ROWS", 3)
    assert sheets(write_xlsx({"Odds": [["n"], [1], [2], [3], [4]], "Empty": [["n"]]})) == {
        "Odds": [("n",), (1,), (2,)],
        "Odds 2": [("n",), (3,), (4,)],
        "Empty": [("n",)],
    }
