"""Draws that are put off: announce them, and make them once, from a seed or from the public beacon."""

from dataclasses import replace

import orjson

from fairlot.errors import ProblemError
from fairlot.problem import Problem
from fairlot.proof.announcement import Announcement, Method
from fairlot.proof.beacon import checked_beacon
from fairlot.proof.receipts import Receipts, issue, reissue
from fairlot.result import Result
from fairlot_worker.jobs import records
from fairlot_worker.jobs.records import Job
from fairlot_worker.logs import log
from fairlot_worker.refusals import Refusal
from fairlot_worker.store import Document, Store, pack


def draw(store: Store, job: Job, seed: str) -> Job:
    """Draw the job's lottery with `seed`. The same seed again changes nothing; another is refused."""
    if job.beacon_round:
        cause = (
            f"this lottery is drawn by round {job.beacon_round} of the beacon. Send that round's signature."
        )
        raise Refusal("conflict", cause, place="seed")
    drawn = None if "ticket" in job.record else records.result(store, job).with_draw(seed)
    return _record(store, job, drawn, seed)


def draw_by_beacon(store: Store, job: Job, signature: str, number: int | None = None) -> Job:
    """The same, with the randomness of a round: the job's own if it has one, and else the one named."""
    if not (number := number or job.beacon_round):
        raise Refusal("invalid-request", "this job has no round of its own, so name one.", place="round")
    if job.beacon_round not in (None, number):
        raise Refusal("conflict", f"round {job.beacon_round} was announced, and that stands.", place="round")
    try:
        seed = checked_beacon(number, signature).randomness
    except ProblemError as error:
        raise Refusal.of(error, "invalid-request") from None
    drawn = None if "ticket" in job.record else records.result(store, job).with_beacon(number, signature)
    return _record(store, job, drawn, seed)


def _record(store: Store, job: Job, drawn: Result | None, seed: str) -> Job:
    if drawn is not None:
        if drawn.draw is None:
            raise Refusal("conflict", f"There is no lottery to draw from: the outcome is {drawn.outcome}.")
        fields = {"seed": seed, "ticket": str(drawn.draw.ticket)}
        if drawn.draw.beacon:
            fields["beacon"] = orjson.dumps(drawn.draw.beacon).decode()
        # The record has these two, and `result_json` adds them.
        stored = replace(drawn, announcement=None, salt=None).to_json()
        store.run("draws/record", id=job.id, fields=fields, result=Document(pack(stored)))
    # A draw that a failover lost could be made again with another seed.
    store.await_replicas()
    job = records.get(store, job.tenant, job.id)
    if job.record.get("seed") != seed:
        raise Refusal(
            "conflict", "this lottery has been drawn with another seed, and that stands.", place="seed"
        )
    log("job drawn", job=job.id, tenant=job.tenant)
    return job


def receipts_of(job: Job, problem: Problem, result: Result) -> Receipts:
    """Return a job's receipts. They follow from its record, so every process makes the same ones."""
    record = job.record
    if "salt" not in record:
        lacks = "no commitment, being from release 1.0" if result.lottery else "no lottery"
        raise Refusal("conflict", f"The job has {lacks}, so it has no announcement and no receipts.")
    if "announcement" in record:
        announcement = Announcement.from_dict(orjson.loads(record["announcement"]))
        return reissue(problem, replace(result, announcement=announcement, salt=record["salt"]))
    method: Method = "seed" if record.get("draw") == "later" else "at-once"
    return issue(problem, result, method, fixed_at=float(record["finished_at"]), secret=record["salt"])


def with_announcement(job: Job, receipts: Receipts) -> Job:
    return Job({"announcement": orjson.dumps(receipts.announcement.to_dict()).decode(), **job.record})


def publish(store: Store, job: Job, receipts: Receipts) -> Job:
    """Keep the announcement in the job's record. From then on the job and its result are served with it."""
    announced = with_announcement(job, receipts)
    if "announcement" not in job.record:
        store.run("draws/announce", id=job.id, announcement=announced.record["announcement"])
    return announced
