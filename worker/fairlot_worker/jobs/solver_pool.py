"""The worker's handles on its solver processes."""

import contextlib
import logging
import mmap
import os
import select
import signal
import socket
import struct
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from typing import Any

import msgpack
import psutil

from fairlot_worker.jobs.leases import Lease
from fairlot_worker.jobs.solver_process import AT_WORK, CONTROL, PROGRESS, READ_BYTES, SHARED_BYTES, messages
from fairlot_worker.logs import log

#: A process that a job left this much larger is replaced, which gives the memory back.
_TOLERATED_GROWTH = 256 * 2**20
_MEMORY_CHECK_SECONDS = 0.1
# One job uses one core, and a forked process must not inherit a pool of threads.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class SolverLostError(Exception):
    """The solver process died, or none could be started."""


class Template:
    """The process that solver processes are forked from. A `stand_in` interprets every kernel."""

    def __init__(self, *, warm_up: bool = False, stand_in: bool = False) -> None:
        self.stand_in = stand_in
        self.solvers = 0
        self._control, theirs = socket.socketpair()
        self._lock = threading.Lock()
        command = [sys.executable, "-P", "-m", "fairlot_worker.jobs.solver_process", str(theirs.fileno())]
        with theirs:
            self._process = subprocess.Popen(
                [*command, "--warm-up"] if warm_up else command,
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                env=os.environ | _ONE_THREAD | ({"FAIRLOT_KERNELS": "interpreted"} if stand_in else {}),
            )
        self.warm_memory = 0

    def has_started(self) -> bool:
        """Whether `await_start` would return, or raise, at once."""
        return bool(select.select([self._control], [], [], 0)[0])

    def await_start(self) -> None:
        self._reply()
        with contextlib.suppress(psutil.Error):
            self.warm_memory = psutil.Process(self._process.pid).memory_info().rss

    def alive(self) -> bool:
        return self._process.poll() is None

    def ask(self, pid: int, descriptors: list[int]) -> int:
        """With `pid` 0, fork a solver on these descriptors and return its pid. Otherwise kill that one."""
        with self._lock:
            try:
                socket.send_fds(self._control, [CONTROL.pack(pid)], descriptors)
            except OSError as error:
                raise SolverLostError from error
            self.solvers += -1 if pid else 1
            return self._reply()

    def _reply(self) -> int:
        try:
            return int(CONTROL.unpack(self._control.recv(CONTROL.size))[0])
        except (OSError, struct.error) as error:
            raise SolverLostError from error

    def close(self) -> None:
        self._control.close()
        self._process.kill()
        self._process.wait()


