"""Why the copies that must be assigned cannot be: a set of items, and the few who may take them.

It is the smallest side of a minimum cut (Hall 1935), so the explanation is a proof that anyone can count.
"""

from collections.abc import Sequence

import numpy as np

from fairlot.arrays import Flags, Ints, rows_of
from fairlot.errors import ProblemError, quote, quote_some
from fairlot.flows.maximum import maximum_flow, reached_from
from fairlot.flows.network import network_of
from fairlot.flows.totals import Totals, agent_totals, share_totals
from fairlot.problem import Problem
from fairlot.problem.tails import write_out
from fairlot.wording import counted


def require_assignable(problem: Problem, required: Ints | None = None) -> None:
    """Raise a `ProblemError` that names the bottleneck, unless the required copies can all be assigned.

    The problem is settled, and every limit in it counts. `required` is per item, and by default all the
    copies of chores or the `min_copies` of goods. It costs a maximum flow and an import of scipy, so call
    it once a rule has found that it is stuck.
    """
    problem = write_out(problem)
    required = problem.required_copies if required is None else required
    _require_room_in_categories(problem, required)
    stuck, full, limits, most = _tightest_cut(problem, required)
    if stuck.any():
        raise ProblemError("items", _explanation(problem, required, stuck, full, limits, most))


def _require_room_in_categories(problem: Problem, required: Ints) -> None:
    needed = np.bincount(problem.category + 1, required, len(problem.categories) + 1)[1:].astype(np.int64)
    for category in np.flatnonzero(needed > problem.category_max_total)[:1].tolist():
        raise ProblemError(
            f"categories[{quote(problem.categories[category])}].max_total",
            f"{counted(int(needed[category]), _noun(problem))} of this category must be assigned, but it "
            f"allows only {problem.category_max_total[category]:,}. Raise the limit, or remove some.",
        )


def _tightest_cut(problem: Problem, required: Ints) -> tuple[Flags, Flags, set[str], int]:
    """Return items that cannot all be assigned, the agents and limits that are full, and what fits."""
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
    full = cut[network.edges["agents"]] | (problem.max_items == 0)
    reached = {name for name in limits if cut[limits[name]].any()}
    return inside[network.first_item : source], full, reached, most


def _explanation(
    problem: Problem, required: Ints, stuck: Flags, full: Flags, limits: set[str], most: int
) -> str:
    rows = problem.preferences
    untakeable = stuck & (np.bincount(rows.item, minlength=len(stuck)) == 0)
    if untakeable.any():
        return (
            f"{_named(problem.items, np.flatnonzero(untakeable))} must be assigned, but can go to nobody. "
            f"{_exclusions(problem, untakeable, np.zeros_like(full))}Allow someone, or remove the item."
        )
    takers = np.unique(rows.agent[stuck[rows.item]])
    copies = int(required[stuck].sum())
    these = f"this {_noun(problem)}" if copies == 1 else f"these {counted(copies, _noun(problem))}"
    who = "this person, who takes" if len(takers) == 1 else f"these {len(takers):,} people, who take"
    items = _named(problem.items, np.flatnonzero(stuck)) + (
        ", counting copies" if copies > stuck.sum() else ""
    )
    raised = " or ".join(sorted(limits))
    if excluded := _exclusions(problem, stuck, full):
        # A higher max_per_agent would give one person two copies, which is seldom what anyone wants.
        raised = " or ".join(sorted(limits - {"an item's max_per_agent"}))
        remedy = f"{excluded}Allow more people, {f'raise {raised}, ' * bool(raised)}"
    elif limits == {"an item's max_per_agent"}:
        remedy = f"Add people, raise {raised} so that one may hold several copies, "
    else:
        remedy = f"Raise {raised}, allow more people, "
    opening = ending = ""
    if _noun(problem) != "chore" and len(takers) < copies and stuck.sum() > 1:
        each = (
            f"each need {required[stuck][0]:,}" if np.ptp(required[stuck]) == 0 else f"need {copies:,} in all"
        )
        people = counted(len(takers), "person", "people")
        opening = f"{_named(problem.items, np.flatnonzero(stuck))} {each}, and only {people} listed them: "
        ending = " For a group that may close, give min_to_run in place of min_copies."
    return (
        f"{opening}{these} can go only to {who} at most {most:,}. Items: {items}. "
        f"People: {_named(problem.agents, takers)}. {remedy}or remove {copies - most:,}.{ending}"
    )


def _exclusions(problem: Problem, stuck: Flags, full: Flags) -> str:
    """Say who has room but may not take these items, because of a conflict or for not listing them."""
    rows, agents = problem.preferences, len(problem.agents)
    barred, barred_item = rows_of(problem.forbidden_start), problem.forbidden_item
    conflict = stuck[barred_item] & ~full[barred]
    stated = np.bincount(np.append(barred[conflict], rows.agent[stuck[rows.item]]), minlength=agents)
    silent, said = np.flatnonzero(~full & (stated < stuck.sum())), ""
    if conflict.any():
        who = np.unique(barred[conflict])
        said += (
            f"The cause is conflicts: {_named(problem.agents, who)} {'is' if len(who) == 1 else 'are'} in "
            f"conflict with {_named(problem.items, np.unique(barred_item[conflict]))} (forbidden). "
        )
    if len(silent):
        them = "it" if stuck.sum() == 1 else "all of them"
        said += f"{_named(problem.agents, silent)} did not list {them}; unranked: last would allow that. "
    return said


def _noun(problem: Problem) -> str:
    return "chore" if problem.kind == "chores" or problem.mixed else "required item"


def _named(names: Sequence[str], chosen: Ints) -> str:
    return quote_some([names[index] for index in chosen.tolist()])
