"""Choose an option for each agent so that one flow meets them all (Theorems 7, 8, 14 and 19)."""

import numpy as np

from fairlot.arrays import Flags, Ints
from fairlot.errors import quote
from fairlot.rules.entry import Effort
from fairlot.rules.ordinal.bottlenecks import Bottleneck, exhausted_by, explain, meet, meet_most
from fairlot.rules.ordinal.instance import BY_SEARCH, Allocation, Verdict
from fairlot.rules.ordinal.requirements import Requirements
from fairlot.rules.search import require_time

_TOO_FEW = "there are too few items to make up in number for low ranks, so "
_NEVER = 2**40
_SPLIT_COST = 0.1
"""What splitting a branch costs, as a part of one flow."""


def by_picking(requirements: Requirements, start: Allocation) -> Allocation:
    """Let each agent who lacks an option take, of what is left, the cheapest that is still there.

    With strict rankings and more items than agents this always serves everyone (Theorem 7).
    """
    instance, lacking = requirements.instance, ~requirements.met(start)
    allocation = np.where(lacking[instance.agent], 0, start)
    spare = instance.spare(allocation)
    for agent in np.flatnonzero(lacking).tolist():
        row, options = instance.row(agent), slice(*requirements.start[agent : agent + 2])
        offered = np.minimum(spare[instance.item[row]], instance.most[row])
        running, need = offered.cumsum(), requirements.need[options]
        enough = running[instance.tie_start[requirements.prefix[options] + 1] - 1 - row.start] >= need
        if (enough := enough & ~requirements.level[options]).any():
            allocation[row] = np.clip(need[enough.argmax()] - (running - offered), 0, offered)
            spare[instance.item[row]] -= allocation[row]
    return allocation


class _Conditions:
    """The Hall conditions met so far. They rule out options, and whole branches, without another flow."""

    def __init__(self, requirements: Requirements) -> None:
        self.requirements, self.first = requirements, requirements.start[:-1][requirements.wanted]
        self.agent = np.searchsorted(self.first, np.arange(len(requirements.need)), "right") - 1
        """[option]: its agent, counting the wanted ones only."""
        self.forced, self.supply = np.zeros((0, len(requirements.need)), np.int64), np.zeros(0, np.int64)
        self.learn(np.ones(requirements.instance.items, np.bool_))

    def learn(self, scarce: Flags) -> None:
        forced, supply = self.requirements.hall_condition(scarce)
        self.forced, self.supply = np.vstack((self.forced, forced)), np.append(self.supply, supply)

    def narrowed(self, allowed: Flags) -> Flags | None:
        """Drop each option that leaves too little for the others' least. Return None if nothing can do."""
        while np.logical_or.reduceat(allowed, self.first).all():
            least = np.minimum.reduceat(np.where(allowed, self.forced, _NEVER), self.first, axis=1)
            slack = self.supply - least.sum(axis=1)
            kept = allowed & (self.forced - least[:, self.agent] <= slack[:, None]).all(axis=0)
            if (kept == allowed).all():
                return allowed
            allowed = kept
        return None

    def cheapest(self, allowed: Flags) -> Ints:
        options = np.flatnonzero(allowed)
        return options[np.searchsorted(options, self.first)]

    def split(self, allowed: Flags, choice: Ints) -> tuple[Flags, Flags] | None:
        """If the choice breaks a condition, part the branch by whether one agent takes less of its items.

        The agent is the one who can make way at least cost, and the branch in which they do comes last.
        """
        excess = self.forced[:, choice].sum(axis=1) - self.supply
        if excess.max() <= 0:
            return None
        forced, need, now = self.forced[excess.argmax()], self.requirements.need, choice[self.agent]
        ways = np.flatnonzero(allowed & (forced < forced[now]))
        way = ways[np.argmin((need - need[now] + 0.5)[ways] / (forced[now] - forced)[ways])]
        own, less = self.agent == self.agent[way], forced < forced[now]
        return allowed & ~(own & less), allowed & ~(own & ~less)


def enumerate_options(requirements: Requirements, effort: Effort, flows: float) -> Verdict:
    """Search the tuples of options depth first, and give up after about so many flows."""
    instance, wanted = requirements.instance, np.flatnonzero(requirements.wanted)
    if (hopeless := wanted[np.diff(requirements.start)[wanted] == 0]).size:
        who = quote(instance.problem.agents[hopeless[0]])
        return Verdict(reason=f"{who} may not hold enough of any top part of their ranking")
    if requirements.met(picked := by_picking(requirements, instance.nothing())).all():
        return Verdict(picked)
    conditions, everything = _Conditions(requirements), np.ones(len(requirements.need), np.bool_)
    for allowed, premise in ((everything, ""), (conditions.narrowed(everything), _TOO_FEW)):
        if allowed is not None and (bottleneck := _short_anyhow(conditions, allowed)):
            return Verdict(reason=premise + explain(instance, bottleneck))
    branches, spent = [everything], 0.0
    while branches:
        if (allowed := conditions.narrowed(branches.pop())) is None:
            continue
        if spent >= flows:
            return Verdict()
        if spent:
            require_time(effort)
            effort.progress("trying options", spent / min(flows, spent + 1000))
        if halves := conditions.split(allowed, choice := conditions.cheapest(allowed)):
            branches += halves
            spent += _SPLIT_COST
            continue
        if not isinstance(
            found := meet(instance, demand := requirements.demand(choice), narrow=False), Bottleneck
        ):
            return Verdict(found)
        if (
            not spent
            and requirements.met(picked := by_picking(requirements, meet_most(instance, demand))).all()
        ):
            return Verdict(picked)
        conditions.learn(exhausted_by(instance, found))
        branches.append(allowed)
        spent += 1
    return BY_SEARCH


def _short_anyhow(conditions: _Conditions, allowed: Flags) -> Bottleneck | None:
    """Return a bottleneck that holds whichever options are chosen, if this relaxation has one.

    Each agent needs only the count of their cheapest option, and may take it from their longest prefix.
    """
    requirements = conditions.requirements
    demand = np.zeros_like(requirements.due)
    demand[np.maximum.reduceat(requirements.prefix * allowed, conditions.first)] = requirements.need[
        conditions.cheapest(allowed)
    ]
    found = meet(requirements.instance, demand)
    return found if isinstance(found, Bottleneck) else None
