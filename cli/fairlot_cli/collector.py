"""Keep the garbage collector out of start-up.

Loading numba or Celery makes some 100,000 objects that all stay, and it would walk them again and again.
"""

import gc

_USUAL = gc.get_threshold()


def collect_rarely() -> None:
    gc.set_threshold(100_000)


def collect_as_usual() -> None:
    """For a process that will run long, once it has loaded."""
    gc.set_threshold(*_USUAL)
