"""The kinds of job, each a function that runs in a solver process."""

import secrets
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import fairlot
from fairlot.documents import dump_json, load_json, load_own_json
from fairlot.limits import Limits
from fairlot.problem import Problem, parse_problem
from fairlot.proof.beacon import round_after, round_time
from fairlot.proof.receipts import issue
from fairlot.result import Result
from fairlot_worker.jobs.amendments import record_changes

#: kind -> "module:function", from a `Task` to a `Product`. A `ProblemError` fails the job.
KINDS = {
    "solve": "fairlot_worker.jobs.kinds:solve",
    "compare": "fairlot_worker.jobs.kinds:compare",
    "check": "fairlot_worker.jobs.kinds:check",
    "verification": "fairlot_worker.jobs.kinds:verification",
    "period": "fairlot_worker.rotations.solving:period",
    "preview": "fairlot_worker.rotations.solving:preview",
}
_limits = cache(Limits.from_environment)


@dataclass(frozen=True)
class Task:
    """What a job was given."""

    document: bytes
    """JSON, as stored with the job."""
    order: Mapping[str, Any]
    time_limit: float | None
    progress: Callable[[str, float], None]

    def problem(self) -> Problem:
        return parse_problem(load_own_json(self.document), _limits())

    def arguments(self) -> dict[str, Any]:
        """Return what `fairlot.solve` takes beside the problem."""
        return {
            "rule": self.order.get("rule", "auto"),
            "options": self.order.get("options"),
            "seed": self.order.get("seed"),
            "time_limit": self.time_limit,
            "progress": self.progress,
            "draw": self.order.get("draw", "now") == "now",
        }


@dataclass(frozen=True)
class Product:
    """What a job gives back."""

    result: bytes
    """JSON."""
    fields: Mapping[str, str] = field(default_factory=dict)
    """Added to the job's record."""


def solve(task: Task) -> Product:
    """Compute and audit a lottery, and draw it unless that is put off; or amend an earlier job."""
    problem = task.problem()
    if not (amends := task.order.get("amends")):
        return product_of(task, problem, fairlot.solve(problem, **task.arguments()))
    earlier = Result.from_dict(amends["result"])
    result = fairlot.amend(
        amends["problem"],
        earlier,
        problem,
        reason=amends["reason"],
        time_limit=task.time_limit,
        progress=task.progress,
    )
    changes = {"changes": record_changes(earlier, result, amends["first"])} if result.draw else {}
    return product_of(task, problem, result, **changes)


def product_of(task: Task, problem: Problem, result: Result, **fields: str) -> Product:
    """Return a result with the fields that it adds to its job's record."""
    fields |= {"rule": result.rule, "outcome": result.outcome, "commitment": str(result.commitment)}
    if result.digest:
        fields |= {"digest": result.digest, "salt": secrets.token_hex(16)}
        if isinstance(timed := task.order.get("draw"), dict):
            number = round_after(timed["at"])
            announcement = issue(problem, result, "beacon", number, secret=fields["salt"]).announcement
            fields["announcement"] = dump_json(announcement.to_dict()).decode()
            fields["draw_due"] = str(round_time(number))
    if result.draw:
        fields |= {"seed": result.draw.seed, "ticket": str(result.draw.ticket)}
    return Product(result.to_json(), fields)


def compare(task: Task) -> Product:
    """Sum up the odds that each rule would give."""
    found = fairlot.compare(load_json(task.document), time_limit=task.time_limit, progress=task.progress)
    return Product(dump_json(found.to_dict()))


def check(task: Task) -> Product:
    """Find which properties an allocation has."""
    task.progress("auditing", 0)
    given = load_json(task.document)
    return Product(dump_json(fairlot.check(given["problem"], given["allocation"]).to_dict()))


def verification(task: Task) -> Product:
    """Check a result against its problem, and against what the order says was announced."""
    task.progress("auditing", 0)
    given = load_json(task.document)
    order = dict(task.order)
    if (earlier := order.get("earlier")) is not None:
        order["earlier"] = earlier.get("problem"), earlier.get("result")
    report = fairlot.verify(given["problem"], given["result"], **order, progress=task.progress)
    return Product(dump_json(report.to_dict()))
