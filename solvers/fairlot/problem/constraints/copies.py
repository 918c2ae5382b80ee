"""An item's supply: how many copies there are, how many must be assigned, and how many one agent may hold."""

import numpy as np

from fairlot.arrays import Ints
from fairlot.errors import ProblemError, quote
from fairlot.problem.constraints.base import Count, Field
from fairlot.problem.document import Document
from fairlot.problem.fields import MOST_COPIES


class _WithinSupply(Count):
    def read(self, document: Document) -> Ints:
        least, items = super().read(document), document.members["item"]
        if "min_copies" in items.fields:
            copies = COPIES.read(document)
            for item in np.flatnonzero(least > copies):
                cause = f"must be assigned {least[item]} times, but its copies is {copies[item]}."
                raise ProblemError(f"items[{item}].min_copies", f"{quote(items.names.names[item])} {cause}")
        return least


COPIES = Count(
    "copies",
    "items with several copies",
    (Field("item", "copies", "How many there are; 1 by default."),),
    binds=lambda problem: np.count_nonzero(problem.copies != 1),
    attribute="copies",
    default=1,
    most=MOST_COPIES,
)
MIN_COPIES = _WithinSupply(
    "min_copies",
    "min_copies",
    (Field("item", "min_copies", "The least number to assign."),),
    binds=lambda problem: problem.kind == "goods" and np.count_nonzero(problem.min_copies),
    attribute="min_copies",
)
ITEM_MAX_PER_AGENT = Count(
    "item_max_per_agent",
    "an item with more copies than its max_per_agent (1 by default)",
    (Field("item", "max_per_agent", "The most that one agent may hold; 1 by default."),),
    binds=lambda problem: np.count_nonzero(problem.max_per_agent < problem.copies),
    attribute="max_per_agent",
    default=1,
    least=1,
)
