"""Audit a result again, and hold its list of guarantees against what is found."""

from collections.abc import Iterator

from fairlot.audit.catalog import PROPERTIES
from fairlot.audit.run import describe_failure
from fairlot.errors import quote
from fairlot.guarantees import NOTIONS, Claim, Guarantee
from fairlot.planning import Plan
from fairlot.problem import Problem
from fairlot.result import Result
from fairlot.verification.report import Finding

_REPORTED_FROM_THE_START = {
    *("sd-ef", "weighted-sd-ef", "ef", "weighted-ef", "sd-efficient", "prop", "weighted-prop", "po"),
    *("sd-ef1", "ef1", "ef1+1", "wef(1,1)", "weighted-sd-prop1", "prop1", "weighted-prop1"),
    *("close-to-odds", "utility-bound", *NOTIONS),
    *(f"{how}-{weak}sd-proportional" for how in ("possibly", "certainly") for weak in ("", "weak-")),
}
"""What release 1.0 reported without promising it. Its results, which have no commitment, lack the rest."""


def claims_to_audit(chosen: Plan, settled: Problem, stated: Result) -> list[Claim]:
    """Return all that the rule promises or reports, whatever the result admits to, and all that it states."""
    claims = {
        (said.name, said.when): Claim(said.name, said.when, said.promised)
        for said in stated.guarantees
        if (said.name, said.when) in PROPERTIES and (said.promised or said.holds is not None)
    }
    for claim in chosen.rule.claims(settled, chosen.options, stated.details):
        if claim.promised or (claim.name, claim.when) not in claims:
            claims[claim.name, claim.when] = claim
    return list(claims.values())


def guarantee_findings(stated: Result, guarantees: tuple[Guarantee, ...]) -> Iterator[Finding]:
    if not guarantees[0].holds:
        yield Finding("failure", f"A promise is broken. {describe_failure(guarantees[0])}")
        return
    yield from (Finding("failure", text) for text in _untruths(stated, guarantees))
    said = {(guarantee.name, guarantee.when): guarantee.holds for guarantee in stated.guarantees}
    for found in guarantees:
        if found.promised or found.holds is not False or said.get((found.name, found.when)) is not None:
            continue
        if (found.name, found.when) in said:
            yield Finding("doubt", f"The result leaves it open, but {describe_failure(found)}")
        else:
            known = stated.commitment or found.name in _REPORTED_FROM_THE_START
            yield Finding("failure" if known else "doubt", f"The result omits that {describe_failure(found)}")


def _untruths(stated: Result, guarantees: tuple[Guarantee, ...]) -> Iterator[str]:
    found = {(guarantee.name, guarantee.when): guarantee for guarantee in guarantees}
    for guarantee in guarantees:
        if guarantee.promised and not guarantee.holds:
            yield f"A promise is broken. {describe_failure(guarantee)}"
    for said in stated.guarantees:
        now = found.get((said.name, said.when))
        if (said.name, said.when) not in PROPERTIES:
            yield f"{quote(said.name)} ({said.when}) is not a property that this release can check."
        elif now and now.holds and said.holds is False:
            yield f"The result says that {said.name} ({said.when}) fails, but it holds."
        elif now and said.holds and not now.holds and not now.promised:
            yield f"The result says that it holds, but {describe_failure(now)}"
