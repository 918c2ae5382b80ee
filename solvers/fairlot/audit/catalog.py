"""Every property that the audit knows."""

from importlib import import_module
from importlib.util import find_spec

from fairlot.audit.terms import Measure, Property, When

_NAMES = ("basic", "eating", "market", "matching", "capacity", "ordinal", "uncertain", "rotation")
_FAMILIES = [import_module(f"fairlot.audit.{name}") for name in _NAMES if find_spec(f"fairlot.audit.{name}")]

PROPERTIES: dict[tuple[str, When], Property] = {
    (known.name, known.when): known for family in _FAMILIES for known in getattr(family, "PROPERTIES", ())
}
MEASURES: tuple[Measure, ...] = tuple(
    measure for family in _FAMILIES for measure in getattr(family, "MEASURES", ())
)
