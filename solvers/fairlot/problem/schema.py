"""The JSON Schema of a problem, made from the fields that the constraints declare."""

from fairlot.problem.constraints import FIELDS
from fairlot.problem.constraints.base import TEXT, Schema
from fairlot.problem.document import Owner


def _object(owner: Owner, description: str, *required: str, **properties: Schema) -> Schema:
    properties |= {
        name: field.schema | {"description": field.meaning} for name, field in FIELDS[owner].items()
    }
    schema = {"type": "object", "description": description, "properties": properties}
    return schema | ({"required": list(required)} if required else {}) | {"additionalProperties": False}


def problem_schemas(prefix: str) -> dict[str, Schema]:
    """Return the schemas Agent, Item and Problem, which refer to each other by `prefix` and their name."""
    agents, items = (
        {"type": "array", "items": {"anyOf": [TEXT, {"$ref": prefix + name}]}, "minItems": 1}
        for name in ("Agent", "Item")
    )
    categories = {
        "type": "object",
        "additionalProperties": _object("category", "Limits on a group of items."),
    }
    members: dict[str, Schema] = {"agents": agents, "items": items, "categories": categories}
    return {
        "Agent": _object("agent", "Someone who gets items.", "name", name=TEXT),
        "Item": _object("item", "Something to allocate.", "name", name=TEXT, category=TEXT),
        "Problem": _object("problem", "Agents, items and preferences.", "agents", "items", **members),
    }
