"""Long tails of unranked items, through one node for "any other item".

That node lets an agent reach items that are not in their tail, or one item twice, so the network is a
relaxation. What it carries is dealt out afterwards, as pairs that are allowed. If that can be done, the
relaxation's optimum is the problem's. If not, the tails of those who are stuck are written out.
"""

from collections.abc import Callable
from typing import NoReturn

import numpy as np

from fairlot.arrays import Ints
from fairlot.effort import Effort
from fairlot.errors import LimitError, ProblemError
from fairlot.flows.bounds import Bounds, bounds_on
from fairlot.flows.face import Face
from fairlot.flows.lexicographic import nearest_flow
from fairlot.flows.network import Network, network_of
from fairlot.flows.totals import Totals
from fairlot.lottery import Shares
from fairlot.lottery.engine import decompose
from fairlot.objectives import Stage
from fairlot.problem import Problem
from fairlot.problem.constraints.min_items import MIN_ITEMS
from fairlot.problem.tails import has_tail, in_tail, tail_sizes, write_out
from fairlot.rules.conflicts import refuse
from fairlot.rules.optimising import Optimum, unsettled

_SHORT = 20
"""A tail of up to this many items is written out at once, since it is the likeliest to get stuck."""
_MOST_ROUNDS = 6
_SPARE_DEALS = (0, 2, 16)
_MOST_CELLS = 2 * 10**6


def optimum_with_tails(
    problem: Problem, stages_of: Callable[[Ints], list[Stage]], effort: Effort
) -> tuple[Ints, Optimum] | None:
    """Return the rank of each pair and tail, and the optimum. None means that all must be written out."""
    stuck = np.flatnonzero(has_tail(problem) & (tail_sizes(problem) <= _SHORT))
    for _ in range(_MOST_ROUNDS):
        problem = write_out(problem, stuck) if len(stuck) else problem
        if (tail := problem.preferences.tail) is None:
            return None
        bounds, agents = bounds_on(problem), np.flatnonzero(has_tail(problem))
        face, rank = (
            Face(bounds, network=_network(bounds, agents)),
            np.append(problem.preferences.rank, tail[agents]),
        )
        if not face.is_feasible():
            _refuse(problem, effort)
        for done, stage in enumerate(stages := stages_of(rank), 1):
            face.optimise(stage)
            effort.progress("solving", done / len(stages))
        effort.progress("decomposing", 0)
        odds, held = face.odds(), face.amount[: len(rank)]
        listed, wanted, offered = np.split(odds.amount, [len(bounds.most), len(rank)])
        if int(held[len(listed) :].sum()) * odds.tickets >= 2**62:
            return None
        dealt, stuck = _dealt(problem, agents[wanted > 0], wanted[wanted > 0], offered, odds.tickets)
        if not len(stuck):
            own = bounds.agent[listed > 0], bounds.item[listed > 0], listed[listed > 0]
            agent, item, amount = map(np.concatenate, zip(own, dealt[:3], strict=True))
            order = np.argsort(agent, kind="stable")
            lottery = decompose(
                Shares(agent[order], item[order], amount[order], odds.tickets), problem.category
            )
            return rank, Optimum(lottery, odds.tolerance, held, warnings=unsettled(odds))
    return None


def _network(bounds: Bounds, agents: Ints) -> Network:
    """Return the network with further pairs: from these agents to the one node, and from it to each item."""
    problem, items, listed = bounds.problem, np.arange(len(bounds.problem.items)), len(bounds.most)
    no_agent, no_item, nothing = np.full_like(items, -1), np.full_like(agents, -1), np.zeros(1, np.int64)
    added = {
        "agents": np.append(agents, no_agent),
        "items": np.append(no_item, items),
        "categories": np.append(no_item, problem.category),
    }
    uncounted = np.append(no_item, no_agent)
    kinds = [
        kind._replace(of_pair=np.append(kind.of_pair, added.get(kind.kind, uncounted)))
        for kind in sorted(bounds.agent_side, key=lambda kind: kind.kind == "agents") + bounds.item_side
    ]
    other = Totals("other", np.repeat([-1, 0], [listed + len(agents), len(items)]), nothing, nothing)
    most_wanted = np.minimum(problem.max_items[agents], tail_sizes(problem)[agents] * problem.most_held.max())
    most = np.concatenate(
        (bounds.most, most_wanted, np.minimum(problem.copies, problem.most_held * len(agents)))
    )
    split = len(bounds.agent_side)
    network = network_of(most, [*kinds[:split], other], kinds[split:])
    # The node is fed by the agents and not by the hub, so its own edge is no total of its pairs.
    network.head[listed : listed + len(agents)] = network.edges.pop("other").start - network.pairs
    return network


