"""The count of assignments at each rank, on every ticket."""

from typing import Any

import numpy as np

from fairlot.arrays import Ints
from fairlot.audit.basic.feasibility import witness_on
from fairlot.audit.basic.holdings import holdings_of
from fairlot.audit.basic.sweep import events_of, first_breach
from fairlot.audit.matching.exchanges import copies_on
from fairlot.audit.matching.shortfall import recount
from fairlot.audit.terms import Case
from fairlot.errors import quote
from fairlot.guarantees import Witness

UNLISTED = -1


def ranks_held(case: Case) -> Ints:
    """Return the rank of each pair of `lottery.shares`."""
    return np.append(case.problem.preferences.rank, UNLISTED)[holdings_of(case).entry]


def profile_on(case: Case, ticket: int) -> list[int]:
    rank, copies = ranks_held(case), copies_on(case, ticket)
    counted = (copies > 0) & (rank != UNLISTED)
    return [int(count) for count in np.bincount(rank[counted], copies[counted]).tolist()]


def uneven(case: Case) -> Witness | None:
    """Return a ticket on which the profile, or the number of spare seats, is not that of ticket 0."""
    if "uneven profile" not in case.memo:
        case.memo["uneven profile"] = _first_departure(case)
    witness: Witness | None = case.memo["uneven profile"]
    return witness


def _first_departure(case: Case) -> Witness | None:
    total = ranks_held(case) + 1
    expected = np.bincount(total, copies_on(case, 0)).astype(np.int64)
    ticket, place, count = first_breach(events_of(case), total, expected, expected)
    if ticket < 0:
        return None
    what = f"choices of rank {place}" if place else "spare seats"
    text = f"the {what} number {count}, but on ticket 0 they number {expected[place]}: not both are best."
    return witness_on(case, ticket, text)


def as_stated(case: Case) -> Witness | None:
    if witness := uneven(case) or _short_without_spare_seats(case):
        return witness
    profile = profile_on(case, 0)
    if case.details.get("profile") != profile:
        return {"text": f"The profile is {profile}, which is not what details.profile says."}
    for name, figures in recount(case).items():
        if case.details.get(name) != figures:
            return {"text": f"details.{name} does not match the lottery."}
    return None


def _short_without_spare_seats(case: Case) -> Witness | None:
    """Spare seats come afterwards, so they do not count towards `min_copies`."""
    problem, listed = case.problem, holdings_of(case).entry >= 0
    if listed.all():
        return None
    total = np.where(listed, case.lottery.shares.item, -1)
    ticket, item, _ = first_breach(events_of(case), total, problem.required_copies, problem.copies)
    if ticket < 0:
        return None
    text = f"{quote(problem.items[item])} reaches its minimum only with people who did not list it."
    return witness_on(case, ticket, text, item=problem.items[item])


def measure(case: Case) -> dict[str, Any]:
    return {"profile": profile_on(case, 0)}
