"""Run the checks for a list of claims."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from pkgutil import resolve_name

from fairlot.audit.catalog import PROPERTIES
from fairlot.audit.permuted import DRAWN, first_ticket, reads_only_ranks
from fairlot.audit.tails import with_held_pairs, written_out
from fairlot.audit.terms import Case, Evidence, Undecided
from fairlot.guarantees import Claim, Guarantee

FEASIBLE = Claim("feasible", "ex-post")
_checker_named = cache(resolve_name)


def audit(case: Case, claims: Iterable[Claim]) -> tuple[Guarantee, ...]:
    """Check feasibility, and then each claim, over every ticket.

    The other checks may rely on feasibility, so without it they are left undecided.
    """
    case = with_held_pairs(case if case.promised else replace(case, promised=True))
    feasible = judge(case, FEASIBLE)
    others = [claim for claim in claims if claim.name != FEASIBLE.name]
    if not feasible.holds:
        return (feasible, *(Guarantee(*claim, holds=None) for claim in others))
    if case.options.get("draw_ties") is True:
        return (feasible, *_judge_drawn(case, [claim for claim in others if claim.name != DRAWN.name]))
    return (feasible, *(judge(case, claim) for claim in others))


def _judge_drawn(case: Case, claims: list[Claim]) -> list[Guarantee]:
    """Ticket 0 stands for all the tickets, once they are shown to differ from it only in names."""
    drawn = judge(replace(case, memo={"by_rank": reads_only_ranks(claims)}), DRAWN)
    first = first_ticket(case) if drawn.holds else case
    return [*(judge(first if claim.when == "ex-post" else case, claim) for claim in claims), drawn]


def judge(case: Case, claim: Claim) -> Guarantee:
    known = PROPERTIES[claim.name, claim.when]
    case = case if case.promised == claim.promised else replace(case, promised=claim.promised)
    try:
        found = _checker_named(known.checker)(case if known.reads_tails else written_out(case))
    except Undecided as reason:
        return Guarantee(*claim, holds=None, witness={"text": str(reason)})
    if isinstance(found, Evidence):
        return Guarantee(*claim, holds=True, witness=found.witness)
    return Guarantee(*claim, holds=found is None, witness=found)


def describe_failure(guarantee: Guarantee) -> str:
    state = "is undecided" if guarantee.holds is None else "fails"
    reason = f": {guarantee.witness['text']}" if guarantee.witness else "."
    return f"{guarantee.name} ({guarantee.when}) {state}{reason}"
