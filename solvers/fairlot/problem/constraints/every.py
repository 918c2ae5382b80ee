"""How often an item comes up in a rotation. One allocation by itself is the same whatever this says."""

from fairlot.problem.constraints.base import Count, Field

_MEANING = "In a rotation, it is due once in this many periods; 1 by default."

EVERY: Count = Count(
    "every",
    "every",
    (Field("item", "every", _MEANING, {"type": "integer", "minimum": 1, "maximum": 1000}),),
    binds=lambda problem: False,
    limits=False,
    default=1,
    least=1,
    most=1000,
)
