"""What stability costs: how many could be placed, or get a first choice, if priorities did not count."""

import numpy as np

from fairlot.arrays import Flags, Ints, rows_of
from fairlot.flows.lexicographic import flow_within, optimise
from fairlot.lottery import Shares
from fairlot.rules.stable.market import Market, edges_of


def cost_of(market: Market, rank: Ints, shares: Shares, share_rank: Ints) -> dict[str, float]:
    """Return the expected counts beside the most that any allocation has. Each most is found on its own."""
    first = int(shares.amount[share_rank == 0].sum())
    return {
        "placed": round(int(shares.amount.sum()) / shares.tickets, 6),
        "most_placed": _most_matched(market, np.ones(len(rank), np.bool_), rank >= 0),
        "first_choices": round(first / shares.tickets, 6),
        "most_first_choices": _most_matched(market, (rank == 0) | (market.priority == 0), rank == 0),
    }


def _most_matched(market: Market, allowed: Flags, counted: Flags) -> int:
    agent, quota, required = (
        rows_of(market.start)[allowed],
        market.quota[allowed],
        market.priority[allowed] == 0,
    )
    agents = len(market.start) - 1
    tail, head, nodes = edges_of(market, agent, quota, agents)
    lower, upper = (
        np.zeros(len(tail), np.int64),
        np.append(np.ones(len(quota) + agents, np.int64), market.seats),
    )
    lower[: len(quota)] = required
    flow = flow_within(tail, head, nodes, lower, upper, lower)
    assert flow is not None, "the required items were found to fit"
    optimise(flow, len(quota) + np.arange(agents), -1)
    return int(flow.amount[: len(quota)][counted[allowed]].sum())