def _dealt(problem: Problem, agents: Ints, wanted: Ints, offered: Ints, tickets: int) -> tuple[Shares, Ints]:
    """Return shares within the agents' tails that add up to what is wanted and offered, and who is stuck.

    A *deal* lays the agents' amounts along a line, and the items' beside them in a shuffled order. Where two
    overlap there is a pair. A flow then moves what fell on pairs that are not allowed to spare pairs.
    """
    items = np.flatnonzero(offered)
    if not len(agents):
        return Shares(agents, agents, agents, tickets), agents
    offered, shuffler = offered[items], np.random.RandomState(0)
    deals = min(-(-int(wanted.max()) // tickets), len(items))

    def deal(parts: int) -> tuple[Ints, Ints]:
        rows, columns = (
            np.concatenate([shuffler.permutation(len(side)) for _ in range(parts)])
            for side in (agents, items)
        )
        turn = np.arange(parts)
        # An amount is cut into parts that differ by one ticket at most.
        ends = [
            ((amount[order] + turn.repeat(len(amount))) // parts).cumsum()
            for amount, order in ((wanted, rows), (offered, columns))
        ]
        cuts = np.unique(np.concatenate((*ends, [0])))
        row, column = (np.searchsorted(end, cuts[1:]) for end in ends)
        return rows[row] * len(items) + columns[column], np.diff(cuts)

    (first, guess), everything = deal(deals), len(agents) * len(items)
    for spare in (*_SPARE_DEALS, *[None] * (everything <= _MOST_CELLS)):
        more = np.arange(everything) if spare is None else deal(spare * deals)[0] if spare else first[:0]
        cells, which = np.unique(np.append(first, more), return_inverse=True)
        (row, column), amount = np.divmod(cells, len(items)), np.zeros_like(cells)
        np.add.at(amount, which[: len(first)], guess)
        agent, item = agents[row], items[column]
        most = (
            np.minimum(problem.most_held[item], wanted[row] // tickets + 1)
            * tickets
            * in_tail(problem, agent, item)
        )
        # The flow is of changes to the first deal, which keep every sum.
        change, excess = nearest_flow(
            row, len(agents) + column, len(agents) + len(items), -amount, most - amount, 0 * amount
        )
        if not excess.any():
            amount += change
            return Shares(agent[amount > 0], item[amount > 0], amount[amount > 0], tickets), agents[:0]
    stuck = excess[: len(agents)] != 0
    return Shares(agent, item, amount, tickets), agents[stuck] if stuck.any() else agents


def _refuse(problem: Problem, effort: Effort) -> NoReturn:
    try:
        whole = write_out(problem)
    except LimitError:
        least, most = (
            MIN_ITEMS.of(problem).sum(),
            np.minimum(problem.max_items, problem.most_held.sum()).sum(),
        )
        copies = np.bincount(problem.category + 1, problem.copies, len(problem.categories) + 1)
        seats = int(np.minimum(copies, np.append(np.inf, problem.category_max_total)).sum())
        raise ProblemError(
            "min_items" if least > seats else "items",
            f"no allocation meets the minimums. People need {least:,} items and take at most {most:,}. "
            f"The items need {problem.required_copies.sum():,} takers and have room for {seats:,}.",
        ) from None
    refuse(whole, effort)
