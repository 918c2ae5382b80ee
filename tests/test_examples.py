"""Every command in docs/guides.md gives a result that verifies, and reports that open."""

import json
import re
import shlex
from collections import Counter
from pathlib import Path

import pytest
from typer.testing import CliRunner

from fairlot_cli.main import app

ROOT = Path(__file__).parent.parent
COMMANDS = re.findall(r"^fairlot solve (.*)$", (ROOT / "docs/guides.md").read_text("utf-8"), re.MULTILINE)


def run(*arguments):
    done = CliRunner().invoke(app, list(map(str, arguments)))
    assert done.exit_code == 0, (done.output, done.exception)
    return done.stdout


@pytest.fixture(autouse=True)
def from_the_top(monkeypatch):
    monkeypatch.chdir(ROOT)


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.split()[0])
def test_an_example_is_solved_verified_and_reported(command, tmp_path):
    problem, *flags = shlex.split(command)
    for name in ("result.json", "report.html", "report.xlsx", "report.csv"):
        run("solve", problem, *flags, "-o", tmp_path / name)
    run("verify", problem, tmp_path / "result.json", *flags)
    result = json.loads((tmp_path / "result.json").read_bytes())
    assert result["digest"] in (tmp_path / "report.html").read_text("utf-8")


def test_every_paper_gets_two_reviewers_without_a_conflict():
    [command] = [command for command in COMMANDS if "reviews.csv" in command]
    allocation = json.loads(run("solve", *shlex.split(command), "--json"))["draw"]["allocation"]
    assert list(Counter(paper for papers in allocation.values() for paper in papers).values()) == [2] * 6
    bids = (ROOT / "examples/reviews.csv").read_text("utf-8")
    assert not any(f"{name},{paper},conflict" in bids for name in allocation for paper in allocation[name])


def test_every_data_file_is_used_by_a_command():
    files = {
        f"examples/{path.name}" for path in (ROOT / "examples").iterdir() if path.suffix in (".csv", ".json")
    }
    assert files <= {word for command in COMMANDS for word in command.split()}
