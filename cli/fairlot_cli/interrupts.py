"""Ctrl-C for commands that compute."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def stopping_at_once() -> Iterator[None]:
    """Let Ctrl-C end the process, wherever it is.

    Python's own handler runs only between bytecodes, so it waits for a kernel, the compiler or a native
    solver to return. A signal that the caller ignores or handles is left alone.
    """
    ours = threading.current_thread() is threading.main_thread()
    if not ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
