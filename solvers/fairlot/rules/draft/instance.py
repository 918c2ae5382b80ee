"""A problem as a draft sees it: scores on one scale, and agents and items in an order fixed by content."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints, row_starts, run_starts
from fairlot.problem import NO_CATEGORY, Problem
from fairlot.problem.constraints.clashes import cliques_of
from fairlot.problem.constraints.load import loads_of
from fairlot.problem.constraints.min_items import MIN_ITEMS
from fairlot.problem.constraints.required import required_entries
from fairlot.rules.colours import Colours, colours_of

_TOP_SCORE = 100
_NO_LOAD_IS_HIGHER = 2**53
"""Colours take numbers modulo a prime near 2**61, which would confuse no limit with a small one."""


class Instance(NamedTuple):
    """Agent `a` has the entries `start[a]:start[a + 1]`. Nodes are the items, and then the categories."""

    start: Ints
    item: Ints
    score: Ints
    keenness: Ints
    """[entry]: a weight that grows steeply with the score, up to about 2**20."""
    required: Ints
    """[entry]: 1 if a copy is required, and else 0."""
    top_score: int
    min_items: Ints
    max_items: Ints
    max_load: Ints
    load: Ints
    max_per_agent: Ints
    limit_start: Ints
    """[item]: where the limits that it counts towards begin in `limits`."""
    limits: Ints
    limit: Ints
    """The most that one agent may hold from each set of clashing items, and from each category."""
    room: Ints
    """[node]: an item's copies, or a category's total."""
    above: Ints
    """[node]: the node of an item's category, or -1."""
    member_start: Ints
    members: Ints


class Numbering(NamedTuple):
    """The problem's own numbers for an instance's agents and items."""

    agent: Ints
    item: Ints
    twins: list[Ints]
    """The groups of the problem's agents whom the instance does not tell apart."""


def scores_of(problem: Problem) -> tuple[Ints, int]:
    """Return each entry's score, and the top score, which is what everyone's favourite gets.

    A value scores its part of the agent's highest, and a rank one step less than the rank before. Scores
    are whole, so that a hair's difference between two agents is left to the lottery. They are kept far
    enough apart to preserve each agent's own order.
    """
    rows = problem.preferences
    places = int(rows.places.max(initial=1))
    top, part = max(_TOP_SCORE, places), 1 - rows.rank / max(places, 1)
    if np.count_nonzero(rows.valued):
        highest = np.maximum(rows.value[rows.start[rows.agent]], 1)
        part = np.where(rows.valued[rows.agent], (rows.value / highest).astype(np.float64), part)
    # Scores fall strictly just when a score plus its rank never rises.
    raised = (np.rint(part * top).astype(np.int64) + rows.rank).clip(rows.places[rows.agent] - 1, top)
    offset = rows.agent * (top + 1)
    return np.minimum.accumulate(raised - offset) + offset - rows.rank, top


def instance_of(problem: Problem) -> tuple[Instance, Numbering]:
    """Items go by name, and agents by a hash of all that is said of them but their name."""
    rows, loads, (score, top) = problem.preferences, loads_of(problem), scores_of(problem)
    required, min_items = required_entries(problem).astype(np.int64), MIN_ITEMS.of(problem)
    items = np.array(sorted(range(len(problem.items)), key=problem.items.__getitem__), np.int64)
    item = items.argsort()[rows.item]
    colour = colours_of(min_items, problem.max_items, loads.most.clip(0, _NO_LOAD_IS_HIGHER))
    # Zeros alone hash to 0, which would be no entry at all.
    np.add.at(colour, rows.agent, colours_of(item + 1, score, required))
    agents = colour.argsort(kind="stable")
    agent = agents.argsort()[rows.agent]
    entries = (agent * len(items) + item).argsort()
    instance = Instance(
        row_starts(agent, len(agents)),
        item[entries],
        score[entries],
        (1 + 32 * score[entries] // top) ** 4,
        required[entries],
        top,
        min_items[agents],
        problem.max_items[agents],
        loads.most[agents],
        loads.item[items],
        problem.max_per_agent[items],
        *_limits(problem, items),
        *_nodes(problem, items),
    )
    return instance, Numbering(agents, items, [agents[group] for group in _twins(instance, colour[agents])])


def _twins(instance: Instance, colour: Colours) -> list[list[int]]:
    """Return the groups of identical agents. Their colours, which are in order, only say whom to compare."""
    alone, groups = run_starts(colour), defaultdict(list)
    for agent in np.flatnonzero(~(alone & np.roll(alone, -1))).tolist():
        row = slice(instance.start[agent], instance.start[agent + 1])
        entries = (column[row].tobytes() for column in (instance.item, instance.score, instance.required))
        limits = (column[agent] for column in (instance.min_items, instance.max_items, instance.max_load))
        groups[*entries, *limits].append(agent)
    return [group for group in groups.values() if len(group) > 1]


def _limits(problem: Problem, items: Ints) -> tuple[Ints, Ints, Ints]:
    cliques, grouped = cliques_of(problem), np.flatnonzero(problem.category != NO_CATEGORY)
    item = items.argsort()[np.concatenate((cliques.member, grouped))]
    limits = np.concatenate((cliques.owner, len(cliques) + problem.category[grouped]))
    limit = np.concatenate((np.ones(len(cliques), np.int64), problem.category_max_per_agent))
    return row_starts(item, len(items)), limits[item.argsort(kind="stable")], limit


def _nodes(problem: Problem, items: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """Only a category whose total can bind gets a node."""
    category, totals = problem.category[items], problem.category_max_total
    binds = totals < np.bincount(problem.category + 1, problem.copies, len(totals) + 1)[1:]
    above = np.append(np.where(binds, len(items) + binds.cumsum() - 1, -1), -1)[category]
    room, members = np.concatenate((problem.copies[items], totals[binds])), np.flatnonzero(above >= 0)
    members = members[above[members].argsort(kind="stable")]
    return (
        room,
        np.append(above, np.full(len(room) - len(items), -1)),
        row_starts(above[members], len(room)),
        members,
    )
