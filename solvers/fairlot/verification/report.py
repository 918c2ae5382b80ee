"""What `verify` found."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from fairlot.guarantees import Guarantee


class Finding(NamedTuple):
    """A `failure` shows that a result is wrong. A `doubt` only keeps it from being confirmed."""

    kind: Literal["failure", "doubt", "note"]
    text: str


def failures(texts: Iterable[str]) -> list[Finding]:
    return [Finding("failure", text) for text in texts]


@dataclass(frozen=True)
class Verification:
    failures: tuple[str, ...]
    """What is wrong, a sentence each."""
    guarantees: tuple[Guarantee, ...] = ()
    """What the audit found this time."""
    notes: tuple[str, ...] = ()
    """What there was no way to check. Why a result is not confirmed comes first."""
    confirmed: bool = False
    """Whether the result is shown to be what its rule gives for this problem."""

    @classmethod
    def of(cls, findings: Iterable[Finding], guarantees: tuple[Guarantee, ...] = ()) -> "Verification":
        """Sum up a complete check."""
        found = list(findings)
        failures, doubts, notes = (
            tuple(text for kind, text in found if kind == wanted) for wanted in ("failure", "doubt", "note")
        )
        return cls(failures, guarantees, doubts + notes, not failures and not doubts)

    @property
    def ok(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.ok

    def to_dict(self) -> dict[str, Any]:
        return {
            "ok": self.ok,
            "confirmed": self.confirmed,
            "failures": [*self.failures],
            "notes": [*self.notes],
            "guarantees": [guarantee.to_dict() for guarantee in self.guarantees],
        }
