"""The organiser's side of participants' links: make, list, download and revoke them."""

from flask import Blueprint, Response, request

from fairlot.reports.spreadsheets import write_csv
from fairlot_web.api.routes.jobs import own_job
from fairlot_web.context import current_store
from fairlot_web.pages.jobs import matching_people
from fairlot_web.pages.participants import known_agent
from fairlot_web.pages.rendering import download, go, origin, show
from fairlot_web.pages.results import decoded
from fairlot_worker.pages import links
from fairlot_worker.pages.links import Holder
from fairlot_worker.refusals import Refusal

blueprint = Blueprint("links", __name__, url_prefix="/jobs/<job_id>")


@blueprint.get("/links")
def link_list(job_id: str) -> Response:
    store, job = current_store(), own_job(job_id)
    summary = decoded(job).summary()
    names, people = summary.problem.agents, matching_people(summary)
    return show(
        "links.html",
        job=job,
        links=links.of(store, Holder.of(job)),
        total=len(names),
        people=people,
        rows=zip(people.items, links.people_of(store, job, names, people.items), strict=True),
        origin=origin(),
        days=store.settings.retention_days,
    )


@blueprint.get("/links.csv")
def link_file(job_id: str) -> Response:
    """A row for each person, for a mail merge. A revoked link is blank."""
    job = own_job(job_id)
    if not (made := links.of(current_store(), Holder.of(job))):
        raise Refusal("conflict", "This job has no links. Create them first.")
    names = decoded(job).summary().problem.agents
    people = links.people_of(current_store(), job, names, range(len(names)))
    rows = [(person.name, made.url(origin(), person.number), person.email) for person in people]
    columns = 3 if "round" in job.record else 2
    return download(
        write_csv(row[:columns] for row in [("agent", "link", "email"), *rows]), f"{job.id}-links.csv"
    )


@blueprint.post("/links")
def create(job_id: str) -> Response:
    links.for_job(current_store(), own_job(job_id))
    return go("links.link_list", job_id=job_id, done="links-created")


@blueprint.post("/links/revoke")
def revoke_all(job_id: str) -> Response:
    links.revoke_all(current_store(), Holder.of(own_job(job_id)))
    return go("links.link_list", job_id=job_id, done="links-revoked")


@blueprint.post("/links/<int:agent>/<any(revoke, replace):action>")
def change(job_id: str, agent: int, action: str) -> Response:
    job = own_job(job_id)
    act, done = (links.revoke, "link-revoked") if action == "revoke" else (links.replace, "link-replaced")
    summary = decoded(job).summary()
    (person,) = links.people_of(current_store(), job, summary.problem.agents, [known_agent(summary, agent)])
    act(current_store(), Holder.of(job), person.number)
    place = {name: request.args.get(name) for name in ("q", "page")}
    return go("links.link_list", job_id=job.id, done=done, **place)
