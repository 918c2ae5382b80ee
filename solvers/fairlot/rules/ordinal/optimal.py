"""The largest share that everyone can have: α* (Theorem 17) and β* (Theorem 20).

At a divisor d, an agent is due n/d times their fair share, so d = n is plain proportionality.
"""

from collections.abc import Iterator
from heapq import heapify, heappop, heappush
from typing import NamedTuple, TypeAlias

import numpy as np
from gmpy2 import mpq

from fairlot.arrays import Ints, run_starts
from fairlot.rules.entry import Effort
from fairlot.rules.ordinal.bottlenecks import Bottleneck, meet, meet_most, supply_to
from fairlot.rules.ordinal.efficiency import with_leftovers
from fairlot.rules.ordinal.instance import Allocation, Instance, Verdict
from fairlot.rules.ordinal.notions import choose_options
from fairlot.rules.ordinal.requirements import weak_requirements
from fairlot.rules.search import require_time

Divisor: TypeAlias = mpq | None
"""None stands for infinity."""


class Alpha(NamedTuple):
    value: Divisor
    allocation: Allocation
    bottleneck: Bottleneck
    """It shows that no smaller divisor will do."""


def rate_at(instance: Instance, divisor: Divisor) -> mpq:
    return instance.fair_rate * instance.agents / divisor if divisor else mpq(0)


def least_alpha(instance: Instance, effort: Effort) -> Alpha:
    """Rise from below: each bottleneck names the least divisor at which it would clear.

    Every step lands on a later one of the paper's candidates, and a few steps are usual.
    """
    bottleneck, steps = Bottleneck(instance.last_ties, 0), 0
    if not len(bottleneck.prefixes):
        return Alpha(mpq(0), instance.nothing(), bottleneck)
    while (alpha := _clearing(instance, bottleneck.prefixes)) is not None:
        effort.progress("finding alpha", steps / (steps + 2))
        found = meet(instance, instance.due(rate_at(instance, alpha))[1], narrow=False)
        if not isinstance(found, Bottleneck):
            return Alpha(alpha, found, bottleneck)
        bottleneck, steps = found, steps + 1
    return Alpha(None, meet_most(instance, (instance.depth == 0).astype(np.int64)), bottleneck)


def _claims(instance: Instance, prefixes: Ints) -> list[int]:
    weights = instance.weight[instance.owner[prefixes]].tolist()
    return [size * weight for size, weight in zip(instance.size[prefixes].tolist(), weights, strict=True)]


def _clearing(instance: Instance, prefixes: Ints) -> Divisor:
    """Apportion the supply among the prefixes, rounding up (Adams's method), and return the divisor."""
    claims, supply = _claims(instance, prefixes), supply_to(instance, prefixes)
    if supply < len(claims):
        return None
    divisor = mpq(sum(claims), supply)
    seats = [int(-(-claim // divisor)) for claim in claims]
    drops = [
        (mpq(claim, held - 1), claim, held - 1) for claim, held in zip(claims, seats, strict=True) if held > 1
    ]
    heapify(drops)
    for _ in range(sum(seats) - supply):
        divisor, claim, held = heappop(drops)
        if held > 1:
            heappush(drops, (mpq(claim, held - 1), claim, held - 1))
    return divisor * instance.agents * instance.fair_rate


def beta_of(instance: Instance, allocation: Allocation) -> Divisor:
    """Return the most, over agents, of the least, over prefixes, of size by count."""
    if not instance.loads(allocation)[instance.listing].all():
        return None
    held = instance.counts(allocation)
    rises = np.flatnonzero(run_starts(instance.owner, held) & (held > 0))
    least: dict[int, mpq] = {}
    owners, counts = instance.owner[rises].tolist(), held[rises].tolist()
    for agent, claim, count in zip(owners, _claims(instance, rises), counts, strict=True):
        least[agent] = min(least.get(agent, mpq(claim)), mpq(claim, count))
    return max(least.values(), default=mpq(0)) * instance.agents * instance.fair_rate


def ever_lower_beta(instance: Instance, effort: Effort) -> Iterator[Allocation]:
    """Yield ever better allocations. If it ends without raising, the last has β*, and attains it if any does.

    It alternates between asking for anything better and halving the range, so the steps are logarithmic.
    """
    one_each = np.zeros(len(instance.owner), np.int64)
    one_each[instance.last_ties] = 1
    best = with_leftovers(instance, instance.nothing())
    if beta_of(instance, best) is None:
        best = with_leftovers(instance, meet_most(instance, one_each))
    yield best
    if not (high := beta_of(instance, best)):
        return
    floor, steps = int(instance.weight[instance.listing].max()) * instance.agents * instance.fair_rate, 0
    # A first pass leaves hard questions open, so that a time limit finds a good allocation in hand.
    for completely in (False, True):
        low, halving = floor, False
        while True:
            effort.progress("finding beta", steps / (steps + 10))
            target, steps = (low + high) / 2 if halving else high, steps + 1
            verdict = _reaching(instance, effort, target, completely)
            if verdict.allocation is not None:
                yield (best := with_leftovers(instance, verdict.allocation))
                high = beta_of(instance, best)
            elif verdict.reason:
                low = floor = target
            else:
                low = target
            if low >= high:
                break
            halving = not halving
        if floor >= high:
            break
    if (attaining := _reaching(instance, effort, high, True, level=True).allocation) is not None:
        yield with_leftovers(instance, attaining)


def _reaching(
    instance: Instance, effort: Effort, beta: mpq, completely: bool, level: bool = False
) -> Verdict:
    require_time(effort)
    return choose_options(
        weak_requirements(instance, rate_at(instance, beta), instance.everyone, level), effort, completely
    )
