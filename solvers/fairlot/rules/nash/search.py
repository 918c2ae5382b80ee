"""Look for the equilibrium's forest in floating point. Nothing found here is trusted.

A forest has fewer links than nodes, so most bids play no part. The search pivots on a shortlist of each
node's most promising bids, and lengthens the list until no other bid is breached.
"""

from dataclasses import replace

import numpy as np

from fairlot.arrays import Flags, Floats, Ints
from fairlot.compiled import kernel
from fairlot.rules.nash.market import Market
from fairlot.rules.nash.pivoting import pivot
from fairlot.rules.nash.scatter import scattered
from fairlot.rules.nash.smoothing import first_levels, smooth_levels

_NUDGE = 1e-11
"""Appeals are moved by up to this, so that no two bids tie and the steps cannot go round in circles."""
_BREACH = 1e-9
_COARSE: Floats = 4.0 ** np.arange(1, 7, dtype=np.float64)
_FINE: Floats = 4.0 ** np.arange(7, 25, dtype=np.float64)
"""Sharpness that tells values apart, and sharpness that tells their nudges apart."""
_SHORTLIST = 6
_ROUNDS = 25
_SMALL = 400
"""With fewer bids than this, pivoting on them all is done sooner than a guess."""


def search_links(market: Market, appeal: Floats, guess: Floats | None = None) -> Ints:
    """Return bids that form a forest, and are likely to carry an equilibrium for these log appeals.

    A `guess` at the items' log levels says where to start.
    """
    scatter = scattered(len(appeal))
    appeal = appeal + _NUDGE * scatter
    if len(appeal) < _SMALL:
        guess = np.zeros(len(market.copies)) if guess is None else guess
        return np.flatnonzero(pivot(market, appeal, guess).linked)
    if guess is None:
        guess = smooth_levels(market, appeal, first_levels(market, appeal), _COARSE)
    level = np.concatenate((np.zeros(market.buyers), guess))
    level[: market.buyers] = np.maximum.reduceat(appeal - level[market.item], market.first_bid)
    listed = np.zeros(len(appeal), np.bool_)
    slack, doubt = level[market.buyer] + level[market.item] - appeal, 2 / _COARSE[-1]
    for _ in range(_ROUNDS):
        # Among bids that are equal within the doubt, each node must choose differently.
        _shortlist(market.buyer, market.item, slack + doubt * scatter, market.nodes, listed)
        bids = np.flatnonzero(listed)
        short = replace(market, buyer=market.buyer[bids], item=market.item[bids], amount=market.amount[bids])
        guess = level[market.buyers :]
        if (slack[bids] < doubt).sum() > 2 * market.nodes:
            guess = smooth_levels(short, appeal[bids], guess, _FINE)
        linked, level, settled = pivot(short, appeal[bids], guess)
        slack = level[market.buyer] + level[market.item] - appeal
        if (breached := slack < -_BREACH).any():
            doubt = -float(np.median(slack[breached]))
        elif settled or listed.all():
            return bids[linked]
    return np.flatnonzero(pivot(market, appeal, level[market.buyers :]).linked)


@kernel
def _shortlist(buyer: Ints, item: Ints, slack: Floats, nodes: int, listed: Flags) -> None:
    """Add to `listed` the bids of least slack at each node, among those not listed yet."""
    best, least = np.full((nodes, _SHORTLIST), -1), np.full((nodes, _SHORTLIST), np.inf)
    for bid in range(len(slack)):
        for node in (buyer[bid], item[bid]):
            place = _SHORTLIST - 1
            if listed[bid] or (best[node, place] >= 0 and slack[bid] >= least[node, place]):
                continue
            while place and (best[node, place - 1] < 0 or slack[bid] < least[node, place - 1]):
                best[node, place], least[node, place] = best[node, place - 1], least[node, place - 1]
                place -= 1
            best[node, place], least[node, place] = bid, slack[bid]
    for node in range(nodes):
        for place in range(_SHORTLIST):
            if best[node, place] >= 0:
                listed[best[node, place]] = True
