"""From whole allocations with weights to a lottery, in which alike agents and alike teams share equally."""

import math
from fractions import Fraction

import numpy as np

from fairlot.arrays import Floats, Ints, row_starts
from fairlot.lottery import TOLERANCE, Lottery
from fairlot.lottery.permuting import rotate_bundles
from fairlot.problem import Problem
from fairlot.problem.constraints.teams import TEAMS
from fairlot.problem.interchangeable import first_alike

_ROUND_TICKETS = 735_134_400
"""The number up to 10**9 with most divisors. It leaves room to share each outcome out among alike agents."""


class Symmetry:
    """A *party* is a team, or an agent who is in none. Alike parties can swap bundles in any allocation."""

    def __init__(self, problem: Problem, by_rank: bool = False, distinct: Ints | None = None) -> None:
        """Agents are not alike unless they have the same number in `distinct`."""
        agents, teams = len(problem.agents), TEAMS.of(problem).rows()
        own = first_alike(problem.without("teams") if teams else problem, by_rank)
        if distinct is not None:
            own = np.unique(np.column_stack((own, distinct)), axis=0, return_inverse=True)[1].ravel()
        self.leader, kind = np.arange(agents), np.zeros(agents, np.int64)
        kinds: dict[tuple[int, ...], int] = {}
        for team in teams:
            self.leader[team], kind[team] = (
                team[0],
                kinds.setdefault(tuple(sorted(own[team])), len(kinds) + 1),
            )
        self.alike: Ints = np.unique(kind * agents + own, return_inverse=True)[1]
        """[agent]: the same number for those who end with the same odds."""
        leaders = np.flatnonzero(self.leader == np.arange(agents))
        party = np.where(kind > 0, agents + kind, own)[leaders]
        order = np.argsort(party, kind="stable")
        groups = np.split(leaders[order], np.flatnonzero(np.diff(party[order])) + 1)
        self.groups = [group for group in groups if len(group) > 1]

    def shared_out(self, lottery: Lottery) -> tuple[Lottery, float]:
        """Return the lottery with bundles passed round among alike parties, and its tolerance."""
        led = self.leader[lottery.agent] == lottery.agent
        of_leaders = Lottery(lottery.tickets, *(column[led] for column in lottery.columns().values()))
        rotated, tolerance = rotate_bundles(of_leaders, self.groups)
        start = row_starts(rotated.agent, len(self.leader))
        spans = np.diff(start)[self.leader]
        agent = np.arange(len(spans)).repeat(spans)
        span = np.arange(len(agent)) + (start[self.leader] - spans.cumsum() + spans)[agent]
        columns = rotated.item[span], rotated.start[span], rotated.stop[span]
        return Lottery(rotated.tickets, agent, *columns), tolerance


def lottery_of(
    agent: Ints, item: Ints, held: Ints, weights: Floats, rounded: int = _ROUND_TICKETS
) -> tuple[Lottery, float]:
    """Return the lottery in which `held[k]` of each pair has the chance `weights[k]`, and its tolerance."""
    tickets, tolerance = _tickets(weights, rounded)
    held, ends = held[tickets > 0], np.append(0, tickets[tickets > 0].cumsum())
    # Each copy of a pair that is ever held has a row, in which a span is a run of allocations.
    most = held.max(axis=0, initial=0)
    pair = np.arange(len(most)).repeat(most)
    holds = held.T[pair] > (np.arange(len(pair)) - (most.cumsum() - most)[pair])[:, None]
    edge = np.diff(holds.astype(np.int8), axis=1, prepend=0, append=0)
    (row, first), after = np.nonzero(edge > 0), np.nonzero(edge < 0)[1]
    spans = agent[pair[row]], item[pair[row]], ends[first], ends[after]
    order = np.lexsort(spans[::-1])
    return Lottery(int(ends[-1]), *(column[order] for column in spans)), tolerance


def _tickets(weights: Floats, rounded: int) -> tuple[Ints, float]:
    """Return whole numbers in proportion: exactly, if they are simple fractions, or else of `rounded`."""
    fractions = [Fraction(weight).limit_denominator(10**4) for weight in weights.tolist()]
    common = math.lcm(*(fraction.denominator for fraction in fractions))
    near = np.abs(weights - np.array(fractions, float)).max() < 1e-11
    if near and sum(fractions) == 1 and common <= _ROUND_TICKETS:
        return np.array([int(fraction * common) for fraction in fractions]), 0
    ends = np.rint(weights.cumsum() / weights.sum() * rounded).astype(np.int64)
    return np.diff(ends, prepend=0), TOLERANCE
