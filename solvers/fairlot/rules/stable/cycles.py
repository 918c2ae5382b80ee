"""Jump over rejections that go round in a cycle.

A small excess can circle among full quotas, and lower each cutoff by that little on every lap. While no
cutoff leaves its class, demand is nearly linear in the cutoffs, so one linear system says where the laps
lead.

A jump is kept only if every quota that it moved is still at least full, and the cycle still has an excess.
Then no cutoff has passed the agents' best: a set of quotas that had would together be demanded no more than
at those cutoffs, where they are at most full.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg import lu_factor, lu_solve
from scipy.sparse import csc_array, diags_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import lgmres, splu

from fairlot.arrays import Floats, Ints, run_starts
from fairlot.rules.stable.market import Applicants, Market, up_the_quotas
from fairlot.rules.stable.rejection import State, apply_afresh, find_next_choices

_LEAK = 1e-13
"""A cycle that nothing leaves has a singular system. With this leak, its solution is very many laps."""
_FARTHEST = 1 - 2**-12
"""The part of a cycle's excess that one jump may drain."""
_MOST_FACTORISED = 3_000
"""A larger system with many entries would fill in, and is solved by iteration."""


def jump_cycles(market: Market, applicants: Applicants, state: State) -> None:
    lowest, binding = up_the_quotas(market, state.cutoff)
    below_cutoff = lowest[market.quota] - market.priority * state.unit
    marginal = np.flatnonzero(state.entry["high"] == below_cutoff)
    marginal = marginal[state.entry["low"][marginal] < below_cutoff[marginal]]
    following = np.empty_like(marginal)
    find_next_choices(market, state, binding, marginal, following)
    source, target = binding[market.quota[marginal]], binding[market.quota[following]]
    quotas, passed = len(market.seats), following >= 0
    passing = csc_array((np.ones(passed.sum()), (target[passed], source[passed])), shape=(quotas, quotas))
    count, cycle = connected_components(passing, connection="strong")
    holders = np.bincount(source, minlength=quotas)
    excess = np.zeros(count, np.int64)
    np.add.at(excess, cycle, state.demand - market.seats * state.unit)
    circling = np.bincount(cycle[source], passed & (cycle[source] == cycle[target]), count) > 0
    for number in np.flatnonzero(circling & (excess > state.noise)):
        members = np.flatnonzero(cycle == number)
        system = diags_array(holders[members] * (1 + _LEAK)) - passing[:, members][members]
        _jump(market, applicants, state, members, holders[members], _solver_of(csc_array(system)))


def _solver_of(system: csc_array) -> Callable[[Floats], Floats]:
    size = system.shape[0]
    solve: Callable[[Floats], Floats]
    if size <= _MOST_FACTORISED and system.nnz > 10 * size:
        return partial(lu_solve, lu_factor(system.toarray()))
    if size <= _MOST_FACTORISED or system.nnz <= 3 * size:
        solve = splu(system).solve
        return solve
    scale = diags_array(1 / system.diagonal())
    return lambda excess: lgmres(system, excess, rtol=1e-9, maxiter=30, M=scale)[0]


def _jump(
    market: Market,
    applicants: Applicants,
    state: State,
    members: Ints,
    holders: Ints,
    solve: Callable[[Floats], Floats],
) -> None:
    """Spread the cycle's excess evenly, as a margin against what is not linear, and drain what can be."""
    before, seats = state.cutoff[members], market.seats[members] * state.unit
    excess = state.demand[members] - seats
    even = holders * (excess.sum() / holders.sum())
    spreading, draining = solve(excess - even), solve(even)
    room = (before - 1) % state.unit + 1
    if not (excess.sum() > state.noise and np.isfinite(spreading).all() and (draining > 0).all()):
        return
    entries = np.concatenate([applicants.entry[applicants.start[q] : state.margin[q]] for q in members])
    classes = np.repeat((before - 1) // state.unit, state.margin[members] - applicants.start[members])
    rows = np.sort(applicants.row[entries[market.priority[entries] == classes]])
    rows = rows[run_starts(rows)]

    def move(fall: Floats) -> None:
        state.cutoff[members] = before - np.clip(fall, 0, room).astype(np.int64)
        apply_afresh(market, state, rows)

    def is_safe(drained: float) -> bool:
        move(spreading + drained * draining)
        left = state.demand[members] - seats
        return bool((left >= np.minimum(excess, 0) - 2 * holders).all() and left.sum() > 0)

    least = max(0.0, float((-spreading / draining).max()))
    safe, unsafe = None, min(_FARTHEST, float(((room - spreading) / draining).min()))
    if unsafe <= least or not is_safe(unsafe):
        # The farthest safe jump may be any number of orders of magnitude shorter.
        shortest = least + max(state.noise, 1) / float(draining.max())
        if shortest < unsafe and is_safe(shortest):
            safe = shortest
            while unsafe > 2 * safe or (unsafe - safe) * draining.max() > 4 * excess.sum():
                middle = (safe * unsafe) ** 0.5
                if not safe < middle < unsafe:
                    break
                safe, unsafe = (middle, unsafe) if is_safe(middle) else (safe, middle)
        move(np.zeros(len(members)) if safe is None else spreading + safe * draining)
