"""Why the copies that must be assigned cannot be: a set of items, and the few who may take them.

It is the smallest side of a minimum cut (Hall 1935), so the explanation is a proof that anyone can count.
"""

from collections.abc import Sequence

import numpy as np

from fairlot.arrays import Flags, Ints
from fairlot.errors import ProblemError, quote, quote_some
from fairlot.flows.maximum import maximum_flow, reached_from
from fairlot.flows.network import network_of
from fairlot.flows.totals import Totals, agent_totals, share_totals
from fairlot.problem import Problem
from fairlot.wording import counted


def require_assignable(problem: Problem, required: Ints | None = None) -> None:
    """Raise a `ProblemError` that names the bottleneck, unless the required copies can all be assigned.

    The problem is settled, and every limit in it counts. `required` is per item, and by default all the
    copies of chores or the `min_copies` of goods. It costs a maximum flow and an import of scipy, so call
    it once a rule has found that it is stuck.
    """
    required = problem.required_copies if required is None else required
    _require_room_in_categories(problem, required)
    stuck, sated, most = _tightest_cut(problem, required)
    if stuck.any():
        raise ProblemError("items", _explanation(problem, required, stuck, sated, most))


def _require_room_in_categories(problem: Problem, required: Ints) -> None:
    needed = np.bincount(problem.category + 1, required, len(problem.categories) + 1)[1:].astype(np.int64)
    for category in np.flatnonzero(needed > problem.category_max_total)[:1].tolist():
        raise ProblemError(
            f"categories[{quote(problem.categories[category])}].max_total",
            f"{counted(int(needed[category]), _noun(problem))} of this category must be assigned, but it "
            f"allows only {problem.category_max_total[category]:,}. Raise the limit, or remove some.",
        )


def _tightest_cut(problem: Problem, required: Ints) -> tuple[Flags, set[str], int]:
    """Return items that cannot all be assigned, the limits in their way, and how many copies can be."""
    agent, item = problem.preferences.agent, problem.preferences.item
    shares = share_totals(agent, problem.category[item], problem.category_max_per_agent)
    agent_side = shares, agent_totals(problem.max_items, agent)
    network = network_of(problem.max_per_agent[item], agent_side, [Totals("items", item, required, required)])
    # The flow runs backwards, from the hub through the items, so that the cut found has the fewest items.
    source, sink, room = network.nodes - 1, network.nodes, network.upper
    tail, head = network.head, np.where(network.tail == source, sink, network.tail)
    inside = np.zeros(sink + 1, np.bool_)
    inside[reached_from(source, tail, head, room, maximum_flow(tail, head, room, source, sink), sink + 1)] = (
        True
    )
    cut = inside[tail] & ~inside[head]
    limits = {
        "an item's max_per_agent": slice(network.pairs),
        "a category's max_per_agent": network.edges["shares"],
        "max_items": network.edges["agents"],
    }
    most = sum(int(room[edges][cut[edges]].sum()) for edges in limits.values())
    return inside[network.first_item : source], {name for name in limits if cut[limits[name]].any()}, most


def _explanation(problem: Problem, required: Ints, stuck: Flags, limits: set[str], most: int) -> str:
    rows = problem.preferences
    untakeable = stuck & (np.bincount(rows.item, minlength=len(stuck)) == 0)
    if untakeable.any():
        return (
            f"{_named(problem.items, np.flatnonzero(untakeable))} must be assigned, but can go to nobody: "
            "forbidden or unranked for every agent. Allow someone, or remove the item."
        )
    takers = np.unique(rows.agent[stuck[rows.item]])
    copies = int(required[stuck].sum())
    these = f"this {_noun(problem)}" if copies == 1 else f"these {counted(copies, _noun(problem))}"
    who = "this person, who takes" if len(takers) == 1 else f"these {len(takers):,} people, who take"
    items = _named(problem.items, np.flatnonzero(stuck)) + (
        ", counting copies" if copies > stuck.sum() else ""
    )
    return (
        f"{these} can go only to {who} at most {most:,}. Items: {items}. "
        f"People: {_named(problem.agents, takers)}. Raise {' or '.join(sorted(limits))}, "
        f"allow more people, or remove {copies - most:,}."
    )


def _noun(problem: Problem) -> str:
    return "chore" if problem.kind == "chores" or problem.mixed else "required item"


def _named(names: Sequence[str], chosen: Ints) -> str:
    return quote_some([names[index] for index in chosen.tolist()])
