"""Recount what a result says of who may be left out, and of what was full."""

from collections import Counter
from typing import Any

import numpy as np

from fairlot.arrays import Flags, Ints
from fairlot.audit.basic.holdings import holdings_of
from fairlot.audit.terms import Case
from fairlot.problem.constraints.forbidden import FORBIDDEN


def recount(case: Case) -> dict[str, Any]:
    """Return what `unplaced`, `oversubscribed` and `free_seats` must be. Chores have none of them."""
    problem, lottery, odds = case.problem, case.lottery, case.lottery.shares
    if problem.kind == "chores":
        return {}
    seating = case.options.get("place_everyone") is True
    spare = (holdings_of(case).entry < 0) & seating
    pair, span_pair = (rows.agent * len(problem.items) + rows.item for rows in (odds, lottery))
    empty = _empty_handed(case, np.ones(len(span_pair), np.bool_))
    unlucky = _empty_handed(case, ~np.isin(span_pair, pair[spare])) if seating else empty
    taken = np.bincount(odds.item[~spare], odds.amount[~spare] / odds.tickets, len(problem.items))
    found: dict[str, Any] = {
        "unplaced": {
            problem.agents[at]: int(empty[at]) / odds.tickets for at in np.flatnonzero(empty).tolist()
        },
        "oversubscribed": {
            kind: {names[at]: counts for at, counts in _full(case, group, seats, taken, unlucky > 0).items()}
            for kind, names, group, seats in (
                ("items", problem.items, np.arange(len(problem.items)), problem.copies),
                ("categories", problem.categories, problem.category, problem.category_max_total),
            )
        },
    }
    if seating:
        found["free_seats"] = {}
        for agent, item in zip(odds.agent[spare].tolist(), odds.item[spare].tolist(), strict=True):
            found["free_seats"].setdefault(problem.agents[agent], []).append(problem.items[item])
    return found


def _empty_handed(case: Case, spans: Flags) -> Ints:
    """Count, for each agent with room, the tickets that none of their spans among these covers."""
    lottery = case.lottery
    agent, ticket = np.tile(lottery.agent[spans], 2), np.append(lottery.start[spans], lottery.stop[spans])
    order = np.lexsort((ticket, agent))
    holding = np.where(order < spans.sum(), 1, -1).cumsum()[:-1] > 0
    empty = np.where(case.problem.max_items > 0, lottery.tickets, 0)
    np.subtract.at(empty, agent[order][:-1][holding], np.diff(ticket[order])[holding])
    return empty


def _full(case: Case, group: Ints, seats: Ints, taken: Any, unlucky: Flags) -> dict[int, dict[str, int]]:
    """Find the groups of items that fill up, and are listed by too many, an unlucky one among them."""
    rows, size = case.problem.preferences, len(seats)
    if not size:
        return {}
    if rows.tail is not None:
        demand, missing = _unbarred(case, group, size, unlucky | True), _unbarred(case, group, size, unlucky)
    else:
        listings = np.sort((rows.agent * size + group[rows.item])[group[rows.item] >= 0])
        lister, listed = np.divmod(listings[np.diff(listings, prepend=-1) > 0], size)
        demand, missing = (
            np.bincount(listed, minlength=size),
            np.bincount(listed[unlucky[lister]], minlength=size),
        )
    given = np.bincount(group + 1, taken, size + 1)[1:]
    full = (missing > 0) & (demand > seats) & (given > seats - 1 + 1e-9)
    return {
        at: {"seats": int(seats[at]), "listed_by": int(demand[at])} for at in np.flatnonzero(full).tolist()
    }


def _unbarred(case: Case, group: Ints, size: int, among: Flags) -> Ints:
    """Count, for each group, these agents to whom some item of it is not forbidden. Their tails list it."""
    barred, of_item = FORBIDDEN.of(case.problem), group[case.problem.forbidden_item]
    bans = Counter((barred.owner * size + of_item)[among[barred.owner] & (of_item >= 0)].tolist())
    items = np.bincount(group + 1, minlength=size + 1)[1:]
    shut_out = np.array([key % size for key, count in bans.items() if count == items[key % size]], np.int64)
    unbarred: Ints = (among.sum() - np.bincount(shut_out, minlength=size)) * (items > 0)
    return unbarred
