"""From a problem's JSON form to a `Problem`, or to an error that names the place."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fairlot.arrays import Ints, starts_of
from fairlot.errors import ProblemError, quote, suggestion
from fairlot.limits import Limits
from fairlot.problem.fields import (
    MOST_COPIES,
    Names,
    read_choice,
    read_count,
    read_list,
    read_name,
    read_object,
)
from fairlot.problem.model import NO_CATEGORY, UNLIMITED, Kind, Preferences, Problem, Unranked
from fairlot.problem.numbers import scale_numbers
from fairlot.problem.rows import RowBuilder, find_items

PROBLEM_FIELDS = ("kind", "agents", "items", "categories", "max_items", "unranked")
AGENT_FIELDS = ("name", "ranking", "values", "forbidden", "max_items", "entitlement")
ITEM_FIELDS = ("name", "copies", "min_copies", "max_per_agent", "category")
CATEGORY_FIELDS = ("max_per_agent", "max_total")
KINDS: tuple[Kind, ...] = ("goods", "chores")
UNRANKED: tuple[Unranked, ...] = ("unacceptable", "last")


class _Item(NamedTuple):
    name: str
    copies: int
    min_copies: int
    max_per_agent: int
    category: str | None


def parse_problem(document: object, limits: Limits | None = None) -> Problem:
    """Validate the JSON form of a problem. A `Problem` is returned as it is."""
    if isinstance(document, Problem):
        return document
    limits = limits or Limits.from_environment()
    top = read_object(document, "problem", PROBLEM_FIELDS)
    kind = None if top.get("kind") is None else read_choice(top["kind"], "kind", KINDS)
    unranked = None if top.get("unranked") is None else read_choice(top["unranked"], "unranked", UNRANKED)
    given_agents, given_items = _members(top, "agents"), _members(top, "items")
    limits.enforce("agents", len(given_agents), "agents", "agents")
    limits.enforce("items", len(given_items), "items", "items")

    items = [_read_item(given, f"items[{position}]") for position, given in enumerate(given_items)]
    item_names = Names([item.name for item in items], "item")
    item_names.refuse_repeats()
    copies = np.array([item.copies for item in items], np.int64)
    limits.enforce("entries", int(copies.sum()), "items", "copies in all")
    categories = _read_categories(top.get("categories"), items)
    category_index = {name: position for position, name in enumerate(categories)}
    category_limits = np.array(list(categories.values()), np.int64).reshape(-1, 2).T.copy()

    agents = _AgentReader(item_names, read_count(top.get("max_items"), "max_items", UNLIMITED))
    for given in given_agents:
        agents.add(given)
        if agents.entries() > limits.entries:
            limits.enforce("entries", agents.entries(), "agents", "preference entries")
    Names(agents.names, "agent").refuse_repeats()
    preferences = agents.rows.finish(agents.names, copies, chores=kind == "chores")
    weight, weight_scale = _weights(agents.entitlements, len(agents.names))
    return Problem(
        kind=_implied_kind(kind, preferences),
        unranked=unranked,
        agents=tuple(agents.names),
        max_items=np.array(agents.max_items, np.int64),
        weight=weight,
        weight_scale=weight_scale,
        preferences=preferences,
        forbidden_start=starts_of(np.array(agents.forbidden_sizes, np.int64)),
        forbidden_item=np.array(agents.forbidden, np.int64),
        items=item_names.names,
        copies=copies,
        min_copies=np.array([item.min_copies for item in items], np.int64),
        max_per_agent=np.array([item.max_per_agent for item in items], np.int64),
        category=np.array([category_index.get(item.category or "", NO_CATEGORY) for item in items], np.int64),
        categories=tuple(categories),
        category_max_per_agent=category_limits[0],
        category_max_total=category_limits[1],
    )


def _members(top: Mapping[str, Any], field: str) -> Sequence[Any]:
    members = [] if top.get(field) is None else read_list(top[field], field)
    if not members:
        raise ProblemError(field, f"the list of {field} is missing or empty. A problem needs at least one.")
    return members


def _read_item(given: object, place: str) -> _Item:
    if isinstance(given, str) or not isinstance(given, Mapping):
        return _Item(read_name(given, place), 1, 0, 1, None)
    fields = read_object(given, place, ITEM_FIELDS)
    category = fields.get("category")
    item = _Item(
        read_name(fields.get("name"), f"{place}.name"),
        read_count(fields.get("copies"), f"{place}.copies", 1, most=MOST_COPIES),
        read_count(fields.get("min_copies"), f"{place}.min_copies", 0),
        read_count(fields.get("max_per_agent"), f"{place}.max_per_agent", 1, least=1),
        None if category is None else read_name(category, f"{place}.category"),
    )
    if item.min_copies > item.copies:
        raise ProblemError(
            f"{place}.min_copies",
            f"{quote(item.name)} must be assigned {item.min_copies} times, but its copies is {item.copies}.",
        )
    return item


def _read_categories(given: object, items: Sequence[_Item]) -> dict[str, tuple[int, int]]:
    """Return each category's limit per agent and in total."""
    used = dict.fromkeys(item.category for item in items if item.category is not None)
    if given is None:
        return dict.fromkeys(used, (UNLIMITED, UNLIMITED))
    categories = {}
    for name, fields in read_object(given, "categories").items():
        place = f"categories[{quote(name)}]"
        fields = read_object(fields, place, CATEGORY_FIELDS)
        each, total = (
            read_count(fields.get(field), f"{place}.{field}", UNLIMITED) for field in CATEGORY_FIELDS
        )
        categories[read_name(name, place)] = (each, total)
    # Once categories are declared, an undeclared one is more likely a slip than a group without limits.
    for position, item in enumerate(items if categories else ()):
        if item.category is not None and item.category not in categories:
            advice = suggestion(item.category, categories) or " Add it there, as {} if it has no limits."
            raise ProblemError(
                f"items[{position}].category", f"{quote(item.category)} is not in categories.{advice}"
            )
    return categories or dict.fromkeys(used, (UNLIMITED, UNLIMITED))


