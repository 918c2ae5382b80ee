"""A problem for some of its agents or items."""

from collections.abc import Collection
from typing import Any

from fairlot.problem.constraints import FIELDS
from fairlot.problem.model import Problem
from fairlot.problem.parse import parse_problem


def restrict(
    problem: Problem, agents: Collection[str] | None = None, items: Collection[str] | None = None
) -> Problem:
    """Return the problem with only these agents and items. An item that goes leaves its rank empty."""
    kept = {
        "agent": set(problem.agents if agents is None else agents),
        "item": set(problem.items if items is None else items),
    }
    document = problem.to_dict()
    document["agents"] = [agent for agent in document["agents"] if agent["name"] in kept["agent"]]
    listed = ({"name": item} if isinstance(item, str) else item for item in document["items"])
    document["items"] = [item for item in listed if item["name"] in kept["item"]]
    members = [document], document["agents"], document["items"], document.get("categories", {}).values()
    for fields, objects in zip(FIELDS.values(), members, strict=True):
        for given in objects:
            for name in given.keys() & fields.keys():
                if noun := fields[name].names:
                    given[name] = _only(given[name], kept[noun])
    for agent in document["agents"] if items is not None else ():
        if "values" in agent:
            agent["values"] = {item: value for item, value in agent["values"].items() if item in kept["item"]}
        if "ranking" in agent:
            ties = [[tie] if isinstance(tie, str) else tie for tie in agent["ranking"]]
            agent["ranking"] = _only(ties, kept["item"])
    return parse_problem(document)


def _only(names: list[Any], kept: set[str]) -> list[Any]:
    return [
        one if isinstance(one, str) else _only(one, kept)
        for one in names
        if isinstance(one, list) or one in kept
    ]
