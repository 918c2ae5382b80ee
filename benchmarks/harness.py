"""What every benchmark shares: timing, peers, and the row that it reports.

A benchmark module lists functions in `BENCHMARKS`. Each runs in a process of its own, so that its peak
memory is its own, and yields `Row`s.
"""

import json
import os
import resource
import statistics
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent


def peak_megabytes() -> float:
    """Return the most memory that this process has held so far."""
    status = Path("/proc/self/status")
    if status.exists():
        # On Linux, getrusage also counts what the parent held before it started this process.
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


@dataclass(frozen=True)
class Row:
    work: str
    measured: str
    """The ratio, and the two figures behind it."""
    target: str = ""
    met: bool | None = None
    megabytes: float = field(default_factory=peak_megabytes)


def seconds(work: Callable[[], object], runs: int = 5, warm: bool = True) -> float:
    """Return the median wall time of `work`, after one untimed call if `warm`."""
    if warm:
        work()
    times = []
    for _ in range(runs):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def allocated_megabytes(work: Callable[[], object]) -> float:
    """Return the most memory that `work` holds at once, without what the process held before."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def duration(time_taken: float) -> str:
    return f"{time_taken * 1000:.3g} ms" if time_taken < 1 else f"{time_taken:.3g} s"


def faster(work: str, ours: float, peer: str, theirs: float, at_least: float) -> Row:
    measured = f"{theirs / ours:,.1f}× faster than {peer} ({duration(ours)} against {duration(theirs)})"
    return Row(work, measured, f"at least {at_least:g}×", theirs / ours >= at_least)


def within(work: str, ours: float, baseline: str, theirs: float, at_most: float) -> Row:
    measured = f"{ours / theirs:,.1f}× the time of {baseline} ({duration(ours)} against {duration(theirs)})"
    return Row(work, measured, f"at most {at_most:g}×", ours / theirs <= at_most)


def run_peer(script: str, requirements: list[str], given: object, timeout: float = 900) -> Any:
    """Run `benchmarks/peers/<script>.py` in an environment of its own, with JSON in and JSON out.

    The script times the peer itself, so that starting Python is not counted.
    """
    home = ROOT / ".peers" / script
    python, installed = home / "bin" / "python", home / "installed"
    if not installed.exists() or installed.read_text() != " ".join(requirements):
        subprocess.run([sys.executable, "-m", "venv", "--clear", home], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *requirements], check=True)
        installed.write_text(" ".join(requirements))
    command = [str(python), str(ROOT / "benchmarks" / "peers" / f"{script}.py")]
    done = subprocess.run(
        command, input=json.dumps(given), stdout=subprocess.PIPE, text=True, check=True, timeout=timeout
    )
    return json.loads(done.stdout.splitlines()[-1])


def real_data() -> Path | None:
    """Return the folder of PrefLib files, if there is one."""
    folder = Path(os.environ.get("FAIRLOT_REAL_DATA", ROOT.parent / "shared" / "data"))
    return folder if folder.is_dir() else None
