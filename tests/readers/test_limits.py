"""Each limit, at and just past it. `--thorough` does it at the default sizes, in a capped process."""

import subprocess
import sys
import tracemalloc
from pathlib import Path

import msgpack
import pytest

from tests.readers.files import as_xlsx, refusal, zipped
from tests.readers.large import CASES, attempt

SMALL = {"AGENTS": 500, "ITEMS": 500, "ENTRIES": 10_000, "DEPTH": 8, "FILE_BYTES": 50_000}


def in_a_capped_process(name, extra):
    command = [sys.executable, "-m", "tests.readers.large", name, str(extra)]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    print(name, extra, done.stderr.strip())
    return done.stdout.strip()


@pytest.mark.parametrize("name", CASES)
def test_an_input_at_a_limit_is_read_and_one_past_it_is_refused(name, thorough, cases, monkeypatch):
    for limit, size in () if thorough else SMALL.items():
        monkeypatch.setenv(f"FAIRLOT_MAX_{limit}", str(size))
    run = cases(attempt, in_a_capped_process)
    assert run(name, 0) == "whole"
    assert f"FAIRLOT_MAX_{CASES[name][1]}" in run(name, 1)


@pytest.mark.parametrize(
    ("content", "limit"),
    [
        (lambda: "# NUMBER ALTERNATIVES: 1\n999999999999: 1", "AGENTS"),
        (lambda: "# NUMBER ALTERNATIVES: 999999999999\n1: 1", "ITEMS"),
        (lambda: "# NUMBER ALTERNATIVES: 1\n200000: " + "{}," * 500 + "1", "ENTRIES"),
        (lambda: "a," * 210_000, "ITEMS"),
        (lambda: "[" * 100_000, "DEPTH"),
        (lambda: b"\x81\xa6agents" + b"\x91" * 100_000, "DEPTH"),
    ],
)
def test_a_small_file_that_would_expand_is_refused_before_it_does(content, limit):
    refusal("warm")
    tracemalloc.start()
    message = refusal(content(), "upload")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert f"FAIRLOT_MAX_{limit}" in message
    assert peak < 20 * 2**20


@pytest.mark.parametrize("heading", ["Ranking", "Choice 1", "Forbidden"])
def test_a_long_list_counts_each_time_that_a_workbook_repeats_it(heading, monkeypatch):
    monkeypatch.setenv("FAIRLOT_MAX_ENTRIES", "1000")
    rows = [
        ["Name", heading, "Choice 2" * (heading != "Ranking")],
        ["Ana", "a", "a" * (heading != "Ranking")],
    ]
    rows += [[f"Person {k}", "a;" * 100] for k in range(20)]
    assert "FAIRLOT_MAX_ENTRIES" in refusal(as_xlsx(Sheet1=rows))


def test_empty_lists_in_msgpack_count_as_entries(monkeypatch):
    monkeypatch.setenv("FAIRLOT_MAX_ENTRIES", "1000")
    assert "1,001 lists and objects" in refusal(msgpack.packb({"agents": [[], {}] * 5000}), "upload")


def test_a_zip_file_that_understates_its_size_is_not_unpacked():
    archive = bytearray(zipped({"a.csv": b"a" * 30 * 2**20}))
    size_at = archive.rindex(b"PK\x01\x02") + 24
    archive[size_at : size_at + 4] = (100).to_bytes(4, "little")
    tracemalloc.start()
    message = refusal(bytes(archive), "x.zip")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "damaged" in message
    assert peak < 20 * 2**20
