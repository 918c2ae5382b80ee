"""What eating guarantees beyond plain envy-freeness: under limits, entitlements and mixed signs."""

from typing import TYPE_CHECKING

from fairlot.audit.terms import Property

if TYPE_CHECKING:
    from fairlot.problem import Problem


def _weighted(problem: "Problem") -> bool:
    return problem.weighted and not problem.mixed


PROPERTIES = (
    Property(
        "equal-pace",
        "ex-ante",
        "Everyone chose at the same pace",
        "The odds are exactly those of everyone taking their best available item at the same pace, or at "
        "the pace of their entitlement.",
        "fairlot.audit.eating.pace:equal_pace",
        reads_tails=True,
    ),
    Property(
        "no-waste",
        "ex-ante",
        "Nothing wanted is left over",
        "No item is left over while someone could add it, or would swap one that they may get for it.",
        "fairlot.audit.eating.leftovers:no_waste",
        reads_tails=True,
    ),
    Property(
        "chores-assigned",
        "ex-post",
        "All chores assigned",
        "Every outcome assigns every copy of each item that someone dislikes and nobody likes.",
        "fairlot.audit.eating.leftovers:chores_assigned",
    ),
    Property(
        "close-to-odds",
        "ex-post",
        "Every outcome close to the odds",
        "In every outcome, each person's count of their best goods or worst chores, however many are "
        "counted, is the expected number rounded up or down.",
        "fairlot.audit.eating.counts:close_to_odds",
        reads_tails=True,
    ),
    Property(
        "weighted-sd-prop1",
        "ex-post",
        "A fair share up to one item, by entitlement",
        "In every outcome, everyone has their entitlement's share of the whole once given one more good or "
        "spared one chore, however strongly they feel.",
        "fairlot.audit.eating.counts:proportional_up_to_one",
        _weighted,
        reads_tails=True,
    ),
    Property(
        "wef(1,1)",
        "ex-post",
        "Envy-free up to moving one item, by entitlement",
        "In every outcome, any envy per unit of entitlement ends once one item moves from one of the two "
        "people to the other, however strongly they feel.",
        "fairlot.audit.eating.weighted_envy:envy_free_up_to_a_transfer",
        _weighted,
        reads_tails=True,
    ),
    Property(
        "ef1+1",
        "ex-post",
        "Envy-free up to one good and one chore",
        "In every outcome, any envy ends once one good of the other's and one own chore are set aside.",
        "fairlot.audit.eating.mixed_envy:envy_free_up_to_a_good_and_a_chore",
        lambda problem: problem.mixed and problem.has_values,
    ),
)
