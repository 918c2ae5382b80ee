"""The folder in which `fairlot serve` keeps its Redis files, its first key and its lock."""

import fcntl
import itertools
import json
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import psutil

_TRIES_A_SECOND = 10


class ServiceError(Exception):
    """Something that keeps a command from starting or reaching the service."""


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Write a file that only its owner can read. It appears whole and on disk, or not at all."""
    descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    try:
        with os.fdopen(descriptor, "wb") as file:
            yield file
            file.flush()
            os.fsync(descriptor)
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)


class DataFolder:
    def __init__(self, path: Path | None) -> None:
        if path is None:
            path = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "fairlot"
        self.path = path.expanduser().resolve()
        self.key_file = self.path / "api-key"
        self.status_file = self.path / "serve.json"

    @contextmanager
    def locked(self, *, wait: bool = True) -> Iterator[int]:
        """Hold the folder, and yield the lock's descriptor. The system frees it however its holders end.

        Another command, such as `backup`, is waited for; a running service is an error. Without `wait`, both
        raise `BlockingIOError`.
        """
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        with (self.path / "lock").open("w") as lock:
            if wait:
                self._await_lock(lock.fileno())
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            self.status_file.unlink(missing_ok=True)
            yield lock.fileno()

    def _await_lock(self, lock: int) -> None:
        sightings = 0
        for tries in itertools.count():
            with suppress(BlockingIOError):
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return
            # One sighting may be of a status that a crash left, which the lock's holder is about to remove.
            status = self.status()
            sightings = sightings + 1 if status and psutil.pid_exists(status["pid"]) else 0
            if status and sightings > _TRIES_A_SECOND // 2:
                raise ServiceError(
                    f"{self.path} is already in use by `fairlot serve` (pid {status['pid']}, "
                    f"{status['url']}). Stop that, or choose another --data-dir."
                )
            if tries == _TRIES_A_SECOND:
                print(f"Waiting for another Fairlot command to finish with {self.path}.", file=sys.stderr)
            time.sleep(1 / _TRIES_A_SECOND)

    def status(self) -> dict[str, Any] | None:
        """Return the address and process ids that `fairlot serve` last wrote here."""
        try:
            return dict(json.loads(self.status_file.read_bytes()))
        except (OSError, ValueError):
            return None

    def first_key(self) -> str | None:
        try:
            return self.key_file.read_text("ascii").strip() or None
        except FileNotFoundError:
            return None
