"""Satisfy a set of agents that cannot be extended (Lemma 5), or the largest set."""

from collections.abc import Iterator

import numpy as np

from fairlot.arrays import Flags
from fairlot.rules.ordinal.efficiency import with_leftovers
from fairlot.rules.ordinal.envy import tops_then_pairs
from fairlot.rules.ordinal.instance import Allocation
from fairlot.rules.ordinal.notions import Inquiry, satisfied
from fairlot.rules.ordinal.singles import items_saved
from fairlot.rules.search import OutOfTime, require_time


class TooLarge(OutOfTime):
    """The next step needs a model that is too large to build."""


def ever_more(inquiry: Inquiry, maximum: bool) -> Iterator[Allocation]:
    """Yield allocations that satisfy ever more agents. If it ends without raising, the last is the answer."""
    instance, notion = inquiry.instance, inquiry.notion
    if inquiry.by_picking:
        yield tops_then_pairs(instance)
        return
    yield (best := with_leftovers(instance, instance.nothing()))
    if (everyone := inquiry.quickly(guessing=False)).allocation is not None:
        yield everyone.allocation
        return
    content = satisfied(instance, best, notion)
    if inquiry.by_shares and not maximum:
        yield from _one_by_one(inquiry, content, completely=True)
        return
    ceiling = min(instance.agents - bool(everyone.reason), _ceiling(inquiry))
    starts = (
        _one_by_one(inquiry, ~instance.listing, completely=False) if inquiry.by_shares else inquiry.guesses()
    )
    while content.sum() < ceiling:
        if (candidate := next(starts, None)) is None:
            candidate = _one_more(inquiry, best, content & (not maximum), int(content.sum()))
        if candidate is None:
            return
        if (now := satisfied(instance, candidate, notion)).sum() > content.sum():
            best, content = candidate, now
            yield best


def _ceiling(inquiry: Inquiry) -> int:
    """Return a number of agents that no allocation can satisfy more of."""
    instance = inquiry.instance
    if inquiry.by_shares or (saved := items_saved(instance, inquiry.effort, everyone=False)) is None:
        return instance.agents
    return (int(instance.problem.copies.sum()) + saved) // 2


def _one_more(inquiry: Inquiry, best: Allocation, kept: Flags, count: int) -> Allocation | None:
    if not inquiry.searchable:
        raise TooLarge
    if not inquiry.by_shares:
        return inquiry.search.find(kept, count + 1, best).allocation
    found = inquiry.benders.find(count + 1).allocation
    return None if found is None else with_leftovers(inquiry.instance, found)


def _one_by_one(inquiry: Inquiry, admitted: Flags, completely: bool) -> Iterator[Allocation]:
    """Admit each agent who can be satisfied along with those admitted before, the least demanding first.

    A whole group is tried at once, and halved if it fails, so k refusals cost about k log(n / k) tests.
    """
    instance = inquiry.instance
    requirements = inquiry.requirements(~admitted)
    able = np.flatnonzero(np.diff(requirements.start))
    groups = [able[np.argsort(requirements.need[requirements.start[able]], kind="stable")]]
    while groups:
        require_time(inquiry.effort)
        inquiry.effort.progress("admitting agents", 1 - sum(map(len, groups)) / instance.agents)
        group, trial = groups.pop(), admitted.copy()
        trial[group] = True
        if (found := inquiry.shares_for(trial, completely).allocation) is not None:
            admitted = trial
            yield with_leftovers(instance, found)
        elif len(group) > 1:
            groups += [group[len(group) // 2 :], group[: len(group) // 2]]
