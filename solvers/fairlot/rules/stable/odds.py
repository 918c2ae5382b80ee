"""From the cleared market to odds in whole tickets, equal for equal agents."""

import math

import numpy as np

from fairlot.arrays import Ints, row_starts, run_starts, starts_of
from fairlot.lottery import EXACT_TICKETS, TOLERANCE, Shares
from fairlot.rules.stable.clearing import Cleared
from fairlot.rules.stable.market import NO_PARENT, Market, edges_of

_NOISE = 50
"""A share this many tickets from 0 or 1 is taken to be there."""
_LEEWAYS = (2, 64, 1_000, 8_000)


def in_tickets(market: Market, cleared: Cleared, first_alike: Ints) -> tuple[Shares, float]:
    """Return shares of quotas, sorted by agent, and their tolerance.

    Agents who are alike get the mean of their shares. That keeps every outcome stable, since stability is a
    matter of which pairs have a share and which quotas are full.
    """
    agent, quota, total = _pooled(cleared, first_alike, len(market.seats))
    alike = np.bincount(first_alike)[first_alike[agent]]
    if cleared.exact:
        common = np.gcd(total, alike * cleared.unit)
        denominator = alike * cleared.unit // common
        if (tickets := math.lcm(*np.unique(denominator).tolist())) <= EXACT_TICKETS:
            return Shares(agent, quota, total // common * (tickets // denominator), tickets), 0
    amount = _rounded(market, cleared, agent, quota, total / alike * (EXACT_TICKETS / cleared.unit))
    kept = amount > 0
    return Shares(agent[kept], quota[kept], amount[kept], EXACT_TICKETS), TOLERANCE


def _pooled(cleared: Cleared, first_alike: Ints, quotas: int) -> tuple[Ints, Ints, Ints]:
    """Return each agent with each quota that anyone alike holds, and how much they hold of it together."""
    pair = first_alike[cleared.agent] * quotas + cleared.quota
    order = pair.argsort(kind="stable")
    first = np.flatnonzero(run_starts(pair[order]))
    total = np.add.reduceat(cleared.amount[order], first) if len(first) else first
    leader, quota = np.divmod(pair[order[first]], quotas)
    start = row_starts(leader, len(first_alike))
    sizes = np.diff(start)[first_alike]
    agent = np.arange(len(sizes)).repeat(sizes)
    pooled = np.arange(len(agent)) + (start[first_alike] - starts_of(sizes)[:-1])[agent]
    return agent, quota[pooled], total[pooled]


def _rounded(market: Market, cleared: Cleared, agent: Ints, quota: Ints, wanted: np.ndarray) -> Ints:
    """Round to tickets so that full quotas are exactly full, and those sure of a seat are exactly sure.

    Those are the bounds of a flow, in whole seats. The shares miss them by far less than a seat, so some flow
    meets them, and the nearest is a few tickets away.
    """
    from fairlot.flows.lexicographic import flow_within

    tickets, quotas, agents = EXACT_TICKETS, len(market.seats), int(agent[-1]) + 1
    guess = np.rint(wanted).astype(np.int64)
    guess[guess < _NOISE] = 0
    placed, demand = np.zeros(agents, np.int64), np.zeros(quotas, np.int64)
    np.add.at(placed, agent, guess)
    at, amount = quota, guess
    while len(at):
        np.add.at(demand, at, amount)
        nested = market.parent[at] != NO_PARENT
        at, amount = market.parent[at[nested]], amount[nested]
    sure = np.bincount(agent, wanted, agents) > tickets - _NOISE
    tail, head, nodes = edges_of(market, agent, quota, agents)
    seats = market.seats * tickets
    for leeway in _LEEWAYS:
        lower = np.concatenate((np.maximum(guess - leeway, 0), sure * tickets, cleared.full * seats))
        upper = np.concatenate(((guess + leeway) * (guess > 0), np.full(agents, tickets), seats))
        if flow := flow_within(tail, head, nodes, lower, upper, np.concatenate((guess, placed, demand))):
            return flow.amount[: len(guess)]
    raise RuntimeError("stable's odds could not be rounded to tickets")
