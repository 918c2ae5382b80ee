"""The one way that a hot loop is compiled."""

from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

# numba compiles a step again for each literal or narrow integer that it is given. These make them one type.
wide = cast(Callable[[Any], int], np.int64)
truth = cast(Callable[[Any], bool], np.bool_)


def _compile(function: Function, **options: object) -> Function:
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **options)(function))
    except RuntimeError:
        # Neither the install nor the user's cache folder can be written: compile in each process.
        return cast(Function, numba.njit(nogil=True, **options)(function))


def kernel(function: Function) -> Function:
    """Compile `function` on its first call, and keep the machine code on disk.

    numba renews a cached kernel only when the kernel's own file changes. After editing one that is
    called from another file, touch that file too.
    """
    return _compile(function)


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
