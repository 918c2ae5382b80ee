"""Each suggestion that an error makes is followed, and gives the reading that was meant."""

import ast
import pickle
import re
from pathlib import Path
from typing import NamedTuple

import pytest

import fairlot.readers
from fairlot import ProblemError
from fairlot.readers import READ_OPTIONS, Question
from fairlot.readers.companions import read_allocation, read_roster
from fairlot.readers.questions import Mendable
from tests.readers.files import as_xlsx, read, zipped

PLAIN = "Name,1st,2nd\nAna,a,b\nBo,b,a"
ROWS = [line.split(",") for line in PLAIN.splitlines()]
GRID = "Name,a,b\nAna,yes,no\nBo,no,yes"
ITEMS = "Item,Seats\na,1\nb,1"
SEATS = [line.split(",") for line in ITEMS.splitlines()]
PERIODS = "Name,Mon 1,Mon 2,Tue 1,Tue 2,Prearranged\nAna,a,b,a,b,a\nBo,b,a,b,a,"
SOC = "# DATA TYPE: soc\n# NUMBER ALTERNATIVES: 2\n# ALTERNATIVE NAME 1: a\n# ALTERNATIVE NAME 2: b\n"
CAT = SOC.replace("soc", "cat") + "# NUMBER CATEGORIES: 2\n# CATEGORY NAME 1: Top\n# CATEGORY NAME 2: No\n"
A_THEN_B, A_ONLY = {"ranking": ["a", "b"]}, {"ranking": ["a"]}


class Case(NamedTuple):
    """Each way to follow the advice is an edit of the file (old, new), another file, or more options."""

    file: str | bytes
    ways: list
    first: dict = A_THEN_B
    """What the first person then says."""
    options: dict = {}  # noqa: RUF012


