"""How long the command takes to start."""

import resource
import statistics
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.harness import ROOT, Row, seconds, within


def command_start() -> Iterator[Row]:
    """Whole processes, each run in turn with `python -c pass` of the same environment; medians of 11."""
    fairlot = str(Path(sys.executable).with_name("fairlot"))
    bare = partial(subprocess.run, [sys.executable, "-c", "pass"], check=True)
    for work, arguments, at_most in (
        ("`fairlot --help`", ["--help"], 12),
        (
            "`fairlot solve` on a small file, kernels cached",
            ["solve", str(ROOT / "examples/projects.json")],
            80,
        ),
    ):
        command = partial(subprocess.run, [fairlot, *arguments], check=True, stdout=subprocess.DEVNULL)
        command()
        pairs = [(seconds(command, 1, warm=False), seconds(bare, 1)) for _ in range(11)]
        ours, baseline = map(statistics.median, zip(*pairs, strict=True))
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (
            2**20 if sys.platform == "darwin" else 1024
        )
        yield replace(within(work, ours, "`python -c pass`", baseline, at_most), megabytes=peak)


BENCHMARKS = [command_start]
