"""The agent-optimal ex-ante fair lottery (Han 2024), from the cutoffs that clear the market."""

from dataclasses import replace
from zlib import crc32

import numpy as np

from fairlot.arrays import Ints, rows_of, run_starts
from fairlot.lottery import Shares
from fairlot.lottery.engine import decompose
from fairlot.problem import Problem
from fairlot.problem.interchangeable import first_alike
from fairlot.problem.tails import has_tail, with_pairs, write_out
from fairlot.rules import serial
from fairlot.rules.entry import Effort, Solution
from fairlot.rules.serial.solver import solve as solve_serial
from fairlot.rules.stable import Options
from fairlot.rules.stable.applications import competing, market_of
from fairlot.rules.stable.clearing import clear
from fairlot.rules.stable.cost import cost_of
from fairlot.rules.stable.cutoffs import cutoffs_of
from fairlot.rules.stable.market import Market
from fairlot.rules.stable.odds import in_tickets
from fairlot.rules.stable.tails import spread, with_pools
from fairlot.rules.stable.ties import break_ties


def solve(problem: Problem, options: Options, effort: Effort) -> Solution:
    """Any decomposition of the shares is stable.

    Someone who may get less than an item has a lottery number that its cutoff rejects. So it, or its
    category, is full in every outcome, and nobody of a lower class has a share.
    """
    settled, pools = problem, None
    if has_tail(problem).any():
        problem = write_out(
            problem, np.flatnonzero(has_tail(problem) & (np.diff(problem.forbidden_start) > 0))
        )
    market, rank = market_of(problem)
    if (flexible := has_tail(problem) & competing(problem)).any():
        market, rank, pools = with_pools(problem, market, rank, flexible)
    if problem.binds("priority"):
        shares, tolerance = _shares(problem, market, rank, effort)
        if pools:
            shares = spread(problem, shares, pools, _scattered(problem.agents))
        effort.progress("decomposing", 0)
        solution = Solution(decompose(shares, problem.category), tolerance)
    else:
        # The cutoffs are then the times at which items are eaten up, and eating makes the best use of ties.
        solution = solve_serial(settled, serial.Options(), effort)
    assert solution.lottery is not None
    shares = solution.lottery.shares
    problem = with_pairs(problem, shares.agent, shares.item)
    held = problem.preferences.entries_of(shares.agent, shares.item, len(problem.items))
    cost = cost_of(market, rank, shares, problem.preferences.rank[held])
    return replace(solution, details={**cutoffs_of(problem, shares, held), "cost": cost})


def _shares(problem: Problem, market: Market, rank: Ints, effort: Effort) -> tuple[Shares, float]:
    alike = np.arange(len(problem.agents))
    if not run_starts(rows_of(market.start), rank).all():
        quota_order = np.append(_scattered(problem.items), np.arange(len(problem.items), len(market.seats)))
        market = break_ties(market, rank, _scattered(problem.agents), quota_order)
        alike = first_alike(problem, by_rank=True)
    return in_tickets(market, clear(market, effort.progress), alike)


def _scattered(names: tuple[str, ...]) -> Ints:
    """Return each name's place in an order that owes nothing to the file's, or to the alphabet."""
    return np.argsort(sorted(range(len(names)), key=lambda at: (crc32(names[at].encode()), names[at])))
