"""Envy-freeness up to one item more and one less (Barman and Krishnamurthy 2019), on every ticket.

Among goods, the envier gains a copy that they lack and the other loses one. Among chores, the envier
drops one and the other takes on a copy that they lack.
"""

import numpy as np

from fairlot.arrays import Exact, Flags, Floats, Ints
from fairlot.audit.basic.feasibility import witness_on
from fairlot.audit.basic.holdings import holdings_of
from fairlot.audit.basic.levels import out_of_patience, patience
from fairlot.audit.market.bundles import (
    barred_values,
    bundles_of,
    is_lacking,
    one_item_better,
    require_values,
)
from fairlot.audit.market.prices import price_hints
from fairlot.audit.terms import Case
from fairlot.errors import quote
from fairlot.guarantees import Witness

_STEPS_PER_STRETCH = 50


def more_and_less(case: Case) -> Witness | None:
    return _envy(case, np.ones_like(case.problem.weight))


def weighted_more_and_less(case: Case) -> Witness | None:
    return _envy(case, case.problem.weight)


def _envy(case: Case, weight: Ints) -> Witness | None:
    problem = case.problem
    require_values(problem, one_sign=True)
    bundles, steps = bundles_of(case), patience(case)
    for agent in np.flatnonzero(_doubtful(case, weight)).tolist():
        steps -= _STEPS_PER_STRETCH * (len(bundles.pair) + len(bundles.agent) + len(problem.items))
        if steps < 0:
            raise out_of_patience()
        if found := _envied(case, weight, agent):
            name, other = problem.agents[agent], problem.agents[found[0]]
            change = (
                "one chore fewer, and the other with one more"
                if problem.kind == "chores"
                else ("one more good, and the other with one fewer")
            )
            per_unit = " per unit of entitlement" if (weight != weight[0]).any() else ""
            text = f"{quote(name)} envies {quote(other)}{per_unit}, even with {change}."
            return witness_on(case, found[1], text, agent=name, other=other)
    return None


def _one_item_worse(case: Case, size: Exact) -> Exact:
    """Return each bundle's worth with one good fewer or one more chore, if items have these sizes."""
    bundles, held = bundles_of(case), holdings_of(case)
    of_pair = size[held.item]
    if case.problem.kind == "goods":
        return bundles.worth(of_pair) - bundles.heaviest(of_pair, bundles.count > 0)
    # With items in order of size, the largest that an agent never holds is the first gap in their pairs.
    order = np.flatnonzero(case.problem.copies)
    order = order[np.argsort(-size[order])]
    place = np.zeros(len(size), np.int64)
    place[order] = np.arange(len(order))
    places = np.sort(held.agent * len(size) + place[held.item]) % len(size)
    unbroken = places == np.arange(len(places)) - held.agent_start[held.agent]
    gap = np.bincount(held.agent[unbroken], minlength=len(case.problem.agents))
    never_held = np.append(size[order], np.zeros(1, size.dtype))[gap]
    added = np.maximum(bundles.heaviest(of_pair, is_lacking(case)), never_held[bundles.agent])
    worth: Exact = -(bundles.worth(of_pair) + added)
    return worth


def _doubtful(case: Case, weight: Ints) -> Flags:
    """Clear most agents at once. Any prices bound what a bundle is worth to an agent, by their best rate."""
    problem, rows, bundles = case.problem, case.problem.preferences, bundles_of(case)
    chores, hints = problem.kind == "chores", price_hints(case)
    if hints is None or not hints @ problem.copies > 0:
        hints = _average_sizes(case)
    exact = np.where(problem.copies > 0, hints, 0) / max(float(hints @ problem.copies), 1e-300) * 2.0**60
    price = exact.astype(np.int64) + (not chores)
    best_bundle = (_one_item_worse(case, price) / weight[bundles.agent]).max()

    counted = np.flatnonzero(((price > 0) & (problem.copies > 0))[rows.item])
    rate = np.full(len(weight), -1e200 if chores else 0.0)
    np.maximum.at(
        rate, rows.agent[counted], rows.value[counted].astype(np.float64) / price[rows.item[counted]]
    )
    if chores:
        rate[np.diff(rows.start) < len(problem.items)] = 0
    most_envied = np.abs(rate) * best_bundle
    own = np.minimum.reduceat(one_item_better(case), bundles.start[:-1]).astype(np.float64) / weight
    doubtful: Flags = own < most_envied + 1e-12 * np.abs(most_envied)
    return doubtful


def _average_sizes(case: Case) -> Floats:
    rows = case.problem.preferences
    size = np.abs(rows.value).astype(np.float64)
    total = np.maximum(np.bincount(rows.agent, size, len(rows.places)), 1)
    return np.bincount(rows.item, size / total[rows.agent], len(case.problem.items)).astype(np.float64)


def _envied(case: Case, weight: Ints, agent: int) -> tuple[int, int] | None:
    """Return someone whom this agent envies, and a ticket on which they do."""
    problem, rows, bundles = case.problem, case.problem.preferences, bundles_of(case)
    barred = abs(int(barred_values(problem)[agent]))
    fits = barred * (int(problem.copies.sum()) + 1) < 2**62
    size = np.full(len(problem.items), barred, rows.value.dtype if fits else object)
    size[rows.item[rows.row(agent)]] = np.abs(rows.value[rows.row(agent)])
    theirs, mine = _one_item_worse(case, size), slice(bundles.start[agent], bundles.start[agent + 1])
    own, since = one_item_better(case)[mine], bundles.ticket[mine]
    scale = np.ones(len(weight), size.dtype) if (weight == weight[0]).all() else weight.astype(object)
    own, theirs = own.astype(scale.dtype), theirs.astype(scale.dtype)
    theirs *= scale[agent]

    rivals = np.flatnonzero((theirs > own.min() * scale[bundles.agent]) & (bundles.agent != agent))
    until = np.append(bundles.ticket, 0)[rivals + 1]
    until[until == 0] = case.lottery.tickets
    first, stop = np.searchsorted(since, bundles.ticket[rivals], "right") - 1, np.searchsorted(since, until)
    lowest = np.minimum.reduceat(np.append(own, own[:1]), np.column_stack((first, stop)).ravel())[::2]
    envious = np.flatnonzero(theirs[rivals] > lowest * scale[bundles.agent[rivals]])
    if not len(envious):
        return None
    at = envious[0]
    worst = first[at] + int(np.argmin(own[first[at] : stop[at]]))
    return int(bundles.agent[rivals[at]]), int(max(since[worst], bundles.ticket[rivals[at]]))
