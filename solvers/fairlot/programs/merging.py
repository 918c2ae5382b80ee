"""Interchangeable agents who take one item each, as one agent who takes several.

A search that tells them apart has to rule out each of their rearrangements, which are past counting.
"""

from dataclasses import replace

import numpy as np

from fairlot.arrays import Ints, row_starts
from fairlot.flows.bounds import Bounds
from fairlot.flows.totals import Totals
from fairlot.problem import UNLIMITED
from fairlot.problem.constraints.teams import team_of
from fairlot.programs.model import Program


class MergedProgram(Program):
    """The first of each class holds the copies of all. The columns of the others stay at 0."""

    def __init__(self, bounds: Bounds, alike: Ints) -> None:
        problem, agents = bounds.problem, np.arange(len(alike))
        weighted = any(kind.weight is not None for kind in bounds.agent_side)
        single = (problem.max_items == 1) & (team_of(problem) < 0) & (not weighted)
        _, first, which = np.unique(
            np.where(single, alike, -1 - agents), return_index=True, return_inverse=True
        )
        self._first, self._start = first[which], row_starts(bounds.agent, len(agents))
        size = np.bincount(self._first, minlength=len(agents))
        self._merged = size[self._first] > 1

        def scaled(kind: Totals) -> Totals:
            if kind.kind == "teams" or weighted:
                return kind
            times = size[kind.owners]
            return kind._replace(least=kind.least * times, most=(kind.most * times).clip(max=UNLIMITED))

        most = np.minimum(bounds.most * size[bounds.agent], problem.copies[bounds.item])
        super().__init__(replace(bounds, most=most, agent_side=list(map(scaled, bounds.agent_side))))

    def holder_columns(self) -> Ints:
        """Each copy that a class holds is another person's."""
        columns = np.arange(self.pairs)
        alone = ~self._merged[self.bounds.agent]
        columns[alone] = self.add_holders(columns[alone])
        return columns

    def allocation(self, held: Ints) -> Ints:
        """Hand each class's copies to its members, one each."""
        agent = self.bounds.agent
        members = np.argsort(self._first, kind="stable")
        pair = np.arange(self.pairs).repeat(held * self._merged[agent])
        first = agent[pair]
        turn = np.arange(len(pair)) - np.searchsorted(first, first)
        member = members[row_starts(self._first, len(members))[first] + turn]
        spread = np.where(self._merged[agent], 0, held)
        spread[pair - self._start[first] + self._start[member]] = 1
        return spread
