"""Kernels as machine code. This is the only module that imports numba."""

import contextlib
from collections.abc import Callable, Sequence
from typing import Any

import numba
from numba.core.caching import FunctionCache


class _DiskCache(FunctionCache):  # type: ignore[misc]
    """numba's cache, except that a file which cannot be read or written only costs compiling again."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            # Unpickling an empty or damaged file, as a power cut leaves, can raise anything.
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(signature, compiled)

    def has_entries(self) -> bool:
        with contextlib.suppress(Exception):
            return bool(self._cache_file._load_index())
        return False


def kernel(source: Callable[..., Any], observers: Sequence[Callable[[bool], None]]) -> Any:
    """Return a dispatcher that keeps its machine code on disk, and tells `observers` when it compiles."""
    dispatcher = numba.njit(nogil=True)(source)
    if numba.config.DISABLE_JIT:
        return dispatcher
    # If neither the install nor the user's cache folder can be written, each process compiles for itself.
    with contextlib.suppress(RuntimeError):
        dispatcher._cache = _DiskCache(source)
    compile_now = dispatcher._compiler.compile

    def compile_observed(*signature: Any) -> Any:
        try:
            for observer in observers:
                observer(True)
            return compile_now(*signature)
        finally:
            for observer in observers:
                observer(False)

    dispatcher._compiler.compile = compile_observed
    return dispatcher


def step(source: Callable[..., Any]) -> Any:
    """Return a dispatcher that only machine code can call.

    It skips reference counting, which otherwise costs two atomic operations for each array in each
    named tuple on each call, and it gets no Python wrapper, which halves the time to compile it.
    """
    return numba.njit(nogil=True, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)(source)


def is_on_disk(dispatcher: Any) -> bool:
    cache = getattr(dispatcher, "_cache", None)
    return isinstance(cache, _DiskCache) and cache.has_entries()
