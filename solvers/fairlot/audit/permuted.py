"""Whether a lottery is one allocation, with its bundles passed round among interchangeable agents.

Then whatever does not depend on names is true of every ticket if it is true of ticket 0.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from fairlot.arrays import Ints, run_starts
from fairlot.audit import ordinal, uncertain
from fairlot.audit.terms import Case, Property
from fairlot.errors import quote
from fairlot.guarantees import Claim, Witness
from fairlot.lottery import Lottery
from fairlot.problem.interchangeable import interchangeable_groups

DRAWN = Claim("ties-drawn", "ex-ante")
PROPERTIES = (
    Property(
        DRAWN.name,
        DRAWN.when,
        "Equal odds for people who are alike",
        "People with the same preferences and limits have the same odds: the draw shares out their items.",
        "fairlot.audit.permuted:bundles_drawn",
    ),
)
_BY_RANK = {known.name for known in (*ordinal.PROPERTIES, *uncertain.PROPERTIES)} | {
    "feasible",
    "no-waste",
    "sd-efficient",
    DRAWN.name,
}


def reads_only_ranks(claims: Iterable[Claim]) -> bool:
    """Whether these claims hold or fail alike for agents whose values differ but are in the same order."""
    return all(claim.name in _BY_RANK for claim in claims)


def first_ticket(case: Case) -> Case:
    return replace(case, lottery=Lottery.certain(*case.lottery.holdings(0)), tolerance=0, memo={})


def bundles_drawn(case: Case) -> Witness | None:
    """Compare the tickets at which each agent's count of each item changes with those at which it should.

    A group of k stands in a circle, sorted by their bundles on ticket 0. On the j-th of k equal parts of
    the tickets, each holds the bundle of the agent j places further on.
    """
    problem, lottery = case.problem, case.lottery
    agent, item = lottery.holdings(0)
    bundles: list[list[int]] = [[] for _ in problem.agents]
    for holder, held in zip(agent.tolist(), item.tolist(), strict=True):
        bundles[holder].append(held)
    later, early = lottery.start > 0, lottery.stop < lottery.tickets
    changes = [
        _changes(lottery.agent[later], lottery.item[later], lottery.start[later], 1),
        _changes(lottery.agent[early], lottery.item[early], lottery.stop[early], -1),
    ]
    for group in interchangeable_groups(problem, case.memo.get("by_rank", False)):
        circle = sorted(group.tolist(), key=bundles.__getitem__)
        if bundles[circle[0]] == bundles[circle[-1]]:
            continue
        if lottery.tickets % len(circle) and lottery.tickets * case.tolerance < 1:
            return _witness(case, circle[0], "cannot have the same odds as those who are like them")
        changes.append(_undoing_changes(lottery, circle, bundles))
    agent, item, ticket, step = np.concatenate(changes, axis=1)
    order = np.lexsort((ticket, item, agent))
    first = np.flatnonzero(run_starts(agent[order], item[order], ticket[order]))
    if len(first) and len(wrong := order[first[np.add.reduceat(step[order], first) != 0]]):
        return _witness(case, agent[wrong[0]], f"does not hold the bundle due on ticket {ticket[wrong[0]]}")
    return None


def _undoing_changes(lottery: Lottery, circle: list[int], bundles: list[list[int]]) -> Ints:
    """Return the opposite of each change that is due as the circle turns."""
    size, steps = len(circle), []
    for place, holder in enumerate(circle):
        before, after = Counter(bundles[circle[place - 1]]), Counter(bundles[holder])
        steps += [(place, item, before[item] - after[item]) for item in before | after]
    place, item, step = np.array([change for change in steps if change[2]]).T[:, :, None]
    part = np.arange(1, size)
    ticket = np.array([turn * lottery.tickets // size for turn in range(1, size)])
    return _changes(np.array(circle)[(place - part) % size], item, ticket, step)


def _changes(agent: Ints, item: Ints, ticket: Ints, step: Ints | int) -> Ints:
    return np.stack([column.ravel() for column in np.broadcast_arrays(agent, item, ticket, step)])


def _witness(case: Case, agent: int, fault: str) -> Witness:
    name = case.problem.agents[agent]
    return {"text": f"{quote(name)} {fault}.", "agent": name}
