"""Let CP-SAT choose the options, and a flow the items.

The model has a literal for each option, and none for items. Each choice that the flow cannot meet adds the
Hall condition of its bottleneck, written for all options at once (a Benders cut). So the model stays small
at any size, and holds just the counts that matter.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fairlot.arrays import Flags, Ints
from fairlot.rules.entry import Effort
from fairlot.rules.ordinal.bottlenecks import Bottleneck, exhausted_by, meet, meet_most
from fairlot.rules.ordinal.enumeration import by_picking
from fairlot.rules.ordinal.instance import BY_SEARCH, Allocation, Verdict
from fairlot.rules.ordinal.requirements import Requirements
from fairlot.rules.search import OutOfTime, new_model, search


class Benders:
    """The master problem. `find` leaves its bound in the model, so no later call may ask for fewer agents."""

    def __init__(self, requirements: Requirements, effort: Effort) -> None:
        self.requirements, self.instance, self.effort, self.model = (
            requirements,
            requirements.instance,
            effort,
            new_model(),
        )
        self.chosen = [self.model.new_bool_var("") for _ in requirements.need]
        for agent in np.flatnonzero(requirements.wanted).tolist():
            self.model.add_at_most_one(self.chosen[requirements.start[agent] : requirements.start[agent + 1]])
        self._add_cut(np.ones(self.instance.items, np.bool_))

    def find(self, at_least: int, work: float | None = None) -> Verdict:
        """Satisfy so many agents, counting those who are not wanted. Past `work`, leave the question open."""
        requirements, model = self.requirements, self.model
        model.add(
            self._total(np.ones_like(requirements.need)) >= at_least - int((~requirements.wanted).sum())
        )
        while True:
            answer = search(model, self.effort, "choosing options", work=work, linearization_level=2)
            if answer.status == "out-of-time":
                raise OutOfTime
            if not answer.found:
                return BY_SEARCH if answer.proved else Verdict()
            demand = requirements.demand(np.flatnonzero(answer.values(self.chosen)))
            for allocation in self._attempts(demand):
                if requirements.met(allocation).sum() >= at_least:
                    return Verdict(allocation)
            work = None if work is None else work - answer.work - 0.01

    def _attempts(self, demand: Ints) -> Iterator[Allocation]:
        for narrow in (True, False):
            if isinstance(found := meet(self.instance, demand, narrow), Bottleneck):
                self._add_cut(exhausted_by(self.instance, found))
            else:
                yield found
        yield by_picking(self.requirements, meet_most(self.instance, demand))

    def _add_cut(self, scarce: Flags) -> None:
        forced, supply = self.requirements.hall_condition(scarce)
        self.model.add(self._total(forced) <= supply)

    def _total(self, factors: Ints) -> Any:
        from ortools.sat.python.cp_model import LinearExpr

        return LinearExpr.weighted_sum(self.chosen, factors.tolist())
