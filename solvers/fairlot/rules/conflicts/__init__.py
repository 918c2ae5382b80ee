"""When no allocation is feasible: a few constraints that conflict, and the least change that helps."""

from typing import NoReturn

from fairlot.effort import Effort
from fairlot.flows.bounds import Bounds, bounds_on
from fairlot.problem import Problem


def refuse(given: Problem | Bounds, effort: Effort) -> NoReturn:
    """Raise the `ProblemError` that says why a settled problem, known to be infeasible, has no allocation.

    The less time is left, the more constraints it names besides those that matter. It takes a part of that
    time, since `auto` may go on with a plan that asks less.
    """
    from fairlot.rules.bottleneck import require_assignable
    from fairlot.rules.conflicts.changes import least_changes
    from fairlot.rules.conflicts.search import small_conflict
    from fairlot.rules.conflicts.wording import explanation

    stated = bounds_on(given) if isinstance(given, Problem) else given
    if stated.problem.required_copies.any():
        require_assignable(stated.problem)
    bounds = bounds_on(stated.problem, stated.agent, stated.item, stated.listed, verbatim=True)
    conflict = small_conflict(bounds, effort := effort.part(0.4))
    raise explanation(bounds, conflict, least_changes(bounds, conflict, effort))
