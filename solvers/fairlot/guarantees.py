"""What a rule claims and what the audit finds. Both import this module, and neither imports the other."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

When = Literal["ex-ante", "ex-post"]
Witness = dict[str, Any]
"""Why a property fails, as JSON: `text` is a sentence; `ticket`, `agent`, `other` and `item` say where."""

SD_ENVY, POSSIBLE_ENVY, WEAK_ENVY = "sd-envy-free", "possible-envy-free", "weak-sd-envy-free"
SD_PROPORTIONAL, WEAK_PROPORTIONAL = PROPORTIONAL = ("sd-proportional", "weak-sd-proportional")
NOTIONS = (SD_ENVY, SD_PROPORTIONAL, POSSIBLE_ENVY, WEAK_PROPORTIONAL, WEAK_ENVY)
"""Strongest first: none implies one before it."""
OPTIMAL, OPTIMAL_WEAK = "optimal-proportional", "optimal-weak-proportional"


class Claim(NamedTuple):
    """A property that a rule promises, or wants reported as found."""

    name: str
    when: When
    promised: bool = True


@dataclass(frozen=True)
class Guarantee:
    """What the audit found. `holds` is None where a property that was not promised is undecided."""

    name: str
    when: When
    promised: bool
    holds: bool | None
    witness: Witness | None = None

    def to_dict(self) -> dict[str, Any]:
        found = {"name": self.name, "when": self.when, "promised": self.promised, "holds": self.holds}
        return found if self.witness is None else {**found, "witness": self.witness}
