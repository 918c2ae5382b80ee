"""Meet a least count for each prefix (Theorem 6), or find the Hall set that prevents it."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Flags, Ints, run_starts
from fairlot.errors import quote_some
from fairlot.flows.prefixes import rising_prefixes, supply_prefixes
from fairlot.rules.ordinal.instance import Allocation, Instance
from fairlot.wording import counted


class Bottleneck(NamedTuple):
    """Prefixes of different agents that need more between them than their items can supply."""

    prefixes: Ints
    need: int


def meet(instance: Instance, demand: Ints, narrow: bool = True) -> Allocation | Bottleneck:
    """Give each prefix at least its `demand`, and give out nothing else.

    A `narrow` bottleneck explains one shortfall, and the other kind all of them.
    """
    if (beyond := np.flatnonzero(demand > instance.reach)).size:
        worst = beyond[[np.argmin(instance.reach[beyond] / demand[beyond])]]
        return Bottleneck(worst, int(demand[worst[0]]))
    prefixes, rise = rising_prefixes(instance, demand)
    if rise.sum() <= instance.supply.sum():
        supplied = supply_prefixes(instance, demand)
        if not supplied.short.any():
            return supplied.allocation
        prefixes = supplied.starved(narrow)
    deepest = prefixes[run_starts(instance.owner[prefixes][::-1])[::-1]]
    return Bottleneck(deepest, int(demand[deepest].sum()))


def meet_most(instance: Instance, demand: Ints) -> Allocation:
    """Meet as many units of the demand as can be met."""
    return supply_prefixes(instance, np.minimum(demand, instance.reach)).allocation


def _available(instance: Instance, prefixes: Ints) -> Ints:
    """[item]: how many copies could go to these prefixes."""
    deepest = np.full(instance.agents, -1)
    deepest[instance.owner[prefixes]] = prefixes
    inside = instance.tie <= deepest[instance.agent]
    wanted = np.bincount(instance.item[inside], instance.most[inside], instance.items).astype(np.int64)
    return np.minimum(instance.problem.copies, wanted)


def exhausted_by(instance: Instance, bottleneck: Bottleneck) -> Flags:
    """[item]: whether the bottleneck's agents could take every copy."""
    exhausted: Flags = _available(instance, bottleneck.prefixes) == instance.problem.copies
    return exhausted


def supply_to(instance: Instance, prefixes: Ints) -> int:
    """Return a bound on what these prefixes, of different agents, can hold between them."""
    return int(instance.reach[prefixes[0]] if len(prefixes) == 1 else _available(instance, prefixes).sum())


def explain(instance: Instance, bottleneck: Bottleneck) -> str:
    problem, (prefixes, need) = instance.problem, bottleneck
    agents, available = instance.owner[prefixes], _available(instance, prefixes)
    supply, who = supply_to(instance, prefixes), quote_some([problem.agents[agent] for agent in agents])
    needed = counted(need, "item")
    if len(agents) == 1 and supply == problem.max_items[agents[0]]:
        return f"{who} would need {needed}, but their max_items is {supply:,}"
    if len(agents) == instance.agents > 1:
        who = f"the {len(agents):,} agents"
    demand = f"{who} would need {needed}{' between them' * (len(agents) > 1)}"
    if supply == problem.copies.sum():
        return f"{demand}, and there {'is' if supply == 1 else 'are'} only {supply:,}"
    wanted = np.flatnonzero(available)
    names = quote_some([problem.items[item] for item in wanted])
    capped = " within the limits for one agent" * bool((available < problem.copies)[wanted].any())
    return f"{demand} from {names}, which can supply only {supply:,}{capped}"


def certificate(instance: Instance, bottleneck: Bottleneck) -> dict[str, int]:
    """Return, for each agent of the bottleneck, how many of their top ties it takes in."""
    agents, depths = instance.owner[bottleneck.prefixes], instance.depth[bottleneck.prefixes] + 1
    return dict(zip((instance.problem.agents[agent] for agent in agents), depths.tolist(), strict=True))
