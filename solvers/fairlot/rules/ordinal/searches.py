"""Ask CP-SAT for an allocation that satisfies certain agents, or a number of them."""

from functools import cached_property

import numpy as np

from fairlot.arrays import Flags
from fairlot.audit.ordinal import SD_ENVY
from fairlot.rules.entry import Effort
from fairlot.rules.ordinal.envy import complaints
from fairlot.rules.ordinal.instance import BY_SEARCH, Allocation, Verdict
from fairlot.rules.ordinal.menus import Menus
from fairlot.rules.ordinal.programs import MOST_ENTRIES, Program
from fairlot.rules.search import OutOfTime, require_time, search

_EAGER_TERMS = 100_000
"""Up to this size, all pairs of agents are in the model from the start. Past it, only those seen to envy."""


class Search:
    """A satisfied agent meets their menu and, if an `envy` notion is given, that too.

    What is asked stays in the model, so each question must imply the one before.
    """

    def __init__(self, menus: Menus, effort: Effort, envy: str | None = None) -> None:
        self.instance, self.menus, self.effort, self.envy = menus.instance, menus, effort, envy
        self.too_large = len(self.instance.item) > MOST_ENTRIES
        self.ceiling = self.instance.agents
        """No allocation satisfies more agents."""

    @cached_property
    def program(self) -> Program:
        instance, program = self.instance, Program(self.instance, self.effort)
        program.require_menus(self.menus)
        if self.envy:
            program.forbid_waste()
            if instance.agents * len(instance.item) <= _EAGER_TERMS:
                for agent in np.flatnonzero(instance.listing).tolist():
                    for rival in {*range(instance.agents)} - {agent}:
                        program.forbid_envy(agent, {rival: 1}, self.envy != SD_ENVY)
        return program

    def find(
        self, kept: Flags, at_least: int = 0, hint: Allocation | None = None, work: float | None = None
    ) -> Verdict:
        """Satisfy the `kept` agents, and `at_least` so many in all. Past `work`, leave the question open."""
        if at_least > self.ceiling:
            return BY_SEARCH
        if self.too_large:
            return Verdict()
        program, model = self.program, self.program.model
        model.add_bool_and([program.fair[agent] for agent in np.flatnonzero(kept).tolist()])
        model.add(sum(program.fair) >= at_least)
        maximizing = at_least > 0 and not self.envy
        if maximizing:
            model.maximize(sum(program.fair))
        while True:
            if hint is not None:
                program.hint(hint)
            phase = f"searching for {self.envy or 'a proportional allocation'}"
            answer = search(model, self.effort, phase, work=work, linearization_level=1 if self.envy else 2)
            if answer.status == "infeasible":
                return BY_SEARCH
            if not answer.found:
                if answer.status == "out-of-time":
                    raise OutOfTime
                return Verdict()
            if maximizing and answer.proved:
                self.ceiling = sum(answer.values(program.fair))
            hint = program.allocation(answer)
            if not self._learn(hint, np.array(answer.values(program.fair), np.bool_)):
                return Verdict(hint)
            work = None if work is None else work - answer.work - 0.01

    def _learn(self, allocation: Allocation, claimed: Flags) -> bool:
        """Add to the model the envy that it overlooked, and say whether there was any."""
        overlooked = False
        for agent, blends in complaints(self.instance, allocation, self.envy, claimed) if self.envy else ():
            require_time(self.effort)
            overlooked = True
            for blend in blends:
                self.program.forbid_envy(agent, blend, self.envy != SD_ENVY, allocation)
        return overlooked
