"""The processes in which jobs run. Start it as a program, with the descriptor of a control socket.

One *template* process imports the solvers and loads their kernels, then forks a solver process on
request. So killing one, the only way to stop native code, costs milliseconds and not a cold start.
While the kernels are being loaded or compiled, a second template that interprets them serves quick jobs.
"""

import contextlib
import gc
import mmap
import os
import signal
import socket
import struct
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import msgpack

from fairlot import compiled
from fairlot.documents import load_own_json
from fairlot.errors import AuditError, ProblemError
from fairlot.rules.entry import Progress
from fairlot_worker import logs
from fairlot_worker.jobs import lockstep
from fairlot_worker.jobs.kinds import KINDS, Task
from fairlot_worker.jobs.leases import failure_fields
from fairlot_worker.lifetime import end_with_parent
from fairlot_worker.refusals import Refusal
from fairlot_worker.store import pack, unpack

#: A request is 0, with two descriptors, to fork; or a pid, to kill and reap it.
#: The reply is the new pid, or the exit code.
CONTROL = struct.Struct("i")
#: The fraction and phase of the running job, in memory shared with the worker.
PROGRESS = struct.Struct("d56s")
#: After those, the running job's place in its chunk.
AT_WORK = struct.Struct("i")
SHARED_BYTES = PROGRESS.size + AT_WORK.size
READ_BYTES = 2**16

#: A job's id, kind, order, time limit and packed document.
Job = tuple[str, str, bytes, float | None, bytes]
#: Its status, its packed result and the fields for its record.
Answer = tuple[str, bytes, dict[str, str]]

_LARGEST_RESULT = 500 * 2**20
_FIRST_PROBLEM = {"agents": [{"name": name, "ranking": ["x", "y"]} for name in "ab"], "items": ["x", "y"]}
_function_named = cache(resolve_name)


def messages() -> Any:
    """Return a reader of what a worker and a solver process send each other: msgpack, of any length."""
    return msgpack.Unpacker(read_size=READ_BYTES, max_buffer_size=0)


def serve_forks(control: socket.socket) -> None:
    """Fork and reap solver processes until the worker goes away."""
    children: set[int] = set()
    try:
        while True:
            message, descriptors, *_ = socket.recv_fds(control, CONTROL.size, 2)
            if not message:
                return
            (pid,) = CONTROL.unpack(message)
            if pid:
                children.remove(pid)
                control.sendall(CONTROL.pack(_reap(pid)))
            else:
                children.add(pid := _fork(control, *descriptors))
                control.sendall(CONTROL.pack(pid))
    except ConnectionError:
        return
    finally:
        for pid in children:
            _reap(pid)


def _reap(pid: int) -> int:
    # Until it is waited for, even a dead child keeps its pid, so this can hit no other process.
    os.kill(pid, signal.SIGKILL)
    return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])


def _fork(control: socket.socket, connection: int, progress: int) -> int:
    if pid := os.fork():
        os.close(connection)
        os.close(progress)
        return pid
    try:
        control.close()
        end_with_parent(signal.SIGKILL)
        # If the machine runs out of memory, the kernel should take this process and not Redis.
        with contextlib.suppress(OSError):
            Path("/proc/self/oom_score_adj").write_text("1000")
        _serve_jobs(socket.socket(fileno=connection), mmap.mmap(progress, SHARED_BYTES))
    finally:
        os._exit(1)


def _serve_jobs(connection: socket.socket, progress: mmap.mmap) -> None:
    def report(phase: str, fraction: float) -> None:
        PROGRESS.pack_into(progress, 0, fraction, phase.encode())

    def turn_to(number: int) -> None:
        AT_WORK.pack_into(progress, PROGRESS.size, number)

    interrupted: list[bytes] = []

    def show_compiling(begins: bool) -> None:
        if begins:
            interrupted.append(progress[:])
            report("compiling", 0)
        else:
            progress[:] = interrupted.pop()

    compiled.observers.append(show_compiling)
    while True:
        # A whole chunk comes at once. Each answer says whether this process goes on to the next job.
        until, chunk = _next_message(connection)
        for number, answer in enumerate(run_chunk(chunk, report, turn_to), 1):
            goes_on = number < len(chunk) and time.monotonic() < until
            connection.sendall(msgpack.packb((answer, goes_on)))
            if not goes_on:
                break


