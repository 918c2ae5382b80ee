"""The life of a job.

A client's side of it is in `records` and `draws`, whose names are repeated here, and in `batches`. A
worker's side runs from `worker` (the process) through `runner` (its threads) and `leases` to `solver_process`
and `kinds`.
"""

from fairlot_worker.jobs.draws import draw
from fairlot_worker.jobs.records import (
    STATUSES,
    Job,
    NewJob,
    Status,
    admit,
    cancel,
    erase,
    get,
    longest_wait,
    newest,
    problem_json,
    result,
    result_json,
    submit,
)

__all__ = [
    "STATUSES",
    "Job",
    "NewJob",
    "Status",
    "admit",
    "cancel",
    "draw",
    "erase",
    "get",
    "longest_wait",
    "newest",
    "problem_json",
    "result",
    "result_json",
    "submit",
]
