"""The one way that a hot loop is compiled."""

import hashlib
import re
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

# numba compiles a step again for each literal or narrow integer that it is given. These make them one type.
wide = cast(Callable[[Any], int], np.int64)
truth = cast(Callable[[Any], bool], np.bool_)

_IMPORT = re.compile(rb"^from (fairlot[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def _imported_files(source: bytes) -> Iterator[Path]:
    top = Path(__file__).parent.parent
    for module, names in _IMPORT.findall(source):
        base = top.joinpath(*module.decode().split("."))
        inner = (base / f"{name}.py" for name in re.findall(r"\w+", names.decode()))
        yield from (file for file in (base.with_suffix(".py"), *inner) if file.is_file())


@cache
def _fingerprint(file: str) -> str:
    """Digest a file, the library's files that it imports, and what the compiled ones among them import."""
    sources: dict[Path, bytes] = {}
    waiting = [Path(file)]
    while waiting:
        if (path := waiting.pop()) not in sources:
            sources[path] = path.read_bytes()
            if b"from fairlot.compiled import" in sources[path]:
                waiting += _imported_files(sources[path])
    return hashlib.sha256(b"".join(sorted(sources.values()))).hexdigest()[:12]


def kernel(function: Function) -> Function:
    """Compile `function` on its first call, and keep the machine code on disk."""
    # numba renews its cache only when the kernel's own file changes, so after an upgrade it would run the old
    # code of steps and constants from other files. It names the cache by this attribute.
    function.__qualname__ += "_" + _fingerprint(function.__code__.co_filename)
    try:
        return cast(Function, numba.njit(cache=True, nogil=True)(function))
    except RuntimeError:
        # Neither the install nor the user's cache folder can be written: compile in each process.
        return cast(Function, numba.njit(nogil=True)(function))


def step(function: Function) -> Function:
    """Compile a part of a kernel: one that only kernels call, and that neither makes nor returns arrays.

    It skips reference counting, which otherwise costs two atomic operations for each array in each
    named tuple on each call, and it gets no Python wrapper, which halves the time to compile it.
    """
    compiled = numba.njit(nogil=True, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
    return cast(Function, compiled(function))


def interpreted(function: Function) -> Function:
    """Return a kernel as plain Python, its steps too, so that it runs on arrays of unbounded numbers."""
    source = getattr(function, "py_func", function)
    scope = dict(source.__globals__)
    for name in source.__code__.co_names:
        if hasattr(scope.get(name), "py_func"):
            scope[name] = interpreted(scope[name])
    return cast(Function, FunctionType(source.__code__, scope, source.__name__, source.__defaults__))
