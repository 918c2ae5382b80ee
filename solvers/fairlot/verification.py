"""Check a result against its problem, without solving again."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from fairlot.audit.basic.shape import malformation
from fairlot.audit.catalog import PROPERTIES
from fairlot.audit.run import audit, describe_failure
from fairlot.audit.terms import Case
from fairlot.errors import ProblemError, quote
from fairlot.guarantees import Claim, Guarantee
from fairlot.lottery import TOLERANCE, Lottery, digest_of, draw_ticket
from fairlot.planning import Plan, plan_for
from fairlot.problem import Problem, parse_problem
from fairlot.result import Result
from fairlot.rotation.rule import RULE as LEDGER
from fairlot.rules.table import RULES

ALL_RULES = {**RULES, LEDGER.name: LEDGER}
"""Every rule that a result can name."""


@dataclass(frozen=True)
class Verification:
    failures: tuple[str, ...]
    """What is wrong, a sentence each."""
    guarantees: tuple[Guarantee, ...] = ()
    """What the audit found this time."""
    notes: tuple[str, ...] = ()
    """What there was no way to check."""

    @property
    def ok(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.ok

    def to_dict(self) -> dict[str, Any]:
        guarantees = [guarantee.to_dict() for guarantee in self.guarantees]
        return {"ok": self.ok, "failures": [*self.failures], "notes": [*self.notes], "guarantees": guarantees}


def verify(problem: Problem | Mapping[str, Any], result: Result | Mapping[str, Any]) -> Verification:
    """Redo the audit, the digest and the draw of `result`, and say what does not match.

    A bad problem raises `ProblemError`. Anything wrong with the result is a failure in the report.
    """
    parsed = parse_problem(problem)
    try:
        stated = result if isinstance(result, Result) else Result.from_dict(result)
        if stated.rule not in ALL_RULES:
            return Verification((f"{quote(stated.rule)} is not a rule that this release knows.",))
        if failures := tuple(_other_names(parsed, stated)):
            return Verification(failures)
        chosen = plan_for(parsed, ALL_RULES[stated.rule], stated.options)
    except ProblemError as error:
        return Verification((str(error),))
    if stated.lottery is None:
        return _verify_absence(chosen, stated)
    if flaw := malformation(stated.lottery, len(parsed.agents), len(parsed.items)):
        return Verification((f"The lottery is malformed: {flaw}",))
    failures = tuple(_header_failures(chosen, stated)) + tuple(_draw_failures(stated, stated.lottery))
    settled = chosen.settle(parsed)
    case = Case(
        settled, stated.lottery, min(max(stated.tolerance, 0), TOLERANCE), stated.options, stated.details
    )
    try:
        guarantees = audit(case, _claims(chosen, settled, stated))
    except ProblemError as error:
        return Verification((*failures, str(error)))
    notes = () if stated.draw else ("The result has not been drawn yet.",)
    return Verification(failures + tuple(_guarantee_failures(stated, guarantees)), guarantees, notes)


def _other_names(problem: Problem, stated: Result) -> Iterator[str]:
    for noun, ours, theirs in (
        ("agents", problem.agents, stated.agents),
        ("items", problem.items, stated.items),
    ):
        if len(ours) != len(theirs):
            yield f"The problem has {len(ours):,} {noun}, but the result has {len(theirs):,}."
        elif ours != theirs:
            at = next(position for position, name in enumerate(ours) if name != theirs[position])
            yield f"{noun}[{at}] is {quote(ours[at])} in the problem, but {quote(theirs[at])} in the result."


def _verify_absence(chosen: Plan, stated: Result) -> Verification:
    if stated.outcome == "found" or not chosen.rule.searches:
        return Verification(
            (f"The lottery is missing, which {stated.rule} does not allow for this outcome.",)
        )
    if stated.digest or stated.draw or stated.guarantees:
        return Verification(("There is a digest, a draw or a guarantee, but no lottery.",))
    return Verification(
        (), notes=(f"There is no lottery to check; only solving again confirms {stated.outcome}.",)
    )


def _header_failures(chosen: Plan, stated: Result) -> Iterator[str]:
    if not 0 <= stated.tolerance <= TOLERANCE:
        yield f"The tolerance is {stated.tolerance}, but must be from 0 to {TOLERANCE}."
    if stated.outcome == "none-exists" or (stated.outcome == "undecided" and not chosen.rule.searches):
        yield f"There is a lottery, but the outcome is {stated.outcome}."


def _draw_failures(stated: Result, lottery: Lottery) -> Iterator[str]:
    digest = digest_of(stated.agents, stated.items, lottery)
    if digest != stated.digest:
        yield f"The digest does not match the lottery, which hashes to {digest}: one of the two was changed."
    if (draw := stated.draw) is None:
        return
    ticket = draw_ticket(digest, draw.seed, lottery.tickets)
    if ticket != draw.ticket:
        yield f"The seed {quote(draw.seed)} draws ticket {ticket}, but the result says ticket {draw.ticket}."
    allocation = stated.allocation_at(ticket)
    for agent in {**allocation, **draw.allocation}:
        due, given = allocation.get(agent), draw.allocation.get(agent)
        if due != given:
            yield (
                f"The drawn allocation is not that of ticket {ticket}: "
                f"{quote(agent)} should have {_bundle(due)}, but has {_bundle(given)}."
            )
            return


def _bundle(items: list[str] | None) -> str:
    return "no entry" if items is None else f"[{', '.join(map(quote, items))}]"


def _claims(chosen: Plan, settled: Problem, stated: Result) -> list[Claim]:
    """Return what the rule promises, whatever the result admits to, and all else that the result states."""
    claims = {
        (said.name, said.when): Claim(said.name, said.when, said.promised)
        for said in stated.guarantees
        if (said.name, said.when) in PROPERTIES and (said.promised or said.holds is not None)
    }
    for claim in chosen.rule.claims(settled, chosen.options, stated.details):
        if claim.promised:
            claims[claim.name, claim.when] = claim
    return list(claims.values())


def _guarantee_failures(stated: Result, guarantees: tuple[Guarantee, ...]) -> Iterator[str]:
    if not guarantees[0].holds:
        yield f"A promise is broken. {describe_failure(guarantees[0])}"
        return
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
