"""What only an amendment has: an earlier result, and a list of who moved."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from fairlot.amendment.terms import terms_of
from fairlot.changes import changes_on
from fairlot.errors import ProblemError
from fairlot.problem import Problem, parse_problem
from fairlot.result import Result
from fairlot.verification.report import Finding, Verification, failures

Earlier = tuple[Problem | Mapping[str, Any], Result | Mapping[str, Any]]


def amendment_findings(
    problem: Problem, stated: Result, earlier: Earlier | None, verify: Callable[..., Verification]
) -> Iterator[Finding]:
    if stated.rule != "amendment":
        yield from failures(["An earlier result is given, but this one is no amendment."] * bool(earlier))
        return
    if stated.draw and stated.lottery:
        if stated.details.get("changes") != changes_on(
            stated.draw.ticket, stated.details, stated.options, stated.draw.allocation
        ):
            yield Finding("failure", "details.changes is not what the drawn ticket changes.")
        if stated.draw.seed != stated.options.get("amends", {}).get("next_seed"):
            yield Finding(
                "note", "The seed was given by whoever amended it, and does not follow from the earlier draw."
            )
    if earlier is None:
        yield Finding(
            "note",
            "What people held before is taken as stated. Give the earlier problem and result to check it.",
        )
        return
    then, report = parse_problem(earlier[0]), verify(*earlier)
    yield from failures(f"The earlier result: {failure}" for failure in report.failures)
    if not report.ok:
        return
    if not report.confirmed:
        yield Finding("doubt", f"The earlier result is not confirmed. {report.notes[0]}")
    try:
        terms = terms_of(
            then, earlier[1] if isinstance(earlier[1], Result) else Result.from_dict(earlier[1]), problem
        )
    except ProblemError as error:
        yield Finding("failure", f"The earlier {error}")
        return
    if other := [name for name, term in terms.items() if stated.options.get(name) != term]:
        yield Finding("failure", f"It does not amend that result: options.{other[0]} differs.")