CASES = {
    "Set the option ignore_rows": Case(PLAIN + "\nCy,a,b\n\nRoom,Hall", [{"ignore_rows": "6"}]),
    "Save the file as UTF-8, or set the option encoding": Case(
        PLAIN.replace("Bo", "Bø").encode("cp1252"),
        [PLAIN, {"encoding": "cp1252"}],
        options={"encoding": "utf-8"},
    ),
    "Save the file as CSV or xlsx, or set the option encoding": Case(
        PLAIN.encode("utf-16-le"),
        [PLAIN, as_xlsx(s=ROWS), {"encoding": "utf-16-le"}],
        options={"encoding": "latin-1"},
    ),
    "Try utf-8 or windows-1252": Case(
        PLAIN, [{"encoding": "utf-8"}, {"encoding": "windows-1252"}], options={"encoding": "u"}
    ),
    "Save it as plain xlsx or CSV": Case(b"%PDF-1.4", [PLAIN, as_xlsx(s=ROWS)]),
    "Save it as xlsx or CSV": Case(
        zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": ""}), [PLAIN]
    ),
    "Download the sheet as xlsx or CSV": Case("<html>", [PLAIN]),
    "Save it again as xlsx or CSV": Case(
        zipped({"xl/workbook.xml": "<", "[Content_Types].xml": "<"}), [as_xlsx(s=ROWS)]
    ),
    "Mend or clear it in a spreadsheet program": Case(
        as_xlsx(s=[*ROWS, ["Cy", "a", "#REF!"]]), [as_xlsx(s=[*ROWS, ["Cy", "a"]])]
    ),
    "Name one with the option sheet": Case(as_xlsx(x=ROWS, y=ROWS), [{"sheet": "x"}]),
    "Remove or hide one of the two, or give a file with the option": Case(
        as_xlsx(x=ROWS, y=SEATS, z=SEATS), [as_xlsx(x=ROWS, y=SEATS), {"items": ITEMS}]
    ),
    "Save that one by itself": Case(
        PLAIN, [{"items": ITEMS}], options={"items": ("i.xlsx", as_xlsx(y=SEATS, z=SEATS))}
    ),
    "Keep one of the two": Case(PLAIN, [{"columns": "A=name"}], options={"columns": "A=name,A=choice"}),
    "Set the option repeats": Case(PLAIN + "\nAna,b,a", [{"repeats": "first"}]),
    'Write a quote inside one as ""': Case(PLAIN + '\n"Cy "C,a,b', [('"Cy "C', '"Cy ""C"')]),
    "Fill it in": Case(PLAIN + "\n,a,b", [("\n,", "\nCy,")]),
    "Give a table of items with the option items": Case("Name,1st\nAna,\nBo,", [{"items": ITEMS}], {}),
    "Add it to the table of items, or name it in the option ignore_columns": Case(
        "Name,a,zz,b\nAna,yes,,no\nBo,no,yes,yes",
        [{"items": ITEMS + "\nzz,1"}, {"ignore_columns": "zz"}],
        options={"items": ITEMS},
    ),
    "Say what it means with the option marks": Case(GRID.replace("Bo,no", "Bo,meh"), [{"marks": "meh=no"}]),
    "If this column holds no preferences, name it in the option ignore_columns": Case(
        "Name,a,c,b\nAna,yes,red,no\nBo,no,red,yes", [{"ignore_columns": "c"}]
    ),
    "Make them alike with the option marks, or name the column in the option ignore_columns": Case(
        "Name,a,c,b\nAna,yes,,no\nBo,no,7,yes", [{"marks": "7=yes"}, {"ignore_columns": "c"}]
    ),
    "Set the option numbers to ranks or scores": Case("Name,a,b\nAna,1,2\nBo,2,2", [{"numbers": "ranks"}]),
    "Set the option kind to chores if so, and to goods if not": Case(
        "Name,Item,Cost\nAna,a,30\nBo,a,20", [{"kind": "goods"}], {"values": {"a": 30}}
    ),
    "Set the option decimal to point or comma": Case(
        "Name;a;b\nAna;1.500;20\nBo;30;40", [{"decimal": "point"}], {"values": {"a": 1.5, "b": 20}}
    ),
    "Write numbers, or yes, maybe and no": Case(
        "Name,Item,Effort\nAna,a,high\nBo,a,high", [("high", "yes")], A_ONLY, {"kind": "chores"}
    ),
    "Leave an unranked item blank, or say what this means": Case(
        "Name,a,b\nAna,1,-1\nBo,2,1", [("-1", ""), {"marks": "-1=blank"}], A_ONLY, {"numbers": "ranks"}
    ),
    "If some are, give their roles with the option columns": Case(
        "Name,Age\nAna,7\nBo,8", [{"columns": "B=choice"}], {"ranking": ["7"]}
    ),
    "If not, give the roles with the option columns": Case(
        "Name,Zz\nAna,a\nBo,b", [{"columns": "B=choice"}], A_ONLY
    ),
    "If others are, set the option columns": Case(
        "Name,Choice 1,Comments\nAna,z,a\n" + "".join(f"P{k},essay {k},b\n" for k in range(12)),
        [{"columns": "B=ignore,C=choice"}],
        A_ONLY,
    ),
    "Say which does with the option": Case(
        PLAIN, [{"item_columns": "A=name"}], options={"items": ITEMS, "item_columns": "A=ignore"}
    ),
    "Head the column with an item's name, or put quotes around a cell that holds a comma": Case(
        "Name,a,,b\nAna,yes,,no\nBo,no,yes,yes", [(",,b", ",c,b")]
    ),
    "Give each item its own name": Case("Name,a,a\nAna,yes,no\nBo,no,yes", [("a,a", "a,b")]),
    "Give the copies there": Case(
        "Name,a,b\nAna,1,2\nSeats,1,1", [("\nSeats,1,1", "")], options={"items": ITEMS, "numbers": "ranks"}
    ),
    "Give one to every mark, or to none": Case(
        GRID, [{"columns": "B:C=mark"}], options={"columns": "B=mark:Mon,C=mark"}
    ),
    "Give one to every choice, or to none": Case(
        PLAIN, [{"columns": "B:C=choice"}], options={"columns": "B=choice:Mon,C=choice"}
    ),
    "Give its periods as in C:F=mark:Morning": Case(
        "Name,Day,a,b\nAna,Mon,yes,no",
        [{"columns": "B=ignore,C:D=mark:Morning"}],
        options={"columns": "B=period,C:D=mark"},
    ),
    "Write which, such as": Case(PERIODS, [("a,b,a\nBo", "a,b,a (Mon)\nBo")], {"required": ["a (Mon)"]}),
    "Write the items here instead": Case(
        "Name,a,b,Prearranged\nAna,yes,yes,yes",
        [("yes,yes,yes", "yes,yes,a")],
        {"required": ["a"]},
        {"columns": "D=required"},
    ),
    "Make them agree": Case(
        "Name,Item,Bid,Quota\nAna,a,yes,1\nAna,b,no,2\nBo,a,no,2",
        [("b,no,2", "b,no,1")],
        A_THEN_B | {"max_items": 1},
    ),
    "Give it a number in the option marks": Case(
        "Name,1st,2nd,P\nAna,a,b,gold\nBo,b,a,2", [{"marks": "gold=1"}], options={"columns": "D=priority"}
    ),
    "Use one or the other": Case(
        "Name,1st,2nd,P\nAna,a,b,high\nBo,b,a,2", [("high", "1")], options={"columns": "D=priority"}
    ),
    "Write their names as the preferences do": Case(
        PLAIN, [{"priorities": "Order\nBo\nAna"}], options={"priorities": "Order\nXu\nYi"}
    ),
    "Write the names as the preferences do": Case(
        PLAIN, [{"conflicts": "Ana,b"}], {"forbidden": ["b"]}, {"conflicts": "Xu,z\nYi,z"}
    ),
    "one row": Case(PLAIN, [{"items": ITEMS}], options={"items": ITEMS + "\na,2"}),
    'Add a column "items" here, or "category" to the table of items': Case(
        PLAIN,
        [{"categories": "Category,Limit,items\nk,1,a"}, {"items": "Item,category\na,k\nb,k"}],
        options={"categories": "Category,Limit\nk,1"},
    ),
    "If it holds two tables, save each by itself": Case(
        PLAIN + "\nCy,a,b\nDi,a,b\na,Ana,Bo\nb,Bo,Cy\nEd,c,d\nFe,c,d\nGus,c,d", [("\na,Ana,Bo\nb,Bo,Cy", "")]
    ),
    "Put semicolons between items": Case(
        'Name,Ranking\nAna,"a,x,b,x"\nBo,"b,x,a,x"', [("x,", "x;")], {"ranking": ["a,x", "b,x"]}
    ),
    "If the file is not cut short, correct that number": Case(
        SOC + "# NUMBER VOTERS: 2\n1: 1,2", [("VOTERS: 2", "VOTERS: 1")]
    ),
    "If that is meant, make the DATA TYPE": Case(SOC + "1: 1", [("soc", "soi")], A_ONLY),
    "If they are meant, make the DATA TYPE": Case(
        SOC + "1: {1,2}", [("soc", "toc")], {"ranking": [["a", "b"]]}
    ),
    "Write an empty one as": Case(CAT + "1: {1,2}", [("{1,2}", "{1,2},{}")], {"ranking": [["a", "b"], []]}),
    "Give it one in the option marks": Case(
        CAT + "1: 1,2", [{"marks": "Top=9"}], {"values": {"a": 9, "b": 0}}, {"words": "scores"}
    ),
}
ELSEWHERE = ("Give each person a line", 'Head them "Name" and "Item"', "Give this as JSON")
ADVISING = re.compile(
    r"(?:^|(?<=[.?] ))(?:Add|Download|Fill|Give|Head|If|Keep|Leave|Make|Mend|Name|Put|"
    r"Remove|Save|Say|Set|Try|Use|Write) [^.]*"
)


