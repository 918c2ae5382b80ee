"""Feasibility, envy and ordinal efficiency.

Among goods, an agent with `max_items` compares with the best that many of another's bundle, and items
that they cannot get are worth nothing to them. Among chores, those count as their worst.
"""

from typing import TYPE_CHECKING

from fairlot.audit.terms import Property

if TYPE_CHECKING:
    from fairlot.problem import Problem


def _one_sign(problem: "Problem") -> bool:
    return not problem.mixed


def _valued(problem: "Problem") -> bool:
    return problem.has_values


PROPERTIES = (
    Property(
        "feasible",
        "ex-post",
        "Within all limits",
        "Every outcome respects every supply, limit and exclusion, and assigns all that must be assigned.",
        "fairlot.audit.basic.feasibility:feasible",
        reads_tails=True,
    ),
    Property(
        "complete",
        "ex-post",
        "Nothing left over",
        "Every outcome assigns every copy of every item.",
        "fairlot.audit.basic.feasibility:complete",
        lambda problem: True,
        reads_tails=True,
    ),
    Property(
        "equal-treatment",
        "ex-ante",
        "Interchangeable people fare alike",
        "People who differ only in name have the same chance of each rank, or expect the same value.",
        "fairlot.audit.basic.equal_treatment:equal_treatment",
        reads_tails=True,
    ),
    Property(
        "sd-ef",
        "ex-ante",
        "Envy-free odds",
        "Nobody would rather have someone else's odds, however strongly they feel about their ranking.",
        "fairlot.audit.basic.envy_in_odds:sd_envy_free",
        reads_tails=True,
    ),
    Property(
        "weighted-sd-ef",
        "ex-ante",
        "Envy-free odds, by entitlement",
        "Per unit of entitlement, nobody would rather have someone else's odds, going by their ranking.",
        "fairlot.audit.basic.envy_in_odds:weighted_sd_envy_free",
        reads_tails=True,
    ),
    Property(
        "ef",
        "ex-ante",
        "Envy-free odds, by value",
        "By their own values, nobody expects more from someone else's odds than from their own.",
        "fairlot.audit.basic.envy_in_odds:envy_free",
        reads_tails=True,
    ),
    Property(
        "weighted-ef",
        "ex-ante",
        "Envy-free odds, by value and entitlement",
        "Per unit of entitlement, nobody expects more from someone else's odds than from their own.",
        "fairlot.audit.basic.envy_in_odds:weighted_envy_free",
        reads_tails=True,
    ),
    Property(
        "sd-efficient",
        "ex-ante",
        "No waste in the odds",
        "No other odds are better for someone and as good for everyone, going by the rankings.",
        "fairlot.audit.basic.efficiency:sd_efficient",
        reads_tails=True,
    ),
    Property(
        "sd-efficient",
        "ex-post",
        "No waste",
        "No other allocation is better for someone and as good for everyone, going by the rankings.",
        "fairlot.audit.basic.efficiency:sd_efficient_outcomes",
        _one_sign,
    ),
    Property(
        "sd-ef1",
        "ex-post",
        "Envy-free up to one item",
        "In every outcome, any envy ends once one item is set aside, however strongly people feel.",
        "fairlot.audit.basic.envy_in_outcomes:sd_envy_free_up_to_one",
        _one_sign,
        reads_tails=True,
    ),
    Property(
        "ef1",
        "ex-post",
        "Envy-free up to one item, by value",
        "In every outcome, any envy ends once one good of the other's or one own chore is set aside.",
        "fairlot.audit.basic.envy_in_outcomes:envy_free_up_to_one",
        _valued,
        reads_tails=True,
    ),
    Property(
        "ef",
        "ex-post",
        "Envy-free, by value",
        "In every outcome, nobody values someone else's items above their own.",
        "fairlot.audit.basic.envy_in_outcomes:envy_free",
        _valued,
        reads_tails=True,
    ),
)
