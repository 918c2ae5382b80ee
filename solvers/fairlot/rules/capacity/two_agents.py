"""EF[1,1] and Pareto-optimal for two agents with equal limits (Shoshan, Hazon and Segal-Halevi 2023).

Pad each category with worthless dummies, so that each agent takes exactly half of it. Under weights w,
the best allocation gives the first agent the half with the highest w1·u1 - w2·u2. The paper moves the
weights towards the envious agent one exchange at a time, in O(m⁴). Here a bisection of the Pareto
frontier (Eisner and Severance 1976) jumps to the weights at which that agent's envy ends. Each step is
a sort, and quarters an area of whole-number corners, so the cost is O(m log m log U) for values up to U.
"""

import math
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Exact, Flags, Ints, starts_of
from fairlot.problem import Problem
from fairlot.rules.capacity.division import Division

Weights = tuple[int, int]


class _Shelf(NamedTuple):
    """Copies and dummies, sorted by category."""

    item: Ints
    """A dummy's is the number of items."""
    value: Exact
    """[agent, copy]"""
    category: Ints
    first_half: Flags


def applies_to(problem: Problem) -> bool:
    """Whether there are two agents who may hold the same, with one kind of limit.

    Where all items have one sign, `max_items` is the limit of a single category.
    """
    if len(problem.agents) != 2 or len(problem.preferences.item) < 2 * len(problem.items):
        return False
    if not problem.binds("max_items"):
        return True
    alike = bool(problem.max_items[0] == problem.max_items[1])
    return alike and not problem.mixed and not problem.binds("category_max_per_agent")


def divide(division: Division) -> tuple[Ints, Weights] | None:
    """Return an allocation and weights under which it is best, or None if the items do not fit."""
    forced = division.copies - division.most[0]
    if (shelf := _shelf(division, forced)) is None:
        return None

    def allocation(first_takes: Flags) -> Ints:
        taken = np.bincount(shelf.item[first_takes], minlength=len(forced) + 1)[:-1] + forced
        return np.stack((taken, division.copies - taken))

    start = _best(shelf, (1, 1))
    unfair = division.unfair(allocation(start))
    if not unfair.any():
        return allocation(start), (1, 1)
    if unfair[1, 0]:
        before, after, weights = _crossing(shelf, start)
    else:
        before, after, (second, first) = _crossing(shelf._replace(value=shelf.value[::-1]), ~start)
        before, after, weights = ~before, ~after, (first, second)
    # By Lemma 4.5, if the one is not EF[1,1] then the other is.
    return allocation(after if division.unfair(allocation(before)).any() else before), weights


def _shelf(division: Division, forced: Ints) -> _Shelf | None:
    """Each agent must take the copies that the other may not. Those cancel out, and are left off."""
    category, limit, free = division.category, division.limit, division.copies - 2 * forced
    if division.max_items[0] < division.most[0].sum():
        category, limit = np.zeros_like(category), division.max_items[:1]
    size = np.bincount(category, free, len(limit)).astype(np.int64)
    half = np.minimum(limit - np.bincount(category, forced, len(limit)).astype(np.int64), size)
    if (free < 0).any() or (2 * half < size).any():
        return None
    dummies = 2 * half - size
    item = np.concatenate((np.arange(len(free)).repeat(free), np.full(dummies.sum(), len(free))))
    category = np.concatenate((category.repeat(free), np.arange(len(limit)).repeat(dummies)))
    order = np.argsort(category, kind="stable")
    item, category = item[order], category[order]
    value = np.append(division.value, np.zeros((2, 1), division.value.dtype), axis=1)[:, item]
    first_half = np.arange(len(item)) - starts_of(2 * half)[category] < half[category]
    return _Shelf(item, value, category.astype(np.uint16) if len(limit) < 2**16 else category, first_half)


def _best(shelf: _Shelf, weights: Weights) -> Flags:
    """Mark what the first agent takes in an allocation with the highest weighted sum."""
    fits = sum(weights) * int(np.abs(shelf.value).max(initial=1)) < 2**63
    first, second = shelf.value if fits else shelf.value.astype(object)
    order = np.argsort(weights[1] * second - weights[0] * first, kind="stable")
    first_takes = np.empty(len(order), np.bool_)
    first_takes[order[np.argsort(shelf.category[order], kind="stable")]] = shelf.first_half
    return first_takes


def _utilities(shelf: _Shelf, first_takes: Flags) -> tuple[int, int]:
    return int((shelf.value[0] * first_takes).sum()), int((shelf.value[1] * ~first_takes).sum())


def _crossing(shelf: _Shelf, envious: Flags) -> tuple[Flags, Flags, Weights]:
    """Return two allocations, one exchange apart and best under the same weights, as the second's envy ends.

    The second agent is envious in the one given, and is not once their weight outweighs all else.
    """
    whole = int(shelf.value[1].sum())
    content = _best(shelf, (1, 2 * int(np.abs(shelf.value[0]).max()) + 1))
    low, high = _utilities(shelf, envious), _utilities(shelf, content)
    while True:
        unit = math.gcd(high[1] - low[1], low[0] - high[0])
        weights = (high[1] - low[1]) // unit, (low[0] - high[0]) // unit
        between = _best(shelf, weights)
        middle = _utilities(shelf, between)
        if weights[0] * (middle[0] - low[0]) + weights[1] * (middle[1] - low[1]) == 0:
            break
        if 2 * middle[1] < whole:
            envious, low = between, middle
        else:
            content, high = between, middle
    # Both are best under these weights, so what they differ in is tied, and pairs off within categories.
    gained, lost = np.flatnonzero(envious & ~content), np.flatnonzero(content & ~envious)
    progress = np.cumsum(shelf.value[1, gained] - shelf.value[1, lost])
    swaps = int(np.argmax(low[1] + progress >= -(-whole // 2)))
    before = envious.copy()
    before[gained[:swaps]], before[lost[:swaps]] = False, True
    after = before.copy()
    after[gained[swaps]], after[lost[swaps]] = False, True
    return before, after, weights
