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
_MOST_JUMPS = 100_000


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
    work = min(200 * len(market.quota), 200_000) + 4 * len(market.quota) + 1
    for attempt in range(_MOST_JUMPS):
        if reject(market, applicants, state, work):
            break
        progress("finding cutoffs", attempt / (attempt + 20))
        if attempt:
            from fairlot.rules.stable.cycles import jump_cycles

            jump_cycles(market, applicants, state)
    else:
        raise RuntimeError("stable's cutoffs did not settle")
    full = (up_the_quotas(market, state.cutoff)[1] == np.arange(len(market.seats))) & (state.cutoff < OPEN)
    exact = _in_simple_fractions(market, applicants, state, full)
    state = exact or state
    held = np.flatnonzero(state.high > state.low)
    agent, amount = applicants.row[held] // market.slices, (state.high - state.low)[held]
    return Cleared(agent, market.quota[held], amount, state.unit, exact is not None, full)


def _in_simple_fractions(market: Market, applicants: Applicants, state: State, full: Flags) -> State | None:
    """Take each cutoff for the nearest simple fraction, and return that state if it clears the market exactly."""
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
