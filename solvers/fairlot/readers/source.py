"""A file's name and content."""

import os
from typing import NamedTuple

from fairlot.errors import ProblemError, quote
from fairlot.limits import Limits


class Source(NamedTuple):
    name: str
    data: bytes

    @classmethod
    def from_path(cls, path: str | os.PathLike[str]) -> "Source":
        """Read a file, but never much more of it than the limit allows."""
        if not isinstance(path, str | os.PathLike):
            raise ProblemError("", f"expected a file's path, but found {quote(path)}.")
        named, most = cls(os.fspath(path), b""), Limits.from_environment().file_bytes
        try:
            with open(path, "rb") as file:
                size, chunks = os.fstat(file.fileno()).st_size, []
                Limits.from_environment().enforce("file_bytes", size, named.label, "bytes")
                # A pipe has no size, so the count is kept while reading too.
                while most >= 0 and (chunk := file.read(2**20)):
                    chunks.append(chunk)
                    most -= len(chunk)
        except ProblemError:
            raise
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or "Not a valid path"
            raise ProblemError(named.label, f"cannot be read. {reason}.") from None
        return cls(named.name, b"".join(chunks))

    @property
    def label(self) -> str:
        """The name as messages show it: on one line, and short."""
        name = self.name if len(self.name) <= 200 else "…" + self.name[-200:]
        return "".join(letter if letter.isprintable() else "?" for letter in name) or "the file"

    @property
    def suffix(self) -> str:
        return os.path.splitext(self.name.strip())[1].lower().removeprefix(".")
