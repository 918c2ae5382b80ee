"""Every bound on the shares, as an edge of a flow: hub, agent, agent's category, item, category, hub."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Exact, Ints
from fairlot.errors import quote
from fairlot.problem import NO_CATEGORY, Problem

HUB = 0


class Totals(NamedTuple):
    """One kind of total. Total k is an edge from `tail[k]` to `head[k]`."""

    of_pair: Ints
    """The total that each pair counts towards, or -1."""
    tail: Ints
    head: Ints
    least: Ints
    most: Ints
    subject: Callable[[int], str]
    """Opens a sentence that goes on with the amount."""
    limit: str

    def add_up(self, share: Exact) -> Exact:
        total, counted = np.zeros(len(self.tail), object), self.of_pair >= 0
        np.add.at(total, self.of_pair[counted], share[counted].astype(object))
        return total


def totals_of(problem: Problem, agent: Ints, item: Ints) -> list[Totals]:
    """Return the bounds on these pairs, the pairs' own first."""
    agents, items, categories = len(problem.agents), len(problem.items), len(problem.categories)
    first_item, first_category, first_holding = np.cumsum([1 + agents, items, categories]).tolist()
    category, in_category = problem.category[item], problem.category[item] != NO_CATEGORY
    holdings, inverse = np.unique((agent * categories + category)[in_category], return_inverse=True)
    holding = np.full(len(agent), -1)
    holding[in_category] = inverse
    holder, held = np.divmod(holdings, max(categories, 1))

    def named(names: tuple[str, ...], at: int) -> str:
        return quote(names[at])

    return [
        Totals(
            np.arange(len(agent)),
            np.where(in_category, first_holding + holding, 1 + agent),
            first_item + item,
            np.zeros_like(agent),
            problem.max_per_agent[item],
            lambda at: (
                f"the share of {named(problem.agents, agent[at])} in {named(problem.items, item[at])} is"
            ),
            "the item's max_per_agent",
        ),
        Totals(
            item,
            first_item + np.arange(items),
            np.where(problem.category == NO_CATEGORY, HUB, first_category + problem.category),
            problem.required_copies,
            problem.copies,
            lambda at: f"the shares in the column of {named(problem.items, at)} add up to",
            "its copies",
        ),
        Totals(
            agent,
            np.full(agents, HUB),
            1 + np.arange(agents),
            np.zeros(agents, np.int64),
            problem.max_items,
            lambda at: f"the shares in the row of {named(problem.agents, at)} add up to",
            "their max_items",
        ),
        Totals(
            holding,
            1 + holder,
            first_holding + np.arange(len(holdings)),
            np.zeros_like(holder),
            problem.category_max_per_agent[held],
            lambda at: (
                f"the shares of {named(problem.agents, holder[at])} in the category "
                f"{named(problem.categories, held[at])} add up to"
            ),
            "its max_per_agent",
        ),
        Totals(
            category,
            first_category + np.arange(categories),
            np.full(categories, HUB),
            np.zeros(categories, np.int64),
            problem.category_max_total,
            lambda at: f"the shares in the category {named(problem.categories, at)} add up to",
            "its max_total",
        ),
    ]
