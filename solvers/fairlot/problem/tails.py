"""The tail of a ranking: the items that an agent leaves unranked, and that `unranked: last` ties last.

Written out, tails are agents times items. For a rule that can reason about them, `settle` leaves them
implicit in `Preferences.tail`, and these functions write out just the part that is needed.
"""

from dataclasses import replace

import numpy as np

from fairlot.arrays import Flags, Ints, row_starts, rows_of
from fairlot.limits import Limits
from fairlot.problem.interchangeable import first_alike
from fairlot.problem.model import Preferences, Problem

NO_TAIL = -1
_FEW_KINDS = 10


def worth_keeping(problem: Problem) -> bool:
    """A few kinds of agent are written out if they fit, so that each kind shares its tail item by item."""
    if len(problem.agents) * len(problem.items) > Limits.from_environment().entries:
        return True
    return bool(np.count_nonzero(np.bincount(first_alike(problem))) > _FEW_KINDS)


def with_implicit_tails(problem: Problem) -> Preferences:
    """Return the rows with a last place for each tail. No value is below 0, and nothing is removed yet."""
    rows = problem.preferences
    length = np.diff(rows.start)
    incomplete = length < len(problem.items)
    # Listed items that are worth 0 are tied with the tail.
    last_value = rows.value.take(rows.start[1:] - 1, mode="clip") if len(rows.value) else 1
    places = rows.places + (incomplete & ~(rows.valued & (length > 0) & (last_value == 0)))
    valued = rows.valued | ((rows.places == 0) & rows.valued.any())
    return replace(rows, places=places, valued=valued, tail=np.where(incomplete, places - 1, NO_TAIL))


def has_tail(problem: Problem) -> Flags:
    """Mark the agents of a settled problem whose tails are implicit."""
    tail = problem.preferences.tail
    return np.zeros(len(problem.agents), np.bool_) if tail is None else tail != NO_TAIL


def tail_sizes(problem: Problem) -> Ints:
    """Return how many items each agent may get that are not in their row."""
    known = np.diff(problem.preferences.start) + np.diff(problem.forbidden_start)
    sizes: Ints = (len(problem.items) - known) * has_tail(problem)
    return sizes


def in_tail(problem: Problem, agent: Ints, item: Ints) -> Flags:
    """Mark the pairs that may be assigned but are not in the rows."""
    rows, items, found = problem.preferences, len(problem.items), has_tail(problem)[agent]
    asked = np.zeros(len(problem.agents), np.bool_)
    asked[agent[found]] = True
    listed, barring = asked[rows.agent], rows_of(problem.forbidden_start)
    known = np.concatenate(
        (
            rows.agent[listed] * items + rows.item[listed],
            (barring * items + problem.forbidden_item)[asked[barring]],
            [len(asked) * items],
        )
    )
    known.sort()
    pair = agent * items + item
    outside: Flags = known[known.searchsorted(pair)] != pair
    return found & outside


def with_pairs(problem: Problem, agent: Ints, item: Ints) -> Problem:
    """Return the problem with those of these pairs that are in a tail put in the rows. No pair repeats."""
    rows = problem.preferences
    if rows.tail is None or not (new := in_tail(problem, agent, item)).any():
        return problem
    agent, item, items = agent[new], item[new], len(problem.items)
    # The entries that already have the tail's rank are taken out, and put back in order with the new ones.
    tied = np.flatnonzero(rows.rank == rows.tail[rows.agent])
    agent, item = np.divmod(
        np.sort(np.append(agent * items + item, rows.agent[tied] * items + rows.item[tied])), items
    )
    start = rows.start - row_starts(rows.agent[tied], len(problem.agents))
    item, rank, value = [
        np.insert(np.delete(column, tied), start[agent + 1], added)
        for column, added in ((rows.item, item), (rows.rank, rows.tail[agent]), (rows.value, 0))
    ]
    start = start + row_starts(agent, len(problem.agents))
    return replace(problem, preferences=replace(rows, start=start, item=item, rank=rank, value=value))


def write_out(problem: Problem, agents: Ints | None = None) -> Problem:
    """Return the problem with these agents' tails in their rows, or everyone's. They count as entries."""
    rows, items = problem.preferences, len(problem.items)
    if rows.tail is None:
        return problem
    agents = np.flatnonzero(has_tail(problem)) if agents is None else agents
    require_room(len(rows.item) + int(tail_sizes(problem)[agents].sum()))
    problem = with_pairs(problem, agents.repeat(items), np.tile(np.arange(items), len(agents)))
    tail = rows.tail.copy()
    tail[agents] = NO_TAIL
    return replace(
        problem, preferences=replace(problem.preferences, tail=tail if tail.max() != NO_TAIL else None)
    )


def require_room(entries: int) -> None:
    """Refuse to write out tails that would make more entries than the limit."""
    advice = "Here unranked: last has every agent rank every item; unranked: unacceptable keeps lists short."
    Limits.from_environment().enforce("entries", entries, "unranked", "preference entries", advice)
