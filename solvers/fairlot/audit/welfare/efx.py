"""Envy-freeness up to any item (Caragiannis et al. 2019), with the conventions of `audit.basic`."""

import numpy as np

from fairlot.arrays import Exact, Ints, row_starts
from fairlot.audit.basic.feasibility import witness_on
from fairlot.audit.terms import Case, Undecided
from fairlot.errors import quote
from fairlot.guarantees import Witness
from fairlot.problem import Problem

_MOST_STEPS = 20_000_000
_STEPS_PER_VIEW = 500


def envy_free_up_to_any(case: Case) -> Witness | None:
    problem, steps = case.problem, 0
    for ticket in case.lottery.boundaries[:-1].tolist():
        holder, held = case.lottery.holdings(ticket)
        for agent, name in enumerate(problem.agents):
            if (steps := steps + len(held) + len(problem.items) + _STEPS_PER_VIEW) > _MOST_STEPS:
                raise Undecided("There are too many outcomes and agents to compare every two.")
            if (other := _envied(problem, agent, holder, _values(problem, agent)[held])) is not None:
                text = f"{quote(name)} envies {quote(problem.agents[other])}, even with some item set aside."
                return witness_on(case, ticket, text, agent=name, other=problem.agents[other])
    return None


def _values(problem: Problem, agent: int) -> Exact:
    rows, row = problem.preferences, problem.preferences.row(agent)
    barred = rows.value[row].min(initial=0) if problem.kind == "chores" and not problem.mixed else 0
    value = np.full(len(problem.items), barred, rows.value.dtype)
    value[rows.item[row]] = rows.value[row]
    return value


def _envied(problem: Problem, agent: int, holder: Ints, value: Exact) -> int | None:
    """Setting aside the good or the chore that matters least is the hardest test."""
    agents, order = len(problem.agents), np.lexsort((-value.astype(float), holder))
    if value.dtype == object or np.abs(value).max(initial=0) >= 2**53:
        order = np.array(sorted(order, key=lambda k: (holder[k], -value[k])), np.int64)
    holder, value = holder[order], value[order]
    place = np.arange(len(holder)) - row_starts(holder, agents)[holder]
    goods = np.bincount(holder[value > 0], minlength=agents)
    counted = (value < 0) | (place < problem.max_items[agent])
    whole, less = np.zeros((2, agents), value.dtype)
    np.add.at(whole, holder[counted], value[counted])
    counted &= place != goods[holder] - 1
    np.add.at(less, holder[counted], value[counted])
    envied = (goods > 0) & (less > whole[agent])
    if len(chores := value[(holder == agent) & (value < 0)]):
        envied |= whole > whole[agent] - chores[0]
    return int(envied.argmax()) if envied.any() else None
