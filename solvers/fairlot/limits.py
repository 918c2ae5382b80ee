"""How large an input may be."""

import os
from dataclasses import dataclass, fields
from typing import Literal

from fairlot.errors import LimitError, ProblemError, quote

LimitName = Literal["agents", "items", "entries", "depth", "file_bytes"]


@dataclass(frozen=True)
class Limits:
    """Each field is set by the environment variable FAIRLOT_MAX_<FIELD>."""

    agents: int = 200_000
    items: int = 200_000
    entries: int = 20_000_000
    """Preference entries, after PrefLib counts and copies are expanded. Implicit tails do not count."""
    depth: int = 32
    file_bytes: int = 64 * 2**20

    @classmethod
    def from_environment(cls) -> "Limits":
        given = {}
        for name, variable in _VARIABLES.items():
            if text := os.environ.get(variable, "").strip():
                if not (text.isdecimal() and len(text) < 19 and int(text) > 0):
                    raise ProblemError(variable, f"{quote(text)} is not a positive whole number.")
                given[name] = int(text)
        return cls(**given) if given else _DEFAULTS

    def enforce(self, name: LimitName, size: int, place: str, what: str, advice: str = "") -> None:
        """Refuse `size` of `what` if it is past the limit called `name`."""
        limit = getattr(self, name)
        if size > limit:
            raise LimitError(
                place,
                f"{size:,} {what} is more than the limit of {limit:,}. {advice}{' ' if advice else ''}"
                f"FAIRLOT_MAX_{name.upper()} raises the limit.",
            )


_DEFAULTS = Limits()
_VARIABLES = {field.name: f"FAIRLOT_MAX_{field.name.upper()}" for field in fields(Limits)}
