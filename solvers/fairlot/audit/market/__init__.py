"""Properties of additive values: fair shares, envy up to two items, efficiency and prices.

An agent's fair share is their part, by entitlement, of every copy of every item. Goods that they cannot
get are worth nothing to them, and chores that they cannot get count as their worst.
"""

from typing import TYPE_CHECKING

from fairlot.audit.terms import Property

if TYPE_CHECKING:
    from fairlot.problem import Problem


def unlimited(problem: "Problem") -> bool:
    """Whether nothing but supply and exclusions restricts who may hold what."""
    import numpy as np

    supply = np.bincount(problem.category + 1, problem.copies, len(problem.categories) + 1)[1:]
    return bool(
        (problem.max_per_agent >= problem.copies).all()
        and (problem.max_items >= problem.copies.sum()).all()
        and (np.minimum(problem.category_max_per_agent, problem.category_max_total) >= supply).all()
    )


def _valued(problem: "Problem") -> bool:
    return problem.has_values


def _entitled(problem: "Problem") -> bool:
    return problem.has_values and problem.weighted


def _one_sign(problem: "Problem") -> bool:
    return problem.has_values and not problem.mixed


PROPERTIES = (
    Property(
        "prop",
        "ex-ante",
        "A fair share in the odds",
        "By their own values, everyone expects to do as well as with an equal part of everything.",
        "fairlot.audit.market.shares:proportional_odds",
    ),
    Property(
        "weighted-prop",
        "ex-ante",
        "A fair share in the odds, by entitlement",
        "By their own values, everyone expects to do as well as with their entitled part of everything.",
        "fairlot.audit.market.shares:weighted_proportional_odds",
    ),
    Property(
        "prop",
        "ex-post",
        "A fair share",
        "In every outcome, everyone does as well as with an equal part of everything.",
        "fairlot.audit.market.shares:proportional",
        _valued,
    ),
    Property(
        "weighted-prop",
        "ex-post",
        "A fair share, by entitlement",
        "In every outcome, everyone does as well as with their entitled part of everything.",
        "fairlot.audit.market.shares:weighted_proportional",
        _entitled,
    ),
    Property(
        "prop1",
        "ex-post",
        "A fair share up to one item",
        "In every outcome, one more good or one chore fewer would bring anyone up to an equal share.",
        "fairlot.audit.market.shares:proportional_up_to_one",
        _valued,
    ),
    Property(
        "weighted-prop1",
        "ex-post",
        "A fair share up to one item, by entitlement",
        "In every outcome, one more good or one chore fewer would bring anyone up to their entitled share.",
        "fairlot.audit.market.shares:weighted_proportional_up_to_one",
        _entitled,
    ),
    Property(
        "utility-bound",
        "ex-post",
        "Luck is worth less than one item",
        "In every outcome, everyone is nearer to what they expected than one good and one chore won or lost.",
        "fairlot.audit.market.shares:near_expectation",
    ),
    Property(
        "ef11",
        "ex-post",
        "Envy-free up to one item more and one less",
        "In every outcome, any envy ends once one side gains an item and the other loses one.",
        "fairlot.audit.market.envy:more_and_less",
        _one_sign,
    ),
    Property(
        "weighted-ef11",
        "ex-post",
        "Envy-free up to one item more and one less, by entitlement",
        "In every outcome, envy per unit of entitlement ends once one side gains an item and one loses one.",
        "fairlot.audit.market.envy:weighted_more_and_less",
        lambda problem: _one_sign(problem) and problem.weighted,
    ),
    Property(
        "fpo",
        "ex-ante",
        "No waste in the odds, by value",
        "No other odds are better for someone and as good for everyone, going by their values.",
        "fairlot.audit.market.trades:efficient_odds",
    ),
    Property(
        "fpo",
        "ex-post",
        "No waste, by value",
        "In every outcome, no trade helps someone and hurts nobody, even if items could be cut into parts.",
        "fairlot.audit.market.trades:efficient_outcomes",
        lambda problem: _one_sign(problem) and unlimited(problem),
    ),
    Property(
        "group-fair",
        "ex-ante",
        "Fair to every group",
        "No group could all do as well, and some better, by sharing another group's odds, allowing for size.",
        "fairlot.audit.market.prices:group_fair",
    ),
    Property(
        "weighted-group-fair",
        "ex-ante",
        "Fair to every group, by entitlement",
        "No group could all do as well, and some better, with another group's odds, going by entitlement.",
        "fairlot.audit.market.prices:weighted_group_fair",
    ),
    Property(
        "given-odds",
        "ex-ante",
        "The odds that were asked for",
        "The odds are the given shares, but for the repair of any that missed a limit by rounding.",
        "fairlot.audit.market.given:has_given_odds",
    ),
)
