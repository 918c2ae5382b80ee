"""One supervised process, with whatever it starts in turn."""

import contextlib
import logging
import os
import signal
import subprocess
import time
from collections.abc import Sequence
from typing import Any

from fairlot_worker.lifetime import end_with_parent
from fairlot_worker.logs import log

_STEADY_SECONDS = 10.0
_LONGEST_PAUSE_SECONDS = 5.0


class Child:
    """It has a process group of its own, so Ctrl-C reaches only the supervisor, which stops it in order."""

    def __init__(self, name: str, command: Sequence[str], **options: Any) -> None:
        self.name = name
        self.early_deaths = 0
        self._command = command
        self._options = options
        self._restart_at: float | None = None
        self._start()

    def _start(self) -> None:
        self._began = time.monotonic()
        self.process = subprocess.Popen(
            self._command,
            stdin=subprocess.DEVNULL,
            start_new_session=True,
            preexec_fn=lambda: end_with_parent(signal.SIGTERM),
            **self._options,
        )

    def tend(self) -> bool:
        """Start the process again if it has died, more slowly if it keeps dying. Return whether it did."""
        now = time.monotonic()
        if self._restart_at is None and self.process.poll() is not None:
            self._kill_group()
            self.early_deaths = self.early_deaths + 1 if now - self._began < _STEADY_SECONDS else 0
            self._restart_at = now + min(_LONGEST_PAUSE_SECONDS, 0.1 * 2 ** min(self.early_deaths, 10))
            log("process died", level=logging.WARNING, role=self.name, exit_code=self.process.returncode)
        if self._restart_at is None or now < self._restart_at:
            return False
        self._restart_at = None
        self._start()
        return True

    def ask_to_stop(self) -> None:
        self.process.terminate()

    def await_stop(self, deadline: float) -> None:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(max(0, deadline - time.monotonic()))

    def kill(self) -> None:
        # A group that was cleared when its leader died is left alone: its id may be another's by now.
        if self._restart_at is None:
            self._kill_group()
            self.process.wait()
            self._restart_at = float("inf")

    def _kill_group(self) -> None:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
