"""The `clock` process. Every duty is an atomic step in Redis, so any number of clocks may run."""

import logging
import signal
import threading
from collections.abc import Callable

import redis

from fairlot_worker.jobs import leases
from fairlot_worker.logs import log, log_exception
from fairlot_worker.rotations import firing, reminders
from fairlot_worker.rounds import closing
from fairlot_worker.settings import DAY
from fairlot_worker.store import TRANSIENT, Store, counters

_TICK_SECONDS = 0.5
_GRACE_SECONDS = 2.0
_MOST_EXPIRY_STEPS = 10


def expire(store: Store) -> None:
    """Erase the jobs, batches and deliveries that are past retention."""
    for _ in range(_MOST_EXPIRY_STEPS):
        if not store.run("expire", retention=store.settings.retention_days * DAY):
            return


DUTIES: list[Callable[[Store], object]] = [
    leases.recover,
    firing.fire_due,
    reminders.send_due,
    closing.attend_due,
    expire,
]


def tick(store: Store) -> None:
    """Do every duty once. One that fails does not keep the others from their turn."""
    for duty in DUTIES:
        try:
            duty(store)
        except (redis.ConnectionError, redis.TimeoutError):
            raise
        except Exception as error:
            log_exception("duty failed", error, duty=duty.__name__)


def ticking(store: Store) -> bool:
    """Whether any clock has ticked in the last few seconds."""
    return bool(store.redis.exists(TRANSIENT + "clock"))


def run(store: Store) -> None:
    """Tick until SIGTERM or SIGINT."""
    stopping = threading.Event()
    for stop in (signal.SIGTERM, signal.SIGINT):
        signal.signal(stop, lambda *_: stopping.set())
    log("clock ready")
    away, recounted = False, False
    while not stopping.is_set():
        try:
            if away:
                # Workers could not renew their leases either. Let them, before any is taken back.
                store.redis.ping()
                stopping.wait(_GRACE_SECONDS)
                away = False
            tick(store)
            if not recounted:
                for mended in counters.recount(store, mend=True):
                    log("counter mended", level=logging.WARNING, found=mended)
                recounted = True
        except redis.RedisError as error:
            if not away:
                log("Redis does not answer", level=logging.WARNING, error=str(error)[:200])
            away = True
        stopping.wait(_TICK_SECONDS)
