"""The items that an agent never gets: those forbidden to them, and perhaps those that they left out."""

from fairlot.problem.constraints.base import TEXT, TEXTS, Constraint, Field, ItemsOfAgent

_UNRANKED = TEXT | {"enum": ["unacceptable", "last"]}

FORBIDDEN = ItemsOfAgent(
    "forbidden",
    "forbidden items",
    (Field("agent", "forbidden", "Items that this agent never gets.", TEXTS, names="item"),),
    binds=lambda problem: len(problem.forbidden_item),
)
UNACCEPTABLE = Constraint[None](
    "unacceptable",
    "unranked: unacceptable",
    (Field("problem", "unranked", "Whether an agent may get an item that they left out.", _UNRANKED),),
    binds=lambda problem: (
        problem.unranked == "unacceptable"
        and len(problem.preferences.item) < len(problem.agents) * len(problem.items)
    ),
)
