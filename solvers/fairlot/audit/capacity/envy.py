"""EF[1,1]: Definition 3.2 of Shoshan, Hazon and Segal-Halevi, in which an item of no category is its own."""

import numpy as np

from fairlot.arrays import Exact, Ints, run_starts
from fairlot.audit.basic.feasibility import witness_on
from fairlot.audit.terms import Case, Undecided
from fairlot.errors import quote
from fairlot.guarantees import Witness
from fairlot.problem import Problem

_PATIENCE = 10**8


def envy_free_up_to_a_pair(case: Case) -> Witness | None:
    problem, lottery = case.problem, case.lottery
    tickets = lottery.boundaries[:-1].tolist()
    if not case.promised and len(tickets) * len(problem.agents) * len(lottery.agent) > _PATIENCE:
        raise Undecided("There are too many pairs of agents to compare.")
    own_category = len(problem.categories) + np.arange(len(problem.items))
    category = np.where(problem.category < 0, own_category, problem.category)
    for ticket in tickets:
        owner, item = lottery.holdings(ticket)
        order = np.lexsort((category[item], owner))
        if len(order) and (found := _first_envy(problem, owner[order], item[order], category[item[order]])):
            agent, other = (problem.agents[index] for index in found)
            text = (
                f"{quote(agent)} envies {quote(other)}, even with a good and a chore of a category set aside."
            )
            return witness_on(case, ticket, text, agent=agent, other=other)
    return None


def _first_envy(problem: Problem, owner: Ints, item: Ints, category: Ints) -> tuple[int, int] | None:
    """A lot is what one agent holds of one category. Copies come sorted by lot."""
    lots = np.flatnonzero(run_starts(owner, category))
    lot_owner, lot_category = owner[lots], category[lots]
    bundles = np.flatnonzero(run_starts(lot_owner))
    for viewer in range(len(problem.agents)):
        value = _values_seen_by(problem, viewer)[item]
        worth, relief = np.zeros((2, len(problem.agents)), value.dtype)
        worth[lot_owner[bundles]] = np.add.reduceat(value, lots[bundles])
        own, worst_chore = lot_owner == viewer, np.zeros(int(category.max()) + 1, value.dtype)
        worst_chore[lot_category[own]] = np.maximum(-np.minimum.reduceat(value, lots)[own], 0)
        best_good = np.maximum(np.maximum.reduceat(value, lots), 0)
        relief[lot_owner[bundles]] = np.maximum.reduceat(best_good + worst_chore[lot_category], bundles)
        if (envied := worth - worth[viewer] > np.maximum(relief, worst_chore.max())).any():
            return viewer, int(np.argmax(envied))
    return None


def _values_seen_by(problem: Problem, viewer: int) -> Exact:
    """What the viewer cannot get is worth 0 to them or, among chores alone, as much as their worst."""
    rows, row = problem.preferences, problem.preferences.row(viewer)
    barred = rows.value[row].min(initial=0) if problem.kind == "chores" and not problem.mixed else 0
    too_wide = int(barred) * int(problem.copies.sum()) < -(2**60)
    value = np.full(len(problem.items), barred, object if too_wide else rows.value.dtype)
    value[rows.item[row]] = rows.value[row]
    return value
