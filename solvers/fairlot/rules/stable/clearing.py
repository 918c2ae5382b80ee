"""From a market to the cutoffs that clear it, and the odds under them."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Flags, Ints
from fairlot.lottery import EXACT_TICKETS
from fairlot.rules.entry import Progress
from fairlot.rules.stable.market import Applicants, Market, applicants_of, up_the_quotas
from fairlot.rules.stable.rejection import OPEN, State, reject, state_of

_ROUND_NUMBER = 720_720
"""Every number up to 16 divides it, and so does every count of slices."""
_LARGEST_DENOMINATOR = 10**5
"""Cutoffs are found to about 1e-12, which tells fractions this simple apart."""
_MOST_TURNS = 100_000


class Cleared(NamedTuple):
    """Agent `agent[k]` gets `amount[k] / unit` of a seat in `quota[k]`. A pair may stand more than once."""

    agent: Ints
    quota: Ints
    amount: Ints
    unit: int
    exact: bool
    full: Flags
    """[quota]: whether it rejects anyone. If not `exact`, it is full only to within rounding."""


def clear(market: Market, progress: Progress) -> Cleared:
    applicants = applicants_of(market, market.priority)
    largest = max(len(market.start), int(market.priority.max(initial=0)), int(market.seats.max()), 2**9) + 2
    # Demand and cutoffs are below `largest` units, and so below `OPEN`.
    state = state_of(market, applicants, OPEN // largest // _ROUND_NUMBER * _ROUND_NUMBER)
    _settle(market, applicants, state, progress)
    full = (up_the_quotas(market, state.cutoff)[1] == np.arange(len(market.seats))) & (state.cutoff < OPEN)
    exact = _in_simple_fractions(market, applicants, state, full)
    state = exact or state
    held = state.entry[state.entry["high"] > state.entry["low"]]
    agent, amount = held["row"] // market.slices, held["high"] - held["low"]
    return Cleared(agent, held["quota"], amount, state.unit, exact is not None, full)


def _settle(market: Market, applicants: Applicants, state: State, progress: Progress) -> None:
    """Take turns at rejecting and at jumping. While jumps gain less than rejections, they are tried less."""
    work = least_work = min(200 * len(market.quota), 200_000) + 4 * len(market.quota) + 1
    if reject(market, applicants, state, 3 * work):
        return
    from fairlot.rules.stable.cycles import jump_cycles

    for turn in range(_MOST_TURNS):
        progress("finding cutoffs", turn / (turn + 10))
        before = state.cutoff.copy()
        jump_cycles(market, applicants, state)
        jumped = state.cutoff.copy()
        if reject(market, applicants, state, work):
            return
        by_jump, by_rejection = (
            (high - low).max() for high, low in ((before, jumped), (jumped, state.cutoff))
        )
        work = least_work if by_jump >= by_rejection else min(2 * work, 8 * least_work)
    raise RuntimeError("stable's cutoffs did not settle")


def _in_simple_fractions(market: Market, applicants: Applicants, state: State, full: Flags) -> State | None:
    """Take each cutoff for the nearest simple fraction, if those clear the market exactly."""
    whole, part = np.divmod(state.cutoff[full], state.unit)
    parts, which = np.unique(part, return_inverse=True)
    fractions, unit = [], market.slices
    for found in parts.tolist():
        fractions.append(Fraction(found, state.unit).limit_denominator(_LARGEST_DENOMINATOR))
        if (unit := math.lcm(unit, fractions[-1].denominator)) > min(EXACT_TICKETS, state.unit):
            return None
    cutoff = np.full(len(full), OPEN)
    cutoff[full] = whole * unit + np.array([int(each * unit) for each in fractions], np.int64)[which]
    exact = state_of(market, applicants, unit, cutoff)
    excess = exact.demand - market.seats * unit
    return exact if (excess <= 0).all() and not excess[full].any() else None
