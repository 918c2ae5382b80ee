"""A digest of all the source that a kernel's machine code is made from."""

import hashlib
import re
from functools import cache
from pathlib import Path

_IMPORT = re.compile(rb"\nfrom (fairlot[\w.]*) import (\([^)]*\)|.*)")
_TOP = Path(__file__).parents[2]


@cache
def _read(path: Path) -> tuple[bytes, list[Path]]:
    """Return a file's digest and, if it has kernels or steps, the library's modules that it imports."""
    source, imported = b"\n" + path.read_bytes(), []
    if b"from fairlot.compiled import" in source:
        for module, names in _IMPORT.findall(source):
            base = _TOP.joinpath(*module.decode().split("."))
            if base.is_dir():
                imported += [base / f"{name}.py" for name in re.findall(r"\w+", names.decode())]
            else:
                imported.append(base.with_suffix(".py"))
    return hashlib.sha256(source).digest(), [file for file in imported if file.is_file()]


@cache
def fingerprint(file: str) -> str:
    """Digest a file, the library's modules that it imports, and what the compiled ones among them import."""
    digests: dict[Path, bytes] = {}
    waiting = [Path(file)]
    while waiting:
        if (path := waiting.pop()) not in digests:
            digests[path], imported = _read(path)
            waiting += imported
    return hashlib.sha256(b"".join(sorted(digests.values()))).hexdigest()[:12]
