"""The odds as a table small enough to colour, however many agents and items there are."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Floats, Ints
from fairlot.reports.summary import Summary

MOST_ROWS = 40
MOST_COLUMNS = 30
_MOST_GROUPS = 20


class Heat(NamedTuple):
    rows: list[str]
    columns: list[str]
    chances: Floats
    """For a row that is a group, the average over its members."""
    drawn: Ints
    """The copies held in the draw, in rows that are single agents."""
    caption: str


def heat_of(summary: Summary) -> Heat:
    problem, shares = summary.problem, summary.shares
    grouped = len(problem.agents) > MOST_ROWS
    row_of, labels = _groups(summary) if grouped else (np.arange(len(problem.agents)), list(problem.agents))
    shown = np.arange(len(problem.items))
    if grouped or len(shown) > MOST_COLUMNS:
        mass = np.bincount(shares.item, summary.chances, len(shown))
        shown = np.lexsort((-mass, -summary.first_choices, mass == 0))[:MOST_COLUMNS]
    column_of = np.full(len(problem.items), -1)
    column_of[shown] = np.arange(len(shown))
    kept = column_of[shares.item] >= 0
    cell = row_of[shares.agent[kept]] * len(shown) + column_of[shares.item[kept]]
    total, held = (
        np.bincount(cell, weights[kept], len(labels) * len(shown)).reshape(len(labels), -1)
        for weights in (summary.chances, summary.held * (not grouped))
    )
    caption = (
        "People are grouped by first choice. Each cell is the group's average chance of an item, in percent."
        if grouped
        else "Each cell is a person's chance of an item, in percent."
    )
    if held.any():
        caption += " A frame marks what was drawn."
    if len(shown) < len(problem.items):
        caption += f" Shown are the {len(shown)} most wanted of {len(problem.items):,} items."
    columns = [problem.items[item] for item in shown]
    return Heat(labels, columns, total / np.bincount(row_of)[:, None], held.astype(np.int64), caption)


def _groups(summary: Summary) -> tuple[Ints, list[str]]:
    """Group agents by the first item that they list. The small groups, and the silent, share a row."""
    problem, rows = summary.problem, summary.problem.preferences
    items, listing = len(problem.items), np.diff(rows.start) > 0
    first = np.full(len(problem.agents), items)
    first[listing] = rows.item[rows.start[:-1][listing]]
    sizes = np.bincount(first[listing], minlength=items)
    largest = [item for item in np.argsort(-sizes, kind="stable")[:_MOST_GROUPS].tolist() if sizes[item]]
    group_of = np.full(items + 1, len(largest))
    group_of[largest] = np.arange(len(largest))
    labels = [f"{sizes[item]:,} for {problem.items[item]}" for item in largest]
    if rest := len(first) - int(sizes[largest].sum()):
        labels.append(f"{rest:,} others" if largest else f"All {rest:,}")
    return group_of[first], labels
