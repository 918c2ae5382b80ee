"""The most items that an agent gets."""

import numpy as np

from fairlot.problem.constraints.base import Count, Field
from fairlot.problem.fields import UNLIMITED

MAX_ITEMS = Count(
    "max_items",
    "max_items",
    (
        Field("agent", "max_items", "The most items that this agent may get."),
        Field("problem", "max_items", "The most items that any agent may get."),
    ),
    binds=lambda problem: np.count_nonzero(problem.max_items < problem.most_held.sum()),
    attribute="max_items",
    default=UNLIMITED,
)
