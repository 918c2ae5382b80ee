"""Rename or remove agents and items wherever a problem mentions them."""

from collections.abc import Mapping
from typing import Any

from fairlot.problem.constraints import FIELDS

NewNames = Mapping[str, str | None]
"""From old names to new ones. None removes, and a name that is left out stays."""


def with_names(document: Mapping[str, Any], agents: NewNames, items: NewNames) -> dict[str, Any]:
    """Return a copy of a problem in the form of `Problem.to_dict`, with every item as an object."""
    names = {"agent": agents, "item": items}

    def changed(owner: Any, fields: Mapping[str, Any]) -> dict[str, Any]:
        copy = dict(fields)
        for name in copy.keys() & FIELDS[owner].keys():
            if noun := FIELDS[owner][name].names:
                copy[name] = _in_lists(copy[name], names[noun])
        if "ranking" in copy:
            copy["ranking"] = _in_lists(fields["ranking"], items)
        if "values" in copy:
            copy["values"] = {
                new: value for old, value in fields["values"].items() if (new := items.get(old, old))
            }
        return copy

    result = changed("problem", document)
    for owner, new_names in names.items():
        members = ({"name": one} if isinstance(one, str) else one for one in document[f"{owner}s"])
        result[f"{owner}s"] = [
            changed(owner, one) | {"name": name}
            for one in members
            if (name := new_names.get(one["name"], one["name"]))
        ]
    if "categories" in document:
        result["categories"] = {
            name: changed("category", one) for name, one in document["categories"].items()
        }
    return result


def _in_lists(listed: list[Any], names: NewNames) -> list[Any]:
    changed = (names.get(one, one) if isinstance(one, str) else _in_lists(one, names) for one in listed)
    return [one for one in changed if one]
