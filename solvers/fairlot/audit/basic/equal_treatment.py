"""Interchangeable agents fare alike: the same expected number of each rank, or the same expected value."""

import numpy as np

from fairlot.arrays import Ints, run_starts, starts_of
from fairlot.audit.basic.holdings import holdings_of
from fairlot.audit.basic.supply import margin_of
from fairlot.audit.tails import as_settled
from fairlot.audit.terms import Case
from fairlot.errors import quote
from fairlot.guarantees import Witness
from fairlot.problem.interchangeable import first_alike

_UNLISTED = -1
"""The rank of a spare seat."""


def equal_treatment(case: Case) -> Witness | None:
    problem, first = case.problem, first_alike(as_settled(case))
    size = np.bincount(first)
    if np.count_nonzero(size) == len(first):
        return None
    by_group, start = first.argsort(kind="stable"), starts_of(size)
    for group in _unequal_by_rank(case, first, size).tolist():
        members = by_group[start[group] : start[group + 1]].tolist()
        pair = _unequal_by_value(case, members) if problem.has_values else _unequal_pair(case, members)
        if pair:
            name, other = (problem.agents[agent] for agent in pair)
            text = (
                f"{quote(name)} and {quote(other)} differ only in name, but their odds are not equally good."
            )
            return {"text": text, "agent": name, "other": other}
    return None


def _ranks(case: Case, pairs: Ints | slice) -> Ints:
    entry = holdings_of(case).entry[pairs]
    rank = np.full(len(entry), _UNLISTED)
    rank[entry >= 0] = case.problem.preferences.rank[entry[entry >= 0]]
    return rank


def _unequal_by_rank(case: Case, first: Ints, size: Ints) -> Ints:
    """Return the groups in which two members' totals of some rank are further apart than rounding allows."""
    held = holdings_of(case)
    pairs = np.flatnonzero(size[first[held.agent]] > 1)
    if not len(pairs):
        return pairs
    agent, rank = held.agent[pairs], _ranks(case, pairs)
    order = np.lexsort((agent, rank, first[agent]))
    agent, rank = agent[order], rank[order]
    totals = np.flatnonzero(run_starts(agent, rank))
    total = np.add.reduceat(held.amount[pairs[order]], totals)
    leeway = margin_of(case) * np.diff(totals, append=len(agent))
    group, rank = first[agent[totals]], rank[totals]
    compared = np.flatnonzero(run_starts(group, rank))
    everyone_has_some = np.diff(compared, append=len(group)) == size[group[compared]]
    least = np.minimum.reduceat(total + leeway, compared) * everyone_has_some
    return np.unique(group[compared][np.maximum.reduceat(total - leeway, compared) > least])


def _own_pairs(case: Case, agent: int) -> slice:
    start = holdings_of(case).agent_start
    return slice(start[agent], start[agent + 1])


def _unequal_pair(case: Case, members: list[int]) -> tuple[int, int]:
    """Return the first member, and the one whose totals of each rank are furthest from theirs."""
    held, places = holdings_of(case), int(case.problem.preferences.places[members[0]])

    def totals(agent: int) -> Ints:
        pairs = _own_pairs(case, agent)
        return np.bincount(_ranks(case, pairs) - _UNLISTED, held.amount[pairs], places + 2)

    reference = totals(members[0])
    return members[0], max(members[1:], key=lambda agent: float(np.abs(totals(agent) - reference).max()))


def _unequal_by_value(case: Case, members: list[int]) -> tuple[int, int] | None:
    """Return the members with the least and the greatest expected value, if they are not within rounding."""
    held, values, margin = holdings_of(case), case.problem.preferences.value, margin_of(case)
    at_least, at_most = {}, {}
    for agent in members:
        pairs = _own_pairs(case, agent)
        listed = held.entry[pairs] >= 0
        value, amount = values[held.entry[pairs][listed]].tolist(), held.amount[pairs][listed].tolist()
        worth = sum(each * tickets for each, tickets in zip(value, amount, strict=True))
        leeway = margin * sum(map(abs, value))
        at_least[agent], at_most[agent] = worth - leeway, worth + leeway
    worst, best = min(members, key=at_most.__getitem__), max(members, key=at_least.__getitem__)
    return (worst, best) if at_most[worst] < at_least[best] else None
