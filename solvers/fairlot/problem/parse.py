"""From a problem's JSON form to a `Problem`, or to an error that names the place."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fairlot.arrays import Ints
from fairlot.errors import ProblemError, quote, suggestion
from fairlot.limits import Limits
from fairlot.problem.constraints import CONSTRAINTS, FIELDS
from fairlot.problem.constraints.entitlements import read_weights
from fairlot.problem.document import Document, Members
from fairlot.problem.fields import read_choice, read_list, read_name, read_object
from fairlot.problem.model import NO_CATEGORY, Kind, Problem, Unranked
from fairlot.problem.rows import read_preferences

PROBLEM_FIELDS = ("agents", "items", "categories", *FIELDS["problem"])
AGENT_FIELDS = ("name", *FIELDS["agent"])
ITEM_FIELDS = ("name", "category", *FIELDS["item"])
KINDS: tuple[Kind, ...] = ("goods", "chores")
UNRANKED: tuple[Unranked, ...] = ("unacceptable", "last")

_ALWAYS_READ = {each.name for each in CONSTRAINTS.values() if each.attribute}
_READER = {field[:2]: each.name for each in CONSTRAINTS.values() for field in each.fields}


def parse_problem(document: object, limits: Limits | None = None) -> Problem:
    """Validate the JSON form of a problem. A `Problem` is returned as it is."""
    if isinstance(document, Problem):
        return document
    limits = limits or Limits.from_environment()
    if hasattr(document, "shape") or hasattr(document, "edges"):
        cause = "Pass it to Problem.from_values, from_rankings or from_networkx, which say how to read it."
        raise ProblemError("problem", f"this {type(document).__name__} is not a problem yet. {cause}")
    top = read_object(document, "problem", PROBLEM_FIELDS)
    kind = None if top.get("kind") is None else read_choice(top["kind"], "kind", KINDS)
    unranked = None if top.get("unranked") is None else read_choice(top["unranked"], "unranked", UNRANKED)
    given_agents, given_items = _members(top, "agents"), _members(top, "items")
    limits.enforce("agents", len(given_agents), "agents", "agents")
    limits.enforce("items", len(given_items), "items", "items")

    items = Members("item", given_items, ITEM_FIELDS)
    categories, category = _read_categories(top.get("categories"), items)
    agents = Members("agent", given_agents, AGENT_FIELDS)
    given = Document(top, {"agent": agents, "item": items, "category": categories}, limits)
    attributes, stated = _read_constraints(given)
    limits.enforce("entries", int(attributes["copies"].sum()), "items", "copies in all")
    rows = read_preferences(given, attributes["copies"], chores=kind == "chores")
    weight, weight_scale = read_weights(agents)
    problem = Problem(
        kind="chores" if np.count_nonzero(rows.value) and rows.value.max() <= 0 else kind or "goods",
        unranked=unranked,
        agents=agents.names.names,
        weight=weight,
        weight_scale=weight_scale,
        preferences=rows,
        items=items.names.names,
        category=category,
        categories=categories.names.names,
        stated=stated,
        **attributes,
    )
    for name in stated:
        if validate := CONSTRAINTS[name].validate:
            validate(problem)
    return problem


def _members(top: Mapping[str, Any], field: str) -> Sequence[Any]:
    members = [] if top.get(field) is None else read_list(top[field], field)
    if not members:
        raise ProblemError(field, f"the list of {field} is missing or empty. A problem needs at least one.")
    return members


def _read_constraints(document: Document) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the data that are attributes of a problem, and those of the other constraints that are given."""
    used = _ALWAYS_READ | {_READER.get(("problem", field)) for field in document.top}
    used |= {_READER.get((owner, field)) for owner, each in document.members.items() for field in each.fields}
    attributes, stated = {}, {}
    for name, constraint in CONSTRAINTS.items():
        if name in used and (data := constraint.read(document)) is not None:
            if constraint.attribute:
                attributes[constraint.attribute] = data
            else:
                stated[name] = data
    return attributes, stated


def _read_categories(given: object, items: Members) -> tuple[Members, Ints]:
    """Return the categories, and that of each item."""
    declared = {} if given is None else read_object(given, "categories")
    names = [read_name(name, f"categories[{quote(name)}]") for name in declared]
    index = {name: position for position, name in enumerate(names)}

    def category_of(item: Mapping[str, Any]) -> int:
        if item.get("category") is None:
            return NO_CATEGORY
        name = read_name(item["category"], "category")
        # Once categories are declared, an undeclared one is more likely a slip than a group without limits.
        if declared and name not in index:
            advice = suggestion(name, index) or " Add it there, as {} if it has no limits."
            raise ProblemError("category", f"{quote(name)} is not in categories.{advice}")
        return index.setdefault(name, len(index))

    category = np.full(len(items.given), NO_CATEGORY, np.int64)
    if "category" in items.fields:
        category[:] = items.each(category_of)
    limits = list(declared.values()) or [{}] * len(index)
    return Members("category", limits, FIELDS["category"], list(index)), category
