"""The list of jobs, and one job: its progress, its result, its draw and its downloads."""

from collections.abc import Sequence

from flask import Blueprint, Response, request

from fairlot.reports import TABLES, render
from fairlot.reports.summary import Summary
from fairlot_web.api import schemas, wire
from fairlot_web.api.routes.jobs import drawn, own_job
from fairlot_web.api.validation import validated
from fairlot_web.api.waiting import await_end
from fairlot_web.context import current_store, current_tenant
from fairlot_web.pages import draws, wording
from fairlot_web.pages.rendering import ROWS, Stretch, download, go, show, stretch
from fairlot_web.pages.results import decoded
from fairlot_worker import jobs
from fairlot_worker.jobs import Job
from fairlot_worker.refusals import Refusal

blueprint = Blueprint("jobs", __name__)

_REPORTS = {f"{table}.csv": table for table in TABLES} | {"result.xlsx": None, "report.html": None}
_DOCUMENTS = {"problem.json": jobs.problem_json, "result.json": jobs.result_json}
#: Most jobs end within this, and so go straight to their result.
_BRIEF_WAIT_SECONDS = 0.7


def matching_people(summary: Summary) -> Stretch[int]:
    """Return the agents that the query's `q`, `status` and `page` ask for."""
    wanted = request.args.get("q", "").strip()
    found: Sequence[int] = summary.search(wanted) if wanted else range(len(summary.problem.agents))
    if request.args.get("status") == "unplaced" and summary.result.draw:
        found = [agent for agent in found if not summary.bundle_sizes[agent]]
    return stretch(found)


def _after_brief_wait(job_id: str) -> Job:
    return await_end(own_job(job_id), lambda: own_job(job_id), _BRIEF_WAIT_SECONDS)


@blueprint.get("/")
def job_list() -> Response:
    query = validated(schemas.JobsQuery, {name: request.args.get(name) for name in ("cursor", "status")})
    page = jobs.newest(current_store(), current_tenant(), query.cursor, ROWS, query.status)
    return show("jobs.html", page=page, status=query.status, statuses=jobs.STATUSES)


@blueprint.get("/jobs/<job_id>")
def job_page(job_id: str) -> Response:
    job = _after_brief_wait(job_id)
    if job.status != "succeeded":
        return show("progress.html", job=job, about=job.to_dict())
    found = decoded(job)
    summary = found.summary()
    people = matching_people(summary)
    job = draws.announced(job, publish=False) if job.awaits_draw else job
    return show(
        "result.html",
        proof=draws.proof_of(job),
        job=job,
        about=job.to_dict(),
        summary=summary,
        overview=found.overview,
        people=people,
        noun=wording.noun(job.metadata),
        unplaced=int((summary.bundle_sizes == 0).sum()) if summary.result.draw else 0,
        rows=[(agent, summary.problem.agents[agent], summary.odds_of(agent)) for agent in people.items],
    )


@blueprint.get("/jobs/<job_id>/progress")
def progress(job_id: str) -> Response:
    job = _after_brief_wait(job_id)
    now = job.to_dict()["progress"]
    said = {"state": wording.state(job)[0], "phase": wording.phase(now["phase"])}
    return wire.respond({**said, "done": now["fraction"], "ended": job.ended})


@blueprint.post("/jobs/<job_id>/cancel")
def cancel(job_id: str) -> Response:
    return go("jobs.job_page", job_id=jobs.cancel(current_store(), own_job(job_id)).id)


@blueprint.post("/jobs/<job_id>/draw")
def draw(job_id: str) -> Response:
    job = own_job(job_id)
    field = "signature" if job.beacon_round else "seed"
    if not (given := request.form.get(field, "")).strip():
        raise Refusal(
            "invalid-request", f"give the {field} that was announced. The draw is final.", place=field
        )
    # The page with this form showed the root.
    drawn(draws.announced(job, publish=True), validated(schemas.DrawRequest, {field: given}))
    return go("jobs.job_page", job_id=job.id, done="drawn")


@blueprint.post("/jobs/<job_id>/erase")
def erase(job_id: str) -> Response:
    jobs.erase(current_store(), own_job(job_id))
    return go("jobs.job_list", done="erased")


@blueprint.get("/jobs/<job_id>/files/<name>")
def file(job_id: str, name: str) -> Response:
    job = own_job(job_id)
    if name in _DOCUMENTS:
        content = _DOCUMENTS[name](current_store(), job)
    elif name in _REPORTS:
        summary = decoded(job).summary()
        content = render(summary.problem, summary.result, name.partition(".")[2], _REPORTS[name])
    else:
        raise Refusal("not-found", f"A job's files are {', '.join([*_REPORTS, *_DOCUMENTS])}.")
    return download(content, f"{job.id}-{name}")
