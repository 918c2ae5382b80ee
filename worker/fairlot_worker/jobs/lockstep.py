"""Solve a batch's tiny problems side by side, one stage at a time.

A tiny problem runs much code once, so its time goes on fetching that code. Taking many through each stage
together keeps it in the processor's caches. The stages are those of `fairlot.solve`, and so are the results.

No job of a group answers before all are done, so only what is sure to be quick is solved here. Any other
job, and any that fails, is dropped, and is run alone when its turn comes.
"""

from collections.abc import Callable, Mapping

from fairlot.solving import Steps, solve_in_steps
from fairlot_worker.jobs.kinds import Product, Task, product_of

GROUP = 32
"""The most jobs to take together. Their answers fit the socket to the worker."""
LARGEST_DOCUMENT = 4096

_RULE = "serial"
_MOST_PAIRS = 1000
"""Of an agent and a copy of an item."""
_LEAST_SECONDS = 1
"""A job's time limit runs during the others' stages too."""


def solve_together(tasks: Mapping[int, Task], turn_to: Callable[[int], None]) -> dict[int, Product]:
    """Return the products of those of these `solve` jobs that are tiny and succeed.

    `turn_to` is given a job's number before each of its stages, so that a crash is laid to the right job.
    """
    going = {number: _steps(task) for number, task in tasks.items() if _may_be_quick(task)}
    products = {}
    while going:
        for number, steps in list(going.items()):
            turn_to(number)
            try:
                if next(steps) == _RULE:
                    continue
            except StopIteration as end:
                if end.value:
                    products[number] = end.value
            except Exception:
                # Run alone, it will fail again and say why.
                pass
            del going[number]
    return products


def _may_be_quick(task: Task) -> bool:
    has_time = task.time_limit is None or task.time_limit >= _LEAST_SECONDS
    is_plain = task.order.get("rule", "auto") in ("auto", _RULE) and "amends" not in task.order
    return has_time and is_plain and len(task.document) <= LARGEST_DOCUMENT


def _steps(task: Task) -> Steps[Product | None]:
    problem = task.problem()
    if problem.stated or len(problem.agents) * int(problem.copies.sum()) > _MOST_PAIRS:
        return None
    yield _RULE
    result = yield from solve_in_steps(problem, **task.arguments())
    yield _RULE
    return product_of(task, problem, result)
