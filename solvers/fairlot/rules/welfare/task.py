"""What every method of `welfare` starts from, and what it hands back."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from fairlot.arrays import Exact, Flags, Ints
from fairlot.errors import ProblemError, quote
from fairlot.flows.bounds import Bounds
from fairlot.flows.face import Face
from fairlot.objectives import FEWEST, Count, Stage, with_even
from fairlot.rules.conflicts import refuse
from fairlot.rules.entry import Effort
from fairlot.rules.optimising import Optimum
from fairlot.rules.welfare import Options
from fairlot.wording import counted


@dataclass(frozen=True)
class Answer:
    optimum: Optimum
    details: dict[str, Any] = field(default_factory=dict)
    floor: int | None = None
    """If the method guarantees one, in the units of the values. Otherwise the outcomes are looked at."""
    bound: float | None = None
    """If it is not proved best: what the objective's first figure cannot pass, as that is stated."""


@dataclass(frozen=True)
class Task:
    bounds: Bounds
    value: Exact
    """[pair], times `scale`."""
    scale: int
    options: Options
    effort: Effort

    @cached_property
    def capped(self) -> Flags:
        """[pair]: whether `max_chance` applies. A required item is certain by the organiser's own word."""
        capped = np.full(len(self.value), bool(self.options.cap))
        for kind in self.bounds.agent_side:
            if kind.kind == "required":
                capped &= kind.of_pair < 0
        return capped

    @cached_property
    def holders(self) -> tuple[Ints, Flags]:
        """Return whose sum each pair counts towards under a floor, and which of those sums count."""
        problem = self.bounds.problem
        if self.options.objective == "worst-item":
            return self.bounds.item, problem.copies > 0
        return self.bounds.agent, np.ones(len(problem.agents), np.bool_)

    def stages(self, objective: list[Stage]) -> list[Stage]:
        """Return the objective with its tie-breaks. Nobody is given what is worth 0 unless that is needed."""
        worthless = np.flatnonzero(self.value == 0)
        last = [Count(worthless, FEWEST)] if len(worthless) and not self.options.even else []
        return with_even([*objective, *last], self.options.even, len(self.value))

    def face(self, bounds: Bounds | None = None, cap: Fraction | None = None) -> Face:
        bounds, cap = bounds or self.bounds, cap or self.options.cap
        if not cap:
            return Face(bounds)
        most = (
            cap.numerator
            if self.capped.all()
            else np.where(self.capped, cap.numerator, bounds.most * cap.denominator)
        )
        return Face(bounds, cap.denominator, most)

    def refuse_flow(self) -> NoReturn:
        """Say why a network has no allocation, and if the cap is the cause, the least that would do."""
        if not self.options.cap or not Face(self.bounds).is_feasible():
            refuse(self.bounds, self.effort)
        low, high = int(self.options.cap * 100), 100
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (
                (low, middle) if self.face(cap=Fraction(middle, 100)).is_feasible() else (middle, high)
            )
        self.refuse_cap(f"The least that works, to two decimals, is {high / 100:g}.")

    def refuse_cap(self, advice: str = "Raise it, or loosen the minimums.") -> NoReturn:
        problem, cap, cause = self.bounds.problem, self.options.cap or 1, ""
        chance = np.where(self.capped, float(cap), self.bounds.most)
        sides = ("items", self.bounds.item, "item"), ("agents", self.bounds.agent, "agent")
        for kind, owner, noun in sides:
            least = self.bounds.of_kind(kind).least
            for short in np.flatnonzero(np.bincount(owner, chance, len(least)) < least - 1e-9)[:1]:
                name, known = (
                    (problem.items if noun == "item" else problem.agents)[short],
                    int((owner == short).sum()),
                )
                among = counted(known, "person", "people") if noun == "item" else counted(known, "item")
                cause = cause or f" {quote(name)} needs {least[short]}, and has only {among} to draw from."
        raise ProblemError(
            "options.max_chance", f"no lottery keeps every chance within {float(cap):g}.{cause} {advice}"
        )
