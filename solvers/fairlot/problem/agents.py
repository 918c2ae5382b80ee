"""The list of agents, read one field at a time, so that a field which nobody uses costs nothing."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from fairlot.arrays import Ints, starts_of
from fairlot.errors import ProblemError, quote
from fairlot.limits import Limits
from fairlot.problem.fields import Names, are_names, read_count, read_list, read_name, read_object
from fairlot.problem.model import Preferences
from fairlot.problem.numbers import scale_numbers
from fairlot.problem.rows import RowBuilder, find_items, strict_rows

AGENT_FIELDS = ("name", "ranking", "values", "forbidden", "max_items", "entitlement")

Field = TypeVar("Field")


class AgentReader:
    def __init__(self, given: Sequence[Any], items: Names, limits: Limits) -> None:
        self.agents, self.items, self.limits = given, items, limits
        self.names: Sequence[str] = ()
        self.entries = 0
        if set(map(type, given)) != {dict}:
            self.agents = self._each(
                lambda agent: read_object({"name": agent} if isinstance(agent, str) else agent, "")
            )
        self.fields = set[object]().union(*self.agents)
        if not self.fields.issubset(AGENT_FIELDS):
            self._each(lambda agent: read_object(agent, "", AGENT_FIELDS))
        names = [agent.get("name") for agent in self.agents]
        self.names = (
            names if are_names(names) else self._each(lambda agent: read_name(agent.get("name"), "name"))
        )
        Names(self.names, "agent").refuse_repeats()

    def _each(self, read: Callable[[Any], Field]) -> list[Field]:
        """Read every agent in turn, and add to an error which one it was."""
        found: list[Field] = []
        for position, agent in enumerate(self.agents):
            try:
                found.append(read(agent))
            except ProblemError as error:
                path = f"agents[{position}].{error.place}".removesuffix(".")
                place = f"{path} (agent {quote(self.names[position])})" if self.names else path
                raise ProblemError(place, error.cause) from None
            if self.entries > self.limits.entries:
                self.limits.enforce("entries", self.entries, "agents", "preference entries")
        return found

    def preferences(self, copies: Ints, chores: bool) -> Preferences:
        if "values" not in self.fields:
            rankings = [agent.get("ranking") for agent in self.agents]
            if strict := strict_rows(rankings, self.items, self.limits.entries):
                self.entries += len(strict.item)
                return strict
        rows = RowBuilder(self.items)

        def add(agent: Mapping[str, Any]) -> None:
            self.entries += rows.add(agent)

        self._each(add)
        return rows.finish(self.names, copies, chores)

    def max_items(self, shared: int) -> Ints:
        if "max_items" not in self.fields:
            return np.full(len(self.agents), shared, np.int64)
        return np.array(self._each(lambda agent: read_count(agent.get("max_items"), "max_items", shared)))

    def forbidden(self) -> tuple[Ints, Ints]:
        """Return where each agent's forbidden items begin, and the items."""
        if "forbidden" not in self.fields:
            return np.zeros(len(self.agents) + 1, np.int64), np.zeros(0, np.int64)
        barred: list[int] = []

        def add(agent: Mapping[str, Any]) -> int:
            names = () if agent.get("forbidden") is None else read_list(agent["forbidden"], "forbidden")
            barred.extend(find_items(names, self.items, "forbidden"))
            self.entries += len(names)
            return len(names)

        return starts_of(np.array(self._each(add), np.int64)), np.array(barred, np.int64)

    def weights(self) -> tuple[Ints, int]:
        """Return the entitlements as whole numbers, and their scale."""
        if "entitlement" not in self.fields:
            return np.ones(len(self.agents), np.int64), 1
        given = [1 if agent.get("entitlement") is None else agent["entitlement"] for agent in self.agents]
        weight, scale = scale_numbers(given, _entitlement_of)
        if (weight <= 0).any():
            agent = int(np.argmax(weight <= 0))
            raise ProblemError(_entitlement_of(agent), f"{quote(given[agent])} is not above 0.")
        if sum(weight.tolist()) >= 2**62:
            raise ProblemError(
                _entitlement_of(int(np.argmax(weight))),
                "the entitlements have too many digits between them. "
                'Round them, or write fractions as "1/3".',
            )
        return weight.astype(np.int64), scale


def _entitlement_of(agent: int) -> str:
    return f"agents[{agent}].entitlement"
