"""Applications to items, and the nested quotas that each passes through."""

from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints, row_starts, rows_of

NO_PARENT = -1


class Market(NamedTuple):
    """Row r applies by the entries `start[r]:start[r + 1]`, best first.

    A row is an agent or, with several `slices`, the part of one whose lottery number lies in one of that many
    equal intervals: row r is slice `r % slices` of agent `r // slices`.

    A quota is an item, or a limit on several. An application counts against its own and all above it.
    """

    start: Ints
    quota: Ints
    priority: Ints
    """[entry]: the applicant's class at that quota and those above it. Class 0 comes first."""
    seats: Ints
    parent: Ints
    slices: int


class Applicants(NamedTuple):
    """Quota q has the entries `entry[start[q]:start[q + 1]]`, best first."""

    start: Ints
    entry: Ints
    row: Ints
    """[entry]"""


def applicants_of(market: Market, standing: Ints) -> Applicants:
    """List every quota's entries, its descendants' too, in the order of their `standing`."""
    entries, quotas = [np.arange(len(market.quota))], [market.quota]
    while len(below := np.flatnonzero(market.parent[quotas[-1]] != NO_PARENT)):
        entries.append(entries[-1][below])
        quotas.append(market.parent[quotas[-1][below]])
    entry, quota = np.concatenate(entries), np.concatenate(quotas)
    order = np.argsort(quota * (int(standing.max(initial=0)) + 1) + standing[entry])
    return Applicants(row_starts(quota, len(market.seats)), entry[order], rows_of(market.start))


def up_the_quotas(market: Market, cutoff: Ints) -> tuple[Ints, Ints]:
    """Return for each quota the lowest cutoff at or above it, and whose that is: the outermost of equals."""
    lowest, binding = cutoff.copy(), np.arange(len(cutoff))
    below, above = binding.copy(), market.parent
    while len(nested := np.flatnonzero(above != NO_PARENT)):
        below, above = below[nested], above[nested]
        tighter = cutoff[above] <= lowest[below]
        lowest[below[tighter]], binding[below[tighter]] = cutoff[above[tighter]], above[tighter]
        above = market.parent[above]
    return lowest, binding


def edges_of(market: Market, agent: Ints, quota: Ints, agents: int) -> tuple[Ints, Ints, int]:
    """Return the tails, the heads and the number of nodes of a circulation over these pairs.

    The edges are the pairs, then one into each agent, and then one out of each quota.
    """
    quotas = len(market.seats)
    hub = quotas + agents
    above = np.where(market.parent == NO_PARENT, hub, market.parent)
    tail = np.concatenate((quotas + agent, np.full(agents, hub), np.arange(quotas)))
    return tail, np.concatenate((quota, np.arange(quotas, hub), above)), hub + 1
