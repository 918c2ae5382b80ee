"""What is published before a draw. It names nobody."""

from dataclasses import asdict, dataclass
from typing import Any, Literal, get_args

from fairlot.errors import ProblemError
from fairlot.lottery.spans import TICKET_BOUND
from fairlot.problem.fields import read_choice, read_count, read_object, read_text
from fairlot.proof.beacon import CHAIN, read_round, round_time, time_text
from fairlot.proof.canonical import fingerprint

Method = Literal["at-once", "seed", "beacon"]
_TEXTS = ("commitment", "rule", "digest", "tree", "fixed_at")


@dataclass(frozen=True)
class Announcement:
    commitment: str
    rule: str
    digest: str
    tickets: int
    participants: int
    tree: str
    """The top of the Merkle tree of everyone's entries."""
    fixed_at: str
    """When the odds were fixed, on the organiser's word."""
    draw: Method
    round: int | None = None

    @property
    def root(self) -> str:
        """The hash of all the rest, and so the one thing to publish and to compare."""
        return fingerprint(self._terms())

    @property
    def due_at(self) -> str | None:
        return None if self.round is None else time_text(round_time(self.round))

    @property
    def in_advance(self) -> bool:
        """Whether its round was still to come when the odds were fixed."""
        return self.due_at is not None and self.fixed_at < self.due_at

    def _terms(self) -> dict[str, Any]:
        terms = asdict(self)
        number = terms.pop("round")
        return terms if number is None else {**terms, "chain": CHAIN, "round": number}

    def to_dict(self) -> dict[str, Any]:
        return {"root": self.root, **self._terms()}

    @classmethod
    def from_dict(cls, given: object, place: str = "announcement") -> "Announcement":
        """Raises `ProblemError` unless it is well formed, and its root is the hash of the rest."""
        fields = read_object(
            given, place, ("root", *_TEXTS, "tickets", "participants", "draw", "chain", "round")
        )
        method = read_choice(fields.get("draw"), f"{place}.draw", get_args(Method))
        said: dict[str, Any] = {name: read_text(fields.get(name), f"{place}.{name}") for name in _TEXTS}
        for name in ("tickets", "participants"):
            said[name] = read_count(fields.get(name) or 0, f"{place}.{name}", 0, least=1, most=TICKET_BOUND)
        number = read_round(fields.get("round"), f"{place}.round") if method == "beacon" else None
        announcement = cls(**said, draw=method, round=number)
        if announcement.to_dict() != fields:
            raise ProblemError(
                place,
                "its root is not the hash of its terms: the round, the digest or another one was changed.",
            )
        return announcement
