"""Where a participant's link leads: to their place in a result, or to no result yet or any more."""

from typing import Any

from flask import request

from fairlot_web.context import current_store
from fairlot_web.pages.results import decoded
from fairlot_worker import jobs
from fairlot_worker.jobs import Job
from fairlot_worker.pages import links
from fairlot_worker.pages.links import Holder, Visit
from fairlot_worker.rounds.letters import bundle
from fairlot_worker.timestamps import timestamp


def place_of(visit: Visit) -> tuple[Job, int] | None:
    """Return the job that stands and the visitor's agent in it, if it has a lottery and they are in it.

    With `?draw=first` it is the job before all amendments, which has the odds that they had to begin with.
    """
    if visit.job is None or "digest" not in visit.job.record:
        return None
    if visit.person is None:
        return visit.job, visit.number
    job = _first(visit.job) if request.args.get("draw") == "first" else visit.job
    agent = decoded(job).summary().problem.agent_index.get(visit.person.name)
    return None if agent is None else (job, agent)


def _first(job: Job) -> Job:
    while "amends" in job.record:
        job = jobs.get(current_store(), job.tenant, job.record["amends"])
    return job


def history_of(job: Job, agent: int) -> dict[str, Any] | None:
    """Return what history.html shows to an agent of a job, if that was amended or is an amendment."""
    if "applied_at" not in job.record:
        return {"superseded": True} if "amended_by" in job.record else None
    (person,) = links.people_of(current_store(), job, decoded(job).summary().problem.agents, [agent])
    return history(job, person.number)


def history(job: Job, number: int) -> dict[str, Any]:
    applied_at = float(job.record["applied_at"])
    # The store's JSON keeps 14 digits of a time.
    changes = [
        it for it in links.history(current_store(), Holder.of(job), number) if it["at"] < applied_at + 1e-3
    ]
    said = [
        {
            "at": timestamp(it["at"]),
            "reason": it["reason"],
            **{when: bundle(it.get(when)) for when in ("before", "after")},
        }
        for it in reversed(changes)
    ]
    joined = bool(changes) and "before" not in changes[0]
    return {"superseded": False, "amended_at": timestamp(applied_at), "changes": said, "joined": joined}
