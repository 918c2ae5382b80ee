"""A late change to an allocation that has been announced."""

from collections.abc import Mapping
from typing import Any

from fairlot.amendment.rule import RULE
from fairlot.amendment.terms import terms_of
from fairlot.planning import plan_for
from fairlot.problem import Problem, parse_problem
from fairlot.problem.fields import read_text
from fairlot.result import Result
from fairlot.rules.entry import Progress
from fairlot.solving import carry_out, effort_for


def amend(
    problem: Problem | Mapping[str, Any],
    result: Result | Mapping[str, Any],
    new_problem: Problem | Mapping[str, Any],
    *,
    reason: str = "",
    seed: str | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Result:
    """Return a drawn result for `new_problem` that disturbs the draw of `result` as little as it can.

    As few as possible of those who stay end up worse off, which is nobody unless a constraint forces it.
    Seats that come free are drawn among those who prefer them, highest priority first. `details["changes"]`
    lists who moved. Without a `seed`, it follows from the earlier draw, so amending twice gives the same
    answer.
    """
    effort, changed = effort_for(time_limit, progress), parse_problem(new_problem)
    earlier = result if isinstance(result, Result) else Result.from_dict(result)
    options = terms_of(parse_problem(problem), earlier, changed) | {"reason": read_text(reason, "reason")}
    amended = carry_out(plan_for(changed, RULE, options), changed, effort)
    return amended.with_draw(options["amends"]["next_seed"] if seed is None else seed)
