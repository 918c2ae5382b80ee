"""Celery, which wakes workers. A message carries no work: the worker claims that from Redis.

Messages are acknowledged early and never prefetched, the one setting in which a worker outlives a
restart of Redis with nothing stranded. Leases, not Celery, see to it that no job is lost.
"""

import logging
import os
import secrets
import socket
from collections.abc import Callable
from typing import Any

import redis
from celery import Celery, signals
from celery.concurrency.thread import TaskPool
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown
from kombu.asynchronous import get_event_loop
from kombu.entity import Queue

from fairlot_worker.logs import log, log_exception
from fairlot_worker.store import TRANSIENT
from fairlot_worker.store.address import broker_options

_RECONNECT_SECONDS = 1


class _EagerConsumer(Consumer):  # type: ignore[misc]
    """Tries Redis every second. Celery's own pauses grow to half a minute, and it has no setting for them."""

    def ensure_connected(self, conn: Any) -> Any:
        def report(error: Exception, _: float) -> None:
            if not self.broker_connection_retry_attempt:
                log("Redis does not answer", level=logging.WARNING, error=str(error)[:200])
            self.broker_connection_retry_attempt += 1

        self.broker_connection_retry_attempt = 0
        pauses = dict.fromkeys(("interval_start", "interval_step", "interval_max"), _RECONNECT_SECONDS)
        return conn.ensure_connection(report, callback=maybe_shutdown, **pauses)


class _WakingPool(TaskPool):  # type: ignore[misc]
    """Threads that tell the event loop when one is free. It would otherwise sleep for up to a second."""

    def on_apply(self, *args: Any, **kwargs: Any) -> Any:
        running = super().on_apply(*args, **kwargs)
        loop: Any = get_event_loop()
        if loop:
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
    # Another application's CELERY_BROKER_URL would outrank every setting below.
    for variable in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[variable]
    app = Celery("fairlot", set_as_current=True, fixups=[])
    broker = broker_options(redis_url)
    transport = broker.pop("broker_transport_options")
    app.conf.update(
        **broker,
        broker_transport_options={
            **transport,
            "ack_emulation": False,
            "priority_steps": [0],
            # A connection that died without a word is then replaced within about ten seconds.
            "health_check_interval": 5,
        },
        broker_connection_retry_on_startup=True,
        # To kombu, replies such as BUSY and READONLY are channel errors, which would end the process.
        broker_channel_error_retry=True,
        accept_content=["json"],
        task_default_queue=TRANSIENT + queue,
        # Declaring is a write, which a full Redis refuses just when its queue most needs working off.
        task_queues=[Queue(TRANSIENT + queue, no_declare=True)],  # type: ignore[no-untyped-call]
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
        consumer_cls=_EagerConsumer,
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
