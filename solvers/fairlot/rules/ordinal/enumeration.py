"""Choose an option for each agent so that one flow meets them all (Theorems 7, 8, 14 and 19)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Flags, Ints
from fairlot.errors import quote
from fairlot.rules.entry import Effort
from fairlot.rules.ordinal.flows import Bottleneck, explain, meet, meet_most
from fairlot.rules.ordinal.instance import BY_SEARCH, Allocation, Verdict
from fairlot.rules.ordinal.menus import Menus
from fairlot.rules.search import require_time

_TOO_FEW = "there are too few items to make up in number for low ranks, so "


class _Branch(NamedTuple):
    """Each wanted agent has their option in `choice` if `fixed`, and otherwise that or a later one."""

    choice: Ints
    fixed: Flags


def by_picking(menus: Menus, start: Allocation) -> Allocation:
    """Let each agent who lacks an option take, of what is left, the cheapest that is still there.

    With strict rankings and more items than agents this always serves everyone (Theorem 7).
    """
    instance, lacking = menus.instance, ~menus.met(start)
    allocation = np.where(lacking[instance.agent], 0, start)
    spare = instance.spare(allocation)
    for agent in np.flatnonzero(lacking).tolist():
        row, options = instance.row(agent), slice(*menus.start[agent : agent + 2])
        offered = np.minimum(spare[instance.item[row]], instance.most[row])
        running, need = offered.cumsum(), menus.need[options]
        enough = running[instance.tie_start[menus.prefix[options] + 1] - 1 - row.start] >= need
        if (enough := enough & ~menus.level[options]).any():
            allocation[row] = np.clip(need[enough.argmax()] - (running - offered), 0, offered)
            spare[instance.item[row]] -= allocation[row]
    return allocation


def _affordable(menus: Menus) -> Menus:
    """Drop the options that would leave too little for the cheapest options of the others."""
    extra = menus.need - menus.need[menus.start[menus.instance.owner[menus.prefix]]]
    slack = menus.instance.supply.sum() - menus.need[menus.start[:-1][np.diff(menus.start) > 0]].sum()
    return menus.keeping(extra <= slack) if slack >= 0 else menus


def enumerate_options(menus: Menus, effort: Effort, branches: float) -> Verdict:
    """Search the tuples of options depth first, for at most so many branches.

    Where a flow fails, one of the agents in its bottleneck must move to a later option, so no other change
    is tried. A branch ends if it fails even with every free agent taking their count from anywhere.
    """
    instance, wanted = menus.instance, np.flatnonzero(menus.wanted)
    if (hopeless := wanted[np.diff(menus.start)[wanted] == 0]).size:
        who = quote(instance.problem.agents[hopeless[0]])
        return Verdict(reason=f"{who} may not hold enough of any top part of their ranking")
    if not wanted.size:
        return Verdict(instance.nothing())
    if menus.met(picked := by_picking(menus, instance.nothing())).all():
        return Verdict(picked)
    offered, menus = np.diff(menus.start), _affordable(menus)
    first, last = menus.start[wanted], menus.start[wanted + 1] - 1
    widest = np.maximum.reduceat(menus.prefix, first)
    stack, visited = [iter([_Branch(first, first == last)])], 0
    while stack:
        if (branch := next(stack[-1], None)) is None:
            stack.pop()
            continue
        if visited >= branches:
            return Verdict()
        if visited:
            require_time(effort)
            effort.progress("trying options", visited / min(branches, visited + 1000))
        visited += 1
        demand = menus.demand(branch.choice)
        if not isinstance(found := meet(instance, demand), Bottleneck):
            return Verdict(found)
        relaxed = menus.demand(branch.choice[branch.fixed])
        relaxed[widest[~branch.fixed]] = menus.need[branch.choice[~branch.fixed]]
        if isinstance(bound := meet(instance, relaxed), Bottleneck):
            if visited == 1:
                narrowed = (np.diff(menus.start) < offered)[instance.owner[bound.prefixes]].any()
                return Verdict(reason=_TOO_FEW * bool(narrowed) + explain(instance, bound))
            continue
        if visited == 1 and menus.met(picked := by_picking(menus, meet_most(instance, demand))).all():
            return Verdict(picked)
        stack.append(_moves(menus, branch, np.searchsorted(wanted, instance.owner[found.prefixes]), last))
    return BY_SEARCH


def _moves(menus: Menus, branch: _Branch, blocked: Ints, last: Ints) -> Iterator[_Branch]:
    """Split a branch by the first of the blocked agents to move on, those whom it costs least first."""
    movers = blocked[~branch.fixed[blocked]]
    now, size = branch.choice[movers], menus.instance.size[menus.prefix]
    order = np.lexsort((size[now] - size[now + 1], menus.need[now + 1] - menus.need[now]))
    fixed = branch.fixed.copy()
    for mover in movers[order].tolist():
        choice = branch.choice.copy()
        choice[mover] += 1
        yield _Branch(choice, fixed | (choice == last))
        fixed[mover] = True
