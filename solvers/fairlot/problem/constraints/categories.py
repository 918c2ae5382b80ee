"""Limits on a group of items, for each agent and for all together."""

from typing import TYPE_CHECKING

import numpy as np

from fairlot.arrays import Flags, Ints
from fairlot.errors import ProblemError
from fairlot.problem.constraints.base import Count, Field
from fairlot.problem.document import place_of
from fairlot.problem.fields import UNLIMITED

if TYPE_CHECKING:
    from fairlot.problem.model import Problem


def held_back(problem: "Problem", limit: Ints, of_item: Ints) -> Flags:
    """Mark the items whose category's limit is below what its items add up to."""
    below = limit < np.bincount(problem.category + 1, of_item, len(limit) + 1)[1:]
    return np.append(below, False)[problem.category]


def _below(problem: "Problem", limit: Ints, of_item: Ints) -> bool:
    return bool(len(limit) and held_back(problem, limit, of_item).any())


CATEGORY_MAX_PER_AGENT = Count(
    "category_max_per_agent",
    "a category's max_per_agent",
    (Field("category", "max_per_agent", "The most that one agent may get from it."),),
    binds=lambda problem: _below(problem, problem.category_max_per_agent, problem.most_held),
    attribute="category_max_per_agent",
    default=UNLIMITED,
)
CATEGORY_MAX_TOTAL = Count(
    "category_max_total",
    "a category's max_total",
    (Field("category", "max_total", "The most that all together may get from it."),),
    binds=lambda problem: _below(problem, problem.category_max_total, problem.copies),
    attribute="category_max_total",
    default=UNLIMITED,
)


def _within_max_per_agent(problem: "Problem") -> None:
    least, most = CATEGORY_MIN_PER_AGENT.of(problem), problem.category_max_per_agent
    for category in np.flatnonzero(least > most).tolist():
        place = place_of("category", category, problem.categories, "min_per_agent")
        raise ProblemError(place, f"{least[category]} is above its max_per_agent of {most[category]}.")


CATEGORY_MIN_PER_AGENT: Count = Count(
    "category_min_per_agent",
    "a category's min_per_agent",
    (Field("category", "min_per_agent", "The least that every agent gets from it."),),
    binds=lambda problem: np.count_nonzero(CATEGORY_MIN_PER_AGENT.of(problem)),
    validate=_within_max_per_agent,
)
