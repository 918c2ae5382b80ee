"""The digest that commits to a lottery, and the ticket that a seed draws from it."""

import hashlib
from collections.abc import Sequence

from fairlot.documents import dump_json
from fairlot.lottery.spans import Lottery


def digest_of(agents: Sequence[str], items: Sequence[str], lottery: Lottery) -> str:
    """Return the SHA-256 of the names and the lottery as canonical JSON (RFC 8785).

    The keys below are in sorted order and every number is an integer below 2**53, so compact UTF-8
    JSON is already canonical.
    """
    document = {
        "agents": agents,
        "items": items,
        "lottery": {**lottery.columns(), "tickets": lottery.tickets},
    }
    return hashlib.sha256(dump_json(document)).hexdigest()


def draw_ticket(digest: str, seed: str, tickets: int) -> int:
    """Return the ticket that `seed` selects from the lottery with this digest.

    The hash has 256 bits and `tickets` at most 53, so taking the remainder biases it by under 2**-200.
    """
    return int.from_bytes(hashlib.sha256(f"{digest}:{seed}".encode()).digest(), "big") % tickets
