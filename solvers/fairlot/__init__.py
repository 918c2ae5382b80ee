"""Fair allocation of indivisible things: a lottery, its audit, and a draw that anyone can redo."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fairlot.errors import AuditError, ProblemError

if TYPE_CHECKING:
    from fairlot.amendment import amend
    from fairlot.checking import check
    from fairlot.comparing import compare
    from fairlot.problem import Problem
    from fairlot.proof.receipts import announce
    from fairlot.readers import read
    from fairlot.result import Result
    from fairlot.rotation import rotate
    from fairlot.solving import solve
    from fairlot.verification import verify, verify_receipt

__version__ = "1.0.0"
__all__ = [
    "AuditError",
    "Problem",
    "ProblemError",
    "Result",
    "amend",
    "announce",
    "check",
    "compare",
    "read",
    "rotate",
    "solve",
    "verify",
    "verify_receipt",
]

# Loaded on first use, so that `fairlot --help` does not wait for numpy.
_HOMES = {
    "Problem": "problem",
    "Result": "result",
    "announce": "proof.receipts",
    "amend": "amendment",
    "check": "checking",
    "compare": "comparing",
    "read": "readers",
    "rotate": "rotation",
    "solve": "solving",
    "verify": "verification",
    "verify_receipt": "verification",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fairlot' has no attribute {name!r}")
    return getattr(import_module(f"fairlot.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
