"""Fuzz one reader with atheris: `python -m tests.fuzz TARGET SECONDS FOLDER`.

It needs `pip install atheris`. FOLDER keeps the corpus between runs, and the input of a fault.
"""

import os
import sys
from importlib import import_module
from pathlib import Path

import atheris

# Small limits keep each run short, and put the limits themselves within reach.
os.environ |= {"FAIRLOT_MAX_AGENTS": "300", "FAIRLOT_MAX_ITEMS": "300", "FAIRLOT_MAX_ENTRIES": "20000"}
# numba cannot compile instrumented bytecode, so only modules without kernels are instrumented.
with atheris.instrument_imports(include=["fairlot"]):
    for module in ("readers.companions", "readers.tables.workbook", "readers.codepages", "result"):
        import_module(f"fairlot.{module}")


def main(name, seconds, folder):
    from fairlot import ProblemError
    from tests.fuzz.targets import TARGETS, seeds

    target, corpus = TARGETS[name], Path(folder, name)
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds(target)):
        (corpus / f"seed-{number}").write_bytes(seed)

    def attempt(data):
        try:
            target(data)
        except ProblemError as error:
            str(error).encode()

    flags = [
        f"-max_total_time={seconds}",
        "-max_len=6000",
        "-timeout=60",
        f"-artifact_prefix={folder}/{name}-",
    ]
    atheris.Setup([sys.argv[0], str(corpus), *flags], attempt)
    atheris.Fuzz()


main(*sys.argv[1:])
