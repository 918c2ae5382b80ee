"""Who may be left out, and what was full."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fairlot.arrays import Flags, Ints, run_starts
from fairlot.lottery import Lottery
from fairlot.problem import Problem


def shortfall(problem: Problem, lottery: Lottery, place_everyone: bool) -> dict[str, Any]:
    """Return `unplaced` and `oversubscribed` for goods, and `free_seats` if they were asked for."""
    if problem.kind == "chores":
        return {}
    rows, items, asked = problem.preferences, len(problem.items), np.ones(len(lottery.agent), np.bool_)
    figures: dict[str, Any] = {}
    empty = unlucky = _tickets_without(problem, lottery, asked)
    if place_everyone:
        asked = np.isin(lottery.agent * items + lottery.item, rows.agent * items + rows.item)
        unlucky, seats = _tickets_without(problem, lottery, asked), figures.setdefault("free_seats", {})
        first = ~asked & run_starts(lottery.agent, lottery.item)
        for agent, item in zip(lottery.agent[first].tolist(), lottery.item[first].tolist(), strict=True):
            seats.setdefault(problem.agents[agent], []).append(problem.items[item])
    left_out = np.flatnonzero(empty)
    chances = zip(left_out.tolist(), (empty[left_out] / lottery.tickets).tolist(), strict=True)
    figures["unplaced"] = {problem.agents[agent]: chance for agent, chance in chances}
    figures["oversubscribed"] = _oversubscribed(problem, lottery, asked, (unlucky > 0)[rows.agent])
    return figures


def _tickets_without(problem: Problem, lottery: Lottery, counted: Flags) -> Ints:
    """Return, for each agent who has room for an item, the tickets on which they hold no counted span."""
    agent, start, stop = lottery.agent[counted], lottery.start[counted], lottery.stop[counted]
    if problem.max_items.max() > 1:
        # Pairing an agent's k-th start with their k-th stop covers the same tickets, with none nested.
        start, stop = start[np.lexsort((start, agent))], stop[np.lexsort((stop, agent))]
        start = np.where(run_starts(agent), start, np.maximum(start, np.roll(stop, 1)))
    empty = np.where(problem.max_items > 0, lottery.tickets, 0)
    np.subtract.at(empty, agent, stop - start)
    return empty


def _oversubscribed(problem: Problem, lottery: Lottery, asked: Flags, missed: Flags) -> dict[str, Any]:
    """Name what someone who may miss out had listed, if more people list it than fit and it fills up."""
    rows, items, groups = problem.preferences, len(problem.items), len(problem.categories) + 1
    taken = np.bincount(lottery.item[asked], (lottery.stop - lottery.start)[asked], items) / lottery.tickets
    listed_by, wanted = (
        np.bincount(rows.item, minlength=items),
        np.bincount(rows.item[missed], minlength=items),
    )
    full = {"items": _full(problem.items, problem.copies, listed_by, wanted, taken), "categories": {}}
    if problem.categories:
        group = problem.category + 1
        listings = np.sort(rows.agent * groups + group[rows.item])
        listed_by = np.bincount(listings[run_starts(listings)] % groups, minlength=groups)[1:]
        in_demand, given = np.bincount(group, wanted, groups)[1:], np.bincount(group, taken, groups)[1:]
        full["categories"] = _full(
            problem.categories, problem.category_max_total, listed_by, in_demand, given
        )
    return full


def _full(names: Sequence[str], seats: Ints, listed_by: Ints, wanted: Any, taken: Any) -> dict[str, Any]:
    chosen = np.flatnonzero((wanted > 0) & (listed_by > seats) & (taken > seats - 1 + 1e-9))
    columns = zip(chosen.tolist(), seats[chosen].tolist(), listed_by[chosen].tolist(), strict=True)
    return {names[index]: {"seats": supply, "listed_by": demand} for index, supply, demand in columns}
