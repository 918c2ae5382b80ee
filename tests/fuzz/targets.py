"""What the fuzzer calls. Each target takes bytes, and may raise nothing but ProblemError."""

import functools
import io
import json
import re
import zipfile
from datetime import date
from pathlib import Path

import msgpack

import fairlot
from fairlot.documents import load_json
from fairlot.readers import READ_OPTIONS, Question, read_bytes
from fairlot.readers.companions import read_offer, read_roster
from fairlot.readers.tables.roles import ITEM_ROLES, PREFERENCE_ROLES
from fairlot.readers.tables.sheets import PURPOSES
from fairlot.readers.text import decode
from tests.readers.files import as_text, as_xlsx, zipped
from tests.readers.test_exports import RANKED

EXAMPLES = Path(__file__).parents[2] / "examples"
CHOICES = b"Name,Choice 1,Choice 2\nAna,Robotics,Graphics\nBo,Graphics,\n"
PREFLIB = (
    b"# DATA TYPE: cat\n# NUMBER ALTERNATIVES: 3\n# NUMBER VOTERS: 3\n# CATEGORY NAME 1: Yes\n"
    b"# CATEGORY NAME 2: Conflict\n# ALTERNATIVE NAME 1: Robotics\n2: {1,2},3\n1: {},1\n"
)
XML = [
    *(b"-", b"9e99", b"nan", b"_xD800_", b"<row r='9'><c t='b'><v>1</v></c></row>"),
    *(b"<c r='ZZ1' s='1'><f>1</f><v>0.5</v></c>", b"<numFmt numFmtId='0' formatCode='d'/>"),
]
SETTINGS = [
    *({option.name: choice} for option in READ_OPTIONS for choice in option.choices),
    *({"header_row": row} for row in (0, 1, 2)),
    *({"name_column": column} for column in ("none", "A", "B")),
    *({"ignore_columns": columns} for columns in ("A", "B,C")),
    *({"encoding": encoding} for encoding in ("utf-16", "cp932")),
    {"items": ("items.csv", b"Item,Seats\nRobotics,2\nGraphics,1")},
    {"categories": ("limits.dat", b"Supervisor,Capacity,Projects\nKim,1,0 1")},
    {"categories": ("limits.csv", b"Supervisor,Capacity,Projects\nKim,1,Robotics;7")},
    {"copies": 2, "max_items": 1},
    {"sheet": 1},
    *({"ignore_rows": rows} for rows in ("none", "2", "1,3:5", "1:999")),
    *({"heading_rows": rows} for rows in (0, 2)),
    *({"columns": f"{key}={role}"} for key in ("A", "B:C", "C:Z") for role in PREFERENCE_ROLES),
    *(
        {"columns": columns}
        for columns in ("A=name,B=choice:x,C=choice:y", "A:Z=person:marks", "B=mark:x,C=mark:y")
    ),
    *({"marks": marks} for marks in ("yes=3", "a=blank,0=conflict", "b=item,1=2nd")),
    *({"item_columns": f"B={role}"} for role in ITEM_ROLES),
    {"quotas": "Team:a=1-2"},
    {"teams": "Ana, Bo"},
]
CELLS = [
    *(
        "",
        "",
        "",
        "0",
        "1",
        "2",
        "3",
        "-1",
        "1.5",
        "1,234",
        "101",
        "a",
        "b",
        "c",
        "yes",
        "no",
        "conflict",
        "gut",
    ),
    *(
        "Ana",
        "Bo",
        "Robotics",
        "Graphics",
        "a;b",
        "b;a;",
        "a, b",
        "{a} {b}",
        "t1 t2",
        "a@b.org",
        "Mon",
        "Tue",
    ),
    *("9:00", "2027-01-01 09:00", "?", "# x", "²", "Name", "Email", "Item", "Rank", "Score", "Seats", "Min"),
    *(
        "1st",
        "2nd",
        "Choice 1",
        "A1",
        "A2",
        "B1",
        "B2",
        "Q [a]",
        "Q [b]",
        "Mon [a]",
        "Tue [a]",
        "Team",
        "Day",
    ),
    *(
        "Prearranged",
        "Priority",
        "Conflicts",
        "slots",
        "Total",
        "Supervisor",
        "Max a=b",
        "no choice",
        "Keep apart",
    ),
]
ODD_VALUES = [
    *(None, True, 0, 1, -1, 2, 7, 2**31, 2**53, 2**63, -(2**63), 10**400, 0.5, 1e308, float("nan")),
    *("", "a", "1/3", "1/0", "-1", "1e999", "\ud800", "Ana", "Robotics", [], [0], [[]], [None], {}, {"a": 1}),
    *("serial", "nash", "rank-maximal", "capacity", "ordinal", "uncertain", "decompose", "ledger"),
    *("none-exists", "undecided", "ex-ante", "ex-post", "chores", "last", "ef1", "fpo"),
]


def _options(codes):
    return {name: value for code in codes if code < len(SETTINGS) for name, value in SETTINGS[code].items()}


def any_file(data):
    """Two bytes choose options, and the rest is the file."""
    read_bytes(data[2:], "upload", **_options(data[:2])).to_dict()


