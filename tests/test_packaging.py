"""The supported Pythons are the same wherever they are stated, and others are turned away in plain words."""

import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.specifiers import SpecifierSet

ROOT = Path(__file__).parent.parent


@pytest.mark.parametrize(("minor", "supported"), [(10, False), (11, True), (14, True), (15, False)])
def test_pip_and_make_take_the_same_pythons(minor, supported):
    required = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["requires-python"]
    assert (f"3.{minor}.1" in SpecifierSet(required)) == supported
    check = re.search(r"\$\(PYTHON\) -c '(.*)'", (ROOT / "Makefile").read_text())[1]
    command = [sys.executable, "-S", "-c", f"import sys; sys.version_info = (3, {minor}, 1); {check}"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode == 0, "3.11 to 3.14" not in done.stderr) == (supported, supported)
