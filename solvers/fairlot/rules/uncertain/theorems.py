"""The cases that Li, Bei and Yan (2022) decide in polynomial time, without a search."""

from typing import NamedTuple

import numpy as np

from fairlot.rules.uncertain.instance import Allocation, Claimant, Instance


class Verdict(NamedTuple):
    """An allocation, or None and the reason why there is none."""

    allocation: Allocation | None
    reason: str = ""


def possibly_fair(instance: Instance) -> Verdict | None:
    """Decide whether some allocation has a probability above 0. None means that no theorem applies."""
    if shortage := _shortage(instance):
        return Verdict(None, shortage)
    if not any(claimant.once for claimant in instance.claimants):
        return _possibly_never_behind(instance)
    if not instance.plain:
        return None
    return _one_item_each(instance) if instance.items == instance.agents else _last_takes_the_rest(instance)


def certainly_fair(instance: Instance) -> Verdict | None:
    """Decide whether some allocation has probability 1. None means that no theorem applies."""
    if not (instance.plain and instance.claimants[0].once):
        return None
    if (instance.tie == instance.tie[0]).all():
        return _consecutive_bundles(instance)
    return _one_short_bundle(instance)


def fewest_items(claimant: Claimant) -> int:
    """Return a number of items below which the agent's probability is 0."""
    return 1 if claimant.once else claimant.quota(claimant.ends[-1])


def _shortage(instance: Instance) -> str:
    needed = sum(map(fewest_items, instance.claimants))
    supply = instance.items * instance.copies
    return f"the agents need at least {needed:,} items, and there are {supply:,}" if needed > supply else ""


def _possibly_never_behind(instance: Instance) -> Verdict:
    """Theorem 4.2: with their own items first in each tie, agents need only meet the quota at its end."""
    demands = [[claimant.quota(end) for end in claimant.ends] for claimant in instance.claimants]
    reason = "the agents cannot all have their share of every top part of their lists"
    return Verdict(instance.meet(demands), reason)


def _one_item_each(instance: Instance) -> Verdict:
    """Theorem 3.2 for m = n: match each agent to an item that need not be their very last."""
    demands = [
        [int(end >= _last_of_use(claimant)) for end in claimant.ends] for claimant in instance.claimants
    ]
    return Verdict(instance.meet(demands), "each agent gets one item, and all rank the same item last")


def _last_of_use(claimant: Claimant) -> int:
    *_, begin, end = claimant.ends
    return begin if end - begin == 1 else end


def _last_takes_the_rest(instance: Instance) -> Verdict:
    """Theorem 3.2 for m > n: n − 1 agents pick one of their top n − 1, and the rest is over 1/n of all."""
    allocation, free = instance.nothing(), np.ones(instance.items, np.bool_)
    for agent in range(instance.agents - 1):
        best = np.where(free, instance.tie[agent], instance.items).argmin()
        allocation[agent, best], free[best] = True, False
    allocation[-1] = free
    return Verdict(allocation)


def _consecutive_bundles(instance: Instance) -> Verdict:
    """Theorem 3.4: with identical lists, each agent in turn takes the best items left until certain."""
    claimant, allocation = instance.claimants[0], instance.nothing()
    order = np.argsort(instance.tie[0], kind="stable")
    quota_at = [claimant.quota(claimant.ends[tie + 1]) for tie in instance.tie[0, order].tolist()]
    agent = held = 0
    for item, quota in zip(order.tolist(), quota_at, strict=True):
        allocation[agent, item], held = True, held + 1
        if held >= quota:
            agent, held = agent + 1, 0
        if agent == instance.agents:
            return Verdict(allocation)
    return Verdict(None, f"all agents rank alike, and the items are enough to make only {agent:,} certain")


def _one_short_bundle(instance: Instance) -> Verdict | None:
    """Theorem 3.5's first case: ⌊m/n⌋ + 1 items make anyone certain, and one agent can do with the rest."""
    enough = instance.items // instance.agents + 1
    rest = max(0, instance.items - (instance.agents - 1) * enough)
    for agent, claimant in enumerate(instance.claimants):
        if (quota := claimant.quota(claimant.ends[1])) <= rest:
            allocation = instance.nothing()
            allocation[agent, np.flatnonzero(instance.tie[agent] == 0)[:quota]] = True
            others = np.repeat(np.delete(np.arange(instance.agents), agent), enough)
            allocation[others, np.flatnonzero(~allocation[agent])[: len(others)]] = True
            return Verdict(allocation)
    return None
