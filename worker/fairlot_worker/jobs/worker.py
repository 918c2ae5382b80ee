"""The `worker` process."""

import contextlib
import signal
import sys
import threading

import redis

from fairlot_worker.jobs import leases
from fairlot_worker.jobs.runner import Runner
from fairlot_worker.jobs.solver_pool import SolverPool
from fairlot_worker.logs import log
from fairlot_worker.store import Store, new_id

_BEAT_SECONDS = 1.0
_ALIVE_SECONDS = 5.0


def run(store: Store) -> None:
    """Solve jobs until told to stop: quick ones at once, and the others once the kernels are loaded."""
    # Until Celery takes over the signals, a stop must still reach the `finally` below.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    settings, name, stopping = store.settings, new_id("worker"), threading.Event()
    with contextlib.closing(SolverPool(warm_up=settings.warm_up)) as pool:
        # Imported here, so that it loads while the solvers do.
        from fairlot_worker.store.celery_app import consume

        pool.await_start()
        runner = Runner(store, pool)

        def beat() -> None:
            log("worker ready", slots=settings.workers)
            while not stopping.is_set():
                warming = pool.warming()
                with contextlib.suppress(redis.RedisError):
                    leases.beat(store, name, _ALIVE_SECONDS, warming=warming)
                stopping.wait(_BEAT_SECONDS / 4 if warming else _BEAT_SECONDS)
            log("worker draining")
            with contextlib.suppress(redis.RedisError):
                leases.beat(store, name, 0)

        def stop() -> None:
            runner.drain()
            stopping.set()

        heart = threading.Thread(target=beat, daemon=True)
        consume(
            settings.redis_url,
            "work",
            runner.work,
            threads=settings.workers + 1,
            on_ready=heart.start,
            on_stop=stop,
        )
