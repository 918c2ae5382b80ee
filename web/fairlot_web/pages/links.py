"""The organiser's side of participants' links: make, list, download and revoke them."""

from flask import Blueprint, Response, request

from fairlot.reports.spreadsheets import write_csv
from fairlot_web.api.routes.jobs import own_job
from fairlot_web.context import current_store
from fairlot_web.pages.jobs import matching_people
from fairlot_web.pages.participants import PREFIX, known_agent
from fairlot_web.pages.rendering import download, go, origin, show
from fairlot_web.pages.results import decoded
from fairlot_worker.pages import links
from fairlot_worker.refusals import Refusal

blueprint = Blueprint("links", __name__, url_prefix="/jobs/<job_id>")


@blueprint.get("/links")
def link_list(job_id: str) -> Response:
    store, job = current_store(), own_job(job_id)
    summary = decoded(job).summary()
    return show(
        "links.html",
        job=job,
        links=links.of(store, job),
        names=summary.problem.agents,
        people=matching_people(summary),
        prefix=origin() + PREFIX,
        days=store.settings.retention_days,
    )


@blueprint.get("/links.csv")
def link_file(job_id: str) -> Response:
    """A row for each person, for a mail merge. A revoked link is blank."""
    job = own_job(job_id)
    if not (made := links.of(current_store(), job)):
        raise Refusal("conflict", "This job has no links. Create them first.")
    names, prefix = decoded(job).summary().problem.agents, origin() + PREFIX
    rows = [(name, (token := made.token(agent)) and prefix + token) for agent, name in enumerate(names)]
    return download(write_csv([("agent", "link"), *rows]), f"{job.id}-links.csv")


@blueprint.post("/links")
def create(job_id: str) -> Response:
    links.create(current_store(), own_job(job_id))
    return go("links.link_list", job_id=job_id, done="links-created")


@blueprint.post("/links/revoke")
def revoke_all(job_id: str) -> Response:
    links.revoke_all(current_store(), own_job(job_id))
    return go("links.link_list", job_id=job_id, done="links-revoked")


@blueprint.post("/links/<int:agent>/<any(revoke, replace):action>")
def change(job_id: str, agent: int, action: str) -> Response:
    job = own_job(job_id)
    act, done = (links.revoke, "link-revoked") if action == "revoke" else (links.replace, "link-replaced")
    act(current_store(), job, known_agent(decoded(job).summary(), agent))
    place = {name: request.args.get(name) for name in ("q", "page")}
    return go("links.link_list", job_id=job.id, done=done, **place)
