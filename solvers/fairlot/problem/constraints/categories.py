"""Limits on a group of items, for each agent and for all together."""

from typing import TYPE_CHECKING

import numpy as np

from fairlot.arrays import Ints
from fairlot.problem.constraints.base import Count, Field
from fairlot.problem.fields import UNLIMITED

if TYPE_CHECKING:
    from fairlot.problem.model import Problem


def _below(problem: "Problem", limit: Ints, of_item: Ints) -> bool:
    """Whether any category's limit is below what its items add up to."""
    return bool(len(limit) and (limit < np.bincount(problem.category + 1, of_item, len(limit) + 1)[1:]).any())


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
