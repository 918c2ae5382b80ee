"""`serial`: when an item ran out. The audit has shown that the odds are those of eating at equal pace."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Floats, Ints, run_starts
from fairlot.problem import NO_CATEGORY
from fairlot.problem.ranks import ranks_of
from fairlot.reports.reasons.demand import cost_to_others, shared_with_lower
from fairlot.reports.reasons.wish import ROUNDING, Grounds, Reason, Wish

_STEP = 5
"""Times are told to this many percent, since an exact one would give away how many were there."""


class _Times(NamedTuple):
    """For each share, with 1 as the moment at which the last agent finishes."""

    tie: Ints
    finish: Floats
    pace: Floats
    """[agent]: the time that one item takes."""


def _tie_of(grounds: Grounds, agent: Ints, item: Ints) -> Ints:
    rank = ranks_of(grounds.settled, agent, item)
    return (
        rank * len(grounds.problem.items) + item if grounds.result.options.get("ties") == "in-order" else rank
    )


def _times(grounds: Grounds) -> _Times:
    if "times" not in grounds.memo:
        shares, chances, weight = grounds.summary.shares, grounds.summary.chances, grounds.problem.weight
        tie = _tie_of(grounds, shares.agent, shares.item)
        order = np.lexsort((tie, shares.agent))
        opens = run_starts(shares.agent, tie[order])
        eaten = np.append(0, np.cumsum(chances[order]))
        ends = np.append(np.flatnonzero(opens)[1:], len(order))[np.cumsum(opens) - 1]
        finish = np.empty(len(order))
        finish[order] = (eaten[ends] - eaten[shares.agent.searchsorted(shares.agent)]) / weight[shares.agent]
        last = finish.max(initial=0) or 1
        grounds.memo["times"] = _Times(tie, finish / last, 1 / (weight * last))
    times: _Times = grounds.memo["times"]
    return times


def reasons(wish: Wish) -> Iterator[Reason]:
    # Required items take no time, and mixed signs start the clock again, so neither has one timeline.
    timed = not wish.problem.binds("mixed", "required") and list(_timed(wish))
    yield from timed or cost_to_others(wish)
    if wish.chance and wish.full and shared_with_lower(wish):
        yield Reason(
            "joined",
            "Ranking it higher does not reserve it: people who were done with their earlier choices "
            "came to it "
            "while some was left, so it can go to someone who ranked it lower.",
        )


def _timed(wish: Wish) -> Iterator[Reason]:
    grounds, problem, times = wish.grounds, wish.problem, _times(wish.grounds)
    category, facts = problem.category[wish.item], dict[str, object]()
    if grounds.expected[wish.item] > problem.copies[wish.item] - ROUNDING:
        event, eaters = "It ran out", grounds.shares_of(wish.item)
    elif (
        category != NO_CATEGORY
        and grounds.by_category(grounds.expected)[category] > problem.category_max_total[category] - ROUNDING
    ):
        facts["category"] = problem.categories[category]
        event = f"{problem.categories[category]} filled up"
        eaters = np.flatnonzero(problem.category[wish.summary.shares.item] == category)
    else:
        return
    closed = float(times.finish[eaters].max(initial=0))
    (tie,) = _tie_of(grounds, np.array([wish.agent]), np.array([wish.item]))
    own_tie, own = times.tie[wish.own_shares], wish.summary.chances[wish.own_shares] * times.pace[wish.agent]
    came, left = own[own_tie < tie].sum(), own[own_tie <= tie].sum()
    percent = min(max(_STEP * round(100 * closed / _STEP), _STEP), 100 - _STEP)
    when = "at the very end" if closed > 1 - ROUNDING else f"about {percent}% of the way through"
    facts["percent"] = 100 if closed > 1 - ROUNDING else percent
    if not wish.chance and came > ROUNDING and closed < came + ROUNDING:
        text = (
            f"{event} {when}, to people who came to it sooner, while you were collecting chances of higher "
            "choices."
        )
        yield Reason("gone-before", text, facts)
    elif not wish.chance and left > came:
        yield Reason("tied", "You ranked it level with others, and your chances were collected from those.")
    elif wish.chance and abs(left - closed) < ROUNDING:
        since = "from the start" if came < ROUNDING else "after your higher choices"
        yield Reason(
            "ran-out",
            f"{event} {when}, and you collected chances of it {since}.",
            facts | {"first": came < ROUNDING},
        )
