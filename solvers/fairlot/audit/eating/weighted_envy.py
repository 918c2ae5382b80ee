"""WEF(1,1) (Chakraborty, Segal-Halevi and Suksompong 2022), for all values that fit the rankings.

In each prefix of their ranking, an agent's level plus one is, per unit of entitlement, at least any
other's level less one. The item that moves is the other's best good, or the agent's own worst chore.
"""

import numpy as np

from fairlot.arrays import Flags, Ints
from fairlot.audit.basic.envy_in_odds import expected_levels, first_envy
from fairlot.audit.basic.envy_in_outcomes import level_ranges
from fairlot.audit.basic.feasibility import witness_on
from fairlot.audit.basic.holdings import holdings_of, lists_of
from fairlot.audit.basic.levels import (
    NEVER,
    Levels,
    doubts_by_ranking,
    out_of_patience,
    patience,
    sated_levels,
)
from fairlot.audit.basic.sweep import events_of
from fairlot.audit.terms import Case
from fairlot.errors import quote
from fairlot.guarantees import Witness

_STEPS_PER_OUTCOME = 10_000


def envy_free_up_to_a_transfer(case: Case) -> Witness | None:
    """Agents whom the certificate does not clear are compared with everyone, outcome by outcome."""
    low, high = level_ranges(case, case.problem.kind == "chores")
    sated = sated_levels(case, 1) + 1
    levels = Levels(low + 1, high - 1, case.problem.weight, sated)
    found = (_first_envious(part, agents, sated) for part, agents in doubts_by_ranking(case, levels))
    return next(filter(None, found), None)


def _first_envious(case: Case, doubtful: Flags, sated: Ints) -> Witness | None:
    problem, lists, held, events = case.problem, lists_of(case), holdings_of(case), events_of(case)
    chores = problem.kind == "chores"
    outcome_held, steps = held._replace(amount=np.zeros_like(held.amount)), patience(case)
    holders = np.diff(held.item_start)[lists.item[doubtful[problem.preferences.agent]]]
    cost = _STEPS_PER_OUTCOME + 3 * (len(held.agent) + len(sated) + len(holders) + int(holders.sum()))
    for outcome, ticket in enumerate(events.ticket.tolist()):
        if (steps := steps - cost) < 0:
            raise out_of_patience()
        changes = slice(events.first[outcome], events.first[outcome + 1])
        np.add.at(outcome_held.amount, events.pair[changes], events.change[changes])
        level = expected_levels(outcome_held, chores)
        levels = Levels(level + 1, level - 1, problem.weight, sated)
        agent, other, _ = first_envy(lists, outcome_held, levels, doubtful, NEVER)
        if agent >= 0:
            name, other_name = problem.agents[agent], problem.agents[other]
            text = (
                f"{quote(name)} envies {quote(other_name)} by ranking and per unit of entitlement, even "
                "if one item moves between them."
            )
            return witness_on(case, ticket, text, agent=name, other=other_name)
    return None
