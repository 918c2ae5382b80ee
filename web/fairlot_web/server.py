"""The `web` process: the application under gunicorn."""

import contextlib
import logging
import sys
from typing import Any

import redis
from flask import Flask
from gunicorn.app.base import BaseApplication
from gunicorn.glogging import Logger

from fairlot_web.app import create_app
from fairlot_web.waiting import THREADS
from fairlot_worker import tenants
from fairlot_worker.logs import log
from fairlot_worker.store import Store

_STOP_SECONDS = 10


class _JsonLogger(Logger):  # type: ignore[misc]
    """Hands gunicorn's warnings to the service's own log."""

    def setup(self, cfg: Any) -> None:
        self.loglevel = logging.WARNING
        self.error_log.setLevel(self.loglevel)
        self.error_log.propagate = True


class _Server(BaseApplication):  # type: ignore[misc]
    def __init__(self, app: Flask, options: dict[str, Any]) -> None:
        self._app = app
        self._options = options
        super().__init__()

    def load_config(self) -> None:
        for name, value in self._options.items():
            self.cfg.set(name, value)

    def load(self) -> Flask:
        return self._app


def run(store: Store, bind: str) -> None:
    """Serve at `bind`, which is HOST:PORT or fd://N, until SIGTERM or SIGINT."""
    with contextlib.suppress(redis.RedisError):
        tenants.adopt_environment(store)
    # A poll takes the interpreter's lock a dozen times, and each time waits this long for a busy thread.
    sys.setswitchinterval(0.001)
    options = {
        "bind": bind,
        "worker_class": "gthread",
        "workers": store.settings.web_processes,
        "threads": THREADS,
        "worker_connections": 4 * THREADS,
        "timeout": 120,
        "keepalive": 75,
        "graceful_timeout": _STOP_SECONDS,
        "logger_class": _JsonLogger,
        "control_socket_disable": True,
        "when_ready": lambda _: log("web ready"),
    }
    _Server(create_app(store), options).run()
