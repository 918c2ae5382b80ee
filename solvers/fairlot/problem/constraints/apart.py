"""Agents who must not get the same item."""

import numpy as np

from fairlot.problem.constraints.base import Field
from fairlot.problem.constraints.lists import LISTS, NameLists

APART: NameLists = NameLists(
    "apart",
    "people kept apart",
    (
        Field(
            "problem", "apart", "Lists of agents. No two from one list share an item.", LISTS, names="agent"
        ),
    ),
    binds=lambda problem: (np.diff(APART.of(problem).start) > 1).any() and (problem.copies > 1).any(),
)
