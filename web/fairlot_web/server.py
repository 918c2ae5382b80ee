"""The `web` process: the application under gunicorn."""

import contextlib
import logging
import resource
import signal
import socket
import struct
import sys
import threading
from typing import Any

import redis
from flask import Flask
from gunicorn.app.base import BaseApplication
from gunicorn.glogging import Logger

from fairlot_web.api.waiting import THREADS
from fairlot_web.app import create_app
from fairlot_worker import tenants
from fairlot_worker.logs import log
from fairlot_worker.store import Store

_STOP_SECONDS = 10
_CONNECTIONS = 4 * THREADS


class _JsonLogger(Logger):  # type: ignore[misc]
    """Hands gunicorn's warnings to the service's own log."""

    def setup(self, cfg: Any) -> None:
        self.loglevel = logging.WARNING
        self.error_log.setLevel(self.loglevel)
        self.error_log.propagate = True

    def exception(self, *arguments: Any, **options: Any) -> None:
        if isinstance(sys.exception(), BlockingIOError):
            log("stalled client dropped")
        else:
            super().exception(*arguments, **options)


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


def _limit_silence(listeners: list[Any], seconds: float) -> None:
    """Have the kernel end reads and writes that stall. Accepted sockets inherit this from their listener.

    gunicorn's threads block without a timeout, so each client that vanished mid-request would keep one.
    """
    interval = struct.pack("ll", int(seconds), int(seconds % 1 * 1e6))
    for listener in listeners:
        for option in (socket.SO_RCVTIMEO, socket.SO_SNDTIMEO):
            listener.setsockopt(socket.SOL_SOCKET, option, interval)


def _end_waits_on_stop(worker: Any) -> None:
    """At SIGTERM, answer waiting requests. Cut off by gunicorn, a client would not learn its job's id."""

    def stop(*arguments: object) -> None:
        worker.handle_exit(*arguments)
        # A signal handler must not take a lock: a second signal could find it held.
        threading.Thread(target=worker.wsgi.extensions["fairlot.endings"].close).start()

    signal.signal(signal.SIGTERM, stop)


def _allow_open_files(wanted: int) -> None:
    """Raise the limit on open files, usually 1,024: a gunicorn worker dies when it runs out."""
    allowed, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= allowed < wanted:
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted if most < 0 else min(wanted, most), most))


def run(store: Store, bind: str) -> None:
    """Serve at `bind`, which is HOST:PORT or fd://N, until SIGTERM or SIGINT."""
    with contextlib.suppress(redis.RedisError):
        tenants.adopt_environment(store)
    # A poll takes the interpreter's lock a dozen times, and each time waits this long for a busy thread.
    sys.setswitchinterval(0.001)
    _allow_open_files(2 * _CONNECTIONS)

    def ready(arbiter: Any) -> None:
        _limit_silence(arbiter.LISTENERS, store.settings.client_timeout)
        log("web ready")

    options = {
        "bind": bind,
        "worker_class": "gthread",
        "workers": store.settings.web_processes,
        "threads": THREADS,
        "worker_connections": _CONNECTIONS,
        "timeout": 120,
        "keepalive": 75,
        "graceful_timeout": _STOP_SECONDS,
        "logger_class": _JsonLogger,
        "control_socket_disable": True,
        "when_ready": ready,
        "post_worker_init": _end_waits_on_stop,
    }
    _Server(create_app(store), options).run()
