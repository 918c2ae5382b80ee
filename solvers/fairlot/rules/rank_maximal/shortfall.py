"""Who may be left out, and what was full."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fairlot.arrays import Flags, Ints, rows_of, run_starts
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
        if rows.tail is None:
            asked = np.isin(lottery.agent * items + lottery.item, rows.agent * items + rows.item)
        unlucky, seats = _tickets_without(problem, lottery, asked), figures.setdefault("free_seats", {})
        first = ~asked & run_starts(lottery.agent, lottery.item)
        for agent, item in zip(lottery.agent[first].tolist(), lottery.item[first].tolist(), strict=True):
            seats.setdefault(problem.agents[agent], []).append(problem.items[item])
    left_out = np.flatnonzero(empty)
    chances = zip(left_out.tolist(), (empty[left_out] / lottery.tickets).tolist(), strict=True)
    figures["unplaced"] = {problem.agents[agent]: chance for agent, chance in chances}
    figures["oversubscribed"] = _oversubscribed(problem, lottery, asked, unlucky > 0)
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


def _oversubscribed(problem: Problem, lottery: Lottery, asked: Flags, unlucky: Flags) -> dict[str, Any]:
    """Name what someone who may miss out had listed, if more people list it than fit and it fills up."""
    items = len(problem.items)
    taken = np.bincount(lottery.item[asked], (lottery.stop - lottery.start)[asked], items) / lottery.tickets
    full = {
        "items": _full(problem.items, problem.copies, *_listers(problem, None, unlucky), taken),
        "categories": {},
    }
    if problem.categories:
        group = problem.category + 1
        listed_by, wanted = _listers(problem, group, unlucky)
        given = np.bincount(group, taken, len(listed_by))[1:]
        full["categories"] = _full(
            problem.categories, problem.category_max_total, listed_by[1:], wanted[1:], given
        )
    return full


def _listers(problem: Problem, group: Ints | None, unlucky: Flags) -> tuple[Ints, Ints]:
    """Count the agents who list each item or each group of items, and the unlucky among them.

    With implicit tails, everyone lists whatever is not forbidden to them.
    """
    rows, groups = problem.preferences, len(problem.items) if group is None else len(problem.categories) + 1
    agent, which = (
        (rows.agent, rows.item)
        if rows.tail is None
        else (rows_of(problem.forbidden_start), problem.forbidden_item)
    )
    if group is not None:
        listings, times = np.unique(agent * groups + group[which], return_counts=True)
        whole = times == np.bincount(group, minlength=groups)[listings % groups]
        agent, which = np.divmod(listings if rows.tail is None else listings[whole], groups)
    named, missed = np.bincount(which, minlength=groups), np.bincount(which[unlucky[agent]], minlength=groups)
    return (
        (named, missed) if rows.tail is None else (len(unlucky) - named, np.count_nonzero(unlucky) - missed)
    )


def _full(names: Sequence[str], seats: Ints, listed_by: Ints, wanted: Any, taken: Any) -> dict[str, Any]:
    chosen = np.flatnonzero((wanted > 0) & (listed_by > seats) & (taken > seats - 1 + 1e-9))
    columns = zip(chosen.tolist(), seats[chosen].tolist(), listed_by[chosen].tolist(), strict=True)
    return {names[index]: {"seats": supply, "listed_by": demand} for index, supply, demand in columns}
