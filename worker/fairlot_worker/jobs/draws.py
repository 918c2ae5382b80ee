"""Draws that are put off: announce them, and make them once, from a seed or from the public beacon."""

from dataclasses import replace

import orjson

from fairlot.errors import ProblemError
from fairlot.problem import Problem
from fairlot.proof.announcement import Announcement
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


def announcement_fields(receipts: Receipts) -> dict[str, str]:
    """Return what a job's record keeps. The stored result has neither, so announcing need not rewrite it."""
    announcement = orjson.dumps(receipts.announcement.to_dict()).decode()
    return {"announcement": announcement, "salt": str(receipts.result.salt)}


def receipts_of(store: Store, job: Job, problem: Problem, result: Result) -> Receipts:
    """Return a job's receipts. One that has no timed draw is announced when they are first wanted."""
    if not result.lottery or not result.commitment:
        lacks = "no lottery" if result.commitment else "no commitment, being from release 1.0"
        raise Refusal("conflict", f"The job has {lacks}, so it has no announcement and no receipts.")
    if "announcement" not in job.record:
        later, fixed_at = job.record.get("draw") == "later", float(job.record["finished_at"])
        made = issue(problem, result, "seed" if later else "at-once", fixed_at=fixed_at)
        store.run("draws/announce", id=job.id, **announcement_fields(made))
        store.await_replicas()
        job = records.get(store, job.tenant, job.id)
        if job.record["salt"] == made.result.salt:
            return made
    announcement = Announcement.from_dict(orjson.loads(job.record["announcement"]))
    return reissue(problem, replace(result, announcement=announcement, salt=job.record["salt"]))
