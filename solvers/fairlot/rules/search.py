"""The one way that a rule runs CP-SAT: repeatably, within the deadline, and with an honest ending."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, Literal

from fairlot.rules.entry import Effort

Status = Literal["optimal", "infeasible", "out-of-time", "out-of-work"]

_REPORT_SECONDS = 0.25
_STOP_SECONDS = 0.01


class OutOfTime(Exception):
    """The deadline has passed. The rule catches this, and returns its best so far as `undecided`."""


@dataclass(frozen=True)
class Answer:
    status: Status
    """Only the first two are proofs. Without an objective, any solution is `optimal`."""
    work: float = 0
    """What the search cost, in CP-SAT's deterministic units of roughly a second."""
    solver: Any = None
    """The solver, if it holds a solution: under the last two statuses, the best so far."""

    @property
    def found(self) -> bool:
        return self.solver is not None

    @property
    def proved(self) -> bool:
        return self.status in ("optimal", "infeasible")

    def value(self, expression: Any) -> int:
        return int(self.solver.value(expression))

    def values(self, expressions: Iterable[Any]) -> list[int]:
        return [self.value(expression) for expression in expressions]


def new_model() -> Any:
    """Return an empty `CpModel`. OR-Tools is slow to import, so only a search pays for it."""
    from ortools.sat.python.cp_model import CpModel

    return CpModel()


def require_time(effort: Effort) -> None:
    """Raise `OutOfTime` once the deadline has passed. Call it in any long loop, building a model too."""
    if not effort.seconds_left():
        raise OutOfTime


def search(
    model: Any, effort: Effort, phase: str = "searching", *, work: float | None = None, **parameters: object
) -> Answer:
    """Solve a model until there is a proof, the deadline passes, or `work` units are spent.

    One worker and a fixed seed make every ending repeatable but `out-of-time`, so divide a search into
    stages by `work`, never by seconds. `parameters` are further fields of CP-SAT's `SatParameters`.

    The calling thread reports, as `phase`, the part of the remaining time that has been used. If the
    report raises, or the user interrupts, the search is stopped and the exception goes on.
    """
    from ortools.sat.python import cp_model

    seconds = effort.seconds_left()
    if not seconds:
        return Answer("out-of-time")
    if work is not None and work <= 0:
        return Answer("out-of-work")
    solver = cp_model.CpSolver()
    # Left to itself, CP-SAT swallows Ctrl-C and then removes the process's own handler for it.
    fixed = {"num_workers": 1, "random_seed": 1, "catch_sigint_signal": False, "max_time_in_seconds": seconds}
    limited = {} if work is None else {"max_deterministic_time": work}
    for name, value in {**parameters, **fixed, **limited}.items():
        setattr(solver.parameters, name, value)

    status = _watched(solver, model, effort, phase, seconds)
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT refused a model: {model.validate() or solver.solution_info()}")
    spent = float(solver.deterministic_time)
    if status == cp_model.INFEASIBLE:
        return Answer("infeasible", spent)
    if status == cp_model.OPTIMAL:
        return Answer("optimal", spent, solver)
    ending: Status = "out-of-work" if work is not None and spent >= work else "out-of-time"
    return Answer(ending, spent, solver if status == cp_model.FEASIBLE else None)


def _watched(solver: Any, model: Any, effort: Effort, phase: str, seconds: float) -> Any:
    effort.progress(phase, 0)
    with ThreadPoolExecutor(1, "search") as pool:
        solving = pool.submit(solver.solve, model)
        try:
            while not wait([solving], _REPORT_SECONDS).done:
                effort.progress(phase, 1 - effort.seconds_left() / seconds)
        finally:
            # A request to stop is lost if the search has not yet begun, so it is repeated.
            while not solving.done():
                solver.stop_search()
                wait([solving], _STOP_SECONDS)
        return solving.result()
