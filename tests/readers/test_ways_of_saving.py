"""Every layout, saved in every way, is the same problem."""

import io
import json
import unicodedata

import msgpack
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from tests.readers.files import AWKWARD_NAMES, as_text, as_xlsx, notes, read, refusal

ITEMS = ["Café", "Graphs", "Logic"]
RANKED = [
    {"name": "Zoë Müller", "ranking": ["Logic", "Café"]},
    {"name": "José", "ranking": ["Café", "Graphs", "Logic"]},
    {"name": "Quiet"},
    {"name": "Bo", "ranking": ["Graphs", "Café", "Logic"]},
]
VALUED = [
    {"name": "Zoë Müller", "values": {"Logic": 30, "Café": 1.5}},
    {"name": "José", "values": {"Graphs": 1200.25, "Café": 0}, "forbidden": ["Logic"]},
]
BID = [
    {"name": "Zoë Müller", "ranking": [["Café", "Logic"], "Graphs"]},
    {"name": "José", "ranking": [[], "Café", "Graphs"], "forbidden": ["Logic"]},
]
LAYOUTS = {
    "choices": (
        RANKED,
        [
            ["Timestamp", "Email Address", "Name", "1st choice", "2nd choice", "3rd choice"],
            ["1/2/2027 9:00", "z@example.org", "Zoë Müller", "Logic", "Café", ""],
            ["1/2/2027 9:01", "j@example.org", "José", "Café", "Graphs", "Logic"],
            ["1/2/2027 9:02", "q@example.org", "Quiet", "", "", ""],
            ["1/2/2027 9:03", "b@example.org", "Bo", "Graphs", "Café", "Logic"],
        ],
    ),
    "grid of ranks": (
        RANKED,
        [
            ["Name", *(f"Rank these [{item}]" for item in ITEMS)],
            *(["Zoë Müller", 2, "", 1], ["José", 1, 2, 3], ["Quiet", "", "", ""], ["Bo", 2, 1, 3]),
        ],
    ),
    "grid of scores": (VALUED, [["", *ITEMS], ["Zoë Müller", 1.5, "", 30], ["José", 0, 1200.25, "conflict"]]),
    "grid of words": (
        BID,
        [["Reviewer", *ITEMS], ["Zoë Müller", "yes", "maybe", "yes"], ["José", "maybe", "no", "conflict"]],
    ),
    "transposed": (
        VALUED,
        [
            ["Item", "Zoë Müller", "José"],
            ["Café", 1.5, 0],
            ["Graphs", "", 1200.25],
            ["Logic", 30, "conflict"],
        ],
    ),
    "bids": (
        VALUED,
        [
            ["Bidder", "Item", "Score"],
            *(["Zoë Müller", "Logic", 30], ["José", "Graphs", 1200.25], ["Zoë Müller", "Café", 1.5]),
            *(["José", "Café", 0], ["José", "Logic", "conflict"]),
        ],
    ),
}


def each_cell(rows, change, kind=str):
    return [[change(cell) if isinstance(cell, kind) else cell for cell in row] for row in rows]


def titled(rows):
    return [["Spring round, 2027"], ["Exported", "today"], [], *rows]


def with_blanks(rows):
    return [[], *(line for row in rows for line in (["", *row, ""], [], [""] * len(row)))]


def continental(rows):
    return as_text(each_cell(rows, lambda number: str(number).replace(".", ","), float), delimiter=";")


def by_xlsxwriter(rows, inline):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"constant_memory": inline}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return file.getvalue()


