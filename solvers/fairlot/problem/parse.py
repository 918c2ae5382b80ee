"""From a problem's JSON form to a `Problem`, or to an error that names the place."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fairlot.errors import ProblemError, quote, suggestion
from fairlot.limits import Limits
from fairlot.problem.agents import AgentReader
from fairlot.problem.fields import (
    MOST_COPIES,
    Names,
    are_names,
    read_choice,
    read_count,
    read_list,
    read_name,
    read_object,
)
from fairlot.problem.model import NO_CATEGORY, UNLIMITED, Kind, Preferences, Problem, Unranked

PROBLEM_FIELDS = ("kind", "agents", "items", "categories", "max_items", "unranked")
ITEM_FIELDS = ("name", "copies", "min_copies", "max_per_agent", "category")
CATEGORY_FIELDS = ("max_per_agent", "max_total")
KINDS: tuple[Kind, ...] = ("goods", "chores")
UNRANKED: tuple[Unranked, ...] = ("unacceptable", "last")


class _Items(NamedTuple):
    name: Sequence[str]
    copies: Sequence[int]
    min_copies: Sequence[int]
    max_per_agent: Sequence[int]
    category: Sequence[str | None]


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

    items = _read_items(given_items)
    item_names = Names(items.name, "item")
    item_names.refuse_repeats()
    limits.enforce("entries", sum(items.copies), "items", "copies in all")
    categories = _read_categories(top.get("categories"), items.category)
    category_index = {name: position for position, name in enumerate(categories)}
    category = [category_index.get(name or "", NO_CATEGORY) for name in items.category]
    copies = np.array(items.copies, np.int64)

    shared_max_items = read_count(top.get("max_items"), "max_items", UNLIMITED)
    agents = AgentReader(given_agents, item_names, limits)
    preferences = agents.preferences(copies, chores=kind == "chores")
    forbidden_start, forbidden_item = agents.forbidden()
    weight, weight_scale = agents.weights()
    return Problem(
        kind=_implied_kind(kind, preferences),
        unranked=unranked,
        agents=tuple(agents.names),
        max_items=agents.max_items(shared_max_items),
        weight=weight,
        weight_scale=weight_scale,
        preferences=preferences,
        forbidden_start=forbidden_start,
        forbidden_item=forbidden_item,
        items=item_names.names,
        copies=copies,
        min_copies=np.array(items.min_copies, np.int64),
        max_per_agent=np.array(items.max_per_agent, np.int64),
        category=np.array(category, np.int64),
        categories=tuple(categories),
        category_max_per_agent=np.array([each for each, _ in categories.values()], np.int64),
        category_max_total=np.array([total for _, total in categories.values()], np.int64),
    )


def _members(top: Mapping[str, Any], field: str) -> Sequence[Any]:
    members = [] if top.get(field) is None else read_list(top[field], field)
    if not members:
        raise ProblemError(field, f"the list of {field} is missing or empty. A problem needs at least one.")
    return members


def _read_items(given: Sequence[Any]) -> _Items:
    if are_names(given):
        return _Items(given, [1] * len(given), [0] * len(given), [1] * len(given), [None] * len(given))
    return _Items(*zip(*(_read_item(item, f"items[{k}]") for k, item in enumerate(given)), strict=True))


def _read_item(given: object, place: str) -> tuple[str, int, int, int, str | None]:
    if isinstance(given, str) or not isinstance(given, Mapping):
        return read_name(given, place), 1, 0, 1, None
    fields = read_object(given, place, ITEM_FIELDS)
    name = read_name(fields.get("name"), f"{place}.name")
    copies = read_count(fields.get("copies"), f"{place}.copies", 1, most=MOST_COPIES)
    least = read_count(fields.get("min_copies"), f"{place}.min_copies", 0)
    each = read_count(fields.get("max_per_agent"), f"{place}.max_per_agent", 1, least=1)
    if least > copies:
        raise ProblemError(
            f"{place}.min_copies",
            f"{quote(name)} must be assigned {least} times, but its copies is {copies}.",
        )
    category = fields.get("category")
    return name, copies, least, each, None if category is None else read_name(category, f"{place}.category")


def _read_categories(given: object, of_items: Sequence[str | None]) -> dict[str, tuple[int, int]]:
    """Return each category's limit per agent and in total."""
    used = dict.fromkeys(category for category in of_items if category is not None)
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
    for position, category in enumerate(of_items if categories else ()):
        if category is not None and category not in categories:
            advice = suggestion(category, categories) or " Add it there, as {} if it has no limits."
            raise ProblemError(
                f"items[{position}].category", f"{quote(category)} is not in categories.{advice}"
            )
    return categories or dict.fromkeys(used, (UNLIMITED, UNLIMITED))


def _implied_kind(stated: Kind | None, preferences: Preferences) -> Kind:
    only_costs = np.count_nonzero(preferences.value) and preferences.value.max() <= 0
    return "chores" if only_costs else stated or "goods"
