"""The results that this process has decoded lately, so that no page but the first decodes a large one."""

import threading
from collections import OrderedDict
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, cast

from flask import current_app
from markupsafe import Markup

from fairlot.documents import load_json
from fairlot.problem import parse_problem
from fairlot.proof.receipts import Receipts
from fairlot.reports.charts import odds_chart, ranks_chart
from fairlot.reports.sections import Section, sections_of
from fairlot.reports.summary import Demand, Summary
from fairlot_web.context import current_store
from fairlot_worker import jobs
from fairlot_worker.jobs import Job, draws
from fairlot_worker.refusals import Refusal

_MOST_RESULTS = 64
#: Spans and preferences, with an agent counting as five: a few hundred megabytes at most.
_MOST_ENTRIES = 5_000_000
_MOST_ITEMS, _MOST_ROWS = 50, 200


class Overview(NamedTuple):
    headline: str
    ranks_chart: Markup
    odds_chart: Markup
    demand: list[Demand]
    sections: list[tuple[Section, str]]
    """Each with its first rows as HTML."""


class Decoded:
    """A job's problem and result. They never change, except that a draw makes another `Decoded`."""

    def __init__(self, job: Job) -> None:
        self._job, self._lock = job, threading.Lock()
        self._summary: Summary | None = None
        self._receipts: Receipts | None = None
        self.entries = 0

    def summary(self) -> Summary:
        # A crowd that opens its links at the same moment waits for one decoding.
        with self._lock:
            if self._summary is None:
                store, job = current_store(), self._job
                problem = parse_problem(load_json(jobs.problem_json(store, job)))
                result = jobs.result(store, job)
                notes = tuple(job.to_dict()["notes"])
                self._summary = Summary(replace(problem, notes=notes), result)
                spans = len(result.lottery.agent) if result.lottery else 0
                self.entries = spans + len(problem.preferences.item) + 5 * len(problem.agents)
            return self._summary

    def receipts(self) -> Receipts:
        summary = self.summary()
        with self._lock:
            if self._receipts is None:
                self._receipts = draws.receipts_of(self._job, summary.problem, summary.result)
                self.entries += 10 * len(self._receipts)
            return self._receipts

    @cached_property
    def overview(self) -> Overview:
        summary = self.summary()
        charts = ranks_chart(summary), odds_chart(summary)
        sections = [(section, section.html(_MOST_ROWS)) for section in sections_of(summary)]
        return Overview(summary.headline(), *charts, summary.demand(_MOST_ITEMS), sections)


class Results:
    """The least recently used go first. The job's record is read at every request, so none outlives it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._kept: OrderedDict[tuple[str, str | None], Decoded] = OrderedDict()

    def of(self, job: Job) -> Decoded:
        name = job.id, job.record.get("seed")
        with self._lock:
            found = self._kept.setdefault(name, Decoded(job))
            self._kept.move_to_end(name)
        found.summary()
        with self._lock:
            while len(self._kept) > _MOST_RESULTS or (
                len(self._kept) > 1 and sum(kept.entries for kept in self._kept.values()) > _MOST_ENTRIES
            ):
                self._kept.popitem(last=False)
        return found


def decoded(job: Job) -> Decoded:
    """Return a succeeded job's problem and result; refuse any other job with 409."""
    if job.status != "succeeded":
        raise Refusal("conflict", f"The job has no result: its status is {job.status}.")
    return cast(Results, current_app.extensions["fairlot.results"]).of(job)
