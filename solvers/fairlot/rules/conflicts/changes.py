"""The least by which some bounds must move for there to be an allocation."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fairlot.arrays import Ints
from fairlot.effort import Effort
from fairlot.flows.bounds import Bounds
from fairlot.flows.network import Network
from fairlot.flows.priced import Edges, priced_flow
from fairlot.flows.totals import Totals
from fairlot.problem import UNLIMITED
from fairlot.programs.model import LEAST, MOST, Program, stated_totals
from fairlot.rules.conflicts.search import PHASE, Condition, feasibility, plain_network

_NODES = 200
_MOST_OFFERED = 3


class Move(NamedTuple):
    """The `LEAST` of these totals falls, or their `MOST` rises, by so much each."""

    kind: Totals
    side: str
    totals: Ints
    steps: Ints


def least_changes(bounds: Bounds, conflict: list[Condition], effort: Effort) -> list[list[Move]]:
    """Return up to three changes, the smallest first, each of which makes the whole problem feasible.

    Each moves one kind of bound in the conflict. If no one kind is enough, one change moves several.
    """
    named = sorted(
        {(bounds.totals[layer].kind, side) for layer, side, _ in conflict}, key=lambda one: one[::-1]
    )
    if bounds.problem.kind == "chores":
        # More copies of a chore are more to assign.
        named = [name for name in named if name != ("items", MOST)]
    changes = [
        _split_teams(bounds, conflict, effort) if name[0] == "teams" else _least_moves(bounds, [name], effort)
        for name in named
    ]
    if not any(changes):
        every = {(kind.kind, side) for kind in bounds.totals for side in (LEAST, MOST)}
        changes = [
            _least_moves(
                bounds, every - {("items", MOST)} if bounds.problem.kind == "chores" else every, effort
            )
        ]
    return sorted(filter(None, changes), key=lambda moves: sum(one.steps.sum() for one in moves))[
        :_MOST_OFFERED
    ]


def _split_teams(bounds: Bounds, conflict: list[Condition], effort: Effort) -> list[Move]:
    teams = bounds.of_kind("teams")
    split, most = (
        np.array([total for layer, _, total in conflict if bounds.totals[layer] is teams]),
        teams.most.copy(),
    )
    most[split] = UNLIMITED
    side = [teams._replace(most=most) if kind is teams else kind for kind in bounds.agent_side]
    feasible, _ = feasibility(replace(bounds, agent_side=side), effort, 1)
    return [Move(teams, MOST, split, np.ones_like(split))] if feasible else []


def _least_moves(bounds: Bounds, elastic: Collection[tuple[str, str]], effort: Effort) -> list[Move]:
    effort.progress(PHASE, 1)
    if (network := plain_network(bounds)) is not None:
        moves = _by_flow(bounds, network, elastic)
    else:
        program = Program(bounds, elastic)
        cost = np.zeros(program.columns)
        for slack in program.slack:
            cost[slack.columns] = 1
        values = program.minimise(cost, effort, (PHASE, 1), nodes=_NODES).values
        moves = [
            Move(kind, side, totals, values[columns].astype(np.int64))
            for kind, side, totals, columns in (() if values is None else program.slack)
            if values is not None
        ]
    return [
        one._replace(totals=one.totals[one.steps > 0], steps=one.steps[one.steps > 0])
        for one in moves
        if one.steps.any()
    ]


def _by_flow(bounds: Bounds, network: Network, elastic: Collection[tuple[str, str]]) -> list[Move]:
    """A maximum rises by flow along a second edge, and a minimum falls by flow against one. Each costs 1."""
    tail, head, upper, moves = [network.tail], [network.head], [network.upper], []
    for kind, edges in zip(bounds.nested or (), network.edges.values(), strict=True):
        for side in (side for side in (LEAST, MOST) if (kind.kind, side) in elastic):
            totals = np.flatnonzero(stated_totals(kind, side))
            ends = network.tail[edges][totals], network.head[edges][totals]
            tail.append(ends[side == LEAST])
            head.append(ends[side == MOST])
            upper.append(kind.least[totals] if side == LEAST else np.full_like(totals, UNLIMITED))
            moves.append(Move(kind, side, totals, totals))
    most, cost = np.concatenate(upper), np.arange(sum(map(len, upper))) >= len(network.upper)
    least = np.pad(network.lower, (0, cost.sum()))
    stretched = Edges(np.concatenate(tail), np.concatenate(head), least, most, network.pairs, network.nodes)
    if (found := priced_flow(stretched, cost.astype(np.int64))) is None:
        return []
    amounts = np.split(found.amount, np.cumsum([len(part) for part in upper]))[1:-1]
    return [move._replace(steps=steps) for move, steps in zip(moves, amounts, strict=True)]
