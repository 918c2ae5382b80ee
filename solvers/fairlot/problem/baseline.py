"""What agents held before a change, in the terms of the changed problem."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fairlot.arrays import Exact, Flags, Ints, row_starts
from fairlot.problem.fields import read_count, read_list, read_object, read_text
from fairlot.problem.model import Problem
from fairlot.problem.numbers import exact_number


class Baseline(NamedTuple):
    """Agent `a` held the copies `start[a]:start[a + 1]`."""

    stays: Flags
    """[agent]: whether they were in the earlier problem."""
    start: Ints
    agent: Ints
    entry: Ints
    """[copy]: its entry in the preferences, or -1 if they can no longer have it."""
    rank: Ints
    value: Exact
    """[copy]: scaled like the preferences' values. One that is gone may be a fraction."""


def read_baseline(problem: Problem, before: object, gone: object) -> Baseline:
    """Read an amendment's options against its settled problem. What is no longer listed ranks last."""
    rows, items = problem.preferences, len(problem.items)
    held, lost = read_object(before or {}, "options.before"), read_object(gone or {}, "options.gone")
    copies = [
        (agent, read_text(item, "options.before"))
        for agent, name in enumerate(problem.agents)
        for item in read_list(held.get(name, ()), "options.before")
    ]
    agent = np.array([holder for holder, _ in copies], np.int64)
    item = np.array([problem.item_index.get(name, -1) for _, name in copies], np.int64)
    listed, wanted = (
        np.append(rows.agent * items + rows.item, -2),
        np.where(item < 0, -1, agent * items + item),
    )
    order = listed.argsort(kind="stable")
    entry = order[listed[order].searchsorted(wanted).clip(max=len(listed) - 1)]
    entry[listed[entry] != wanted] = -1
    rank = np.where(entry < 0, rows.places[agent], np.append(rows.rank, 0)[entry])
    value = np.append(rows.value, 0)[entry].astype(object)
    for copy in np.flatnonzero(entry < 0).tolist():
        figures: Mapping[str, Any] = read_object(lost.get(problem.agents[agent[copy]], {}), "options.gone")
        if (figure := figures.get(copies[copy][1])) is not None and rows.valued[agent[copy]]:
            value[copy] = exact_number(figure, "options.gone") * rows.value_scale
        elif figure is not None:
            rank[copy] = read_count(figure, "options.gone", 0, least=-1)
    stays = np.array([name in held for name in problem.agents])
    return Baseline(stays, row_starts(agent, len(stays)), agent, entry, rank, value)
