"""Required items are handed over before the eating, which then divides what is left.

A required good uses up room but no time, so it costs its holder no chance of anything else. A required
chore counts as eaten first, so its holder joins in when the others have as many.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairlot.arrays import Flags, Ints
from fairlot.lottery import Lottery
from fairlot.problem import NO_CATEGORY, Problem
from fairlot.problem.constraints.required import REQUIRED, required_entries

CHORES = 2
"""The phase in which chores are eaten where signs are mixed."""


class Entries(NamedTuple):
    """Columns of the entries that may be eaten. See `Instance` for `phase` and `withheld`."""

    agent: Ints
    item: Ints
    rank: Ints
    phase: NDArray[np.int8]
    withheld: NDArray[np.int32]

    def only(self, kept: Flags) -> "Entries":
        return Entries._make(column[kept] for column in self)


class Bounds(NamedTuple):
    """A problem's limits, in copies."""

    min_items: Ints
    max_items: Ints
    min_copies: Ints
    copies: Ints
    max_per_agent: Ints
    category: Ints
    category_max_total: Ints


def after_required(problem: Problem, entries: Entries, bounds: Bounds) -> tuple[Entries, Bounds]:
    """Take the required items out of every limit. `entries` are all those of the problem.

    A limit that they alone break becomes negative.
    """
    given = required_entries(problem)
    agents, items, categories = len(problem.agents), len(problem.items), len(problem.categories)
    agent, item = entries.agent[given], entries.item[given]
    of_agent, of_item = np.bincount(agent, minlength=agents), np.bincount(item, minlength=items)
    bounds = bounds._replace(
        min_items=(bounds.min_items - of_agent).clip(0),
        max_items=bounds.max_items - of_agent,
        min_copies=(bounds.min_copies - of_item).clip(0),
        copies=bounds.copies - of_item,
        category_max_total=bounds.category_max_total
        - np.bincount(bounds.category[item] + 1, minlength=categories + 1)[1:],
    )
    is_chore = (
        entries.phase[given] == CHORES if problem.mixed else np.full(len(agent), problem.kind == "chores")
    )
    entries = entries._replace(withheld=given.astype(np.int32))
    entries = entries.only(entries.withheld < bounds.max_per_agent[entries.item])
    if not is_chore.any():
        return entries, bounds
    return _with_head_start(
        entries, bounds, np.bincount(agent[is_chore], minlength=agents), CHORES * problem.mixed
    )


def _with_head_start(entries: Entries, bounds: Bounds, chores: Ints, phase: int) -> tuple[Entries, Bounds]:
    """Add a dummy item, of which each agent eats one copy for each required chore before any other chore."""
    agent, most, total = np.flatnonzero(chores), chores.max(), chores.sum()
    at = np.searchsorted((CHORES + 1) * entries.agent + entries.phase, (CHORES + 1) * agent + phase)
    added: tuple[Any, ...] = (agent, len(bounds.copies), -1, phase, most - chores[agent])
    columns: tuple[Any, ...] = entries
    return Entries._make(
        np.insert(column, at, new) for column, new in zip(columns, added, strict=True)
    ), Bounds(
        bounds.min_items + chores,
        bounds.max_items + chores,
        np.append(bounds.min_copies, total),
        np.append(bounds.copies, total),
        np.append(bounds.max_per_agent, most),
        np.append(bounds.category, NO_CATEGORY),
        bounds.category_max_total,
    )


def with_required(problem: Problem, lottery: Lottery) -> Lottery:
    """Add the required items to every ticket."""
    required = REQUIRED.of(problem)
    if not len(required.member):
        return lottery
    start = np.zeros(len(required.member), np.int64)
    added = (required.owner, required.member, start, start + lottery.tickets)
    agent, item, start, stop = map(np.append, lottery.columns().values(), added)
    order = np.lexsort((stop, start, item, agent))
    return replace(lottery, agent=agent[order], item=item[order], start=start[order], stop=stop[order])
