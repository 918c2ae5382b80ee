"""One JSON object a line on standard error. Logs hold ids, never preferences or secrets."""

import logging
import sys
import traceback

import orjson

from fairlot_worker.timestamps import timestamp

_logger = logging.getLogger("fairlot")


def log(event: str, *, level: int = logging.INFO, **fields: object) -> None:
    """Record an event. Pass ids and counts as `fields`, and no text that a client wrote."""
    _logger.log(level, event, extra={"fields": fields})


def log_exception(event: str, error: BaseException, **fields: object) -> None:
    """Record an unexpected exception."""
    log(event, level=logging.ERROR, **fields, **_describe(error))


def _describe(error: BaseException) -> dict[str, object]:
    # An exception's message may quote the data it choked on, so only its type and place are kept.
    frames = traceback.extract_tb(error.__traceback__)
    return {
        "exception": type(error).__name__,
        "traceback": [f"{frame.filename}:{frame.lineno} in {frame.name}" for frame in frames],
    }


class _JsonFormatter(logging.Formatter):
    def __init__(self, process: str) -> None:
        super().__init__()
        self._process = process

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": timestamp(record.created),
            "level": record.levelname.lower(),
            "process": self._process,
            "pid": record.process,
            "event": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info and record.exc_info[1]:
            line |= _describe(record.exc_info[1])
        return orjson.dumps(line, default=str).decode()


def configure(process: str) -> None:
    """Send this process's logs, and its libraries' warnings, to standard error as JSON."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_JsonFormatter(process))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(capture=True)
    _logger.setLevel(logging.INFO)
