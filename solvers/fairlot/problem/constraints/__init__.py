"""Everything that a problem can ask for and that only some rules can honour.

Each module here declares its constraints as `Constraint` objects, and is found by being here. Parsing,
`Problem.to_dict`, the API's schema and the refusals of rules are all made from them.
"""

from importlib import import_module
from pkgutil import iter_modules
from typing import Any, get_args

from fairlot.problem.constraints.base import Constraint, Field
from fairlot.problem.document import Owner

# Messages and listings name these first, and the others in alphabetical order.
_FIRST = ("preferences", "copies", "max_items", "forbidden", "entitlements", "categories")

CONSTRAINTS: dict[str, Constraint[Any]] = {
    declared.name: declared
    for module in (*_FIRST, *sorted(found.name for found in iter_modules(__path__)))
    for declared in vars(import_module(f"{__name__}.{module}")).values()
    if isinstance(declared, Constraint)
}
FIELDS: dict[Owner, dict[str, Field]] = {
    owner: {
        field.name: field for each in CONSTRAINTS.values() for field in each.fields if field.owner == owner
    }
    for owner in get_args(Owner)
}
