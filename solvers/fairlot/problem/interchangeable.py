"""Which agents a problem cannot tell apart, except by name."""

from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from fairlot.arrays import Exact, Flags, Ints
from fairlot.problem.model import Problem

_FEW_AGENTS = 24
"""Up to this many, comparing whole rows is quicker than sifting them first."""
_SAMPLED_ENTRIES = 4
_MIXER = np.int64(0x1E3779B97F4A7C15)


def first_alike(problem: Problem, by_rank: bool = False) -> Ints:
    """Return, for each agent, the first agent who is interchangeable with them, which may be themselves.

    Two agents are interchangeable if they state the same preferences and every constraint says the same
    of both, so that exchanging their bundles keeps any allocation feasible and exactly as good. The problem
    may be settled or not. Settling can only make more agents alike. The cost is linear in the entries.

    `by_rank` is for rules that read nothing from values but their order and their signs.
    """
    first = np.arange(len(problem.agents))
    if len(first) <= _FEW_AGENTS:
        lists = _rows(problem.preferences.start, problem.preferences.item, first)
        candidates = first[:0] if len(set(lists)) == len(lists) else first
    else:
        candidates = np.flatnonzero(_may_have_a_twin(problem))
    if len(candidates) < 2:
        return first
    seen: dict[Hashable, int] = {}
    described = zip(
        candidates.tolist(), zip(*_traits(problem, candidates, by_rank), strict=True), strict=True
    )
    first[candidates] = [seen.setdefault(traits, agent) for agent, traits in described]
    return first


def interchangeable_groups(problem: Problem, by_rank: bool = False) -> list[Ints]:
    """Return each group of two or more interchangeable agents, in the order of the file."""
    first = first_alike(problem, by_rank)
    members = np.flatnonzero(np.bincount(first)[first] > 1)
    members = members[first[members].argsort(kind="stable")]
    return np.split(members, np.flatnonzero(np.diff(first[members])) + 1) if len(members) else []


def _traits(problem: Problem, agents: Ints, by_rank: bool) -> Iterator[Sequence[Hashable]]:
    """Yield each thing that the problem says of agents, as a list with an element for each of these."""
    rows = problem.preferences
    for column in (problem.weight, rows.places):
        yield column[agents].tolist()
    yield _rows(rows.start, rows.item, agents)
    yield _rows(rows.start, rows.rank, agents)
    if by_rank and problem.mixed:
        yield _rows(rows.start, np.sign(rows.value), agents)
    elif not by_rank and np.count_nonzero(rows.valued):
        yield rows.valued[agents].tolist()
        yield _rows(rows.start, rows.value, agents)
    for constraint in problem.constraints():
        if (traits := constraint.traits(problem, agents)) is not None:
            yield traits


def _rows(start: Ints, column: Exact, agents: Ints) -> list[Hashable]:
    bounds = zip(start[agents].tolist(), start[agents + 1].tolist(), strict=True)
    if column.dtype == object:
        return [tuple(column[begin:end]) for begin, end in bounds]
    view = column.data
    return [view[begin:end].tobytes() for begin, end in bounds]


def _may_have_a_twin(problem: Problem) -> Flags:
    """Mark the agents who share the length of their list, and a few of its entries, with someone."""
    rows = problem.preferences
    length = np.diff(rows.start)
    sketch = length
    for sample in range(_SAMPLED_ENTRIES if len(rows.item) else 0):
        entry = rows.start[:-1] + length * sample // _SAMPLED_ENTRIES
        # The product wraps round, as a hash may.
        sketch = sketch * _MIXER + np.where(length > 0, rows.item.take(entry, mode="clip"), 0)
    order, shared = sketch.argsort(), np.zeros(len(sketch), np.bool_)
    same = np.flatnonzero(sketch[order[1:]] == sketch[order[:-1]])
    shared[order[same]] = shared[order[same + 1]] = True
    return shared
