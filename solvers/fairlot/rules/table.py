"""Every rule that users can ask for by name."""

from typing import Any

from fairlot.rules import (
    capacity,
    decompose,
    draft,
    nash,
    ordinal,
    rank_maximal,
    serial,
    stable,
    uncertain,
    welfare,
)
from fairlot.rules.entry import Rule

AUTO = "auto"

RULES: dict[str, Rule[Any]] = {
    package.RULE.name: package.RULE
    for package in (
        serial,
        nash,
        decompose,
        rank_maximal,
        draft,
        stable,
        welfare,
        capacity,
        ordinal,
        uncertain,
    )
}
