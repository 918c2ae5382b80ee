"""The cutoffs that a result states: the highest under which its odds come about."""

import numpy as np

from fairlot.arrays import Flags, Floats, Ints, run_starts
from fairlot.lottery import Shares
from fairlot.problem import Problem
from fairlot.problem.constraints.priority import LEFT_OUT, PRIORITY, classes_at, last_classes
from fairlot.problem.tails import has_tail
from fairlot.rules.stable.applications import competing


def cutoffs_of(problem: Problem, shares: Shares, held: Ints) -> dict[str, dict[str, float]]:
    """Return a cutoff for each item and category that turns anyone away.

    Someone who may end up with less than an item was turned away from it, at their class plus their chance of
    doing at least that well. Its cutoff is the least of these. If it has room, its category turned them away.
    """
    rows, items = problem.preferences, len(problem.items)
    as_good = _chance_of_as_good(problem, shares, held)
    wanting = np.flatnonzero((as_good < shares.tickets) & competing(problem)[rows.agent])
    item, chance = rows.item[wanting], as_good[wanting] / shares.tickets
    standing = classes_at(problem, rows.agent[wanting], item)
    placed = np.bincount(shares.agent, shares.amount, len(problem.agents)) / shares.tickets
    if (unplaced := has_tail(problem) & competing(problem) & (placed < 1)).any():
        more = _turned_away_everywhere(problem, unplaced, placed)
        item, standing = np.append(item, more[0]), np.append(standing, more[1])
        chance = np.append(chance, more[2])
    given = np.zeros(items, np.int64)
    np.add.at(given, shares.item, shares.amount)
    full = (given // shares.tickets == problem.copies)[item]
    last_of_item, last_of_category = last_classes(problem)
    category = problem.category[item[~full]]
    return {
        "cutoffs": _least(problem.items, item[full], standing[full], last_of_item, chance[full]),
        "category_cutoffs": _least(
            problem.categories, category, standing[~full], last_of_category, chance[~full]
        ),
    }


def _turned_away_everywhere(problem: Problem, unplaced: Flags, placed: Floats) -> tuple[Ints, Ints, Floats]:
    """Return an item, a class and a chance for the strongest claims of those who would take anything."""
    priorities, item = PRIORITY.of(problem), np.arange(len(problem.items))
    ranked, strongest = priorities.ranked, np.full(len(priorities.ranked), np.inf)
    named = unplaced[ranked.member]
    np.minimum.at(strongest, ranked.owner[named], priorities.place[named] + placed[ranked.member[named]])
    claim = strongest[priorities.of_items(problem.category)]
    whole, part = np.divmod(claim[claim < np.inf], 1)
    return (
        np.append(item[claim < np.inf], item),
        np.append(whole.astype(np.int64), np.full_like(item, LEFT_OUT)),
        np.append(part, np.full(len(item), placed[unplaced].min())),
    )


def _chance_of_as_good(problem: Problem, shares: Shares, held: Ints) -> Ints:
    """Return, for each entry, the tickets on which its agent holds that item or one they like as much."""
    rows = problem.preferences
    amount = np.zeros(len(rows.item), np.int64)
    amount[held] = shares.amount
    # One item each keeps this below agents * tickets.
    before = np.append(0, np.cumsum(amount))
    first = run_starts(rows.agent, rows.rank)
    tie_end = np.append(np.flatnonzero(first)[1:], len(first))[np.cumsum(first) - 1]
    chance: Ints = before[tie_end] - before[rows.start[rows.agent]]
    return chance


def _least(
    names: tuple[str, ...], quota: Ints, standing: Ints, last: Ints, chance: Floats
) -> dict[str, float]:
    least = np.full(len(names), np.inf)
    np.minimum.at(least, quota, np.minimum(standing, last[quota]) + chance)
    closed = np.flatnonzero(least < np.inf)
    return {names[at]: cutoff for at, cutoff in zip(closed.tolist(), least[closed].tolist(), strict=True)}
