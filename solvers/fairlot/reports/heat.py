"""The odds as a table small enough to colour, however many agents and items there are."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Floats, Ints
from fairlot.reports.summary import Summary
from fairlot.wording import choice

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
    singly = np.arange(len(problem.agents)), list(problem.agents), 0
    row_of, labels, rank = _groups(summary) if grouped else singly
    shown = np.arange(len(problem.items))
    if grouped or len(shown) > MOST_COLUMNS:
        mass = np.bincount(shares.item, summary.chances, len(shown))
        shown = np.lexsort((-mass, -summary.first_choices, mass == 0))[:MOST_COLUMNS]
    column_of = np.full(len(problem.items), len(shown))
    column_of[shown] = np.arange(len(shown))
    columns = [problem.items[item] for item in shown]
    # Without this column, people would seem to have no chance beyond the items shown.
    rest = (column_of[shares.item] == len(shown)).any()
    columns += ["All other items"] * bool(rest)
    cell = row_of[shares.agent] * len(columns) + column_of[shares.item]
    total, held = (
        np.bincount(cell, weights, len(labels) * len(columns)).reshape(len(labels), -1)
        for weights in (summary.chances, summary.held * (not grouped))
    )
    caption = (
        f"Each row is the people who share a {choice(rank)}, with their number in brackets. "
        "Each cell is their average chance of an item, in percent."
        if grouped
        else "Each cell is a person's chance of an item, in percent."
    )
    if held.any():
        caption += " A frame marks what was drawn."
    if len(shown) < len(problem.items):
        caption += f" Shown are the {len(shown)} most wanted of {len(problem.items):,} items."
    if (chances := total / np.bincount(row_of)[:, None]).max() > 1 + 1e-6:
        caption += " Above 100, a cell is an expected number: 2× is two on average."
    return Heat(labels, columns, chances, held.astype(np.int64), caption)


def _groups(summary: Summary) -> tuple[Ints, list[str], int]:
    """Group agents by the first item that they list, or by the second if nearly all agree on the first.

    The small groups, and the silent, share a row. Also return which of the two it was.
    """
    problem, rows = summary.problem, summary.problem.preferences
    items, lengths = len(problem.items), np.diff(rows.start)
    agreed = summary.first_choices.max() > 0.9 * len(problem.agents) and np.median(lengths) > 1
    place = int(agreed and summary.first_choices.sum() <= len(problem.agents))
    listing, chosen = lengths > place, np.full(len(problem.agents), items)
    chosen[listing] = rows.item[rows.start[:-1][listing] + place]
    sizes = np.bincount(chosen[listing], minlength=items)
    largest = [item for item in np.argsort(-sizes, kind="stable")[:_MOST_GROUPS].tolist() if sizes[item]]
    group_of = np.full(items + 1, len(largest))
    group_of[largest] = np.arange(len(largest))
    labels = [f"{problem.items[item]} ({sizes[item]:,})" for item in largest]
    if rest := len(chosen) - int(sizes[largest].sum()):
        labels.append(f"{'Others' if largest else 'Everyone'} ({rest:,})")
    return group_of[chosen], labels, place + 1
