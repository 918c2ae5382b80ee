"""Satisfy a set of agents that cannot be extended (Lemma 5), or the largest set."""

from collections.abc import Iterator

import numpy as np

from fairlot.rules.ordinal.efficiency import with_leftovers
from fairlot.rules.ordinal.envy import tops_then_pairs
from fairlot.rules.ordinal.instance import Allocation
from fairlot.rules.ordinal.notions import Inquiry, satisfied
from fairlot.rules.search import OutOfTime, require_time


class TooLarge(OutOfTime):
    """The next step needs a model that is too large to build."""


def ever_more(inquiry: Inquiry, maximum: bool) -> Iterator[Allocation]:
    """Yield allocations that satisfy ever more agents. If it ends without raising, the last is the answer."""
    instance, notion = inquiry.instance, inquiry.notion
    if inquiry.by_picking:
        yield tops_then_pairs(instance)[0]
        return
    yield (best := with_leftovers(instance, instance.nothing()))
    if (everyone := inquiry.quickly()).allocation is not None:
        yield everyone.allocation
        return
    if everyone.reason:
        inquiry.search.ceiling -= 1
    content = satisfied(instance, best, notion)
    for allocation in _one_by_one(inquiry, not maximum) if inquiry.by_shares else inquiry.guesses():
        # Lemma 5 ends on a maximal set, which need not be the largest seen.
        if (now := satisfied(instance, allocation, notion)).sum() > content.sum() or (now >= content).all():
            best, content = allocation, now
            yield best
        last = allocation
    if inquiry.by_shares and not maximum:
        yield last
        return
    while not (more := inquiry.search.find(content & (not maximum), int(content.sum()) + 1, best)).reason:
        if more.allocation is None:
            raise TooLarge
        best, content = more.allocation, satisfied(instance, more.allocation, notion)
        yield best


def _one_by_one(inquiry: Inquiry, completely: bool) -> Iterator[Allocation]:
    """Admit each agent who can be satisfied along with those admitted before, the least demanding first.

    A whole group is tried at once, and halved if it fails, so k refusals cost about k log(n / k) tests.
    """
    instance = inquiry.instance
    menus, admitted = inquiry.menus(instance.everyone), ~instance.listing
    able = np.flatnonzero(np.diff(menus.start))
    groups = [able[np.argsort(menus.need[menus.start[able]], kind="stable")]]
    yield with_leftovers(instance, instance.nothing())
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
