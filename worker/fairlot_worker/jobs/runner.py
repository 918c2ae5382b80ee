"""Run claimed jobs in solver processes, and hold each to its lease, time limit and memory cap.

A worker has `workers` slots for any job and one more for quick jobs, so that a small problem does
not wait behind long ones. A job that takes too long in the quick slot is queued again as a long one.
While the kernels are being compiled, every slot is a quick one.
"""

import logging
import threading
import time
from collections import deque

import redis

from fairlot.rules.entry import SEARCH_SECONDS
from fairlot_worker.jobs import leases
from fairlot_worker.jobs.leases import Ending, Lease, Verdict, failure_fields
from fairlot_worker.jobs.solver_pool import Solver, SolverLostError, SolverPool
from fairlot_worker.logs import log
from fairlot_worker.refusals import Refusal
from fairlot_worker.store import Store

_WATCH_SECONDS = 0.1
"""How often memory and time are looked at."""
_RENEW_SECONDS = 0.5
"""How often the lease is renewed, which is also how a cancel is noticed."""
_QUICK_SLICE_SECONDS = 3.0
_CHUNK_SECONDS = 0.15
"""A batch's jobs are claimed in chunks of about this much work, to share the writes to disk."""
_LARGEST_CHUNK = 128
_MOST_REFUSALS = 4
_GATHER_SECONDS = 0.02
"""The longest that a chunk's answers are left unread. Much longer, and they would fill the socket."""


class Runner:
    """The store, the solver processes and the slots that the threads of one worker share."""

    def __init__(self, store: Store, pool: SolverPool) -> None:
        self.store = store
        self.pool = pool
        self.slots = threading.Semaphore(store.settings.workers)
        self._drain_deadline: float | None = None

    def drain(self) -> None:
        """Claim nothing more, and hand back what is still running when the drain time is over."""
        self._drain_deadline = self._drain_deadline or time.monotonic() + self.store.settings.drain

    @property
    def draining(self) -> bool:
        return self._drain_deadline is not None

    @property
    def drained(self) -> bool:
        return self._drain_deadline is not None and time.monotonic() > self._drain_deadline

    def work(self) -> None:
        """Run jobs on this thread until none is waiting."""
        _JobLoop(self).work()