class _AgentReader:
    def __init__(self, items: Names, shared_max_items: int) -> None:
        self.items = items
        self.shared_max_items = shared_max_items
        self.rows = RowBuilder(items)
        self.names: list[str] = []
        self.max_items: list[int] = []
        self.entitlements: dict[int, object] = {}
        self.forbidden: list[int] = []
        self.forbidden_sizes: list[int] = []

    def entries(self) -> int:
        return len(self.rows.item) + len(self.forbidden)

    def add(self, given: object) -> None:
        position, name = len(self.names), None
        try:
            agent = read_object({"name": given} if isinstance(given, str) else given, "", AGENT_FIELDS)
            name = read_name(agent.get("name"), "name")
            self.rows.add(agent)
            self.max_items.append(read_count(agent.get("max_items"), "max_items", self.shared_max_items))
            forbidden = agent.get("forbidden")
            if forbidden is not None:
                self.forbidden += find_items(read_list(forbidden, "forbidden"), self.items, "forbidden")
        except ProblemError as error:
            path = f"agents[{position}].{error.place}".removesuffix(".")
            raise ProblemError(
                path if name is None else f"{path} (agent {quote(name)})", error.cause
            ) from None
        self.names.append(name)
        self.forbidden_sizes.append(len(forbidden or ()))
        if agent.get("entitlement") is not None:
            self.entitlements[position] = agent["entitlement"]


def _weights(entitlements: Mapping[int, object], agents: int) -> tuple[Ints, int]:
    def place_of(agent: int) -> str:
        return f"agents[{agent}].entitlement"

    if not entitlements:
        return np.ones(agents, np.int64), 1
    given = [entitlements.get(agent, 1) for agent in range(agents)]
    weight, scale = scale_numbers(given, place_of)
    if (weight <= 0).any():
        agent = int(np.argmax(weight <= 0))
        raise ProblemError(place_of(agent), f"{quote(entitlements[agent])} is not above 0.")
    if sum(weight.tolist()) >= 2**62:
        raise ProblemError(
            place_of(int(np.argmax(weight))),
            'the entitlements have too many digits between them. Round them, or write fractions as "1/3".',
        )
    return weight.astype(np.int64), scale


def _implied_kind(stated: Kind | None, preferences: Preferences) -> Kind:
    only_costs = (preferences.value < 0).any() and (preferences.value <= 0).all()
    return "chores" if only_costs else stated or "goods"
