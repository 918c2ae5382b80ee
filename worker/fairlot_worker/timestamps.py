"""Times as the API writes them. The store keeps seconds since 1970."""

from datetime import UTC, datetime
from typing import overload


@overload
def timestamp(seconds: float) -> str: ...
@overload
def timestamp(seconds: None) -> None: ...
def timestamp(seconds: float | None) -> str | None:
    """Return the RFC 3339 form, in UTC and to the millisecond; None stays None."""
    if seconds is None:
        return None
    moment = datetime.fromtimestamp(seconds, UTC)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
