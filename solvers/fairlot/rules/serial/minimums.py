"""`min_copies` as an upper limit, for eating with implicit tails, where the guard would need every pair.

If the copies that are owed take all but s of the total demand, at most s others can be eaten. So each item
is split into its owed copies and its surplus, tied in every list, and the surpluses form a category with the
total s. Every feasible allocation keeps that limit.
"""

from collections.abc import Callable

import numpy as np

from fairlot.rules.serial.instance import Consumption, Instance


def eat_leaving_room(instance: Instance, eat: Callable[[Instance], Consumption]) -> Consumption:
    """Return the result of `eat` under that limit. An item's two parts may add up to too much for one."""
    owed = np.minimum(instance.min_copies, instance.supply)
    surplus, items = instance.supply - owed, len(owed)
    slack = int(instance.demand.sum() - owed.sum())
    if not owed.any() or not 0 <= slack < surplus.sum() or (instance.category >= 0).any():
        return eat(instance)
    entry = np.arange(len(instance.item)).repeat(2)
    is_owed = np.arange(len(entry)) % 2 == 1
    split = instance._replace(
        agent=instance.agent[entry],
        item=2 * instance.item[entry] + is_owed,
        opens_tie=instance.opens_tie[entry] & ~is_owed,
        phase=instance.phase[entry],
        withheld=instance.withheld[entry],
        supply=np.column_stack((surplus, owed)).ravel(),
        per_agent=instance.per_agent.repeat(2),
        min_copies=np.zeros(2 * items, np.int64),
        category=np.tile([0, -1], items),
        category_supply=np.array([slack]),
    )
    eaten, amount = eat(split), np.zeros(len(instance.item), np.int64)
    np.add.at(amount, entry[eaten.entry], eaten.amount)
    return eaten._replace(entry=np.arange(len(amount)), amount=amount)
