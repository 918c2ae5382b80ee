"""Run a kernel as Python, with overflow trapped, and so that a call can be given up half-way."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property
from time import perf_counter
from types import FunctionType
from typing import Any

import numpy as np
from numpy.typing import NDArray


class _OutOfTimeError(Exception):
    pass


class _Allowance(threading.local):
    """When this thread next asks whether it should go on interpreting, and whom."""

    until = math.inf
    seconds_left: Callable[[], float]

    def renew(self) -> None:
        if (left := self.seconds_left()) <= 0:
            raise _OutOfTimeError
        self.until = perf_counter() + left


_allowance = _Allowance()


def _timed_range(*bounds: Any) -> range:
    if perf_counter() > _allowance.until:
        _allowance.renew()
    return range(*bounds)


def _timed(part: "Interpretable") -> Callable[..., Any]:
    def call(*arguments: Any, **named: Any) -> Any:
        if perf_counter() > _allowance.until:
            _allowance.renew()
        return part.python(*arguments, **named)

    return call


class Interpretable:
    """A kernel or a step."""

    def __init__(self, source: Callable[..., Any]) -> None:
        self.source = source

    @cached_property
    def python(self) -> Callable[..., Any]:
        """The function, with its steps as Python too. It looks at the time at each of them and each loop."""
        code, scope = self.source.__code__, {**self.source.__globals__, "range": _timed_range}
        scope |= {name: _timed(part) for name, part in scope.items() if isinstance(part, Interpretable)}
        return FunctionType(code, scope, code.co_name, self.source.__defaults__, self.source.__closure__)


class _Records:
    """An array of records whose fields are attributes too, as numba has them. `np.recarray` is far slower."""

    def __init__(self, array: NDArray[Any]) -> None:
        self.array = array
        self._record = _record_type(array.dtype.names)
        self._columns = [array[name] for name in array.dtype.names or ()]

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return _Records(self.array[index])
        if isinstance(index, str):
            return self.array[index]
        return self._record(self._columns, range(len(self.array))[index])


@cache
def _record_type(names: tuple[str, ...]) -> type:
    def start(record: Any, columns: list[NDArray[Any]], row: int) -> None:
        record._columns, record._row = columns, row

    def field(position: int) -> property:
        def write(record: Any, value: Any) -> None:
            record._columns[position][record._row] = value

        return property(lambda record: record._columns[position][record._row], write)

    fields = {name: field(position) for position, name in enumerate(names)}
    by_name = {"__getitem__": object.__getattribute__, "__setitem__": object.__setattr__}
    return type("Record", (), {"__slots__": ("_columns", "_row"), "__init__": start, **by_name, **fields})


def arrays_in(values: Iterable[Any]) -> Iterator[NDArray[Any]]:
    for value in values:
        if isinstance(value, np.ndarray):
            yield value
        elif isinstance(value, np.void):
            yield np.asarray(value)
        elif isinstance(value, tuple):
            yield from arrays_in(value)


def run(kernel: Interpretable, arguments: Sequence[Any], named: Mapping[str, Any]) -> Any:
    """Return what the machine code would. Where that would wrap a number around, raise an ArithmeticError."""
    with np.errstate(over="raise", divide="raise", invalid="ignore", under="ignore"):
        return _as_numba_returns(kernel.python(*map(_as_numba_sees, arguments), **named))


def attempt(
    kernel: Interpretable,
    arguments: Sequence[Any],
    named: Mapping[str, Any],
    arrays: Sequence[NDArray[Any]],
    seconds_left: Callable[[], float],
) -> tuple[bool, Any]:
    """Return True and the answer; or False, with the `arrays` of the arguments as they were before."""
    if (left := seconds_left()) <= 0:
        return False, None
    saved = [(array, array.copy()) for array in arrays if array.flags.writeable]
    _allowance.until, _allowance.seconds_left = perf_counter() + left, seconds_left
    try:
        return True, run(kernel, arguments, named)
    except (_OutOfTimeError, ArithmeticError, AttributeError, IndexError, TypeError, ValueError):
        # numpy refuses much that numba defines, such as a narrow sum that overflows. Machine code decides.
        for array, before in saved:
            array[...] = before
        return False, None
    finally:
        _allowance.until = math.inf


def _as_numba_sees(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return _Records(value) if value.dtype.names else value
    if isinstance(value, np.void):
        return _Records(np.asarray(value).reshape(1))[0]
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_as_numba_sees, value))
    # As a Python integer, it could grow past 64 bits unnoticed.
    return np.int64(value) if type(value) is int else value


def _as_numba_returns(value: Any) -> Any:
    if isinstance(value, _Records):
        return value.array
    if isinstance(value, np.number | np.bool_):
        return value.item()
    if isinstance(value, list):
        return [_as_numba_returns(part) for part in value]
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_as_numba_returns, value))
    return value
