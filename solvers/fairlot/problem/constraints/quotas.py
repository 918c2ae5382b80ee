"""Bounds on how many of an item's holders have some attribute."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fairlot.arrays import Ints
from fairlot.errors import ProblemError, quote, suggestion
from fairlot.problem.constraints.base import COUNT, TEXT, Constraint, Field, Lists, Schema, Written
from fairlot.problem.document import Document
from fairlot.problem.fields import UNLIMITED, read_count, read_list, read_name, read_object, read_text

if TYPE_CHECKING:
    from fairlot.problem.model import Problem

_PARTS = {"attribute": TEXT, "value": TEXT, "min": COUNT, "max": COUNT}
_QUOTA = {"type": "object", "properties": _PARTS, "required": ["attribute", "value"]}
_QUOTAS: Schema = {"type": "array", "items": _QUOTA | {"additionalProperties": False}}


class Quota(NamedTuple):
    attribute: str
    value: str
    least: int
    most: int


class GivenQuotas(NamedTuple):
    shared: list[Quota]
    own: list[list[Quota]]
    """Each item's, which hold besides the shared ones."""


class Quotas(NamedTuple):
    """If anyone holds `item[k]`, then from `least[k]` to `most[k]` of `groups`' list `group[k]` do."""

    item: Ints
    group: Ints
    least: Ints
    most: Ints
    groups: Lists
    labels: list[tuple[str, str]]
    """Each group's attribute and value."""


class _Attributes(Constraint[list[dict[str, str]]]):
    def read(self, document: Document) -> list[dict[str, str]]:
        def attributes_of(agent: Mapping[str, Any]) -> dict[str, str]:
            given = {} if agent.get("attributes") is None else read_object(agent["attributes"], "attributes")
            document.count_entries(len(given))
            return {
                read_name(name, "attributes"): read_text(value, f"attributes[{quote(name)}]")
                for name, value in given.items()
                if value is not None
            }

        return document.members["agent"].each(attributes_of)

    def absent(self, problem: "Problem") -> list[dict[str, str]]:
        return [{}] * len(problem.agents)

    def write(self, problem: "Problem", written: Written) -> None:
        for agent, attributes in zip(written["agent"], self.of(problem), strict=True):
            if attributes:
                agent["attributes"] = dict(attributes)


class _Quotas(Constraint[GivenQuotas]):
    def read(self, document: Document) -> GivenQuotas:
        shared, own = _read_quotas(document.top), document.members["item"].each(_read_quotas)
        document.count_entries(len(shared) * len(own) + sum(map(len, own)))
        return GivenQuotas(shared, own)

    def absent(self, problem: "Problem") -> GivenQuotas:
        return GivenQuotas([], [[]] * len(problem.items))

    def write(self, problem: "Problem", written: Written) -> None:
        shared, own = self.of(problem)
        for fields, quotas in zip([*written["problem"], *written["item"]], [shared, *own], strict=True):
            if quotas:
                fields["quotas"] = [
                    {
                        part: given
                        for part, given in zip(_PARTS, quota, strict=True)
                        if (part, given) not in _DEFAULTS
                    }
                    for quota in quotas
                ]

    def traits(self, problem: "Problem", agents: Ints) -> Sequence[Hashable]:
        labels, attributes = set(quotas_of(problem).labels), ATTRIBUTES.of(problem)
        return [frozenset(labels & attributes[agent].items()) for agent in agents.tolist()]


_DEFAULTS = {("min", 0), ("max", UNLIMITED)}


def _read_quotas(fields: Mapping[str, Any]) -> list[Quota]:
    quotas = []
    for position, given in enumerate(
        () if fields.get("quotas") is None else read_list(fields["quotas"], "quotas")
    ):
        place = f"quotas[{position}]"
        given = read_object(given, place, _PARTS)
        least = read_count(given.get("min"), f"{place}.min", 0)
        most = read_count(given.get("max"), f"{place}.max", UNLIMITED)
        if least > most:
            raise ProblemError(place, f"its min of {least} is above its max of {most}.")
        attribute = read_name(given.get("attribute"), f"{place}.attribute")
        quotas.append(Quota(attribute, read_text(given.get("value"), f"{place}.value"), least, most))
    return quotas


def _names_known_attributes(problem: "Problem") -> None:
    """A misspelt quota would count nobody, and so its maximum would hold whatever happened."""
    values: dict[str, set[str]] = {}
    for attribute, value in {pair for attributes in ATTRIBUTES.of(problem) for pair in attributes.items()}:
        values.setdefault(attribute, set()).add(value)
    shared, own = QUOTAS.of(problem)
    for item, quotas in enumerate([shared, *own], -1):
        for position, (attribute, value, _, _) in enumerate(quotas):
            place = f"items[{item}].quotas[{position}]" if item >= 0 else f"quotas[{position}]"
            if attribute not in values:
                advice = suggestion(attribute, sorted(values)) or " Give it in their attributes."
                raise ProblemError(f"{place}.attribute", f"no agent has {quote(attribute)}.{advice}")
            for other in () if value in values[attribute] else sorted(values[attribute]):
                if other.strip().casefold() == value.strip().casefold():
                    cause = f"no agent's {quote(attribute)} is {quote(value)}. Did you mean {quote(other)}?"
                    raise ProblemError(f"{place}.value", cause)


def quotas_of(problem: "Problem") -> Quotas:
    """Return the quotas item by item. Two on one item and one group become the tighter of both."""
    shared, own = QUOTAS.of(problem)
    group: dict[tuple[str, str], int] = {}
    bounds: dict[tuple[int, int], tuple[int, int]] = {}
    for item, quotas in enumerate(own):
        for attribute, value, least, most in (*shared, *quotas):
            key = item, group.setdefault((attribute, value), len(group))
            low, high = bounds.get(key, (0, UNLIMITED))
            bounds[key] = max(low, least), min(high, most)
    members: list[list[int]] = [[] for _ in group]
    for agent, attributes in enumerate(ATTRIBUTES.of(problem) if group else ()):
        for label in attributes.items() & group.keys():
            members[group[label]].append(agent)
    columns = np.array([(*key, *pair) for key, pair in bounds.items()], np.int64).reshape(-1, 4).T.copy()
    return Quotas(columns[0], columns[1], columns[2], columns[3], Lists.of(members), list(group))


def _binds(problem: "Problem") -> bool:
    quotas = quotas_of(problem)
    reach = np.minimum(problem.copies[quotas.item], np.diff(quotas.groups.start)[quotas.group])
    return bool(((quotas.least > 0) | (quotas.most < reach)).any())


ATTRIBUTES: Constraint[list[dict[str, str]]] = _Attributes(
    "attributes",
    "attributes",
    (Field("agent", "attributes", "What quotas count.", {"type": "object", "additionalProperties": TEXT}),),
    binds=lambda problem: False,
    limits=False,
)
QUOTAS: Constraint[GivenQuotas] = _Quotas(
    "quotas",
    "quotas",
    (
        Field("item", "quotas", "Bounds on its holders with an attribute. A min binds if it runs.", _QUOTAS),
        Field("problem", "quotas", "Quotas for every item, besides its own.", _QUOTAS),
    ),
    binds=_binds,
    validate=_names_known_attributes,
)
