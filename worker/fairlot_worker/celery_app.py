"""Celery, which wakes workers. The messages say nothing more: the records in Redis are the truth.

Messages are acknowledged early and never prefetched, the one setting in which a worker outlives a
restart of Redis with nothing stranded. Leases, not Celery, see to it that no job is lost.
"""

import logging
import secrets
import socket
from collections.abc import Callable
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

import redis
from celery import Celery, signals
from celery.concurrency.thread import TaskPool
from kombu.asynchronous import get_event_loop

from fairlot_worker.logs import log, log_exception
from fairlot_worker.store import TRANSIENT


def broker_options(redis_url: str) -> dict[str, Any]:
    """Return Celery's settings for the Redis that redis-py reaches at `redis_url`."""
    url = urlsplit(redis_url)
    query = dict(parse_qsl(url.query))
    if url.scheme == "unix":
        database = urlencode({"virtual_host": query.get("db", "0")})
        return {"broker_url": f"redis+socket://{url.netloc}{url.path}?{database}"}
    database = query.get("db") or url.path.strip("/") or "0"
    options: dict[str, Any] = {"broker_url": f"{url.scheme}://{url.netloc}/{database}"}
    if url.scheme == "rediss":
        # Left to itself, kombu would not check the certificate. redis-py does, and so must this.
        given = redis.connection.parse_url(redis_url)  # type: ignore[no-untyped-call]
        tls = {name: value for name, value in given.items() if name.startswith("ssl_")}
        options["broker_use_ssl"] = {"ssl_cert_reqs": "required", **tls}
    return options


class _WakingPool(TaskPool):  # type: ignore[misc]
    """Threads that tell the event loop when one is free. It would otherwise sleep for up to a second."""

    def on_apply(self, *args: Any, **kwargs: Any) -> Any:
        running = super().on_apply(*args, **kwargs)
        if loop := get_event_loop():
            running.f.add_done_callback(lambda _: loop.call_soon(lambda: None))
        return running


def consume(
    redis_url: str,
    queue: str,
    work: Callable[[], None],
    *,
    threads: int,
    on_ready: Callable[[], None] = lambda: None,
    on_stop: Callable[[], None] = lambda: None,
) -> None:
    """Call `work` on a free thread for each message of `queue`, until SIGTERM or SIGINT."""
    app = Celery("fairlot", set_as_current=True, fixups=[])
    app.conf.update(
        **broker_options(redis_url),
        broker_transport_options={"ack_emulation": False, "socket_keepalive": True, "priority_steps": [0]},
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        accept_content=["json"],
        task_default_queue=TRANSIENT + queue,
        task_acks_late=False,
        task_ignore_result=True,
        worker_disable_prefetch=True,
        worker_enable_prefetch_count_reduction=False,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
    )

    def task() -> None:
        try:
            work()
        except redis.RedisError as error:
            log("Redis does not answer", level=logging.WARNING, error=str(error)[:200])
        except Exception as error:
            log_exception("task failed", error)

    app.task(name=f"fairlot.{queue}")(task)
    # Any receiver of this signal keeps Celery from replacing the JSON logs with its own.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    signals.worker_ready.connect(lambda **_: on_ready(), weak=False)
    signals.worker_shutting_down.connect(lambda **_: on_stop(), weak=False)
    worker = app.Worker(
        hostname=f"{queue}-{secrets.token_hex(4)}@{socket.gethostname()}",
        pool_cls=_WakingPool,
        concurrency=threads,
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    if worker.exitcode:
        raise SystemExit(worker.exitcode)
