"""Everything that can go wrong for a client, as RFC 9457 problem documents."""

from collections.abc import Sequence
from typing import Any

from fairlot.errors import LimitError, ProblemError
from fairlot.readers import Question

#: code -> (HTTP status, title)
CODES = {
    "malformed-request": (400, "The request cannot be read"),
    "unauthorized": (401, "A valid API key is needed"),
    "forbidden": (403, "This is not allowed"),
    "not-found": (404, "There is no such thing"),
    "method-not-allowed": (405, "This address does not take this method"),
    "conflict": (409, "This does not fit the current state"),
    "too-large": (413, "This is past a limit of the service"),
    "unsupported-media-type": (415, "This content type is not understood"),
    "invalid-request": (422, "A field of the request is wrong"),
    "invalid-problem": (422, "The problem cannot be solved as it stands"),
    "idempotency-key-reused": (422, "This Idempotency-Key belongs to another request"),
    "rate-limited": (429, "Too many requests"),
    "queue-full": (429, "Too many unfinished jobs"),
    "time-limit": (500, "The job ran out of time"),
    "memory-limit": (500, "The job ran out of memory"),
    "crashed": (500, "The job kept losing its process"),
    "audit-failed": (500, "The result failed its audit and was withheld"),
    "result-refused": (500, "The store would not take the result"),
    "internal-error": (500, "Something went wrong in the service"),
    "unavailable": (503, "The service cannot take this now"),
}


class Refusal(Exception):
    """A request turned down or a job that failed, with words meant for the client."""

    def __init__(
        self,
        code: str,
        cause: str,
        *,
        place: str = "",
        retry_after: int | None = None,
        answers: Sequence[dict[str, Any]] = (),
    ) -> None:
        super().__init__(f"{place}: {cause}" if place else cause)
        self.status, self.title = CODES[code]
        self.code = code
        self.cause = cause
        self.place = place
        self.retry_after = retry_after
        self.answers = list(answers)

    @classmethod
    def of(cls, error: ProblemError, code: str = "invalid-problem") -> "Refusal":
        """Restate the library's complaint about an input."""
        code = "too-large" if isinstance(error, LimitError) else code
        answers = [answer.to_dict() for answer in error.answers] if isinstance(error, Question) else []
        return cls(code, error.cause, place=error.place or "", answers=answers)

    @classmethod
    def missing(cls, noun: str) -> "Refusal":
        """Return the same 404 whether the id is unknown, has expired or is another tenant's."""
        return cls("not-found", f"There is no {noun} with this id. It may have expired or been erased.")

    def to_dict(self) -> dict[str, Any]:
        """Return the problem document."""
        document: dict[str, Any] = {
            "type": f"urn:fairlot:error:{self.code}",
            "title": self.title,
            "status": self.status,
            "detail": _encodable(str(self)),
            "code": self.code,
            "cause": _encodable(self.cause),
        }
        document |= {"answers": self.answers} if self.answers else {}
        return {**document, "place": _encodable(self.place)} if self.place else document


def _encodable(text: str) -> str:
    # A message may quote a client's text, and JSON escapes can smuggle lone surrogates into that.
    return text.encode(errors="backslashreplace").decode()
