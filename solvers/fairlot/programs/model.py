"""The integer program of a problem: a column for each pair, and rows for every kind of total."""

from collections.abc import Collection
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fairlot import highs
from fairlot.arrays import Flags, Floats, Ints
from fairlot.effort import Effort
from fairlot.flows.bounds import Bounds
from fairlot.flows.totals import Totals
from fairlot.linear import Linear
from fairlot.problem import UNLIMITED
from fairlot.problem.constraints.load import NO_LIMIT, loads_of
from fairlot.problem.constraints.teams import TEAMS
from fairlot.programs.ordering import Ordered, canonical

LEAST, MOST = "least", "most"


class Found(NamedTuple):
    values: Floats | None
    """[column]"""
    bound: float
    status: highs.Status
    work: int
    reduced: Floats | None = None
    """[column], from a relaxation."""

    @property
    def proved(self) -> bool:
        """Whether the values are the best or, without any, that there are none."""
        return self.status in ("optimal", "infeasible")


class Slack(NamedTuple):
    """Columns by which these totals of a kind may pass their `LEAST` or their `MOST`."""

    kind: Totals
    side: str
    totals: Ints
    columns: Ints


def no_limit(kind: Totals) -> int:
    return UNLIMITED if kind.weight is None else NO_LIMIT


def stated_totals(kind: Totals, side: str) -> Flags:
    """Mark the totals that have a bound on this side."""
    return kind.least > 0 if side == LEAST else kind.most < no_limit(kind)


class Program(Linear):
    """Column k is pair k. Objectives may add columns and rows of their own.

    The kinds and sides named `elastic` may be broken, by as much as their columns in `slack` say.
    """

    def __init__(self, bounds: Bounds, elastic: Collection[tuple[str, str]] = ()) -> None:
        self.bounds, self.pairs, self._elastic = bounds, len(bounds.most), elastic
        super().__init__(bounds.most)
        self.slack: list[Slack] = []
        self._marks: list[Floats] = []
        self._ordered: dict[tuple[int, int, int], Ordered] = {}
        self.runs = np.full(len(bounds.problem.items), -1)
        """[item]: the column that says whether anybody holds it, or -1 if nothing depends on that."""
        for kind in bounds.totals:
            if kind.kind == "teams":
                self._add_teams(kind)
            else:
                self._add_totals(kind)

    def tell_apart(self, mark: ArrayLike) -> None:
        """Let a cost of the first columns, which is not yet in any row, count in their canonical order."""
        self._marks.append(np.array(mark, float))

    @property
    def ordered(self) -> Ordered:
        if (shape := (self.columns, self.rows, len(self._marks))) not in self._ordered:
            self._ordered = {shape: canonical(self.model(), self.bounds, self._marks)}
        return self._ordered[shape]

    def minimise(
        self, cost: ArrayLike, effort: Effort, report: tuple[str, float] = ("solving", 0), **limits: Any
    ) -> Found:
        """Minimise a cost of the first columns. `limits` are `relaxed`, or those of `highs.minimise`."""
        (model, order), given = self.ordered, np.asarray(cost, float)
        model = model._replace(lower=self.lower[order], upper=self.upper[order], whole=self.whole[order])
        if limits.pop("relaxed", False):
            model = model._replace(whole=np.zeros_like(model.whole))
        if (start := limits.pop("start", None)) is not None and len(start) == self.columns:
            limits["start"] = start[order]
        effort.progress(*report)
        costs, place = np.pad(given, (0, self.columns - len(given)))[order], np.argsort(order)
        answer = highs.minimise(
            model, costs, effort.seconds_left(), lambda: effort.progress(*report), **limits
        )
        values, reduced = (None if one is None else one[place] for one in (answer.values, answer.reduced))
        return Found(values, answer.bound, answer.status, answer.work, reduced)

    def _add_totals(self, kind: Totals) -> None:
        for side, bound in ((LEAST, kind.least), (MOST, kind.most)):
            if not (stated := stated_totals(kind, side)).any():
                continue
            part, bound = kind.keeping(stated), bound[stated]
            pair, total = np.flatnonzero(part.of_pair >= 0), np.arange(len(bound))
            weight = np.ones_like(pair) if kind.weight is None else kind.weight[pair]
            terms = [(part.of_pair[pair], self._holders[pair] if kind.people else pair, weight)]
            if (kind.kind, side) in self._elastic:
                step = 1 if kind.weight is None else loads_of(self.bounds.problem).scale
                reach = np.bincount(terms[0][0], weight * self.upper[pair], len(bound))
                columns = self.add_columns(0, np.ceil((bound if side == LEAST else reach) / step))
                self.slack.append(Slack(kind, side, np.flatnonzero(stated), columns))
                terms.append((total, columns, np.full_like(total, step if side == LEAST else -step)))
            if kind.people and side == LEAST:
                terms.append((total, self._running(part.owners), -bound))
                bound = np.zeros_like(bound)
            row, column, factor = map(np.concatenate, zip(*terms, strict=True))
            sign = -1 if side == LEAST else 1
            self.add_exact_rows(row, column, sign * factor, sign * bound)

    def holder_columns(self) -> Ints:
        """[pair]: a column that counts its holders, which is 1 if the agent holds any copy."""
        return self.add_holders(np.arange(self.pairs))

    def allocation(self, held: Ints) -> Ints:
        """Return the copies that each pair has, given the values of the pairs' columns."""
        return held

    @cached_property
    def _holders(self) -> Ints:
        return self.holder_columns()

    def _running(self, items: Ints) -> Ints:
        """Return, for each of these items, a column that is 1 if anybody holds it."""
        new, bounds = np.unique(items[self.runs[items] < 0]), self.bounds
        pair = np.flatnonzero(np.isin(bounds.item, new))
        row = np.searchsorted(new, bounds.item[pair])
        most = np.bincount(row, bounds.most[pair], len(new))
        if ("items", MOST) not in self._elastic:
            most = np.minimum(most, bounds.of_kind("items").most[new])
        self.runs[new] = self.add_indicators(row, pair, most)
        return self.runs[items]

    def _add_teams(self, teams: Totals) -> None:
        """Each member's pair equals a column of the team's, which is 0 unless all may take the item."""
        bounds, items = self.bounds, len(self.bounds.problem.items)
        pair = np.flatnonzero(np.append(teams.most == 0, False)[teams.of_pair])
        shared, which, members = np.unique(
            teams.of_pair[pair] * items + bounds.item[pair], return_inverse=True, return_counts=True
        )
        everyone = members == np.diff(TEAMS.of(bounds.problem).start)[shared // items]
        held = self.add_columns(0, everyone * bounds.problem.most_held.clip(1)[shared % items])
        row, column = np.tile(np.arange(len(pair)), 2), np.append(pair, held[which])
        self.add_rows(row, column, np.repeat([1, -1], len(pair)), 0 * pair, 0 * pair)
