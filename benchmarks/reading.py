"""How reading grows with the size of the file."""

import csv
import io
import random
from collections.abc import Iterator
from functools import partial

from benchmarks.harness import Row, allocated_megabytes, seconds, within
from fairlot.readers import read_bytes
from fairlot.reports.spreadsheets import write_xlsx

Rows = list[list[str]]
AT_MOST = 15


def _choices(size: int, rng: random.Random) -> Rows:
    head = ["Timestamp", "Email", "Name", *(f"Choice {k}" for k in range(1, 6))]
    items = [f"Project {k}" for k in range(size // 100)]
    people = ([f"9:{k}", f"s{k}@example.org", f"Student {k}", *rng.sample(items, 5)] for k in range(size))
    return [head, *people]


def _grid(size: int, rng: random.Random) -> Rows:
    people = ([f"Student {k}", *(str(rng.randrange(100)) for _ in range(10))] for k in range(size))
    return [["Name", *(f"Course {k}" for k in range(10))], *people]


def _bids(size: int, rng: random.Random) -> Rows:
    bids = (
        [f"Reviewer {k}", f"Paper {paper}", rng.choice(("yes", "maybe", "conflict"))]
        for k in range(size // 20)
        for paper in rng.sample(range(size // 20), 20)
    )
    return [["Reviewer", "Paper", "Bid"], *bids]


def _file(rows: Rows, suffix: str) -> bytes:
    if suffix == "xlsx":
        return write_xlsx({"Answers": rows})
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def ten_times_the_rows() -> Iterator[Row]:
    """Each layout at 100,000 rows against 10,000, from the file's bytes to a validated problem.

    Time is the median of three runs. Memory is the peak that tracemalloc sees in a run of its own, so
    the interpreter's own size does not flatter the ratio.
    """
    for layout, suffix in ((_choices, "csv"), (_grid, "csv"), (_bids, "csv"), (_bids, "xlsx")):
        small, large = (
            partial(read_bytes, _file(layout(size, random.Random(0)), suffix), f"answers.{suffix}")
            for size in (10_000, 100_000)
        )
        work = f"Reading 100,000 rows of {layout.__name__[1:]}, {suffix}"
        baseline = seconds(small, 3)
        yield within(work, seconds(large, 3, warm=False), "10,000", baseline, AT_MOST)
        few, many = allocated_megabytes(small), allocated_megabytes(large)
        measured = f"{many / few:.1f}× the memory of 10,000 ({many:.0f} MB against {few:.1f} MB)"
        yield Row(work, measured, f"at most {AT_MOST}×", many / few <= AT_MOST)


BENCHMARKS = [ten_times_the_rows]