def second_file(data):
    purpose, main = PURPOSES[len(data) % 4], (CHOICES, PREFLIB)[len(data) // 4 % 2]
    read_bytes(main, "upload", **{purpose: ("second.csv", data)}).to_dict()


def any_table(data):
    """Each byte is a cell, after four that choose options, the table's purpose and its width.

    Whatever answer a question gives must lead to a problem or to another question.
    """
    if len(data) < 5:
        return
    cells, width = [CELLS[code % len(CELLS)] for code in data[4:80]], 1 + data[3] % 7
    table = as_text(cells[start : start + width] for start in range(0, len(cells), width)).encode()
    purpose, options = (*PURPOSES, "roster", "offer", *6 * [None])[data[2] % 12], _options(data[:2])
    if purpose in ("roster", "offer"):
        (read_roster if purpose == "roster" else read_offer)(table, "table.csv")
        return
    main, options = (CHOICES, options | {purpose: ("second.csv", table)}) if purpose else (table, options)
    try:
        read_bytes(main, "upload", **options).to_dict()
    except Question as question:
        for answer in question.answers:
            try:
                read_bytes(main, "upload", **options | answer.to_dict()["options"])
            except Question:
                pass
            except fairlot.ProblemError as error:
                raise AssertionError(f"{answer} fails: {error}") from None


@functools.cache
def _workbook():
    return as_xlsx(
        Grid=[["Name", "a", date(2027, 1, 1)], ["Ana", 1.5, 30]],
        Items=[["Item", "Seats"], ["a", 2], [date(2027, 1, 1), 1]],
    )


@functools.cache
def _parts():
    with zipfile.ZipFile(io.BytesIO(_workbook())) as archive:
        return {name: archive.read(name) for name in archive.namelist() if "theme" not in name}


def workbook_part(data):
    """Splice the bytes into the XML of a sound archive, where no checksum stops them.

    Each line is an edit: a part, two bytes for the place, how much to cut there, and what to put in. Whole
    parts would not do as inputs: all sound ones cover the same code, so the fuzzer keeps none of them.
    """
    parts, file = dict(_parts()), io.BytesIO()
    for edit in (edit for edit in data.split(b"\n") if len(edit) > 3):
        name = list(parts)[edit[0] % len(parts)]
        places = [0, *(mark.end() for mark in re.finditer(b'[>"]', parts[name]))]
        at = places[(edit[1] * 256 + edit[2]) % len(places)]
        parts[name] = parts[name][:at] + edit[4:] + parts[name][at + edit[3] % 32 :]
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    read_bytes(file.getvalue(), "book.xlsx").to_dict()


def _edited(text, codes):
    """Each four bytes pick a place in the document, and replace or remove what stands there."""
    document = json.loads(text)
    for start in range(0, min(len(codes), 16) - 3, 4):
        high, low, value, _ = codes[start : start + 4]
        places, containers = [], [document]
        for container in containers:
            keys = list(container) if isinstance(container, dict) else range(len(container))
            places += [(container, key) for key in keys]
            containers += [container[key] for key in keys if isinstance(container[key], dict | list)]
        if not places:
            break
        container, key = places[(high * 256 + low) % len(places)]
        if value % (len(ODD_VALUES) + 1) == len(ODD_VALUES):
            del container[key]
        else:
            container[key] = json.loads(json.dumps(ODD_VALUES[value % (len(ODD_VALUES) + 1)]))
    return document


def edited_problem(data):
    text = (EXAMPLES / ("projects.json", "chores.json")[len(data) % 2]).read_bytes()
    read_bytes(json.dumps(_edited(text, data[1:])).encode(), "p.json", **_options(data[:1])).to_dict()


@functools.cache
def _solved():
    projects, estate = fairlot.read(EXAMPLES / "projects.json"), fairlot.read(EXAMPLES / "estate.csv")
    pairs = [(projects, "serial"), (projects, "rank-maximal"), (estate, "nash")]
    return [(problem, fairlot.solve(problem, rule, seed="s").to_json()) for problem, rule in pairs]


def edited_result(data):
    problem, text = _solved()[len(data) % len(_solved())]
    fairlot.verify(problem, _edited(text, data))


def result_text(data):
    fairlot.verify(_solved()[0][0], load_json(data))


def allocation_text(data):
    fairlot.check(_solved()[0][0], load_json(decode(data, None, [])))


def seeds(target):
    if target is any_file:
        files = [path.read_bytes() for path in sorted(EXAMPLES.iterdir()) if path.suffix in (".csv", ".json")]
        files += [CHOICES, PREFLIB, _workbook(), CHOICES.decode().encode("utf-16")]
        files += [
            b"Item;Zo\xeb;Bo;Seats\na;1,5;(2);1\nb;1.200;x;2",
            b"Name,Ranking,Weight,Conflicts\nA,a;b,2,c",
        ]
        files += [zipped({"a.csv": CHOICES}), *(export.encode() for export in RANKED.values())]
        files += [b'Name,Days\nA,"a, b"\nB,"b, c"', b"paper,first,last,email,bid,conflict\n1,A,B,a@b,low,y"]
        files += [msgpack.packb(json.loads((EXAMPLES / "chores.json").read_bytes()))]
        return [b"\xff\xff" + file for file in files]
    if target is second_file:
        tables = [path.read_bytes() for path in sorted(EXAMPLES.glob("projects-*.csv"))]
        return [
            table + end
            for table in [*tables, b"Group,Limit,Items\nKim,1,Robotics"]
            for end in (b"", b"\n", b"\n\n", b"\n\n\n")
        ]
    if target is workbook_part:
        return [
            bytes([part, 0, place, 0]) + XML[place % len(XML)] for part in range(9) for place in range(60)
        ]
    if target is allocation_text:
        return [json.dumps(json.loads(_solved()[0][1])["draw"]["allocation"]).encode()]
    return [_solved()[0][1]] if target is result_text else [bytes(range(size)) for size in (4, 5, 6, 9)]


TARGETS = {
    target.__name__: target
    for target in (
        any_file,
        second_file,
        any_table,
        workbook_part,
        edited_problem,
        edited_result,
        result_text,
        allocation_text,
    )
}