def _next_message(connection: socket.socket) -> Any:
    reader = messages()
    while (message := next(reader, None)) is None:
        if not (received := connection.recv(READ_BYTES)):
            raise EOFError
        reader.feed(received)
    return message


def run_chunk(chunk: Sequence[Job], report: Progress, turn_to: Callable[[int], None]) -> Iterator[Answer]:
    """Yield each job's answer in turn. Tiny ones are solved ahead, a group at a time."""
    for first in range(0, len(chunk), lockstep.GROUP):
        group = dict(enumerate(chunk[first : first + lockstep.GROUP], first))
        report("reading", 0)
        ahead = lockstep.solve_together(_short_tasks(group, report), turn_to) if len(group) > 1 else {}
        for number, job in group.items():
            turn_to(number)
            if product := ahead.get(number):
                yield "succeeded", pack(product.result), dict(product.fields)
            else:
                report("reading", 0)
                yield run_job(*job, report)


def _short_tasks(group: Mapping[int, Job], report: Progress) -> dict[int, Task]:
    tasks = {}
    for number, (_, kind, order, time_limit, document) in group.items():
        if kind == "solve" and max(len(order), len(document)) <= lockstep.LARGEST_DOCUMENT:
            # `run_job` will say what is wrong with one that cannot be read.
            with contextlib.suppress(Exception):
                tasks[number] = Task(unpack(document), load_own_json(order), time_limit, report)
    return tasks


def run_job(
    job_id: str, kind: str, order: bytes, time_limit: float | None, document: bytes, report: Progress
) -> Answer:
    try:
        task = Task(unpack(document), load_own_json(order), time_limit, report)
        product = _function_named(KINDS[kind])(task)
        result = pack(product.result)
        if len(result) <= _LARGEST_RESULT:
            return "succeeded", result, dict(product.fields)
        refusal = Refusal("too-large", "The result is too large for Redis. Use `fairlot solve` instead.")
    except ProblemError as error:
        refusal = Refusal.of(error)
    except AuditError as error:
        logs.log_exception("audit failed", error, job=job_id)
        refusal = Refusal("audit-failed", f"{error} This is a fault in Fairlot; please report it.")
    except MemoryError:
        refusal = Refusal("memory-limit", "The worker's machine has too little memory for this problem.")
    except Exception as error:
        logs.log_exception("solver raised", error, job=job_id)
        cause = f"The solver raised {type(error).__name__}: {str(error)[:500]}. Please report this fault."
        refusal = Refusal("internal-error", cause)
    return "failed", b"", failure_fields(refusal)


def _warm_up(*, kernels: bool) -> None:
    import fairlot
    from fairlot.warmup import warm_up

    try:
        fairlot.solve(_FIRST_PROBLEM, "serial")
        if kernels:
            warm_up()
    except Exception as error:
        # One broken rule must not keep the others from running; its own jobs will say what is wrong.
        logs.log_exception("warm-up failed", error)
    # Threads do not survive a fork, so HiGHS has to start its pool afresh in each solver process.
    if highs := sys.modules.get("scipy.optimize._highspy._core"):
        highs._Highs.resetGlobalScheduler(True)
    # The collector would otherwise walk, and so copy, all of the shared heap in every child.
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)


def main() -> None:
    # Signals for the whole group are the worker's to act on: it lets running jobs finish first.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    logs.configure("solver")
    control = socket.socket(fileno=int(sys.argv[1]))
    _warm_up(kernels="--warm-up" in sys.argv)
    with contextlib.suppress(ConnectionError):
        control.sendall(CONTROL.pack(0))
    serve_forks(control)


if __name__ == "__main__":
    main()
