"""Agents who get the same items."""

from typing import TYPE_CHECKING

import numpy as np

from fairlot.arrays import Ints
from fairlot.problem.constraints.base import Field, Lists
from fairlot.problem.constraints.lists import LISTS, NameLists
from fairlot.problem.document import Document

if TYPE_CHECKING:
    from fairlot.problem.model import Problem


class _Teams(NameLists):
    def read(self, document: Document) -> Lists:
        """Lists that share an agent are one team, since all of them get what that agent gets."""
        teams = super().read(document)
        rows = teams.rows()
        if len(np.unique(teams.member)) < len(teams.member):
            from scipy.cluster.hierarchy import DisjointSet

            joined = DisjointSet(teams.member.tolist())
            for row in rows:
                for agent in row[1:]:
                    joined.merge(row[0], agent)
            rows = sorted(map(sorted, joined.subsets()))
        return Lists.of([row for row in rows if len(row) > 1])


TEAMS: NameLists = _Teams(
    "teams",
    "teams",
    (Field("problem", "teams", "Lists of agents who get the same items.", LISTS, names="agent"),),
    binds=lambda problem: len(TEAMS.of(problem)),
)


def team_of(problem: "Problem") -> Ints:
    """Return each agent's team, or -1."""
    teams, team = TEAMS.of(problem), np.full(len(problem.agents), -1, np.int64)
    team[teams.member] = teams.owner
    return team
