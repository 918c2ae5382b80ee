"""Proportionality and envy-freeness of one allocation, by rankings alone (Aziz et al. 2015).

Copies count as items. What is not on an agent's list counts for nothing, in their share and in the bundles
of others. A limit lowers neither what an agent is due nor what they compare with.
"""

from typing import TYPE_CHECKING

from fairlot.audit.terms import Property
from fairlot.guarantees import POSSIBLE_ENVY, SD_ENVY, SD_PROPORTIONAL, WEAK_ENVY, WEAK_PROPORTIONAL

if TYPE_CHECKING:
    from fairlot.problem import Problem


def is_defined(problem: "Problem") -> bool:
    return problem.kind == "goods" and not problem.mixed


PROPERTIES = (
    Property(
        "stated-fairness",
        "ex-post",
        "The fairness is as stated",
        "What the result says of its own fairness is true of the allocation.",
        "fairlot.audit.ordinal.statements:stated_fairness",
    ),
    Property(
        SD_ENVY,
        "ex-post",
        "Surely envy-free",
        "Nobody would rather have someone else's items, however strongly they feel about their ranking.",
        "fairlot.audit.ordinal.envy:sd_envy_free",
        is_defined,
    ),
    Property(
        SD_PROPORTIONAL,
        "ex-post",
        "Surely a fair share",
        "Everyone holds at least their share of every top part of their ranking.",
        "fairlot.audit.ordinal.shares:sd_proportional",
        is_defined,
    ),
    Property(
        POSSIBLE_ENVY,
        "ex-post",
        "Possibly envy-free",
        "There are values that fit the rankings, by which nobody would rather have someone else's items.",
        "fairlot.audit.ordinal.envy:possible_envy_free",
        is_defined,
    ),
    Property(
        WEAK_PROPORTIONAL,
        "ex-post",
        "Not surely below a fair share",
        "Nobody is sure, by their ranking alone, to prefer an even split of everything.",
        "fairlot.audit.ordinal.shares:weak_sd_proportional",
        is_defined,
    ),
    Property(
        WEAK_ENVY,
        "ex-post",
        "No sure envy",
        "Nobody is sure, by their ranking alone, to prefer any one other person's items.",
        "fairlot.audit.ordinal.envy:weak_sd_envy_free",
        is_defined,
    ),
    Property(
        "no-waste",
        "ex-post",
        "Nothing wanted is left over",
        "No copy is left over that someone could still take.",
        "fairlot.audit.ordinal.shares:no_waste",
    ),
)
