"""`place_everyone`: spare seats for those whom the best matchings leave out."""

from dataclasses import replace

import numpy as np

from fairlot.arrays import Ints, rows_of
from fairlot.flows.bounds import Bounds, bounds_on
from fairlot.flows.network import Network
from fairlot.limits import Limits
from fairlot.problem import Problem

UNLISTED = -1
"""The rank of a seat that its holder did not ask for."""


def with_every_seat(problem: Problem) -> tuple[Bounds, Ints]:
    """Return the bounds and the ranks with a pair for everyone and every item that is not forbidden."""
    rows, seats = (
        problem.preferences,
        _seats(problem, np.flatnonzero(problem.max_items), np.flatnonzero(problem.copies)),
    )
    _, agent, item, rank = _in_order(problem, np.arange(len(rows.item)), seats)
    return bounds_on(problem, agent, item, rank != UNLISTED), rank


def with_spare_seats(problem: Problem, face: Network) -> tuple[Bounds, Ints] | None:
    """Add a pair for each agent who may be left out and each item that may have room. None if none can be.

    The copies that an item must fill are reserved for those who listed it, through a second pair each. So
    an allocation without its spare seats is feasible, and the best profile stays what it was.
    """
    rows, least = problem.preferences, {kind: face.lower[edges] for kind, edges in face.edges.items()}
    left_out = np.flatnonzero((least["agents"] == 0) & (problem.max_items > 0))
    open_category = np.append(least["categories"] < problem.category_max_total, True)
    spare = np.flatnonzero((least["items"] < problem.copies) & open_category[problem.category])
    if not len(seats := _seats(problem, left_out, spare)):
        return None
    entries = np.append(np.arange(len(rows.item)), np.flatnonzero(problem.required_copies[rows.item]))
    order, agent, item, rank = _in_order(problem, entries, seats)
    bounds = bounds_on(problem, agent, item, (order >= len(rows.item)) & (rank != UNLISTED))
    exact = [
        kind._replace(most=kind.least) if kind.kind == "min_copies" else kind for kind in bounds.item_side
    ]
    return replace(bounds, item_side=exact), rank


def _seats(problem: Problem, agents: Ints, spare: Ints) -> Ints:
    """Return, as `agent * items + item`, the pairs of these that are neither listed nor forbidden."""
    rows, items, size = problem.preferences, len(problem.items), len(agents) * len(spare)
    advice = "place_everyone pairs everyone who may be left out with every spare item. Turn it off."
    Limits.from_environment().enforce("entries", size, "options.place_everyone", "spare pairs", advice)
    seats = (agents[:, None] * items + spare).ravel()
    forbidden = rows_of(problem.forbidden_start) * items + problem.forbidden_item
    unlisted: Ints = seats[~np.isin(seats, np.concatenate((forbidden, rows.agent * items + rows.item)))]
    return unlisted


def _in_order(problem: Problem, entries: Ints, seats: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """Return the order by agent of these entries and seats, and their agents, items and ranks in it."""
    rows, (seated, seat) = problem.preferences, np.divmod(seats, len(problem.items))
    agent, item = np.append(rows.agent[entries], seated), np.append(rows.item[entries], seat)
    order, rank = (
        np.argsort(agent, kind="stable"),
        np.append(rows.rank[entries], np.full_like(seat, UNLISTED)),
    )
    return order, agent[order], item[order], rank[order]
