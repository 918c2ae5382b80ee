"""The parts of the problem model that only some rules can honour."""

from enum import Enum
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fairlot.problem import Problem


class Feature(Enum):
    """Each has the field that asks for it, and its name in a sentence."""

    RANKINGS = ("ranking", "rankings without values")
    CHORES = ("kind", "chores")
    MIXED = ("values", "goods and chores mixed")
    COPIES = ("copies", "items with several copies")
    MIN_COPIES = ("min_copies", "min_copies")
    ITEM_MAX_PER_AGENT = ("max_per_agent", "an item with more copies than its max_per_agent (1 by default)")
    MAX_ITEMS = ("max_items", "max_items")
    FORBIDDEN = ("forbidden", "forbidden items")
    UNACCEPTABLE = ("unranked", "unranked: unacceptable")
    ENTITLEMENTS = ("entitlement", "unequal entitlements")
    CATEGORY_MAX_PER_AGENT = ("categories", "a category's max_per_agent")
    CATEGORY_MAX_TOTAL = ("categories", "a category's max_total")

    def __init__(self, field: str, phrase: str) -> None:
        self.field = field
        self.phrase = phrase


def features_of(problem: "Problem") -> frozenset[Feature]:
    """Return the features that a problem uses. A limit too high to bind is not one."""
    import numpy as np

    most_held = np.minimum(problem.copies, problem.max_per_agent)
    complete = len(problem.preferences.item) == len(problem.agents) * len(problem.items)
    used = {
        Feature.RANKINGS: not problem.has_values,
        Feature.CHORES: problem.kind == "chores",
        Feature.MIXED: problem.mixed,
        Feature.COPIES: np.count_nonzero(problem.copies != 1),
        Feature.MIN_COPIES: problem.kind == "goods" and np.count_nonzero(problem.min_copies),
        Feature.ITEM_MAX_PER_AGENT: np.count_nonzero(problem.max_per_agent < problem.copies),
        Feature.MAX_ITEMS: np.count_nonzero(problem.max_items < most_held.sum()),
        Feature.FORBIDDEN: len(problem.forbidden_item) > 0,
        Feature.UNACCEPTABLE: problem.unranked == "unacceptable" and not complete,
        Feature.ENTITLEMENTS: problem.weighted,
    }
    if problem.categories:
        each, in_all = (
            np.bincount(problem.category + 1, counts, len(problem.categories) + 1)[1:]
            for counts in (most_held, problem.copies)
        )
        used[Feature.CATEGORY_MAX_PER_AGENT] = (problem.category_max_per_agent < each).any()
        used[Feature.CATEGORY_MAX_TOTAL] = (problem.category_max_total < in_all).any()
    return frozenset(feature for feature, present in used.items() if present)
