"""Every rule."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

from fairlot.rules.entry import Rule

AUTO = "auto"

_NAMES = ("serial", "nash", "decompose", "rank_maximal", "capacity", "ordinal", "uncertain", "ledger")
_MODULES = [import_module(f"fairlot.rules.{name}") for name in _NAMES if find_spec(f"fairlot.rules.{name}")]

ALL_RULES: dict[str, Rule[Any]] = {
    module.RULE.name: module.RULE for module in _MODULES if hasattr(module, "RULE")
}
RULES = {name: rule for name, rule in ALL_RULES.items() if rule.listed}
"""The rules that users can ask for by name."""
