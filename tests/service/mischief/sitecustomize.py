"""Makes a solver process misbehave for certain seeds, so that the service needs no hooks for tests.

spin        stay in native code, holding the interpreter's lock
sleep:N     wait N seconds, then solve
await:FILE  wait until the file exists, then solve
stall       sleep for ever
crash       die of SIGSEGV
hog         take a gigabyte of memory, then spin
raise       raise an unexpected exception

Only `stall` and `crash` strike in lockstep too. The others stand for jobs that are too large for it.

With WARM_UP_AWAITS set, warming up does nothing but wait until that file exists.
"""

import os
import resource
import signal
import sys
import time


def install():
    from fairlot_worker.jobs import kinds, lockstep

    solve, steps = kinds.solve, lockstep._steps

    def misbehave(task):
        trick, _, amount = task.order.get("seed", "").partition(":")
        if trick in ("spin", "sleep", "await", "hog"):
            task.progress(f"pid {os.getpid()}", 0.5)
        hoard = b"x" * 2**30 if trick == "hog" else None
        if trick == "spin" or hoard:
            sum(range(10**10))
        elif trick in ("sleep", "stall"):
            time.sleep(float(amount or 10**6))
        elif trick == "await":
            while not os.path.exists(amount):
                time.sleep(0.02)
        elif trick == "crash":
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            os.kill(os.getpid(), signal.SIGSEGV)
        elif trick == "raise":
            raise KeyError(task.document.decode())
        return solve(task)

    def misbehave_in_lockstep(task):
        trick = task.order.get("seed", "").partition(":")[0]
        if trick in ("stall", "crash"):
            misbehave(task)
        if trick not in ("spin", "sleep", "await", "hog", "raise"):
            return (yield from steps(task))
        return None

    kinds.solve, lockstep._steps = misbehave, misbehave_in_lockstep
    if gate := os.environ.get("WARM_UP_AWAITS"):
        import fairlot.warmup

        def warm_up():
            while not os.path.exists(gate):
                time.sleep(0.02)

        fairlot.warmup.warm_up = warm_up


if "fairlot_worker.jobs.solver_process" in sys.orig_argv:
    install()
