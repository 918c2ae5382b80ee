"""JSON Schemas for the library's documents: the problem, the rules' options and the result."""

from dataclasses import dataclass
from typing import Any

from fairlot.problem.schema import problem_schemas
from fairlot.rules.options import describe_options
from fairlot.rules.table import RULES

Schema = dict[str, Any]

COMPONENTS = "#/components/schemas/"


@dataclass(frozen=True)
class reference:
    """Describe a pydantic field by a named schema, without validating it against that."""

    name: str

    def __get_pydantic_json_schema__(self, *_: object) -> Schema:
        # pydantic insists on resolving every "$ref" itself; `openapi` renames this key afterwards.
        return {"x-ref": COMPONENTS + self.name}


def _object(description: str, required: tuple[str, ...] = (), /, **properties: Schema) -> Schema:
    schema = {"type": "object", "description": description, "properties": properties}
    return schema | {"required": list(required)} if required else schema


def _closed(schema: Schema) -> Schema:
    return schema | {"additionalProperties": False}


def _list(member: Schema, **more: object) -> Schema:
    return {"type": "array", "items": member, **more}


def _mapping(value: Schema, **more: object) -> Schema:
    return {"type": "object", "additionalProperties": value, **more}


def _any_of(*schemas: Schema) -> Schema:
    return {"anyOf": list(schemas)}


def _named(name: str) -> Schema:
    return {"$ref": COMPONENTS + name}


_TEXT: Schema = {"type": "string"}
_NULL: Schema = {"type": "null"}
_INTEGER: Schema = {"type": "integer"}
_EXAMPLE = {
    "max_items": 1,
    "agents": [
        {"name": "Ana", "ranking": ["robots", ["graphs", "logic"]]},
        {"name": "Bo", "ranking": ["robots", "graphs"], "forbidden": ["logic"]},
    ],
    "items": ["robots", "graphs", "logic"],
}


def _options() -> dict[str, Schema]:
    """Each rule's options have a name, since generators of clients copy an unnamed schema at each use."""
    schemas = {}
    for name, rule in RULES.items():
        properties = {option.name: option.schema() for option in describe_options(rule.options)}
        schemas[f"{name.title().replace('-', '')}Options"] = _closed(_object(rule.title, **properties))
    return schemas | {"Options": _any_of(*map(_named, schemas))}


def library_schemas() -> dict[str, Schema]:
    columns = ("agent", "item", "start", "stop")
    lottery = _object(
        "On tickets start[k] <= t < stop[k], agent[k] holds one copy of item[k].",
        ("tickets", *columns),
        tickets=_INTEGER,
        **dict.fromkeys(columns, _list(_INTEGER)),
    )
    draw = _object(
        "The ticket that the seed selects.",
        ("seed", "ticket", "allocation"),
        seed=_TEXT,
        ticket=_INTEGER,
        allocation=_mapping(_list(_TEXT)),
        beacon=_object(
            "The round whose randomness is the seed.", chain=_TEXT, round=_INTEGER, signature=_TEXT
        ),
    )
    guarantee = _object(
        "A property, as the audit found it.",
        ("name", "when", "promised", "holds"),
        name=_TEXT,
        when={"type": "string", "enum": ["ex-ante", "ex-post"]},
        promised={"type": "boolean"},
        holds={"type": ["boolean", "null"]},
        witness={"type": "object"},
    )
    result_fields: dict[str, Schema] = {
        "format": _INTEGER,
        "rule": _TEXT,
        "options": {"type": "object"},
        "outcome": {"type": "string", "enum": ["found", "none-exists", "undecided"]},
        "agents": _list(_TEXT),
        "items": _list(_TEXT),
        "lottery": _any_of(lottery, _NULL),
        "tolerance": {"type": "number"},
        "digest": _any_of(_TEXT, _NULL),
        "draw": _any_of(draw, _NULL),
        "guarantees": _list(_named("Guarantee")),
        "details": {"type": "object"},
        "warnings": _list(_TEXT),
    }
    announcement = _object(
        "What to publish before the draw. `root` is the hash of the rest.",
        ("root", "commitment", "rule", "digest", "tickets", "participants", "tree", "fixed_at", "draw"),
        **dict.fromkeys(("root", "commitment", "rule", "digest", "tree", "fixed_at", "chain"), _TEXT),
        **dict.fromkeys(("tickets", "participants", "round"), _INTEGER),
        draw={"type": "string", "enum": ["at-once", "seed", "beacon"]},
    )
    proofs = {
        "commitment": _TEXT | {"description": "Fixes the problem, the rule, the options and the digest."},
        "committed": _mapping(_any_of(_TEXT, _NULL), description="What the commitment is the hash of."),
        "announcement": _named("Announcement"),
        "salt": _TEXT | {"description": "The secret behind the receipts' salts."},
    }
    schemas = problem_schemas(COMPONENTS)
    return schemas | {
        "Problem": schemas["Problem"] | {"examples": [_EXAMPLE]},
        **_options(),
        "Guarantee": guarantee,
        "Result": _object(
            "A lottery, its audit and its draw.", tuple(result_fields), **result_fields, **proofs
        ),
        "Announcement": announcement,
    }
