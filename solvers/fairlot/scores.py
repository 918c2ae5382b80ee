"""What each pair is worth when values are added up across agents: its value, or a score for its rank."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Exact
from fairlot.problem import Problem

BID_SCORES = (4, 2, 1)
"""For rankings of at most three places, such as yes, maybe and no."""


class Scores(NamedTuple):
    value: Exact
    """[entry], times `scale`. It is int64 only if any sum over an allocation fits."""
    scale: int


def rank_scores(problem: Problem, given: Sequence[Fraction] = ()) -> list[Fraction]:
    """Return the score of each place, or for chores its cost. Places past the last one given repeat it."""
    places = max(int(problem.preferences.places.max()), 1)
    if given:
        return [*given, *[given[-1]] * (places - len(given))][:places]
    if problem.kind == "chores":
        return list(map(Fraction, range(1, places + 1)))
    return list(map(Fraction, BID_SCORES[:places] if places <= len(BID_SCORES) else range(places, 0, -1)))


def scores_of(problem: Problem, given: Sequence[Fraction] = ()) -> Scores:
    """Return the values, unless someone gave only a ranking or scores are given."""
    rows = problem.preferences
    value, scale = rows.value, rows.value_scale
    if given or not problem.has_values:
        scores, sign = rank_scores(problem, given), -1 if problem.kind == "chores" else 1
        scale = math.lcm(*(score.denominator for score in scores))
        whole = [sign * int(score * scale) for score in scores]
        value = np.array(whole, np.int64 if max(map(abs, whole)) < 2**62 else object)[rows.rank]
    largest = max(int(value.max(initial=0)), -int(value.min(initial=0)))
    fits = largest * (int(problem.copies.sum()) + 1) < 2**62
    return Scores(value.astype(np.int64 if fits else object, copy=False), scale)


def has_maximin_shares(problem: Problem) -> bool:
    """Whether the problem is small, and its limits are those that a maximin share takes into account."""
    plain = {"chores", "copies", "min_copies", "item_max_per_agent", "max_items", "forbidden", "unacceptable"}
    small = len(problem.agents) <= 50 and problem.copies.sum() <= 150
    return bool(small and problem.binding <= {*plain, "min_items", "entitlements"})
