"""The one way that HiGHS is run: on one thread, repeatably, within a deadline, and open to interruption."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from threading import Event
from typing import Any, Literal, NamedTuple

import numpy as np

from fairlot.arrays import Flags, Floats, Ints, row_starts

Status = Literal["optimal", "infeasible", "out-of-time", "out-of-work"]

_REPORT_SECONDS = 0.25
_SMALL = 2_000
"""Below this many entries, the heuristics that HiGHS begins with cost more than the whole search."""
_LARGE = 50_000
"""Above this many columns, one linear program takes long enough to be worth a call at each iteration."""
_PLAIN_FACTOR = 1_000
"""Above this, a column that is whole only to HiGHS's usual tolerance could move a row noticeably."""


class Model(NamedTuple):
    """Columns within bounds, and rows `least <= sum(factor * column) <= most`, given entry by entry."""

    lower: Floats
    upper: Floats
    whole: Flags
    row: Ints
    column: Ints
    factor: Floats
    least: Floats
    most: Floats


class Answer(NamedTuple):
    status: Status
    values: Floats | None = None
    """The best solution found, with whole columns rounded."""
    bound: float = -np.inf
    """No solution costs less."""
    work: int = 0
    """What the search cost, whatever the machine: about a simplex iteration on a model of modest size."""
    duals: Floats | None = None
    """[row], if no column is whole."""
    reduced: Floats | None = None
    """[column], likewise: what each unit away from these values adds to the cost, at least."""


def minimise(
    model: Model,
    cost: Floats,
    seconds: float = np.inf,
    report: Callable[[], None] | None = None,
    *,
    nodes: int | None = None,
    start: Floats | None = None,
    gap: float = 0,
    offset: float = 0,
) -> Answer:
    """Search until there is a proof to within the relative `gap`, or the `seconds` or `nodes` are spent.

    `report` is called a few times a second. If it raises, or the user interrupts, the search is stopped
    and the exception goes on. `start` is a known solution, and `offset` a constant part of the cost.
    """
    import highspy

    if seconds <= 0:
        return Answer("out-of-time", start)
    if not len(cost):
        feasible = (model.least <= 0).all() and (model.most >= 0).all()
        return Answer("optimal", cost, 0) if feasible else Answer("infeasible")
    solver, branching = _loaded(model, cost, offset), bool(model.whole.any())
    options: dict[str, Any] = {"time_limit": float(seconds), "mip_rel_gap": float(gap)}
    if nodes is not None:
        options["mip_max_nodes"] = nodes
    if len(model.row) < _SMALL:
        options["mip_heuristic_run_feasibility_jump"] = False
    if np.abs(model.factor).max(initial=0) > _PLAIN_FACTOR:
        options["mip_feasibility_tolerance"] = 1e-8
    for name, value in options.items():
        solver.setOptionValue(name, value)
    if start is not None:
        solver.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    _run(solver, report)

    ended, info, known = solver.getModelStatus(), solver.getInfo(), highspy.HighsModelStatus
    endings: dict[Any, Status] = {
        known.kOptimal: "optimal",
        known.kInfeasible: "infeasible",
        known.kUnboundedOrInfeasible: "infeasible",
        known.kTimeLimit: "out-of-time",
        known.kSolutionLimit: "out-of-work",
    }
    if ended not in endings:
        raise RuntimeError(f"HiGHS ended with {solver.modelStatusToString(ended)}.")
    status, values, duals, reduced = endings[ended], start, None, None
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        solution = solver.getSolution()
        values = np.where(model.whole, np.rint(solution.col_value), solution.col_value)
        if status == "optimal" and not branching:
            duals, reduced = np.array(solution.row_dual), np.array(solution.col_dual)
    solved = info.objective_function_value if status == "optimal" else -np.inf
    free = np.count_nonzero(model.lower < model.upper)
    work = 100 + free / 10 + max(info.simplex_iteration_count, 0) * (1 + free / 20_000)
    return Answer(status, values, info.mip_dual_bound if branching else solved, int(work), duals, reduced)


def _loaded(model: Model, cost: Floats, offset: float) -> Any:
    import highspy

    solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", 1)
    order, rows = np.lexsort((model.column, model.row)), len(model.least)
    shape = len(cost), rows, len(order), int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)
    bounds = model.lower, model.upper, model.least, model.most
    matrix = row_starts(model.row, rows).astype(np.int32), model.column[order].astype(np.int32)
    loaded = solver.passModel(*shape, offset, cost, *bounds, *matrix, model.factor[order], model.whole)
    if loaded == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused a model.")
    return solver


def _run(solver: Any, report: Callable[[], None] | None) -> None:
    """HiGHS sees no signal, so it runs on another thread while this one reports."""
    stop = Event()
    solver.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
    if solver.getNumCol() > _LARGE:
        solver.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
    with ThreadPoolExecutor(1, "highs") as pool:
        running = pool.submit(solver.run)
        try:
            while not wait([running], _REPORT_SECONDS).done:
                if report:
                    report()
        finally:
            stop.set()
        running.result()
