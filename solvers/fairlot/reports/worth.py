"""What the result is worth to each person, by their own values."""

from typing import NamedTuple

import numpy as np

from fairlot.reports.summary import Summary


class Worth(NamedTuple):
    """For chores these are costs, from 0 up."""

    agent: str
    drawn: float
    expected: float
    part: float
    """Their entitled part of every copy, whatever the limits."""


def worth_of(summary: Summary, most: int) -> list[Worth]:
    """Return the first agents' figures, or nothing if the problem has no values."""
    problem, rows, shares = summary.problem, summary.problem.preferences, summary.shares
    if not problem.has_values or summary.result.lottery is None:
        return []
    value = rows.value.astype(np.float64) / float(rows.value_scale) * (-1 if are_costs(summary) else 1)
    agents, own = len(problem.agents), summary.at_shares(value)
    drawn, expected = (np.bincount(shares.agent, own * k, agents) for k in (summary.held, summary.chances))
    part = np.bincount(rows.agent, value * problem.copies[rows.item], agents)
    part = part * problem.weight / problem.weight.sum()
    figures = (column[:most].tolist() for column in (drawn, expected, part))
    return [Worth(*row) for row in zip(problem.agents[:most], *figures, strict=True)]


def are_costs(summary: Summary) -> bool:
    return summary.problem.kind == "chores" and not summary.problem.mixed
