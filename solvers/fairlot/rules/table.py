"""Every rule."""

from typing import Any

from fairlot.rules import capacity, decompose, ledger, nash, ordinal, rank_maximal, serial, uncertain
from fairlot.rules.entry import Rule

AUTO = "auto"

ALL_RULES: dict[str, Rule[Any]] = {
    package.RULE.name: package.RULE
    for package in (serial, nash, decompose, rank_maximal, capacity, ordinal, uncertain, ledger)
}
RULES = {name: rule for name, rule in ALL_RULES.items() if rule.listed}
"""The rules that users can ask for by name."""
