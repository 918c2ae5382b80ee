"""Progress on standard error, for work that takes over a second: a bar on a terminal, and otherwise lines."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from fairlot import compiled
from fairlot.rules.entry import Progress

_QUIET_SECONDS = 1.0
_FRAME_SECONDS = 0.1
_SECONDS_BETWEEN_LINES = 10
_COMPILING = "compiling the solver, which is kept for next time"


class _Watch:
    """The work only notes where it is. A thread shows that, so it goes on during one long step."""

    def __init__(self) -> None:
        self.ended = threading.Event()
        self._began = time.monotonic()
        self._phase, self._fraction = "starting", 0.0
        self._compilations = 0

    def report(self, phase: str, fraction: float) -> None:
        self._phase, self._fraction = phase, fraction

    def observe(self, compiling: bool) -> None:
        self._compilations += 1 if compiling else -1

    def _state(self) -> tuple[str, float]:
        return (_COMPILING, 0) if self._compilations else (self._phase, self._fraction)

    def show(self) -> None:
        if not self.ended.wait(_QUIET_SECONDS):
            self._show_bar() if sys.stderr.isatty() else self._show_lines()

    def _show_bar(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, TextColumn
        from rich.progress import Progress as Bar

        columns = (
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TextColumn("{task.fields[time]}"),
        )
        with Bar(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task("", total=1, time="")
            while not self.ended.wait(_FRAME_SECONDS):
                phase, fraction = self._state()
                # With no total, the bar pulses.
                bar.tasks[0].total = 1 if fraction else None
                bar.update(task, description=phase, completed=fraction, time=self._elapsed())

    def _show_lines(self) -> None:
        shown: dict[str, float] = {}
        while not self.ended.wait(_FRAME_SECONDS):
            phase, fraction = self._state()
            if phase not in shown or time.monotonic() > shown[phase] + _SECONDS_BETWEEN_LINES:
                shown[phase] = time.monotonic()
                done = f", {fraction:.0%}" if fraction else ""
                # Not `sys.stderr`, which a caller in this process may have replaced to read the answer.
                print(f"progress: {phase}{done} ({self._elapsed()})", file=sys.__stderr__, flush=True)

    def _elapsed(self) -> str:
        return f"{time.monotonic() - self._began:.0f} s"


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Yield the callback for a phase and its fraction. Compiling is noticed without one."""
    watch = _Watch()
    thread = threading.Thread(target=watch.show, daemon=True)
    compiled.observers.append(watch.observe)
    thread.start()
    try:
        yield watch.report
    finally:
        compiled.observers.remove(watch.observe)
        watch.ended.set()
        thread.join()
