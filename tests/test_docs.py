"""The docs' examples run, and their links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from fairlot_cli.main import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
OFFLINE = ("solve", "verify", "check", "rules", "rotate", "announce", "draw", "checker")
BLOCK = re.compile(r"^(<!-- needs a service -->\n)?```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def name_of(page):
    return str(page.relative_to(ROOT))


def examples_in(page):
    """Yield Python blocks as text, and offline commands as lists of words."""
    for needs_service, language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "python" and not needs_service:
            yield code
        elif language == "sh" and not needs_service:
            for line in code.replace("\\\n", " ").splitlines():
                if found := re.match(rf"(?:\.venv/bin/)?fairlot ((?:{'|'.join(OFFLINE)})\b.*)", line):
                    yield shlex.split(found[1], comments=True)


@pytest.mark.parametrize("page", [page for page in PAGES if any(examples_in(page))], ids=name_of)
def test_the_examples_of_a_page_run_in_order(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in examples_in(page):
        if isinstance(example, str):
            exec(compile(example, name_of(page), "exec"), names)
        else:
            done = CliRunner().invoke(app, example)
            assert done.exit_code == 0, (example, done.output, done.exception)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)$", BLOCK.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [*PAGES, ROOT / "examples/README.md"], ids=name_of)
def test_every_link_of_a_page_has_its_target(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors_of(target), (path, anchor)
