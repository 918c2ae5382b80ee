"""The command as a user meets it: arguments in; text, files and an exit code out."""

import json
import subprocess
import sys

import pytest

from fairlot_cli.main import main

PROBLEM = {
    "agents": [{"name": "[red]Ana\x1b[2J", "ranking": ["a", "b"]}, {"name": "Bo", "ranking": ["a", "b"]}],
    "items": ["a", "b"],
}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "problem.json").write_text(json.dumps(PROBLEM))

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["fairlot", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return (stopped.value.code, *capsys.readouterr())

    return command


def test_people_get_tables_in_which_names_stay_text(run):
    code, out, _ = run("solve", "problem.json", "--seed", "spring")
    assert code == 0
    assert r"[red]Ana\x1b[2J" in out
    assert "a 50%, b 50%" in out
    assert "holds, as promised" in out


def test_the_summary_and_the_warnings_come_first_and_a_long_table_is_shortened(run, tmp_path):
    crowd = {"agents": [{"name": f"p{k}", "ranking": ["a", "b"]} for k in range(300)], "items": ["a", "b"]}
    (tmp_path / "crowd.json").write_text(json.dumps(crowd))
    lines = run("solve", "crowd.json", "--max-items", 1)[1].splitlines()
    assert "298 got nothing" in lines[0]
    assert lines[1].startswith("Warning: There are only 2 seats for 300 people")
    assert any("285 more agents" in line for line in lines) and len(lines) < 60


@pytest.mark.parametrize("name", ["result.json", "result.msgpack"])
def test_a_result_verifies_with_the_flags_that_made_it_and_not_without(run, name):
    flags = ["--copies", 2, "--max-items", 1, "--rule", "serial", "--option", "ties=in-order", "--seed", "s"]
    code, out, _ = run("solve", "problem.json", *flags, "--json", "-o", name)
    assert (code, json.loads(out)["options"]) == (0, {"ties": "in-order"})
    assert run("verify", "problem.json", name, *flags)[0] == 0
    code, out, _ = run("verify", "problem.json", name)
    assert code == 1
    assert 'the copies of "a" that are assigned number 2' in out.lower()


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        (["--seed", "other"], 'seed is "s", not "other"'),
        (["--rule", "nash"], "rule is serial"),
        (["--option", "ties=in-order"], 'option ties is "coordinated"'),
    ],
)
def test_verify_holds_a_result_to_what_was_announced(run, flags, reason):
    run("solve", "problem.json", "--seed", "s", "-o", "result.json")
    code, out, _ = run("verify", "problem.json", "result.json", "--json", *flags)
    assert code == 1
    assert reason in json.loads(out)["failures"][0]


def test_check_takes_an_allocation_or_a_result(run, tmp_path):
    (tmp_path / "given.json").write_text('{"Bo": ["a", "b"]}')
    run("solve", "problem.json", "-o", "result.json")
    for name, fair in (("given.json", False), ("result.json", True)):
        code, out, _ = run("check", "problem.json", name, "--json")
        found = {guarantee["name"]: guarantee["holds"] for guarantee in json.loads(out)["guarantees"]}
        assert (code, found["sd-ef1"]) == (0, fair)
    assert 'envies "Bo"' in run("check", "problem.json", "given.json")[1]


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        ('{"agents": [', [], "line 1, column 13"),
        (
            '{"agents": [{"name": "A", "ranking": ["robts"]}], "items": ["robots"]}',
            [],
            'Did you mean "robots"',
        ),
        ('{"agents": ["A", "A"], "items": ["a"]}', [], "agents[1]"),
        ("{}", [], "missing or empty"),
        ('{"kind": "chores", "max_items": 1, "agents": ["A"], "items": ["a", "b"]}', [], "at most 1"),
        (json.dumps(PROBLEM), ["--rule", "seria"], 'Did you mean "serial"'),
        (json.dumps(PROBLEM), ["--rule", "nash"], "Use serial"),
        (json.dumps(PROBLEM), ["--option", "tie=x"], 'Did you mean "ties"'),
        (json.dumps(PROBLEM), ["--option", "ties"], "NAME=VALUE"),
        (json.dumps(PROBLEM), ["--time-limit", "nan"], "time_limit"),
        (json.dumps(PROBLEM), ["-o", "missing/result.json"], "cannot be written"),
        (json.dumps(PROBLEM), ["-o", "bad.json"], "would be overwritten"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(run, tmp_path, content, flags, message):
    (tmp_path / "bad.json").write_text(content)
    code, out, error = run("solve", "bad.json", *flags)
    assert (code, out) == (2, "")
    assert message in error


def test_help_loads_nothing_heavy():
    script = "import sys, fairlot_cli.main; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"numpy", "numba", "rich", "flask", "redis", "pydantic"} & set(loaded.split())
