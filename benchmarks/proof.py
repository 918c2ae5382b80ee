"""What commitments and receipts cost."""

import json
import random
import time
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median
from typing import Any

import fairlot
from benchmarks.harness import Row, duration
from fairlot.documents import load_json
from fairlot.problem import parse_problem
from fairlot.proof.canonical import fingerprint
from fairlot.proof.commitment import committed_parts
from fairlot.rules.table import RULES
from fairlot_worker.store import pack


def _courses(agents: int, items: int, choices: int) -> bytes:
    chance, names = random.Random(agents), [f"Course {k}" for k in range(items)]
    popularity = [1 / (k + 10) for k in range(items)]

    def ranking() -> list[str]:
        picks = dict.fromkeys(chance.choices(names, popularity, k=20 * choices))
        return list(picks)[:choices]

    problem = {
        "max_items": 1,
        "agents": [{"name": f"Student {k}", "ranking": ranking()} for k in range(agents)],
        "items": [{"name": name, "copies": agents // items} for name in names],
    }
    return json.dumps(problem).encode()


def _timed(work: Callable[[], Any]) -> tuple[float, Any]:
    began = time.process_time()
    made = work()
    return time.process_time() - began, made


def _job_and_commitment(document: bytes, rule: str) -> tuple[float, float, fairlot.Result]:
    """Time what a worker does without the commitment, and then the commitment alone."""

    def job() -> fairlot.Result:
        result = fairlot.solve(load_json(document), rule, seed="s")
        pack(result.to_json())
        return result

    whole, result = _timed(job)
    afresh, model = parse_problem(load_json(document)), RULES[rule].options
    own, _ = _timed(lambda: fingerprint(committed_parts(afresh, rule, model, result.options, result.digest)))
    return whole - own, own, result


def _receipt_sizes(problem: fairlot.Problem, result: fairlot.Result) -> list[int]:
    return list(map(len, fairlot.announce(problem, result).all_json()))


def receipts() -> Iterator[Row]:
    document = _courses(100_000, 1_000, 12)
    for rule in ("serial", "rank-maximal"):
        fairlot.solve(load_json(_courses(1_000, 20, 12)), rule)
        job, commitment, result = _job_and_commitment(document, rule)
        problem = parse_problem(load_json(document))
        # A worker has these from solving, and their cost is counted above.
        committed_parts(problem, rule, RULES[rule].options, result.options, result.digest)
        issuing, sizes = _timed(partial(_receipt_sizes, problem, result))
        added = (commitment + issuing) / job
        yield Row(
            f"The commitment and all receipts, `{rule}`, 100,000 agents × 12 choices",
            f"add {added:.0%} ({duration(commitment)} and {duration(issuing)}, to {duration(job)})",
            "at most 50%",
            added <= 0.5,
        )
        measured = f"{median(sizes):,.0f} bytes; the largest {max(sizes):,}"
        yield Row(f"One of those receipts, `{rule}`", measured, "under 5 kB", max(sizes) < 5000)


def small_commitment() -> Iterator[Row]:
    document = _courses(10, 10, 10)
    runs = [_job_and_commitment(document, "serial") for _ in range(500)]
    job, own = (median(run[part] for run in runs) for part in (0, 1))
    yield Row(
        "The commitment of a 10 × 10 problem", f"adds {own / job:.1%} ({duration(own)} to {duration(job)})"
    )


BENCHMARKS = [receipts, small_commitment]
