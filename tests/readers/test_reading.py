import json
import re
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import msgpack
import pytest

import fairlot
from fairlot.limits import Limits
from fairlot.problem import parse_problem
from fairlot.readers import READ_OPTIONS, read_bytes
from fairlot_cli.inputs import load_document
from tests.readers.files import as_xlsx, notes, read, refusal

DOCUMENT = {
    "max_items": 2,
    "agents": [{"name": "Zoë", "ranking": ["a"]}, {"name": "Bo", "max_items": 3}],
    "items": ["a", {"name": "b", "copies": 4}],
}
JSON = json.dumps(DOCUMENT, ensure_ascii=False)


@pytest.mark.parametrize("name", ["p.json", "P.JSON", "upload", "p.txt"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_json_is_read_in_any_encoding_under_any_name(name, encoding):
    assert read(JSON.encode(encoding), name).to_dict() == parse_problem(DOCUMENT).to_dict()


@pytest.mark.parametrize("name", ["p.msgpack", "upload"])
def test_msgpack_is_read(name):
    assert read(msgpack.packb(DOCUMENT), name).to_dict() == parse_problem(DOCUMENT).to_dict()


def test_options_beside_a_file_end_up_in_the_problem():
    options = {
        "max_items": "1",
        "copies": 7,
        "kind": "Chores",
        "unranked": "last",
        "sheet": "",
        "layout": None,
    }
    problem = read(JSON, "p.json", **options)
    assert (problem.kind, problem.unranked) == ("chores", "last")
    assert (problem.max_items.tolist(), problem.copies.tolist()) == ([1, 3], [7, 4])
    assert "The option max_items replaces the file's 2 with 1." in problem.notes


def test_an_option_that_does_not_apply_is_mentioned():
    assert "Not used for a json file: the option numbers" in notes(JSON, "p.json", numbers="ranks")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_item": 1}, 'Did you mean "max_items"?'),
        ({"copies": -1}, "copies: expected a whole number"),
        ({"copies": 10**7}, "copies: expected a whole number from 0 to 1,000,000"),
        ({"copies": True}, "copies: expected text or a whole number"),
        ({"kind": "tasks"}, 'kind: "tasks" is not one of goods, chores'),
        ({"items": 3}, "items: expected a file"),
    ],
)
def test_a_bad_option_is_named(options, message):
    assert message in refusal(JSON, "p.json", **options)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"agents": [', "p.json, line 1, column 13: not valid JSON"),
        ("[1]", "p.json: expected an object with agents and items"),
        (JSON.replace('["a"]', '["z"]'), 'p.json, agents[0].ranking[0] (agent "Zoë"): "z" is not an item'),
    ],
)
def test_a_fault_in_json_names_the_file(content, message):
    assert refusal(content, "p.json").startswith(message)


def test_a_path_that_cannot_be_read_is_bad_input(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path, "a\0b"):
        with pytest.raises(fairlot.ProblemError, match="cannot be read"):
            fairlot.read(path)


def test_a_file_may_be_just_as_large_as_the_limit(tmp_path, monkeypatch):
    (path := tmp_path / "p.json").write_bytes(data := JSON.encode())
    monkeypatch.setenv("FAIRLOT_MAX_FILE_BYTES", str(len(data)))
    assert fairlot.read(path).agents == ("Zoë", "Bo")
    path.write_bytes(data + b" ")
    with pytest.raises(fairlot.ProblemError, match="FAIRLOT_MAX_FILE_BYTES"):
        fairlot.read(path)


def test_text_from_a_form_never_names_a_file_to_open(tmp_path):
    (path := tmp_path / "items.csv").write_text("Item,Seats\na,9")
    with pytest.raises(fairlot.ProblemError, match="expected a file"):
        read_bytes(JSON.encode(), "p.json", items=str(path))
    assert read_bytes(JSON.encode(), "p.json", items=path).copies.tolist() == [9, 4]


def test_the_options_load_without_numpy_and_no_reader_loads_numba(tmp_path):
    (tmp_path / "a").write_bytes(as_xlsx(Sheet1=[["Name", "Choice 1"], ["Ana", "a"]]))
    (tmp_path / "b").write_bytes("Name,Choice 1\nZoë,a".encode("cp1252"))
    script = (
        "import sys, fairlot.readers as r, fairlot.reports; assert 'numpy' not in sys.modules;"
        "r.read('a'); r.read('b'); assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"agents": ["Ana",\n]}', "line 2, column 1: not valid JSON. Remove the comma"),
        ('// Spring\n{"agents": []}', "It cannot hold comments"),
        ("{“agents”: []}", "straight double quotes"),
        ("{'agents': []}", "straight double quotes"),
        ('```json\n{"agents": [,]}\n```', "line 2, column 13"),
    ],
)
def test_a_slip_in_typed_json_is_named(content, message):
    assert message in refusal(content, "p.json")


@pytest.mark.parametrize("text", [JSON, "# ALTERNATIVE NAME 1: a\n1: 1"])
def test_a_code_fence_is_no_part_of_any_format(text):
    assert read(f"```text\n{text}\n```\n", "upload").to_dict() == read(text, "upload").to_dict()


def test_preflib_names_are_tidied_like_cells():
    assert read("# ALTERNATIVE NAME 1: Cafe\u0301\xa0table\u200b\n1: 1", "x.soi").items == ("Café table",)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_an_allocation_or_a_result_is_decoded_like_a_problem(encoding, tmp_path, capsys):
    (path := tmp_path / "allocation.json").write_bytes('{"Zoë Müller": ["a"]}\r\n'.encode(encoding))
    assert load_document(path) == {"Zoë Müller": ["a"]}
    assert ("is a guess" in capsys.readouterr().err) == (encoding == "cp1252")


def test_a_report_is_not_taken_for_a_result(tmp_path):
    with pytest.raises(fairlot.ProblemError, match="must be JSON or msgpack"):
        load_document(tmp_path / "draw.xlsx")


def test_the_manual_lists_every_option_and_limit():
    docs = Path(__file__).parents[2] / "docs"
    manual = (docs / "files.md").read_text("utf-8").partition("## Reading options")[2]
    manual += (docs / "input.md").read_text("utf-8").partition("## Limits")[2]
    rows = dict(re.findall(r"^\| `(\w+)` \|(.*)", manual, re.MULTILINE))
    for option in READ_OPTIONS:
        assert all(f"`{choice}`" in rows[option.name] for choice in option.choices) and option.name in rows
    for name, default in asdict(Limits()).items():
        assert rows[f"FAIRLOT_MAX_{name.upper()}"].startswith(f" {default:,} ")
