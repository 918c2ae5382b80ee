"""drand's quicknet: a public random number every three seconds, which nobody can know or choose beforehand.

A round is a BLS signature on its number. Only one signature fits, so anyone can check it offline.
"""

import hashlib
import math
import re
from datetime import UTC, datetime
from typing import NamedTuple

from fairlot.errors import ProblemError, quote
from fairlot.problem.fields import read_count, read_object, read_text

CHAIN = "52db9ba70e0cc0f6eaf7803dd07447a1f5477735fd3f661792ba94600c84e971"
PUBLIC_KEY = (
    "83cf0f2896adee7eb8b5f01fcad3912212c437e0073e911fb90022d3e760183c8c4b450b6a0a6c3ac6a5776a2d106451"
    "0d1fec758c921cc22b0e17e63aaf4bcb5ed66304de9cf809bd274ca73bab4af5a6e9c76a4bc09e76eae8991ef5ece45a"
)
GENESIS, PERIOD = 1_692_803_367, 3
_DOMAIN = b"BLS_SIG_BLS12381G1_XMD:SHA-256_SSWU_RO_NUL_"
_LAST_ROUND = 10**10
_SIGNATURE = re.compile("[0-9a-f]{96}")


class Beacon(NamedTuple):
    chain: str
    round: int
    signature: str

    @property
    def randomness(self) -> str:
        return hashlib.sha256(bytes.fromhex(self.signature)).hexdigest()

    @classmethod
    def from_dict(cls, given: object, place: str) -> "Beacon":
        """Read its shape. `checked_beacon` checks what it says."""
        fields = read_object(given, place, cls._fields)
        return cls(
            read_text(fields.get("chain"), f"{place}.chain"),
            read_round(fields.get("round"), f"{place}.round"),
            read_text(fields.get("signature"), f"{place}.signature"),
        )


def read_round(given: object, place: str) -> int:
    return read_count(given or 0, place, 0, least=1, most=_LAST_ROUND)


def round_after(moment: datetime | str, place: str = "at") -> int:
    """Return the first round that is published after this time, which must name its zone."""
    try:
        time = datetime.fromisoformat(moment.upper()) if isinstance(moment, str) else moment
    except ValueError:
        time = None
    if not isinstance(time, datetime) or time.utcoffset() is None:
        raise ProblemError(
            place, f'{quote(moment)} is not a time with a zone, such as "2027-03-01T12:00:00Z".'
        )
    number = math.floor((time.timestamp() - GENESIS) / PERIOD) + 2
    if not 1 <= number <= _LAST_ROUND:
        raise ProblemError(place, f"the beacon has no round at {quote(moment)}. It began in August 2023.")
    return number


def round_time(number: int) -> int:
    """Return when a round is published, in seconds since 1970."""
    return GENESIS + (number - 1) * PERIOD


def time_text(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def checked_beacon(number: int, signature: str | bytes) -> Beacon:
    """Raises `ProblemError` unless this is the beacon's signature of this round."""
    from py_arkworks_bls12381 import GT, G1Point, G2Point

    number = read_round(number, "round")
    text = (
        signature.hex() if isinstance(signature, bytes) else read_text(signature, "signature").strip().lower()
    )
    if not _SIGNATURE.fullmatch(text):
        raise ProblemError("signature", "expected the round's signature, which is 96 hexadecimal digits.")
    message = G1Point.hash_to_curve(hashlib.sha256(number.to_bytes(8, "big")).digest(), _DOMAIN)
    key = G2Point.from_compressed_bytes(bytes.fromhex(PUBLIC_KEY))
    try:
        point = G1Point.from_compressed_bytes(bytes.fromhex(text))
    except ValueError:
        point = None
    # The seed is the hash of the bytes, so a second spelling of the same point would be a second seed.
    spelt_once = point is not None and bytes(point.to_compressed_bytes()).hex() == text
    if not (spelt_once and point and GT.pairing(point, G2Point()) == GT.pairing(message, key)):
        raise ProblemError("signature", f"it is not the signature of round {number} of drand's quicknet.")
    return Beacon(CHAIN, number, text)
