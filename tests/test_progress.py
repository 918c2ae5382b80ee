"""The command says what it is doing once that takes more than a second, and until then says nothing."""

import io
import sys

from fairlot import compiled
from fairlot_cli import progress
from tests.service.harness import eventually


def test_quick_work_shows_nothing(monkeypatch, capfd):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 600)
    with progress.progress_bar() as report:
        report("solving", 0.5)
    assert capfd.readouterr().err == ""


def test_slow_work_shows_its_phase_and_compiling_in_a_log_and_on_a_terminal(monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setenv("TERM", "xterm")
    for terminal, expected in ((False, "progress: solving, 50%"), (True, "solving")):
        shown = io.StringIO()
        shown.isatty = lambda terminal=terminal: terminal
        for name in ("stderr", "__stderr__"):
            monkeypatch.setattr(sys, name, shown)
        with progress.progress_bar() as report:
            report("solving", 0.5)
            eventually(lambda shown=shown, expected=expected: expected in shown.getvalue())
            compiled.observers[-1](True)
            eventually(lambda shown=shown: "compiling" in shown.getvalue())
