"""`Prefer: wait`: hold a request until its job or batch ends, without polling Redis for it."""

import re
import threading
import time
from collections.abc import Callable
from typing import Protocol, TypeVar, cast

import redis
from flask import current_app, request

from fairlot_worker.store import ENDINGS_CHANNEL, Store

#: The threads of one web process, and how many of them waiting requests leave to the others.
THREADS = 256
_SPARE_THREADS = 32
#: A message can be missed while the listener reconnects, so a waiter also looks for itself this often.
_RECHECK_SECONDS = 2.0
#: The same while there is no subscription, as for a Redis user without channel rights.
_POLL_SECONDS = 0.2
_WAIT = re.compile(r'(?:^|,)\s*wait\s*=\s*"?([0-9]{1,9}(?:\.[0-9]+)?)', re.IGNORECASE)


class _Ends(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def ended(self) -> bool: ...


Subject = TypeVar("Subject", bound=_Ends)


class Endings:
    """One subscription for the whole process, which wakes the threads that wait."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._lock = threading.Lock()
        self._waiters: dict[str, set[threading.Event]] = {}
        self._places = threading.Semaphore(THREADS - _SPARE_THREADS)
        self._listening = False
        self._subscribed = False
        self._closed = False

    def close(self) -> None:
        """End every wait, so that a process which is stopping can answer its clients first."""
        self._closed = True
        self._wake(None)

    def wait(self, subject: Subject, reload: Callable[[], Subject], seconds: float) -> Subject:
        """Return the subject once it has ended, or else after `seconds`; at once if too many are waiting."""
        seconds = min(seconds, self._store.settings.max_wait)
        if subject.ended or seconds <= 0 or not self._places.acquire(blocking=False):
            return subject
        deadline, woken = time.monotonic() + seconds, threading.Event()
        try:
            with self._lock:
                self._waiters.setdefault(subject.id, set()).add(woken)
                if not self._listening:
                    self._listening = True
                    threading.Thread(target=self._listen, daemon=True).start()
            while not (subject := reload()).ended and not self._closed:
                if (left := deadline - time.monotonic()) <= 0:
                    break
                woken.wait(min(left, _RECHECK_SECONDS if self._subscribed else _POLL_SECONDS))
                woken.clear()
            return subject
        finally:
            self._places.release()
            with self._lock:
                self._waiters[subject.id].remove(woken)
                if not self._waiters[subject.id]:
                    del self._waiters[subject.id]

    def _listen(self) -> None:
        while True:
            try:
                with self._store.redis.pubsub() as subscription:
                    subscription.subscribe(ENDINGS_CHANNEL)
                    while True:
                        if message := subscription.get_message(timeout=30):
                            self._subscribed = True
                            self._wake(message["data"].decode() if message["type"] == "message" else None)
                        else:
                            subscription.ping()
            except redis.RedisError as error:
                self._subscribed = False
                time.sleep(30 if isinstance(error, redis.exceptions.NoPermissionError) else 0.5)

    def _wake(self, ids: str | None) -> None:
        """Wake those who wait for these ids; or everyone, after a gap in which endings went unheard."""
        with self._lock:
            for subject_id in self._waiters if ids is None else ids.split():
                for woken in self._waiters.get(subject_id, ()):
                    woken.set()


def preferred_wait() -> float | None:
    """Return the seconds that the request's Prefer header asks for (RFC 7240), if it does."""
    asked = _WAIT.search(request.headers.get("Prefer", ""))
    return float(asked[1]) if asked else None


def await_end(subject: Subject, reload: Callable[[], Subject], default: float = 0) -> Subject:
    """Wait for a job or batch for as long as the request prefers."""
    seconds = preferred_wait()
    endings = cast(Endings, current_app.extensions["fairlot.endings"])
    return endings.wait(subject, reload, default if seconds is None else seconds)
