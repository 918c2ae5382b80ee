"""Pareto optimality among the allocations within the limits.

An allocation that maximises the values under positive weights is Pareto-optimal, and that takes one search
for a cycle. Without such weights the question is coNP-complete, and goes to an exact search.
"""

import numpy as np

from fairlot.arrays import Exact, Ints
from fairlot.audit.basic.feasibility import witness_on
from fairlot.audit.capacity.improvement import find_improvement
from fairlot.audit.matching.exchanges import describe_changes, duals_or_cycle, exchanges_of, listed_pairs
from fairlot.audit.terms import Case
from fairlot.errors import quote
from fairlot.guarantees import Witness
from fairlot.problem import Problem

_LONGEST_WEIGHT = 250


def pareto_optimal(case: Case) -> Witness | None:
    problem, stated = case.problem, case.details.get("weights")
    weights = _read_weights(problem, stated)
    certified = stated is not None and case.promised
    if certified and weights is None:
        return {"text": "details.weights does not give each agent a positive whole number, as text."}
    for ticket in case.lottery.boundaries[:-1].tolist():
        pairs = listed_pairs(case, ticket)
        least = _must_stay(problem, np.bincount(pairs.item, pairs.held, len(problem.items)).astype(np.int64))
        arcs = exchanges_of(problem, pairs, least)
        gain = np.append(_weighted(problem, weights or [1] * len(problem.agents)), 0)[arcs.pair] * arcs.change
        cycle = arcs.keeping(duals_or_cycle(arcs, -gain)[1])
        if not len(cycle.pair):
            continue
        change = np.bincount(cycle.pair + 1, cycle.change, len(pairs.held) + 1)[1:].astype(np.int64)
        if _gains(problem, change).min() < 0:
            if certified:
                return witness_on(case, ticket, "the allocation is not the best under details.weights.")
            if (better := find_improvement(problem, pairs.held, least, case.promised)) is None:
                continue
            change = better - pairs.held
        moved = np.flatnonzero(change)
        words, changes = describe_changes(problem, pairs.agent[moved], pairs.item[moved], change[moved])
        name = problem.agents[int(np.argmax(_gains(problem, change) > 0))]
        text = f"{quote(name)} would gain, and nobody would lose, if {words}."
        return witness_on(case, ticket, text, agent=name, changes=changes)
    return None


def _read_weights(problem: Problem, stated: object) -> list[int] | None:
    if not isinstance(stated, dict) or set(stated) != set(problem.agents):
        return None
    texts = [stated[name] for name in problem.agents]
    if not all(isinstance(text, str) and text.isdecimal() and len(text) <= _LONGEST_WEIGHT for text in texts):
        return None
    weights = [int(text) for text in texts]
    return weights if min(weights) > 0 else None


def _must_stay(problem: Problem, assigned: Ints) -> Ints:
    """A complete allocation competes with complete ones, and no allocation gains by dropping a chore."""
    if (assigned == problem.copies).all():
        return assigned
    rows = problem.preferences
    disliked = np.bincount(rows.item[rows.value < 0], minlength=len(assigned)) > 0
    return np.maximum(problem.required_copies, assigned * disliked)


def _weighted(problem: Problem, weights: list[int]) -> Exact:
    rows = problem.preferences
    fits = max(weights) * max(int(np.abs(rows.value).max(initial=0)), 1) < 2**61
    kind = np.int64 if fits else object
    weighted: Exact = np.array(weights, kind)[rows.agent] * rows.value.astype(kind)
    return weighted


def _gains(problem: Problem, change: Ints) -> Exact:
    rows, moved = problem.preferences, np.flatnonzero(change)
    gains = np.zeros(len(problem.agents), object)
    np.add.at(gains, rows.agent[moved], rows.value[moved].astype(object) * change[moved])
    return gains
