"""Ask CP-SAT for an allocation in which certain agents, or a number of them, are free of envy."""

import numpy as np

from fairlot.arrays import Flags
from fairlot.guarantees import SD_ENVY
from fairlot.rules.entry import Effort
from fairlot.rules.ordinal.envy import complaints
from fairlot.rules.ordinal.instance import BY_SEARCH, Allocation, Verdict
from fairlot.rules.ordinal.programs import Program
from fairlot.rules.ordinal.requirements import Requirements
from fairlot.rules.search import OutOfTime, search

_EAGER_TERMS = 100_000
"""Up to this size, all pairs of agents are in the model from the start. Past it, only those seen to envy."""


class Search:
    """One model for a series of searches, each of which keeps the conditions of those before.

    The `requirements` follow from the notion, and are there only to speed up the search.
    """

    def __init__(self, requirements: Requirements, effort: Effort, notion: str) -> None:
        self.instance, self.effort, self.notion = requirements.instance, effort, notion
        instance, self.program = requirements.instance, Program(requirements.instance, effort)
        self.program.require(requirements)
        self.program.forbid_waste()
        if instance.agents * len(instance.item) <= _EAGER_TERMS:
            for agent in np.flatnonzero(instance.listing).tolist():
                for rival in (*range(agent), *range(agent + 1, instance.agents)):
                    self.program.forbid_envy(agent, {rival: 1}, notion != SD_ENVY)

    def find(
        self, kept: Flags, at_least: int = 0, hint: Allocation | None = None, work: float | None = None
    ) -> Verdict:
        """Satisfy the `kept` agents, and `at_least` so many in all. Past `work`, leave the question open."""
        program, model = self.program, self.program.model
        model.add_bool_and([program.fair[agent] for agent in np.flatnonzero(kept).tolist()])
        model.add(sum(program.fair) >= at_least)
        while True:
            if hint is not None:
                program.hint(hint)
            answer = search(model, self.effort, f"searching for {self.notion}", work=work)
            if answer.status == "out-of-time":
                raise OutOfTime
            if not answer.found:
                return BY_SEARCH if answer.proved else Verdict()
            hint, claimed = program.allocation(answer), np.array(answer.values(program.fair), np.bool_)
            if not (overlooked := list(complaints(self.instance, hint, self.notion, claimed))):
                return Verdict(hint)
            for agent, blends in overlooked:
                for blend in blends:
                    program.forbid_envy(agent, blend, self.notion != SD_ENVY, hint)
            work = None if work is None else work - answer.work - 0.01
