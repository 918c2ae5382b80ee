"""The main path: problem, rule, lottery, audit, draw."""

from collections.abc import Generator, Iterable, Mapping
from importlib import import_module
from typing import Any, TypeVar

from fairlot.advice import warnings_for
from fairlot.audit.permuted import reads_only_ranks
from fairlot.audit.run import audit, describe_failure
from fairlot.audit.terms import Case
from fairlot.errors import AuditError, LimitError, ProblemError, quote
from fairlot.guarantees import Guarantee
from fairlot.lottery import digest_of
from fairlot.planning import Plan, candidates
from fairlot.problem import Problem, parse_problem
from fairlot.problem.fields import read_seed
from fairlot.problem.numbers import exact_number
from fairlot.proof.canonical import fingerprint
from fairlot.proof.commitment import committed_parts
from fairlot.result import Result
from fairlot.rules.entry import Effort, Progress, Solution
from fairlot.rules.options import record_options
from fairlot.ties import with_order_noted, with_ties_drawn

Made = TypeVar("Made")
Steps = Generator[str, None, Made]
"""Work that pauses before each of its stages, and then names the rule at work."""


def solve(
    problem: Problem | Mapping[str, Any],
    rule: str = "auto",
    options: Mapping[str, Any] | None = None,
    seed: str | int | None = None,
    *,
    time_limit: float | None = None,
    progress: Progress | None = None,
    draw: bool = True,
) -> Result:
    """Compute a lottery over allocations, audit every ticket of it, and draw one from `seed`.

    Without a seed, a random one is made and recorded. With `draw=False` the digest can be published
    first, and `Result.with_draw` draws later. A rule that searches returns its best so far after
    `time_limit` seconds (60 by default). `progress` is called with a phase and a fraction of it.

    Raises `ProblemError` for bad input, and `AuditError` sooner than return a broken promise.
    """
    return _finish(solve_in_steps(problem, rule, options, seed, time_limit, progress, draw))


def solve_in_steps(
    problem: Problem | Mapping[str, Any],
    rule: str,
    options: Mapping[str, Any] | None,
    seed: str | int | None,
    time_limit: float | None,
    progress: Progress | None,
    draw: bool,
) -> Steps[Result]:
    """As `solve`, for a caller who takes many small problems through each stage together."""
    if seed is not None:
        read_seed(seed)
        if not draw:
            raise ProblemError("seed", "a seed is given, but the draw is put off. Give it when drawing.")
    effort = effort_for(time_limit, progress)
    parsed = parse_problem(problem)
    result = yield from _first_allocation(candidates(parsed, rule, options), parsed, effort)
    return result.with_draw(seed) if draw else result


def _finish(steps: Steps[Result]) -> Result:
    try:
        while True:
            next(steps)
    except StopIteration as end:
        result: Result = end.value
        return result


def _first_allocation(plans: Iterable[Plan], problem: Problem, effort: Effort) -> Steps[Result]:
    """Return the first result that has a lottery.

    Failing that, later plans ask less of the problem, so the last to find no allocation knows best why. A
    limit on size is the answer only if no plan came that far.
    """
    setbacks: list[Result | ProblemError] = []
    for chosen in plans:
        try:
            result = yield from _stages(chosen, problem, effort)
        except ProblemError as error:
            setbacks.append(error)
            continue
        if result.lottery is not None:
            return result
        setbacks.append(result)
    last = next((one for one in reversed(setbacks) if not isinstance(one, LimitError)), setbacks[0])
    if isinstance(last, ProblemError):
        raise last
    return last


def effort_for(time_limit: float | None, progress: Progress | None) -> Effort:
    seconds = time_limit
    if time_limit is not None and not (type(time_limit) in (int, float) and 0 < time_limit < 1e9):
        seconds = float(exact_number(time_limit, "time_limit"))
    if seconds is not None and seconds <= 0:
        raise ProblemError("time_limit", f"{quote(time_limit)} is not a number of seconds above 0.")
    return Effort.starting_now(seconds, progress)


def carry_out(chosen: Plan, problem: Problem, effort: Effort) -> Result:
    """Return the audited lottery of a plan, not yet drawn."""
    return _finish(_stages(chosen, problem, effort))


def _stages(chosen: Plan, problem: Problem, effort: Effort) -> Steps[Result]:
    settled = chosen.settle(problem)
    yield chosen.rule.name
    effort.progress("solving", 0)
    solution = _run(chosen, settled, effort)
    if solution.lottery is not None and hasattr(chosen.options, "draw_ties"):
        solution = _with_ties_seen_to(chosen, problem, settled, solution, effort)
    options, lottery, details = record_options(chosen.options), solution.lottery, solution.details
    guarantees: tuple[Guarantee, ...] = ()
    warnings = solution.warnings
    if lottery is not None:
        yield chosen.rule.name
        effort.progress("auditing", 0)
        case = Case(settled, lottery, solution.tolerance, options, details, promised=True)
        guarantees = audit(case, chosen.rule.claims(settled, chosen.options, details))
        for guarantee in guarantees:
            if guarantee.promised and not guarantee.holds:
                raise AuditError(f"{chosen.rule.name} broke a promise. {describe_failure(guarantee)}")
        yield chosen.rule.name
        warnings += warnings_for(settled, lottery, guarantees)
        effort.progress("auditing", 1)
    yield chosen.rule.name
    digest = None if lottery is None else digest_of(problem.agents, problem.items, lottery)
    committed = committed_parts(problem, chosen.rule.name, chosen.rule.options, options, digest)
    return Result(
        rule=chosen.rule.name,
        options=options,
        outcome=solution.outcome,
        agents=problem.agents,
        items=problem.items,
        lottery=lottery,
        tolerance=solution.tolerance,
        digest=digest,
        draw=None,
        guarantees=guarantees,
        details={**details, "auto": {"rule": chosen.rule.name, "why": chosen.why}} if chosen.why else details,
        warnings=warnings,
        commitment=fingerprint(committed),
        committed=committed,
    )


def _run(chosen: Plan, settled: Problem, effort: Effort) -> Solution:
    module, _, solver = chosen.rule.solver.partition(":")
    solution: Solution = getattr(import_module(module), solver)(settled, chosen.options, effort)
    return solution


def _with_ties_seen_to(
    chosen: Plan, problem: Problem, settled: Problem, solution: Solution, effort: Effort
) -> Solution:
    by_rank = reads_only_ranks(chosen.rule.claims(settled, chosen.options, solution.details))
    if not chosen.options.draw_ties:
        return with_order_noted(settled, solution, by_rank)

    def solve_reversed() -> Solution:
        document = problem.to_dict()
        document["agents"].reverse()
        return _run(chosen, chosen.settle(parse_problem(document)), effort)

    return with_ties_drawn(settled, solution, by_rank, solve_reversed)
