"""Results as files, and JSON on standard output."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from fairlot.errors import ProblemError

if TYPE_CHECKING:
    from fairlot.problem import Problem
    from fairlot.result import Result


def print_json(document: bytes) -> None:
    sys.stdout.buffer.write(document + b"\n")
    sys.stdout.buffer.flush()


def refuse_unwritable(path: Path, *inputs: object) -> None:
    """Find out before solving, so that no result is lost to a slip and no input is overwritten."""
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise ProblemError(
            str(path), "cannot be written: it is a folder, or its folder is missing or read-only."
        )
    if path.is_file() and any(
        isinstance(one, Path) and one.exists() and path.samefile(one) for one in inputs
    ):
        raise ProblemError(str(path), "is also an input, and would be overwritten. Choose another name.")


def write_file(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise ProblemError(str(path), f"cannot be written: {error.strerror}.") from None


def encode_result(problem: "Problem", result: "Result", path: Path, table: str | None) -> bytes:
    """Return the result in the format that the file's ending names, or as JSON."""
    ending = path.suffix.lower().removeprefix(".")
    if ending == "msgpack":
        from fairlot.documents import dump_msgpack

        return dump_msgpack(result.to_dict())
    if ending in ("csv", "xlsx", "html"):
        from fairlot.reports import render

        return render(problem, result, ending, table)
    return result.to_json() + b"\n"
