"""Rank-maximal matching (Irving, Kavitha, Mehlhorn, Michail and Paluch 2006), with a lottery over optima."""

from collections.abc import Iterator, Mapping
from typing import Any, NoReturn

import numpy as np

from fairlot.arrays import Ints
from fairlot.errors import ProblemError, quote_some
from fairlot.lottery import Lottery, Shares
from fairlot.lottery.engine import decompose
from fairlot.problem import Problem
from fairlot.rules.bottleneck import require_assignable
from fairlot.rules.entry import Effort, Solution
from fairlot.rules.rank_maximal import Options
from fairlot.rules.rank_maximal.flow import bounds_of, flow_within, optimise
from fairlot.rules.rank_maximal.network import (
    UNLISTED,
    Market,
    Network,
    by_rank,
    limited_category,
    market_of,
    network_of,
    tightened,
)
from fairlot.rules.rank_maximal.odds import Odds, central_odds
from fairlot.rules.rank_maximal.seating import rejoined, with_spare_seats
from fairlot.rules.rank_maximal.shortfall import shortfall

_MOST, _FEWEST = -1, 1


def solve(problem: Problem, options: Options, effort: Effort) -> Solution:
    """Find the face of the optimal matchings, take its centre, and decompose that.

    The face is the network with narrower whole-number bounds. Every outcome rounds every edge of the
    centre up or down, so it is in the face too. The cost is one flow for each rank still in play.
    """
    market = market_of(problem)
    face, optimum = _optimal_face(problem, market, options.objective, effort)
    if options.place_everyone and (seated := with_spare_seats(problem, market, face)):
        market = seated
        face, optimum = _optimal_face(problem, market, options.objective, effort)
    effort.progress("decomposing", 0)
    odds = central_odds(face, optimum)
    lottery = _lottery(problem, market, odds)
    held = np.flatnonzero((optimum[: face.pairs] > 0) & (market.rank != UNLISTED))
    profile = np.bincount(market.rank[held], optimum[held]).astype(np.int64).tolist()
    details = {"profile": profile, **shortfall(problem, lottery, options.place_everyone)}
    return Solution(lottery, odds.tolerance, details=details, warnings=tuple(_warnings(details, odds)))


def _optimal_face(problem: Problem, market: Market, objective: str, effort: Effort) -> tuple[Network, Ints]:
    """Return the network whose circulations are exactly the optimal ones, and one of those."""
    network = network_of(problem, market)
    flow = flow_within(network.tail, network.head, network.nodes, network.lower, network.upper, network.lower)
    if flow is None:
        _refuse(problem)
    counts = list(_counts(market.rank, objective))
    for done, (pairs, cost) in enumerate(counts, 1):
        optimise(flow, pairs, cost)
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
    ranks, unlisted = by_rank(rank), rank == UNLISTED
    if objective != "greedy":
        yield np.flatnonzero(~unlisted), _MOST
    for pairs in ranks[::-1] if objective == "generous" else ranks:
        yield pairs, _FEWEST if objective == "generous" else _MOST
    yield np.flatnonzero(unlisted), _MOST


def _lottery(problem: Problem, market: Market, odds: Odds) -> Lottery:
    pairs, group = np.flatnonzero(odds.amount), None
    if problem.categories and (limited := limited_category(problem, market)[pairs]).max(initial=-1) >= 0:
        order = np.lexsort((limited, market.agent[pairs]))
        pairs, group = pairs[order], limited[order]
    shares = Shares(market.agent[pairs], market.item[pairs], odds.amount[pairs], odds.tickets)
    lottery = decompose(shares, market.category, group)
    return lottery if len(market.copies) == len(problem.items) else rejoined(lottery, len(problem.items))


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
