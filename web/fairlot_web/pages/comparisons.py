"""The rules side by side, from their odds. Nothing is drawn, so looking spoils no lottery."""

import orjson
from flask import Blueprint, Response, request

from fairlot_web.api import round_terms
from fairlot_web.api.routes.jobs import own_job
from fairlot_web.api.routes.rounds import own_round
from fairlot_web.api.waiting import await_end
from fairlot_web.context import current_store, current_tenant
from fairlot_web.pages import wording
from fairlot_web.pages.rendering import address, go, show
from fairlot_worker import jobs
from fairlot_worker.jobs import Job, NewJob
from fairlot_worker.refusals import Refusal
from fairlot_worker.rounds import answers
from fairlot_worker.store import pack

blueprint = Blueprint("comparisons", __name__)

_KIND = "compare"
_WAIT_SECONDS = 3


def begin(problem: bytes, title: str, back: str, round_id: str | None = None) -> Response:
    """Queue a comparison for a packed problem, and go to it. `back` is the page that it is made from."""
    about = orjson.dumps({"title": title, "back": back}).decode()
    new = NewJob(problem, metadata=about, kind=_KIND, origin={"round": round_id} if round_id else None)
    return go("comparisons.comparison", comparison_id=jobs.submit(current_store(), current_tenant(), new).id)


@blueprint.post("/rounds/<round_id>/compare")
def of_round(round_id: str) -> Response:
    round_ = own_round(round_id)
    problem = pack(answers.problem_json(current_store(), round_))
    return begin(problem, round_.title, address("rounds.round_page", round_id=round_.id), round_.id)


@blueprint.post("/jobs/<job_id>/compare")
def of_job(job_id: str) -> Response:
    job = own_job(job_id)
    problem, back = pack(jobs.problem_json(current_store(), job)), address("jobs.job_page", job_id=job.id)
    return begin(problem, wording.title(job), back, job.record.get("round"))


def _own(comparison_id: str) -> Job:
    return jobs.get(current_store(), current_tenant(), comparison_id, _KIND)


@blueprint.get("/comparisons/<comparison_id>")
def comparison(comparison_id: str) -> Response:
    job = await_end(_own(comparison_id), lambda: _own(comparison_id), _WAIT_SECONDS)
    found = orjson.loads(jobs.result_json(current_store(), job)) if job.status == "succeeded" else None
    round_ = own_round(job.record["round"]) if "round" in job.record else None
    can_choose = round_ and not (round_.job_id and "ticket" in own_job(round_.job_id).record)
    return show("comparison.html", job=job, found=found, can_choose=can_choose)


@blueprint.post("/comparisons/<comparison_id>")
def choose(comparison_id: str) -> Response:
    job, row = _own(comparison_id), request.args.get("row", -1, type=int)
    rules = orjson.loads(jobs.result_json(current_store(), job))["rules"]
    if "round" not in job.record or row not in range(len(rules)):
        raise Refusal("not-found", "This comparison has no such rule to choose.")
    chosen = {name: rules[row][name] for name in ("rule", "options")}
    round_ = round_terms.change(own_round(job.record["round"]), chosen)
    return go("rounds.round_page", round_id=round_.id, done="rule-chosen")
