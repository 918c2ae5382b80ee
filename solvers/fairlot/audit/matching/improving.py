"""Look for an allocation that is better by a list of goals, under any constraints.

If the constraints nest, a better allocation differs from this one by a cycle of exchanges, and there is
always an answer. Otherwise it takes an integer program, which may be given up.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fairlot import highs
from fairlot.arrays import Flags, Ints, row_starts, run_starts
from fairlot.audit.basic.cycles import strong_components
from fairlot.audit.matching.exchanges import Exchanges, Pairs, duals_or_cycle
from fairlot.audit.matching.sums import Sums, copies_allowed, sums_of
from fairlot.audit.terms import Undecided
from fairlot.linear import Linear
from fairlot.problem import Problem
from fairlot.problem.constraints.teams import TEAMS

_MOST_PAIRS = 60_000
_NODES, _WORK = 300, 150_000
"""Past any of these three, a search that no promise depends on is given up."""
_UNDECIDED = "The constraints do not nest, and the search for a better allocation was too long to finish."


class Goal(NamedTuple):
    """The least `sign` times the copies of the pairs marked, or else the least sum of squared totals."""

    gain: str
    """An improvement, in words."""
    pairs: Flags | None = None
    sign: int = 1
    of_agents: bool = True
    weight: Ints | None = None
    """[pair]: what a copy adds to its total, if not 1."""


def improvement(
    problem: Problem, pairs: Pairs, listed: Flags, goals: Sequence[Goal], completely: bool
) -> tuple[int, Ints] | None:
    """Return the first goal that can be bettered at no cost to those before, and the copies held then."""
    sums = sums_of(problem, pairs, listed)
    plain = not len(TEAMS.of(problem)) and all(goal.weight is None for goal in goals)
    if plain and (arcs := _exchanges(problem, pairs, sums)) is not None:
        return _by_cycles(pairs, arcs, sums, goals)
    if not completely and len(pairs.item) > _MOST_PAIRS:
        raise Undecided(_UNDECIDED)
    return _by_search(problem, pairs, sums, goals, completely)


def _exchanges(problem: Problem, pairs: Pairs, sums: list[Sums]) -> Exchanges | None:
    """Return an arc for each pair and sum that can grow or shrink, or None if the sums do not nest.

    Sum s is node s and has the number `pairs + s` in the arcs. Each pair's sums, from the smallest up, must
    all agree on which comes next.
    """
    least, most = copies_allowed(problem, pairs)
    for kind in sums:
        conditional = kind.item is not None and not problem.required_copies[kind.item[kind.least > 0]].all()
        if kind.weight is not None or conditional or (kind.item is not None and (most[kind.pair] > 1).any()):
            return None
    count, first = len(most), np.cumsum([0] + [len(kind.most) for kind in sums])
    row = np.concatenate([kind.row + start for kind, start in zip(sums, first, strict=False)])
    pair, hub = np.concatenate([kind.pair for kind in sums]), int(first[-1])
    of_agents = np.repeat([kind.of_agents for kind in sums], np.diff(first))
    size, ends = np.bincount(row, minlength=hub), np.full((2, count + hub), hub)
    for side, (outer, inner) in enumerate((ends, ends[::-1])):
        own = np.flatnonzero(of_agents[row] != side)
        own = own[np.lexsort((row[own], size[row[own]], pair[own]))]
        chain, opens = row[own], run_starts(pair[own])
        parent = np.where(np.roll(opens, -1), hub, np.roll(chain, -1))
        outer[pair[own][opens]], outer[count + chain], inner[count + chain] = chain[opens], parent, chain
        if (outer[count + chain] != parent).any():
            return None
    held = np.append(pairs.held, np.bincount(row, pairs.held[pair], hub))
    more = np.flatnonzero(held < np.concatenate((most, *(kind.most for kind in sums))))
    fewer = np.flatnonzero(held > np.concatenate((least, *(kind.least for kind in sums))))
    tail, head = np.append(ends[0, more], ends[1, fewer]), np.append(ends[1, more], ends[0, fewer])
    arcs = Exchanges(tail, head, np.append(more, fewer), np.repeat([1, -1], [len(more), len(fewer)]), hub + 1)
    return arcs.keeping(np.argsort(tail, kind="stable"))


def _by_cycles(
    pairs: Pairs, arcs: Exchanges, sums: list[Sums], goals: Sequence[Goal]
) -> tuple[int, Ints] | None:
    count, agents = len(pairs.held), len(sums[0].most)
    for number, goal in enumerate(goals):
        if goal.pairs is not None:
            cost = goal.sign * arcs.change * np.pad(goal.pairs, (0, arcs.nodes))[arcs.pair]
        else:
            kind = sums[0 if goal.of_agents else 1]
            total, which = (
                np.bincount(kind.row, pairs.held, len(kind.most)),
                arcs.pair - count - agents * (not goal.of_agents),
            )
            squared = (which >= 0) & (which < len(total))
            cost = squared * (2 * total[which * squared].astype(np.int64) * arcs.change + 1)
        distance, cycle = duals_or_cycle(arcs, cost)
        if len(cycle):
            change = np.bincount(arcs.pair[cycle], arcs.change[cycle], count)[:count]
            return number, pairs.held + change.astype(np.int64)
        arcs = arcs.keeping(cost + distance[arcs.tail] == distance[arcs.head])
        component = strong_components(row_starts(arcs.tail, arcs.nodes), arcs.head)
        arcs = arcs.keeping(component[arcs.tail] == component[arcs.head])
    return None


def _by_search(
    problem: Problem, pairs: Pairs, sums: list[Sums], goals: Sequence[Goal], completely: bool
) -> tuple[int, Ints] | None:
    program, every, work = _program(problem, pairs, sums), np.arange(len(pairs.held)), 0
    for number, goal in enumerate(goals):
        if goal.pairs is not None:
            cost, now = goal.sign * goal.pairs, goal.sign * int(pairs.held[goal.pairs].sum())
        else:
            kind, weight = (
                sums[0 if goal.of_agents else 1],
                0 * every + (1 if goal.weight is None else goal.weight),
            )
            reach = np.bincount(kind.row, weight * program.upper[every], len(kind.most)).astype(np.int64)
            cost = program.add_squares(
                kind.row, every, weight, np.minimum(reach, kind.most * weight.max(initial=0))
            )
            now = int((np.bincount(kind.row, weight * pairs.held) ** 2).sum())
        used, costs = np.flatnonzero(cost), np.pad(cost, (0, program.columns - len(cost))).astype(float)
        # Whatever is at least as good as this allocation leaves most columns where the relaxation has them.
        relaxed = highs.Answer("optimal", bound=0)
        if now or goal.sign < 0:
            relaxed = highs.minimise(program.model()._replace(whole=np.zeros_like(program.whole)), costs)
        if not completely and work > _WORK:
            raise Undecided(_UNDECIDED)
        work += relaxed.work
        if relaxed.reduced is not None:
            program.fix_by_reduced_cost(relaxed.reduced, now - relaxed.bound)
        program.add_rows(0, used, cost[used], -np.inf, now - 1)
        if relaxed.bound < now - 0.999:
            answer = highs.minimise(program.model(), costs, nodes=None if completely else _NODES, gap=np.inf)
            if answer.values is not None:
                return number, answer.values[every].astype(np.int64)
            work += answer.work
            if answer.status != "infeasible":
                raise Undecided(_UNDECIDED)
        program.drop_last_rows()
        if now:
            program.add_rows(0, used, cost[used], now, now)
        else:
            program.upper[used] = 0
    return None


def _program(problem: Problem, pairs: Pairs, sums: list[Sums]) -> Linear:
    least, most = copies_allowed(problem, pairs)
    program, every, items = Linear(most), np.arange(len(most)), len(problem.items)
    program.lower[:] = least
    if any(kind.item is not None for kind in sums):
        holds = program.add_holders(every)
        runs = program.add_indicators(
            pairs.item, every, np.minimum(problem.copies, np.bincount(pairs.item, most, items))
        )
    for kind in sums:
        total, one = np.arange(len(kind.most)), np.ones_like(kind.pair)
        if kind.weight is not None:
            program.add_exact_rows(
                kind.row, kind.pair, kind.weight, kind.most.clip(max=int(kind.weight @ most[kind.pair]))
            )
            program.add_exact_rows(kind.row, kind.pair, -kind.weight, -kind.least)
        elif kind.item is None:
            program.add_rows(kind.row, kind.pair, 1, kind.least, kind.most)
        else:
            program.add_rows(kind.row, holds[kind.pair], 1, 0, kind.most)
            column, factor = np.append(holds[kind.pair], runs[kind.item]), np.append(one, -kind.least)
            program.add_rows(np.append(kind.row, total), column, factor, 0 * total, np.inf)
    start, order = row_starts(pairs.agent, len(problem.agents)), np.argsort(pairs.agent, kind="stable")
    for team in TEAMS.of(problem).rows():
        first, *others = (order[start[agent] : start[agent + 1]] for agent in team)
        for other in others:
            both = np.append(first, other)
            shared, row = np.unique(pairs.item[both], return_inverse=True)
            program.add_rows(row, both, np.repeat([1, -1], [len(first), len(other)]), 0 * shared, 0 * shared)
    return program