WAYS = {
    "clean": as_text,
    **{
        encoding: lambda rows, encoding=encoding: as_text(rows).encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman")
    },
    "Excel's Unicode text": lambda rows: as_text(rows, delimiter="\t").encode("utf-16"),
    "bars": lambda rows: as_text(rows, delimiter="|"),
    "semicolons and decimal commas": continental,
    "all of those, in a code page": lambda rows: continental(with_blanks(titled(rows))).encode("cp1252"),
    "a sep line": lambda rows: "sep=;\r\n" + continental(rows),
    "quoted decimal commas": lambda rows: as_text(each_cell(rows, lambda x: str(x).replace(".", ","), float)),
    "old Mac line ends": lambda rows: as_text(rows, lineterminator="\r"),
    "everything quoted": lambda rows: as_text(rows, quoting=1),
    "spaces around quotes": lambda rows: as_text(rows, quoting=1).replace('","', '" , "'),
    "title rows": lambda rows: as_text(titled(rows)),
    "blank rows and columns": lambda rows: as_text(with_blanks(rows)),
    "stray spaces": lambda rows: as_text(each_cell(rows, lambda x: f" {x.replace(' ', '  ')}\xa0\u200b")),
    "decomposed accents": lambda rows: unicodedata.normalize("NFD", as_text(rows)),
    "a repeated header": lambda rows: as_text([*rows[:2], rows[0], *rows[2:]]),
    "a code fence": lambda rows: f"```csv\n{as_text(rows)}```\n",
    "a row of totals": lambda rows: as_text([*rows, ["Total", 7]]),
    "xlsx": lambda rows: as_xlsx(Sheet1=rows),
    "xlsx with titles and blanks": lambda rows: as_xlsx(Sheet1=with_blanks(titled(rows))),
    "xlsx with numbers as text": lambda rows: as_xlsx(Sheet1=each_cell(rows, str, int | float)),
    "xlsx with shared strings": lambda rows: by_xlsxwriter(rows, False),
    "xlsx with inline strings": lambda rows: by_xlsxwriter(rows, True),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_gives_the_same_problem_however_it_is_saved(layout, way):
    agents, rows = LAYOUTS[layout]
    assert read(WAYS[way](rows), "upload").to_dict() == {"kind": "goods", "agents": agents, "items": ITEMS}


@pytest.mark.parametrize("change", [str.upper, str.lower])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_letter_case_matters_nowhere(layout, change):
    agents, rows = LAYOUTS[layout]
    found = read(as_text(each_cell(rows, change)), items="\n".join(ITEMS)).to_dict()
    assert found["agents"] == [{**agent, "name": change(agent["name"])} for agent in agents]


def test_spellings_of_one_item_are_joined_under_the_commonest():
    text = "Name,Choice 1\nA,robotics\nB,Robotics\nC,ROBOTICS.\nD,Robotics\nE,Robotcs"
    assert read(text).items == ("Robotcs", "Robotics")
    assert '"robotics" as "Robotics"' in notes(text)
    assert '"Robotcs" is close to "Robotics"' in notes(text)


def test_awkward_names_survive_every_reader():
    names, turned = AWKWARD_NAMES, AWKWARD_NAMES[1:] + AWKWARD_NAMES[:1]
    pairs = list(zip(names, turned, strict=True))
    document = {"kind": "goods", "agents": [{"name": a, "ranking": [b]} for a, b in pairs], "items": names}
    files = [json.dumps(document), msgpack.packb(document)]
    for rows in (
        [["Name", "1st choice"], *pairs],
        [["Name", *names], *([a, *("yes" * (b == item) for item in names)] for a, b in pairs)],
        [["Name", "Item", "Bid"], *([a, b, "yes"] for a, b in pairs)],
    ):
        files += [as_text(rows), as_text(rows, delimiter="\t").encode("utf-16"), as_xlsx(Sheet1=rows)]
    for content in files:
        found = read(content, "upload").to_dict()
        assert (found["agents"], sorted(found["items"])) == (document["agents"], sorted(names))
    preflib = "".join(f"# ALTERNATIVE NAME {k}: {name}\n" for k, name in enumerate(names, 1)) + "1: 1"
    assert list(read(preflib, "upload").items) == names


@given(st.lists(st.lists(st.sampled_from([*ITEMS, *AWKWARD_NAMES]), unique=True, max_size=4), min_size=1))
def test_any_rankings_come_back_from_each_layout(rankings):
    rankings = [["Logic"], *rankings]
    items = [*ITEMS, *AWKWARD_NAMES]
    people = {f"Person {k}": ranking for k, ranking in enumerate(rankings)}
    expected = [
        {"name": name, "ranking": ranking} if ranking else {"name": name} for name, ranking in people.items()
    ]
    bids = [[name, item, k] for name, r in people.items() for k, item in list(enumerate(r, 1)) or [("", "")]]
    for rows in (
        [["Name", *(f"Choice {k}" for k in (1, 2, 3, 4))], *([name, *r] for name, r in people.items())],
        [
            ["Name", *items],
            *([n, *(r.index(i) + 1 if i in r else "" for i in items)] for n, r in people.items()),
        ],
        [["Name", "Item", "Rank"], *bids],
    ):
        for sign in ",;\t":
            assert read(as_text(rows, delimiter=sign), numbers="ranks").to_dict()["agents"] == expected


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Søren Åberg", "O’Neil"]),
        ("cp1252", ["Miä Dâmö"]),
        ("cp1250", ["Jiří Dvořák", "Łukasz Wałęsa"]),
        ("cp1251", ["Иван Петров", "Анна Смирнова"]),
        ("cp1254", ["Ayşe Yılmaz", "Çağrı Doğan"]),
        ("cp1255", ["שרה כהן", "דוד לוי"]),
        ("cp932", ["山田太郎", "佐藤花子", "ロボット工学", "データベース"]),
        ("cp850", ["José García", "François Müller"]),
    ],
)
def test_a_code_page_is_guessed_and_the_guess_is_stated(encoding, names):
    data = as_text([["Name", "Choice 1"], *([name, "a"] for name in names)]).encode(encoding)
    assert list(read(data).agents) == names
    assert f"{encoding} is a guess" in notes(data)
    assert "guess" not in notes(data, encoding=encoding)


def test_too_little_text_to_tell_the_script_asks_for_the_encoding():
    data = "Name,Choice 1\n王伟,a".encode("gbk")
    assert "set the option encoding" in refusal(data)
    assert read(data, encoding="gbk").agents == ("王伟",)


def test_damaged_utf8_is_refused_and_not_garbled():
    assert "line 3: not valid utf-8" in refusal("Name,Choice 1\nRenée,a\n".encode() + b"Jos\xe9,a")


@pytest.mark.parametrize("encoding", ["nonsense", "hex", "punycode", "unicode_escape", "a\0b"])
def test_only_encodings_of_text_are_taken(encoding):
    assert "is not an encoding" in refusal("Name,Choice 1\nA,a", encoding=encoding)
