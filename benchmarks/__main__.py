"""Run the benchmarks and print one table: `python -m benchmarks [TOPIC[.FUNCTION] ...]`."""

import dataclasses
import importlib
import json
import os
import platform
import subprocess
import sys
from collections.abc import Iterator

from benchmarks.harness import ROOT, Row

TOPICS = (
    *("serial", "nash", "rank_maximal", "draft", "stable", "welfare", "capacity", "ordinal", "uncertain"),
    "tails",
    *("constraints", "reading", "startup", "service", "pages", "rounds", "proof", "rotations"),
)
_MARK = "row: "


def _functions(choice: str) -> list[str]:
    if "." in choice:
        return [choice]
    listed = importlib.import_module(f"benchmarks.{choice}").BENCHMARKS
    return [f"{choice}.{function.__name__}" for function in listed]


def _measure_here(name: str) -> None:
    from fairlot.compiled import running

    topic, function = name.split(".")
    listed = importlib.import_module(f"benchmarks.{topic}").BENCHMARKS
    # A long-lived process ends up with machine code. The way there is what `startup` measures.
    with running("compiled"):
        for row in next(one for one in listed if one.__name__ == function)():
            print(_MARK + json.dumps(dataclasses.asdict(row), default=bool), flush=True)


def _measure_apart(name: str) -> Iterator[Row]:
    print(f"running {name}", file=sys.stderr)
    command = [sys.executable, "-m", "benchmarks", "--here", name]
    done = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True)
    for line in done.stdout.splitlines():
        if line.startswith(_MARK):
            yield Row(**json.loads(line.removeprefix(_MARK)))
    if done.returncode:
        yield Row(name, f"crashed with exit code {done.returncode}", "runs", False, 0)


def main(choices: list[str]) -> int:
    if choices[:1] == ["--here"]:
        _measure_here(choices[1])
        return 0
    rows = [
        row for choice in choices or TOPICS for name in _functions(choice) for row in _measure_apart(name)
    ]
    print(f"\n{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Work | Measured | Target | Peak MB |\n|---|---|---|---|")
    for row in rows:
        verdict = {True: ": met", False: ": **missed**", None: ""}[row.met]
        memory = f"{row.megabytes:,.0f}" if row.megabytes else ""
        print(f"| {row.work} | {row.measured} | {row.target}{verdict} | {memory} |")
    return any(row.target == "runs" for row in rows)


sys.exit(main(sys.argv[1:]))
