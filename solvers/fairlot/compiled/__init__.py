"""The one way that a hot loop is written: as a kernel, which runs as Python or as machine code.

Loading numba takes longer than a small problem does, and compiling far longer. So a kernel is interpreted
until that has cost about what the change would, and runs as machine code from then on. Both ways must give
the same result, so a kernel keeps to what numpy and numba compute alike:

- Loops, indexing, arithmetic and `math`. Not `np.exp`, `np.log`, `np.sum` of floats, sorts or `np.random`.
- Never a sum of two booleans, which numpy takes as `or`; nor a whole power of a float, but the square.
- No arithmetic that wraps around. The interpreter traps it, and the call then has to wait for numba.
"""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, update_wrapper
from typing import Any, Literal, TypeVar, cast

import numpy as np

from fairlot.compiled import interpreter
from fairlot.compiled.fingerprint import fingerprint
from fairlot.errors import ProblemError, quote

Function = TypeVar("Function", bound=Callable[..., Any])
Mode = Literal["auto", "compiled", "interpreted"]

# numba compiles a step again for each literal or narrow integer that it is given. These make them one type.
wide = cast(Callable[[Any], int], np.int64)
truth = cast(Callable[[Any], bool], np.bool_)

# How long a process interprets before it loads machine code from disk, and before it compiles what is not
# there. After both, a kernel that has had less than its own share is still not worth compiling.
_SECONDS_BEFORE_LOADING = 0.25
_SECONDS_BEFORE_COMPILING = 2.0
_OWN_SECONDS = 0.05
# Arguments with more numbers than these do not wait for the same two moments.
_SIZE_FOR_LOADING = 20_000
_SIZE_FOR_COMPILING = 500_000

_mode: ContextVar[str] = ContextVar("mode", default=os.environ.get("FAIRLOT_KERNELS") or "auto")


@contextmanager
def running(mode: Mode) -> Iterator[None]:
    """Run kernels in one way within the block. `interpreted` raises an error where a number overflows."""
    token = _mode.set(mode)
    try:
        yield
    finally:
        _mode.reset(token)


#: Each is called with True before a kernel is compiled, and with False after. It may raise to prevent that.
observers: list[Callable[[bool], None]] = []


class _Step(interpreter.Interpretable):
    """A function that numba can call from a kernel, and that imports numba only then."""

    @cached_property
    def dispatcher(self) -> Any:
        from fairlot.compiled import native

        return native.step(self.source)

    @property
    def _numba_type_(self) -> Any:
        """numba asks any global of a kernel for this."""
        return self.dispatcher._numba_type_

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.python(*arguments, **named)


class _Kernel(_Step):
    seconds_of_all = 0.0
    """The processor time that this process has spent interpreting."""
    numba_is_loaded = False

    def __init__(self, source: Callable[..., Any]) -> None:
        super().__init__(source)
        update_wrapper(self, source)
        # numba renews its cache only when the kernel's own file changes, so after an upgrade it would run the
        # old code of steps and constants from other files. It names the cache by this attribute.
        source.__qualname__ += "_" + fingerprint(source.__code__.co_filename)
        self._seconds = 0.0
        self._is_native = False

    @cached_property
    def dispatcher(self) -> Any:
        from fairlot.compiled import native

        _Kernel.numba_is_loaded = True
        return native.kernel(self.source, observers)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        mode = _mode.get()
        if mode == "interpreted":
            return interpreter.run(self, arguments, named)
        if mode != "compiled" and not self._is_native:
            if mode != "auto":
                raise ProblemError("FAIRLOT_KERNELS", f"{quote(mode)} is not auto, compiled or interpreted.")
            finished, answer = self._try_interpreting(arguments, named)
            if finished:
                return answer
        answer = self.dispatcher(*arguments, **named)
        self._is_native = True
        return answer

    def _try_interpreting(self, arguments: tuple[Any, ...], named: dict[str, Any]) -> tuple[bool, Any]:
        arrays = list(interpreter.arrays_in((*arguments, *named.values())))
        size, began = sum(array.nbytes for array in arrays) // 8, time.thread_time()

        def seconds_left() -> float:
            nonlocal began
            spent = time.thread_time() - began
            left = self._seconds_left(size, spent)
            # Loading numba, to see what is on disk, is not interpreting.
            began = time.thread_time() - spent
            return left

        try:
            return interpreter.attempt(self, arguments, named, arrays, seconds_left)
        finally:
            spent = time.thread_time() - began
            self._seconds += spent
            _Kernel.seconds_of_all += spent

    def _seconds_left(self, size: int, spent: float) -> float:
        """Return how much longer a call that has had `spent` seconds is worth interpreting."""
        total = _Kernel.seconds_of_all + spent
        if total < _SECONDS_BEFORE_LOADING and size < _SIZE_FOR_LOADING and not _Kernel.numba_is_loaded:
            return _SECONDS_BEFORE_LOADING - total
        if size >= _SIZE_FOR_COMPILING or self._is_on_disk:
            return 0
        return max(_SECONDS_BEFORE_COMPILING - total, _OWN_SECONDS - self._seconds - spent)

    @cached_property
    def _is_on_disk(self) -> bool:
        from fairlot.compiled import native

        return native.is_on_disk(self.dispatcher)


def kernel(function: Function) -> Function:
    """Mark a hot loop that Python calls. Its machine code is kept on disk, and releases the GIL."""
    return cast(Function, _Kernel(function))


def step(function: Function) -> Function:
    """Mark a part of a kernel: one that only kernels call, and that neither makes nor returns arrays."""
    return cast(Function, _Step(function))


def interpreted(function: Function) -> Function:
    """Return a kernel as plain Python, its steps too, so that it runs on arrays of unbounded numbers."""
    return cast(Function, cast(_Step, function).python)
