"""The errors that callers handle, and the phrases that their messages share."""

import json
from collections.abc import Iterable, Sequence
from itertools import islice

_LONGEST_QUOTE = 80
_MOST_CANDIDATES = 20_000


class ProblemError(ValueError):
    """Bad input. `place` says where it is, and `cause` what is wrong and how to mend it."""

    def __init__(self, place: str, cause: str) -> None:
        super().__init__(place, cause)
        self.place = place
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause

    def within(self, source: str) -> "ProblemError":
        """Return the same error, placed inside a file or a larger document."""
        return type(self)(f"{source}, {self.place}" if self.place else source, self.cause)


class LimitError(ProblemError):
    """The input is larger than a configured limit."""


class AuditError(RuntimeError):
    """A rule broke one of its promises, so its lottery is withheld."""


def quote(value: object) -> str:
    """Show a user's value in a message: on one line, free of control characters, and short."""
    if isinstance(value, dict | list | tuple):
        return "an object" if isinstance(value, dict) else "a list"
    if isinstance(value, int) and value.bit_length() > 256:
        return "a huge number"
    if isinstance(value, str):
        value = value if len(value) <= _LONGEST_QUOTE else value[:_LONGEST_QUOTE] + "…"
        text = json.dumps(value, ensure_ascii=False)
    else:
        text = json.dumps(value) if isinstance(value, bool | None) else str(value)[:_LONGEST_QUOTE]
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def quote_some(names: Sequence[str], most: int = 5) -> str:
    """List the first few names, and count the rest."""
    shown = ", ".join(quote(name) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def suggestion(word: object, known: Iterable[str]) -> str:
    """Return ' Did you mean "…"?' for the known word nearest to `word`, or nothing if none is near."""
    from difflib import get_close_matches

    folded = {name[:_LONGEST_QUOTE].casefold(): name for name in islice(known, _MOST_CANDIDATES)}
    near = get_close_matches(word[:_LONGEST_QUOTE].casefold(), folded, n=1) if isinstance(word, str) else []
    return f" Did you mean {quote(folded[near[0]])}?" if near else ""
