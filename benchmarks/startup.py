"""How long the command takes to start."""

import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.harness import ROOT, Row, duration, seconds, within
from tests.service.harness import Service, eventually


def command_start() -> Iterator[Row]:
    """Whole processes, each run in turn with `python -c pass` of the same environment; medians of 11."""
    fairlot = str(Path(sys.executable).with_name("fairlot"))
    bare = partial(subprocess.run, [sys.executable, "-c", "pass"], check=True)
    for work, arguments, at_most in (
        ("`fairlot --help`", ["--help"], 12),
        (
            "`fairlot solve` on a small file",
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


def first_ever() -> Iterator[Row]:
    """`solve` and `verify`, each with an empty kernel cache, in turn with `import numpy`; medians of 7.

    The second problem is a coordinator's four spreadsheets, if FAIRLOT_COORDINATOR names their folder.
    """
    fairlot = str(Path(sys.executable).with_name("fairlot"))
    bare = partial(subprocess.run, [sys.executable, "-c", "import numpy"], check=True)
    problems = [("examples/projects.json", [ROOT / "examples/projects.json"], 10)]
    folder = Path(os.environ.get("FAIRLOT_COORDINATOR", ROOT.parent / "shared/cases/coordinator"))
    if folder.is_dir():
        tables = ["--items", folder / "projects.csv", "--categories", folder / "supervisors.csv"]
        problems.append(("a coordinator's spreadsheets", [folder / "responses.csv", *tables], 30))

    def run(*words: object) -> None:
        with tempfile.TemporaryDirectory() as cache:
            environment = os.environ | {"NUMBA_CACHE_DIR": cache, "FAIRLOT_KERNELS": ""}
            subprocess.run([fairlot, *map(str, words)], env=environment, check=True, capture_output=True)

    with tempfile.TemporaryDirectory() as scratch:
        result = Path(scratch, "result.json")
        for name, (file, *flags), at_most in problems:
            for command, *words in (("solve", file, "-o", result), ("verify", file, result)):
                timed = partial(run, command, *words, *flags)
                pairs = [(seconds(timed, 1, warm=False), seconds(bare, 1)) for _ in range(7)]
                ours, baseline = map(statistics.median, zip(*pairs, strict=True))
                row = within(f"First ever `{command}` of {name}", ours, "`import numpy`", baseline, at_most)
                yield replace(row, megabytes=0)


def first_job() -> Iterator[Row]:
    """From `fairlot serve` with no kernel cache to a small job's result, and to the end of compiling."""
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        service = Service(Path(folder, "data"), warm_up=None, NUMBA_CACHE_DIR=Path(folder, "kernels"))
        try:
            service.client.solve(json.loads((ROOT / "examples/projects.json").read_bytes()))
            served, compiling = time.perf_counter() - began, _is_compiling(service)
            eventually(lambda: not _is_compiling(service), within=1800, pause=0.5)
            compiled = time.perf_counter() - began
        finally:
            service.stop()
    measured = (
        f"served {duration(served)} after the start; all kernels were compiled after {duration(compiled)}"
    )
    yield Row("A new service's first small job", measured, "while kernels compile", compiling, 0)


def _is_compiling(service: Service) -> bool:
    return "fairlot_workers_warming 1.0" in service.api.get("/metrics").text


BENCHMARKS = [command_start, first_ever, first_job]
