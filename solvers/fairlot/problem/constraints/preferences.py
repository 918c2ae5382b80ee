"""The kinds of preference that only some rules take. `problem/rows.py` reads them."""

from fairlot.problem.constraints.base import NUMBER, TEXT, TEXTS, Constraint, Field

_RANKING = {"type": "array", "items": {"anyOf": [TEXT, TEXTS]}}
_VALUES = {"type": "object", "additionalProperties": NUMBER}

RANKINGS = Constraint[None](
    "rankings",
    "rankings without values",
    (Field("agent", "ranking", "Best first. An inner list is a tie.", _RANKING),),
    binds=lambda problem: not problem.has_values,
    limits=False,
)
CHORES = Constraint[None](
    "chores",
    "chores",
    (Field("problem", "kind", "Chores must all be assigned.", TEXT | {"enum": ["goods", "chores"]}),),
    binds=lambda problem: problem.kind == "chores",
)
MIXED = Constraint[None](
    "mixed",
    "goods and chores mixed",
    (Field("agent", "values", "Instead of a ranking. Additive; negative for a chore.", _VALUES),),
    binds=lambda problem: problem.mixed,
    limits=False,
)
