"""Keep the order of the file from deciding who gets what, under a rule that returns one allocation."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable
from dataclasses import replace

import numpy as np

from fairlot.arrays import Ints, row_starts
from fairlot.errors import quote_some
from fairlot.lottery import Lottery
from fairlot.lottery.permuting import rotate_bundles
from fairlot.problem import Problem
from fairlot.problem.interchangeable import first_alike, interchangeable_groups
from fairlot.rules.colours import colours_of, refined
from fairlot.rules.entry import Solution

_Reversed = Callable[[], Solution]

_MOST_PAIRS_TO_REVERSE = 2_500
"""Up to this many pairs of an agent and an item, the effect of order is measured by solving again."""
_NO_REMEDY = "To leave that to chance, shuffle the rows in public first, or use a rule that draws among all."


def with_ties_drawn(problem: Problem, solution: Solution, by_rank: bool, solve: _Reversed) -> Solution:
    """Share the bundles of interchangeable agents by lot, and warn of what the order still decides.

    `problem` is settled, `by_rank` says that the rule reads only the order of values, and `solve` runs the
    rule with the rows reversed.
    """
    assert solution.lottery is not None
    fortune = _fortunes(problem, solution.lottery, by_rank)
    first = first_alike(problem, by_rank)
    decided = _unequal_among_symmetric(problem, first, fortune, by_rank)
    small = len(problem.agents) * len(problem.items) <= _MOST_PAIRS_TO_REVERSE
    if not decided and small and solution.outcome == "found" and first.any():
        decided = _changed_by_reversing(problem, first, fortune, by_rank, solve)
    lottery, tolerance = rotate_bundles(solution.lottery, interchangeable_groups(problem, by_rank))
    warnings = solution.warnings + _order_warning(problem, decided, _NO_REMEDY)
    return replace(solution, lottery=lottery, tolerance=tolerance, warnings=warnings)


def with_order_noted(problem: Problem, solution: Solution, by_rank: bool) -> Solution:
    """Warn if agents whom only their place in the file tells apart fare differently."""
    assert solution.lottery is not None
    fortune, first = _fortunes(problem, solution.lottery, by_rank), first_alike(problem, by_rank)
    if twins := _in_unequal_groups(first.tolist(), fortune):
        warnings = _order_warning(problem, twins, "The option draw_ties lets the draw decide instead.")
    else:
        warnings = _order_warning(
            problem, _unequal_among_symmetric(problem, first, fortune, by_rank), _NO_REMEDY
        )
    return replace(solution, warnings=solution.warnings + warnings)


def _order_warning(problem: Problem, agents: list[int], remedy: str) -> tuple[str, ...]:
    if not agents:
        return ()
    names = quote_some([problem.agents[agent] for agent in agents])
    return (f"The order of the file decided between equally good allocations, for {names}. {remedy}",)


def _fortunes(problem: Problem, lottery: Lottery, by_rank: bool) -> list[Hashable]:
    """Say how each agent fares in the one allocation: the ranks that they hold, or else their total value."""
    rows = problem.preferences
    entry = rows.entries_of(lottery.agent, lottery.item, len(problem.items))
    start = row_starts(lottery.agent, len(problem.agents)).tolist()
    bundles = list(map(slice, start, start[1:]))
    if not by_rank:
        value = rows.value[entry].tolist()
        return [sum(value[bundle]) for bundle in bundles]
    rank = rows.rank[entry].tolist()
    return [tuple(sorted(rank[bundle])) for bundle in bundles]


def _prospects(first: Ints, fortune: list[Hashable]) -> list[Hashable]:
    """Return the fortunes among which the draw chooses for each agent."""
    shared = defaultdict(list)
    for leader, own in zip(first.tolist(), fortune, strict=True):
        shared[leader].append(own)
    pooled = {leader: frozenset(Counter(own).items()) for leader, own in shared.items()}
    return [pooled[leader] for leader in first.tolist()]


def _in_unequal_groups(group: list[int], fortune: list[Hashable]) -> list[int]:
    seen: dict[int, Hashable] = {}
    unequal = {
        own for own, fares in set(zip(group, fortune, strict=True)) if seen.setdefault(own, fares) != fares
    }
    return [agent for agent, own in enumerate(group) if own in unequal]


def _unequal_among_symmetric(
    problem: Problem, first: Ints, fortune: list[Hashable], by_rank: bool
) -> list[int]:
    """Return agents with unequal prospects who would be interchangeable if items changed places too."""
    rows = problem.preferences
    category_limit = np.append(problem.category_max_per_agent, -1)[problem.category]
    colour, _ = refined(
        colours_of(problem.max_items, problem.weight, np.bincount(first)[first]),
        colours_of(problem.copies, problem.min_copies, problem.max_per_agent, category_limit),
        rows.agent,
        rows.item,
        colours_of(rows.rank if by_rank else rows.value),
    )
    return _in_unequal_groups(colour.tolist(), _prospects(first, fortune))


def _changed_by_reversing(
    problem: Problem, first: Ints, fortune: list[Hashable], by_rank: bool, solve: _Reversed
) -> list[int]:
    """Return the agents whose prospects differ when the rows are in the opposite order."""
    other = solve()
    if other.lottery is None or other.outcome != "found":
        return []
    held = Lottery.certain(len(problem.agents) - 1 - other.lottery.agent, other.lottery.item)
    pairs = zip(_prospects(first, fortune), _prospects(first, _fortunes(problem, held, by_rank)), strict=True)
    return [agent for agent, (one, another) in enumerate(pairs) if one != another]
