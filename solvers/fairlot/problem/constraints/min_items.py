"""The fewest items that an agent gets in every outcome."""

from typing import TYPE_CHECKING

import numpy as np

from fairlot.errors import ProblemError
from fairlot.problem.constraints.base import Count, Field
from fairlot.problem.document import place_of

if TYPE_CHECKING:
    from fairlot.problem.model import Problem


def _within_max_items(problem: "Problem") -> None:
    least = MIN_ITEMS.of(problem)
    for agent in np.flatnonzero(least > problem.max_items).tolist():
        raise ProblemError(
            place_of("agent", agent, problem.agents, "min_items"),
            f"{least[agent]} is above their max_items of {problem.max_items[agent]}. Change one of the two.",
        )


MIN_ITEMS: Count = Count(
    "min_items",
    "min_items",
    (
        Field("agent", "min_items", "The fewest items that this agent gets in every outcome."),
        Field("problem", "min_items", "The fewest items that any agent gets. 1 places everyone."),
    ),
    binds=lambda problem: np.count_nonzero(MIN_ITEMS.of(problem)),
    validate=_within_max_items,
)
