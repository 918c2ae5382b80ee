"""Check a result against its problem, and confirm that it is what its rule gives."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from fairlot.amendment.rule import RULE as AMENDMENT
from fairlot.audit.basic.shape import malformation
from fairlot.audit.run import audit
from fairlot.audit.terms import Case
from fairlot.errors import ProblemError, quote
from fairlot.guarantees import Guarantee
from fairlot.lottery import TOLERANCE
from fairlot.planning import Plan, plan_for
from fairlot.problem import Problem, parse_problem
from fairlot.problem.fields import read_seed
from fairlot.result import Result
from fairlot.rotation.rule import RULE as LEDGER
from fairlot.rules.entry import Effort, Progress
from fairlot.rules.table import RULES
from fairlot.solving import effort_for
from fairlot.verification.amendments import Earlier, amendment_findings
from fairlot.verification.choice import choice_failures, unannounced_terms
from fairlot.verification.commitments import (
    announcement_failures,
    commitment_failures,
    published_failures,
    source_failures,
)
from fairlot.verification.confirming import confirm
from fairlot.verification.receipt import verify_receipt
from fairlot.verification.records import draw_failures, name_failures, outcome_failures
from fairlot.verification.report import Finding, Verification, failures
from fairlot.verification.statements import claims_to_audit, guarantee_findings

__all__ = ["ALL_RULES", "Verification", "verify", "verify_receipt"]

ALL_RULES = {**RULES, LEDGER.name: LEDGER, AMENDMENT.name: AMENDMENT}
"""Every rule that a result can name."""


def verify(
    problem: Problem | Mapping[str, Any],
    result: Result | Mapping[str, Any],
    *,
    rule: str | None = None,
    options: Mapping[str, Any] | None = None,
    seed: str | int | None = None,
    commitment: str | None = None,
    announcement: str | Mapping[str, Any] | None = None,
    receipt: Mapping[str, Any] | None = None,
    earlier: Earlier | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Verification:
    """Redo the audit, the digest and the draw of `result`, and confirm that its rule gives it.

    The report is `ok` if nothing is found wrong. It is `confirmed` if the result is also shown to be the
    rule's, by a certificate or by solving again, which a search may do for `time_limit` seconds (60 by
    default). A `rule`, `options`, `seed`, `commitment` or `announcement` (or its root) that was published
    must be the result's, and so must a `receipt`. An amendment is also held against the `earlier` problem
    and result, if that pair is given.

    A bad problem raises `ProblemError`. Anything wrong with the result is a failure in the report.
    """
    parsed = parse_problem(problem)
    effort_for(time_limit, progress)
    try:
        stated = result if isinstance(result, Result) else Result.from_dict(result)
        if stated.rule not in ALL_RULES:
            return Verification((f"{quote(stated.rule)} is not a rule that this release knows.",))
        if other_names := tuple(name_failures(parsed, stated)):
            return Verification(other_names)
        chosen = plan_for(parsed, ALL_RULES[stated.rule], stated.options)
    except ProblemError as error:
        return Verification((str(error),))
    findings, guarantees = _examine(parsed, chosen, stated)
    flawed = any(found.kind == "failure" for found in findings)
    if uncommitted := failures(commitment_failures(parsed, chosen, stated, flawed)):
        findings += uncommitted
    elif not flawed:
        findings += failures(announcement_failures(parsed, stated))

    def effort() -> Effort:
        """Each search gets the whole time limit, as it did when the result was made."""
        return effort_for(time_limit, progress)

    findings += failures(unannounced_terms(parsed, chosen, rule, options or {}, effort))
    findings += failures(_unpublished(stated, None if seed is None else read_seed(seed), commitment))
    findings += failures(published_failures(stated.announcement, announcement))
    findings += failures(_foreign_receipt(stated, receipt))
    findings += amendment_findings(
        parsed, stated, earlier, partial(verify, time_limit=time_limit, progress=progress)
    )
    findings += failures(choice_failures(parsed, chosen, stated, effort))
    if not any(found.kind == "failure" for found in findings):
        findings += confirm(parsed, chosen, stated, effort())
    return Verification.of(findings, guarantees)


def _examine(problem: Problem, chosen: Plan, stated: Result) -> tuple[list[Finding], tuple[Guarantee, ...]]:
    """Check all that can be checked without solving."""
    findings = failures(outcome_failures(chosen, stated))
    if stated.lottery is None:
        return findings, ()
    if flaw := malformation(stated.lottery, len(problem.agents), len(problem.items)):
        return failures([f"The lottery is malformed: {flaw}"]), ()
    findings += failures(draw_failures(stated, stated.lottery))
    if stated.draw is None:
        findings.append(Finding("note", "The result has not been drawn yet."))
    else:
        findings += failures(source_failures(stated.draw.source(), stated.announcement))
    settled, tolerance = chosen.settle(problem), min(max(stated.tolerance, 0), TOLERANCE)
    case = Case(settled, stated.lottery, tolerance, stated.options, stated.details)
    try:
        guarantees = audit(case, claims_to_audit(chosen, settled, stated))
    except ProblemError as error:
        return [*findings, Finding("failure", str(error))], ()
    return [*findings, *guarantee_findings(stated, guarantees)], guarantees


def _unpublished(stated: Result, seed: str | None, commitment: str | None) -> Iterator[str]:
    used = stated.draw and stated.draw.seed
    if seed is not None and used != seed:
        yield f"The result's seed is {quote(used)}, not {quote(seed)}."
    if commitment is not None and stated.commitment != commitment.strip().lower():
        yield f"The result's commitment is {quote(stated.commitment)}, not {quote(commitment)}."


def _foreign_receipt(stated: Result, receipt: Mapping[str, Any] | None) -> Iterator[str]:
    if receipt is None:
        return
    alone = verify_receipt(receipt, seed=stated.draw.seed if stated.draw and _is_drawn(receipt) else None)
    wrong = alone.failures or published_failures(stated.announcement, receipt["announcement"])
    yield from (f"The receipt: {failure}" for failure in wrong)


def _is_drawn(receipt: object) -> bool:
    return isinstance(receipt, Mapping) and receipt.get("draw") is not None