class _JobLoop:
    """One thread's run of jobs, from waking to finding the queue empty."""

    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self._store = runner.store
        self._has_slot = False
        self._waiting: deque[Lease] = deque()
        self._endings: list[Ending] = []
        self._last_error = ""
        self._pace = 0.0
        """The seconds that a job of the last chunk took."""

    def work(self) -> None:
        most, just_woken = 1, True
        # The process comes first, so that no lease runs down while one is being started.
        solver = self._runner.pool.take()
        try:
            while not self._runner.draining:
                claimed = leases.claim(
                    self._store, most=most, quick_only=not self._take_slot(solver), just_woken=just_woken
                )
                if not claimed:
                    return
                began, just_woken = time.monotonic(), False
                done = self._run_chunk(solver, claimed)
                self._pace = (time.monotonic() - began) / done
                most = max(1, min(_LARGEST_CHUNK, 4 * done, int(_CHUNK_SECONDS / self._pace)))
                self._runner.pool.give_back(solver)
                solver = self._runner.pool.take()
        finally:
            if self._has_slot:
                self._runner.slots.release()
            self._runner.pool.give_back(solver)

    def _take_slot(self, solver: Solver) -> bool:
        if solver.stand_in:
            return False
        self._has_slot = self._has_slot or self._runner.slots.acquire(blocking=False)
        return self._has_slot

    def _run_chunk(self, solver: Solver, claimed: list[Lease]) -> int:
        """Run jobs until the chunk has had its time, publish them, and return how many were run."""
        self._waiting, done = deque(claimed), 0
        renew_at = time.monotonic() + _RENEW_SECONDS
        solver.start(claimed, min(self._store.settings.time_limit, SEARCH_SECONDS), until=renew_at)
        while self._waiting and solver.busy:
            lease = self._waiting.popleft()
            ending = self._attempt(solver, lease, renew_at)
            done += 1
            if ending:
                self._endings.append(ending)
        if solver.busy:
            # It has just begun a job that was handed back a moment ago.
            solver.stop()
        self._publish_with_retries()
        return done

    def _attempt(self, solver: Solver, lease: Lease, renew_at: float) -> Ending | None:
        """Return how the job ended, or None if it is no longer this worker's."""
        began, default = time.monotonic(), self._store.settings.time_limit

        def ending(status: Verdict, result: bytes, fields: dict[str, str]) -> Ending:
            milliseconds = round((time.monotonic() - began) * 1000)
            return Ending(lease.id, lease.token, status, result, fields, milliseconds)

        # The solver must not run out of jobs meanwhile.
        gather = min(_GATHER_SECONDS, self._pace * (len(self._waiting) // 3))
        try:
            while not (answer := solver.answer(_WATCH_SECONDS, gather)):
                if stop := self._reason_to_stop(
                    solver, lease.time_limit or default, time.monotonic() - began
                ):
                    # The time or the memory may have gone on another job of its group.
                    stop = ("released", None) if solver.jobs_ahead() else stop
                    solver.stop()
                    return ending(stop[0], b"", failure_fields(stop[1]) if stop[1] else {})
                if time.monotonic() >= renew_at:
                    renew_at = time.monotonic() + _RENEW_SECONDS
                    if not self._renew(solver, lease):
                        solver.stop()
                        log("job stopped: cancelled or lease lost", job=lease.id)
                        return None
        except SolverLostError:
            if ahead := solver.jobs_ahead():
                self._waiting.appendleft(lease)
                if ahead >= len(self._waiting):
                    # The job that crashed has been handed back already.
                    solver.stop()
                    return None
                lease = self._waiting[ahead]
                del self._waiting[ahead]
            cause = (
                f"The solver process {solver.stop()} on the last of {self._store.settings.max_attempts} "
                "attempts. SIGKILL most often means that the machine ran out of memory."
            )
            return ending("crashed", b"", failure_fields(Refusal("crashed", cause)))
        # Interpreting is slow and strict, and must not be why a search was cut short or a job failed.
        late = time.monotonic() - began >= (lease.time_limit or default)
        if solver.stand_in and (late or "internal-error" in answer[2].get("error", "")):
            return ending("too-slow", b"", {})
        return ending(*answer)

    def _reason_to_stop(
        self, solver: Solver, time_limit: float, elapsed: float
    ) -> tuple[Verdict, Refusal | None] | None:
        most_mb = self._store.settings.memory_limit_mb
        if solver.memory() > most_mb * 2**20:
            cause = f"The job needed more than {most_mb:,} MB. FAIRLOT_MEMORY_LIMIT_MB raises the limit."
            return "failed", Refusal("memory-limit", cause)
        # A search stops by itself at the limit, and then needs a moment to audit its best so far.
        if elapsed > time_limit + max(3.0, time_limit / 10):
            cause = f"The job was stopped after {time_limit:g} seconds. Submit it with a higher time_limit."
            return "failed", Refusal("time-limit", cause)
        if self._runner.drained:
            return "released", None
        if not self._take_slot(solver) and elapsed > _QUICK_SLICE_SECONDS:
            return "too-slow", None
        return None

    def _renew(self, solver: Solver, lease: Lease) -> bool:
        # The rest of the chunk must not wait for a job that turns out to be long.
        self._publish()
        try:
            return leases.renew(self._store, lease, *solver.progress())
        except redis.RedisError:
            # Work on while Redis is away. If the lease runs out meanwhile, the token fences this off.
            return True

    def _publish_with_retries(self) -> None:
        """Publish, waiting out an outage. What Redis refuses while it takes other writes fails its job."""
        refusals = 0
        while not self._publish() and not self._runner.drained:
            time.sleep(_RENEW_SECONDS)
            try:
                self._endings = [end for end in self._endings if leases.renew(self._store, end, "storing", 1)]
            except redis.RedisError:
                refusals = 0
                continue
            refusals += 1
            if refusals == _MOST_REFUSALS:
                self._publish_one_by_one()

    def _publish_one_by_one(self) -> None:
        for ending in list(self._endings):
            self._endings = [ending]
            if not self._publish():
                cause = (
                    f"Redis kept refusing the result, of {len(ending.result):,} bytes: {self._last_error} "
                    "`fairlot doctor` checks the service's Redis."
                )
                failure = failure_fields(Refusal("result-refused", cause))
                self._endings = [Ending(ending.id, ending.token, "failed", b"", failure, ending.milliseconds)]
                self._publish()
        # If even a failure is refused, its lease runs out and the clock sees to the job.
        self._endings = []

    def _publish(self) -> bool:
        """Settle what has ended and hand back what has not begun. Return False if Redis would not."""
        self._endings += [Ending(lease.id, lease.token, "released") for lease in self._waiting]
        self._waiting.clear()
        if not self._endings:
            return True
        try:
            stale = leases.settle(self._store, self._endings)
        except redis.RedisError as error:
            self._last_error = str(error)[:200]
            log("cannot publish yet", level=logging.WARNING, total=len(self._endings), error=self._last_error)
            return False
        by_event: dict[str, list[str]] = {}
        for ending in self._endings:
            by_event.setdefault("discarded" if ending.id in stale else ending.status, []).append(ending.id)
        for event, ids in by_event.items():
            log(f"job {event}", level=logging.WARNING if event == "crashed" else logging.INFO, jobs=ids)
        self._endings = []
        return True
