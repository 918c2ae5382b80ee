"""Rank-maximal matching (Irving, Kavitha, Mehlhorn, Michail and Paluch 2006), with a lottery over optima."""

from collections.abc import Iterator, Mapping
from typing import Any, NoReturn

import numpy as np

from fairlot.arrays import Ints, run_starts
from fairlot.errors import ProblemError, quote_some
from fairlot.flows import totals
from fairlot.flows.lexicographic import bounds_of, flow_within, optimise
from fairlot.flows.network import Network, network_of, tightened
from fairlot.flows.odds import Odds, central_odds
from fairlot.lottery import Lottery, Shares
from fairlot.lottery.engine import decompose
from fairlot.problem import Problem
from fairlot.rules.bottleneck import require_assignable
from fairlot.rules.entry import Effort, Solution
from fairlot.rules.rank_maximal import Options
from fairlot.rules.rank_maximal.seating import UNLISTED, Pairs, rejoined, with_spare_seats
from fairlot.rules.rank_maximal.shortfall import shortfall

_MOST, _FEWEST = -1, 1


def solve(problem: Problem, options: Options, effort: Effort) -> Solution:
    """Find the face of the optimal matchings, take its centre, and decompose that.

    The face is the network with narrower whole-number bounds. Every outcome rounds every edge of the
    centre up or down, so it is in the face too. The cost is one flow for each rank still in play.
    """
    rows = problem.preferences
    pairs = Pairs(rows.agent, rows.item, rows.rank)
    face, optimum = _optimal_face(problem, pairs, options.objective, effort)
    if options.place_everyone and (seated := with_spare_seats(problem, pairs, face)):
        pairs = seated
        face, optimum = _optimal_face(problem, pairs, options.objective, effort)
    effort.progress("decomposing", 0)
    odds = central_odds(face, optimum)
    lottery = _lottery(problem, pairs, odds)
    held = np.flatnonzero((optimum[: face.pairs] > 0) & (pairs.rank != UNLISTED))
    profile = np.bincount(pairs.rank[held], optimum[held]).astype(np.int64).tolist()
    details = {"profile": profile, **shortfall(problem, lottery, options.place_everyone)}
    return Solution(lottery, odds.tolerance, details=details, warnings=tuple(_warnings(details, odds)))


def _optimal_face(problem: Problem, pairs: Pairs, objective: str, effort: Effort) -> tuple[Network, Ints]:
    """Return the network whose circulations are exactly the optimal ones, and one of those."""
    agent, item = pairs.agent, pairs.item
    shared = totals.limited_category(problem, agent, item)
    agent_side = (
        totals.share_totals(agent, shared, problem.category_max_per_agent),
        totals.agent_totals(problem.max_items, agent),
    )
    copies = totals.item_totals(problem, item)
    if pairs.reserved is not None:
        least, most = (
            np.append(0 * copies.least, copies.least),
            np.append(copies.most - copies.least, copies.least),
        )
        copies = totals.Totals("items", item + len(problem.items) * pairs.reserved, least, most)
    item_side = copies, totals.category_totals(problem, item)
    network = network_of(totals.pair_limits(problem, agent, item), agent_side, item_side)
    flow = flow_within(network.tail, network.head, network.nodes, network.lower, network.upper, network.lower)
    if flow is None:
        _refuse(problem)
    counts = list(_counts(pairs.rank, objective))
    for done, (edges, cost) in enumerate(counts, 1):
        optimise(flow, edges, cost)
        effort.progress("solving", done / len(counts))
    return tightened(network, *bounds_of(flow)), flow.amount


def _refuse(problem: Problem) -> NoReturn:
    try:
        require_assignable(problem)
    except ProblemError as error:
        if "max_items" in error.cause and (problem.max_items == 1).any():
            advice = "Under rank-maximal, max_items is 1 unless it is given."
            raise ProblemError(error.place, f"{error.cause} {advice}") from None
        raise
    raise AssertionError("The required copies have no flow, and yet no bottleneck.")


def _counts(rank: Ints, objective: str) -> Iterator[tuple[Ints, int]]:
    """Yield the sets of pairs to have most or fewest of, the most important first."""
    ranks, unlisted = _by_rank(rank), rank == UNLISTED
    if objective != "greedy":
        yield np.flatnonzero(~unlisted), _MOST
    for pairs in ranks[::-1] if objective == "generous" else ranks:
        yield pairs, _FEWEST if objective == "generous" else _MOST
    yield np.flatnonzero(unlisted), _MOST


def _by_rank(rank: Ints) -> list[Ints]:
    """Return the pairs of each rank that has any, best rank first. Unlisted seats are left out."""
    order = np.argsort(rank.astype(np.int16) if rank.max(initial=0) < 2**15 else rank, kind="stable")
    order = order[np.count_nonzero(rank == UNLISTED) :]
    return np.split(order, np.flatnonzero(run_starts(rank[order]))[1:])


def _lottery(problem: Problem, pairs: Pairs, odds: Odds) -> Lottery:
    held, group, items = np.flatnonzero(odds.amount), None, len(problem.items)
    limited = totals.limited_category(problem, pairs.agent[held], pairs.item[held])
    if limited.max(initial=-1) >= 0:
        order = np.lexsort((limited, pairs.agent[held]))
        held, group = held[order], limited[order]
    shares = Shares(pairs.agent[held], pairs.item[held], odds.amount[held], odds.tickets)
    if pairs.reserved is None:
        return decompose(shares, problem.category, group)
    shares = shares._replace(item=shares.item + items * pairs.reserved[held])
    return rejoined(decompose(shares, np.tile(problem.category, 2), group), items)


def _warnings(details: Mapping[str, Any], odds: Odds) -> Iterator[str]:
    if always := [name for name, chance in details.get("unplaced", {}).items() if chance == 1]:
        advice = (
            "No spare seat is open to them."
            if "free_seats" in details
            else "The option place_everyone gives out spare seats."
        )
        yield f"{quote_some(always)} can get nothing in any best matching. {advice}"
    if not odds.converged:
        yield (
            "Every outcome is a best matching, but the odds among them did not settle to full precision, "
            "so they may depend a little on the order of the input."
        )
