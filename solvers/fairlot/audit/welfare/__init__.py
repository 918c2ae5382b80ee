"""Sums and products of values, caps on chances, and two notions of fairness that no rule promises."""

from typing import TYPE_CHECKING

from fairlot.audit.terms import Measure, Property

if TYPE_CHECKING:
    from fairlot.problem import Problem


def _has_maximin_shares(problem: "Problem") -> bool:
    from fairlot.scores import has_maximin_shares

    return problem.has_values and has_maximin_shares(problem)


PROPERTIES = (
    Property(
        "stated-welfare",
        "ex-post",
        "Values added up correctly",
        "The stated total is right, and every outcome reaches the stated floor.",
        "fairlot.audit.welfare.statements:as_stated",
    ),
    Property(
        "best-total",
        "ex-ante",
        "Greatest total value",
        "Prices show that no odds within the limits have a greater total value, once loads are evened if "
        "that comes first.",
        "fairlot.audit.welfare.prices:best_total",
    ),
    Property(
        "max-chance",
        "ex-ante",
        "Chances capped",
        "Nobody's chance of any item is above the cap, unless the item is required for them.",
        "fairlot.audit.welfare.statements:within_max_chance",
    ),
    Property(
        "efx",
        "ex-post",
        "Envy-free up to any item",
        "In every outcome, any envy ends once any one good of the other's, or any own chore, is set aside.",
        "fairlot.audit.welfare.efx:envy_free_up_to_any",
        lambda problem: problem.has_values,
    ),
    Property(
        "mms",
        "ex-post",
        "Maximin share",
        "In every outcome, everyone does as well as if they had cut the items into bundles and chosen last.",
        "fairlot.audit.welfare.maximin:maximin_share",
        _has_maximin_shares,
    ),
)
MEASURES = (Measure("fairlot.audit.welfare.maximin:measure", _has_maximin_shares),)
