"""How long a search may take, and where it reports its progress."""

import time
from collections.abc import Callable
from dataclasses import dataclass

Progress = Callable[[str, float], None]

SEARCH_SECONDS = 60.0
"""How long a search may take when no time limit is given."""


@dataclass(frozen=True)
class Effort:
    """When a search must stop (on the monotonic clock), and where to report a phase and its fraction."""

    deadline: float
    progress: Progress

    @classmethod
    def starting_now(cls, time_limit: float | None = None, progress: Progress | None = None) -> "Effort":
        seconds = SEARCH_SECONDS if time_limit is None else time_limit
        return cls(time.monotonic() + seconds, progress or (lambda phase, fraction: None))

    def seconds_left(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    def part(self, fraction: float) -> "Effort":
        """Return an effort that ends once this much of the time that is left has passed."""
        return Effort(self.deadline - (1 - fraction) * self.seconds_left(), self.progress)