class Solver:
    """One process that runs one job at a time."""

    def __init__(self, template: Template) -> None:
        self._template = template
        self.stand_in = template.stand_in
        self._connection, theirs = socket.socketpair()
        self._answers = messages()
        with theirs, tempfile.TemporaryFile() as shared:
            shared.truncate(SHARED_BYTES)
            self._progress = mmap.mmap(shared.fileno(), SHARED_BYTES)
            self.pid = template.ask(0, [theirs.fileno(), shared.fileno()])
        self._readable = select.poll()
        self._readable.register(self._connection, select.POLLIN)
        self._process: psutil.Process | None = None
        self._memory_checked_at = 0.0
        self._answered = 0
        self.busy = False
        self.stopped = False

    def start(self, chunk: Sequence[Lease], time_limit: float, until: float) -> None:
        """Have it run these jobs in order, and begin none but the first after the monotonic time `until`."""
        given = [(job.id, job.kind, job.order, job.time_limit or time_limit, job.document) for job in chunk]
        self.busy, self._answered = True, 0
        AT_WORK.pack_into(self._progress, PROGRESS.size, 0)
        # If the process has died, `answer` says so.
        with contextlib.suppress(OSError):
            self._connection.sendall(msgpack.packb((until, given)))

    def answer(self, timeout: float, gather: float = 0) -> Any:
        """Return a job's status, result and fields, or None if it is still running after `timeout`.

        If none is there yet, answers `gather` for some seconds and are then read together, which costs
        far less than being woken for each.
        """
        while (message := next(self._answers, None)) is None:
            if gather and not self._readable.poll(0):
                time.sleep(gather)
            if not self._readable.poll(timeout * 1000):
                return None
            self._answers.feed(self._receive())
            gather = 0
        answer, self.busy = message
        self._answered += 1
        if not self.busy:
            # The buffer is as large as the largest result that it has held.
            self._answers = messages()
        return answer

    def _receive(self) -> bytes:
        with contextlib.suppress(OSError):
            if received := self._connection.recv(READ_BYTES):
                return received
        raise SolverLostError

    def jobs_ahead(self) -> int:
        """Return how far the job at work is past the one that is to answer next: see `lockstep`."""
        return max(0, int(AT_WORK.unpack_from(self._progress, PROGRESS.size)[0]) - self._answered)

    def progress(self) -> tuple[str, float]:
        fraction, phase = PROGRESS.unpack_from(self._progress)
        return phase.rstrip(b"\0").decode(errors="ignore"), min(1.0, max(0.0, fraction))

    def memory(self) -> int:
        """Return the resident size in bytes."""
        try:
            self._process = self._process or psutil.Process(self.pid)
            return int(self._process.memory_info().rss)
        except psutil.Error:
            return 0

    def alive(self) -> bool:
        """Whether this process can take a job. An idle one sends nothing, so input means that it died."""
        return not (self.stopped or self._readable.poll(0))

    def bloated(self) -> bool:
        """Whether jobs have left it much larger. Looking costs a good part of a small job, so it is rare."""
        if time.monotonic() < self._memory_checked_at + _MEMORY_CHECK_SECONDS:
            return False
        self._memory_checked_at = time.monotonic()
        return self.memory() > self._template.warm_memory + _TOLERATED_GROWTH

    def stop(self) -> str:
        """Kill the process unless it is dead, and say how it ended."""
        if self.stopped:
            return "stopped"
        self.stopped, self.busy = True, False
        self._connection.close()
        self._progress.close()
        try:
            code = self._template.ask(self.pid, [])
        except SolverLostError:
            return "was lost with its parent"
        with contextlib.suppress(ValueError):
            return f"was killed by {signal.Signals(-code).name}"
        return f"exited with code {code}"


class SolverPool:
    """Idle solver processes, made on demand. Until the kernels are loaded, they are stand-ins."""

    def __init__(self, *, warm_up: bool) -> None:
        self._warm_up = warm_up
        self._idle: list[Solver] = []
        self._retired: list[Template] = []
        self._lock = threading.Lock()
        self._start()

    def _start(self) -> None:
        self._template = Template(stand_in=self._warm_up)
        self._warming = Template(warm_up=True) if self._warm_up else None

    def await_start(self) -> None:
        self._template.await_start()

    def warming(self) -> bool:
        """Whether only quick jobs can be run. Asking is what puts a template that is ready to use."""
        with self._lock:
            if self._warming and self._warming.has_started():
                try:
                    self._warming.await_start()
                except SolverLostError:
                    log("warm-up lost its process", level=logging.WARNING)
                    self._warming.close()
                    self._warming = Template(warm_up=True)
                else:
                    self._retired.append(self._template)
                    self._template, self._warming = self._warming, None
            self._drop_stand_ins()
            return self._warming is not None

    def _drop_stand_ins(self) -> None:
        if self._retired and not self._warming:
            for solver in [solver for solver in self._idle if solver.stand_in]:
                self._idle.remove(solver)
                solver.stop()
        # A template's solvers end with it, so it stays while one of them runs a job.
        for template in [old for old in self._retired if not (old.solvers and old.alive())]:
            self._retired.remove(template)
            template.close()

    def take(self) -> Solver:
        with self._lock:
            self._drop_stand_ins()
            while self._idle:
                solver = self._idle.pop()
                if solver.alive():
                    return solver
                solver.stop()
            if not self._template.alive():
                self._close_templates()
                self._start()
                self.await_start()
            return Solver(self._template)

    def give_back(self, solver: Solver) -> None:
        if solver.alive() and not solver.bloated():
            self._idle.append(solver)
        else:
            solver.stop()

    def close(self) -> None:
        while self._idle:
            self._idle.pop().stop()
        self._close_templates()

    def _close_templates(self) -> None:
        for template in filter(None, (self._template, self._warming, *self._retired)):
            template.close()
