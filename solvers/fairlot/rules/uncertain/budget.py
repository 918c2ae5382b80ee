"""How far a search may go: a number of steps, which repeats on every machine, and the deadline."""

from dataclasses import dataclass
from math import inf

from fairlot.rules.entry import Effort
from fairlot.rules.search import require_time


class OutOfSteps(Exception):
    """The steps ran out before a proof was complete."""


@dataclass
class Budget:
    """A step is one simple operation of compiled code. The cost of anything else is estimated in steps."""

    effort: Effort
    phase: str
    steps: float = inf
    spent: int = 0
    reported: float = -1.0

    def allows(self, steps: int, done: float | None = None) -> bool:
        """Charge for some work, report progress, and say whether to go on. Past the deadline, raise."""
        self.spent += steps
        fraction = min(1.0, max(done or 0.0, self.spent / self.steps))
        if fraction >= self.reported + 0.01:
            self.reported = fraction
            self.effort.progress(self.phase, fraction)
        require_time(self.effort)
        return self.spent <= self.steps

    def require(self, steps: int, done: float | None = None) -> None:
        """Charge for work that is of no use unless it is finished."""
        if not self.allows(steps, done):
            raise OutOfSteps
