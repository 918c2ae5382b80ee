"""`stable`: the cutoff of an item or of its category, against the agent's priority."""

from collections.abc import Iterator

import numpy as np

from fairlot.problem import NO_CATEGORY
from fairlot.problem.constraints.priority import classes_at, last_classes
from fairlot.reports.reasons.wish import ROUNDING, Reason, Wish
from fairlot.wording import percent


def reasons(wish: Wish) -> Iterator[Reason]:
    """The agent's place in a priority is not told: it is the other side's opinion of them."""
    problem, details = wish.problem, wish.summary.result.details
    (standing,) = classes_at(problem, np.array([wish.agent]), np.array([wish.item])).tolist()
    last_of_item, last_of_category = last_classes(problem)
    admitted = [(details["cutoffs"].get(wish.name, np.inf) - min(standing, last_of_item[wish.item]), "")]
    if (category := problem.category[wish.item]) != NO_CATEGORY:
        name = problem.categories[category]
        cutoff = details["category_cutoffs"].get(name, np.inf)
        admitted.append((cutoff - min(standing, last_of_category[category]), name))
    part, name = min(admitted)
    full = f"{name} filled up" if name else "It filled up"
    if part >= 1:
        return
    if part < ROUNDING:
        settled = ", or whose place was settled in advance" if problem.binds("required") else ""
        text = f"{full} with people who have a higher priority than you{settled}."
        yield Reason("below-cutoff", text, {"category": name})
    else:
        text = (
            f"{full} at your level of priority, where it could take only the best {percent(part)} of "
            "lottery numbers."
        )
        if not wish.chance:
            text += " With one of those, you would have got something that you like at least as much."
        yield Reason("at-cutoff", text, {"category": name, "admitted": float(part)})