@pytest.mark.parametrize("advice", CASES)
def test_advice_leads_to_the_reading_that_was_meant(advice):
    file, ways, first, options = CASES[advice]
    with pytest.raises(ProblemError) as caught:
        read(file, **options)
    error = caught.value
    assert advice in error.cause
    assert str(pickle.loads(pickle.dumps(error))) == str(error)
    named = [o.name for o in READ_OPTIONS if re.search(rf"the option {o.name}\b", error.cause)]
    assert set(named) == set(error.advice.options if isinstance(error, Mendable) else ())
    for way in ways:
        mended = file if isinstance(way, dict) else file.replace(*way) if isinstance(way, tuple) else way
        # A file that is saved anew needs no encoding.
        kept = {name: value for name, value in options.items() if name != "encoding" or mended is file}
        agent = read(mended, **kept | (way if isinstance(way, dict) else {})).to_dict()["agents"][0]
        assert {field: agent.get(field) for field in first or ["ranking"]} == (first or {"ranking": None}), (
            way
        )
    for answer in error.answers if isinstance(error, Question) else ():
        assert read(file, **options | answer.options).agents


def test_advice_on_a_roster():
    with pytest.raises(ProblemError, match=ELSEWHERE[0]):
        read_roster(b"Ana a@x.org Bo b@x.org", "r")
    assert [person["name"] for person in read_roster(b"Ana a@x.org\nBo b@x.org", "r").people] == ["Ana", "Bo"]


def test_advice_on_an_allocation(tmp_path):
    path, numbered = tmp_path / "a.csv", read("Name,1st,2nd\n1,2,1\n2,1,2", columns="B:C=choice")
    path.write_text("1,2\n2,2")
    with pytest.raises(ProblemError, match=ELSEWHERE[1]):
        read_allocation(path, numbered)
    path.write_text("Name,Item\n1,2\n2,2")
    assert read_allocation(path, numbered) == {"1": ["2"], "2": ["2"]}
    cased = {"agents": [{"name": "Al"}, {"name": "AL"}], "items": ["a"]}
    with pytest.raises(ProblemError, match=ELSEWHERE[2]):
        read_allocation(path, fairlot.problem.parse_problem(cased))
    assert fairlot.check(cased, {"AL": ["a"]})


def test_every_piece_of_advice_has_a_case():
    unfollowed = set()
    for path in Path(fairlot.readers.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            called = getattr(getattr(node, "func", None), "id", "")
            assigned = isinstance(node, ast.Assign) and getattr(node.targets[0], "id", "") == "cause"
            if assigned or called in ("ProblemError", "Mendable", "Doubt", "Advice"):
                for text in ast.walk(node):
                    if isinstance(text, ast.Constant) and isinstance(text.value, str):
                        unfollowed.update(said.strip(" {") for said in ADVISING.findall(text.value))
    known = [*CASES, *ELSEWHERE]
    assert len(unfollowed) > 40
    assert not [said for said in unfollowed if not any(said in case or case in said for case in known)]
