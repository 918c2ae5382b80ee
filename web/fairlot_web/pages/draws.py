"""The public page of a draw, the offline checker, and what every page says of how much a draw proves."""

import hmac
from collections.abc import Mapping
from typing import Any
from zoneinfo import ZoneInfo

import orjson
from flask import Blueprint, Response, request

from fairlot.errors import ProblemError
from fairlot.proof import assurance
from fairlot.proof.announcement import Announcement
from fairlot.proof.checker import checker_page
from fairlot.rotation.schedule import read_zone
from fairlot_web.context import current_store
from fairlot_web.pages import wording
from fairlot_web.pages.rendering import download, origin, show
from fairlot_web.pages.results import decoded
from fairlot_worker.jobs import Job, draws
from fairlot_worker.refusals import Refusal
from fairlot_worker.rounds.terms import read_moment

blueprint = Blueprint("draws", __name__)

_LONGEST_CONTACT = 300


def announced(job: Job, *, publish: bool) -> Job:
    """Return the job with its announcement, if it can have one. Pages for the organiser change nothing."""
    if "announcement" in job.record or "salt" not in job.record:
        return job
    receipts = decoded(job).receipts()
    return (
        draws.publish(current_store(), job, receipts) if publish else draws.with_announcement(job, receipts)
    )


def proof_of(job: Job) -> dict[str, Any]:
    """Return what proof.html shows. It comes from the job's record alone, and names nobody."""
    record, about, store = job.record, job.to_dict(), current_store()
    announcement = (
        Announcement.from_dict(orjson.loads(record["announcement"])) if "announcement" in record else None
    )
    unannounced = assurance.SEED if about["draw"] == "later" else assurance.AT_ONCE
    contact = job.metadata.get("contact")
    return {
        **{
            name: about[name]
            for name in ("digest", "commitment", "seed", "ticket", "finished_at", "drawn_at")
        },
        "announcement": announcement,
        "assurance": assurance.assurance_of(announcement) if announcement else unannounced,
        "beacon": orjson.loads(record.get("beacon", "null")),
        "overdue": job.awaits_draw and float(record.get("draw_due", "inf")) <= store.now(),
        "unreachable": "beacon_error" in record,
        "fetches": bool(store.settings.beacon_url),
        "public": job.public_path and origin() + job.public_path,
        "contact": contact.strip()[:_LONGEST_CONTACT] if isinstance(contact, str) else "",
    }


def draw_of(form: Mapping[str, str]) -> str | dict[str, str] | None:
    """Return the `draw` that a form asks for. A time in the past would prove nothing, so it is a slip."""
    if (chosen := form.get("draw") or None) != "timed":
        return chosen
    try:
        zone = ZoneInfo(read_zone(form.get("draw_zone") or form.get("timezone") or "UTC", "Time zone"))
        moment = read_moment(form.get("draw_at", ""), zone, "Time of the draw")
        if moment.timestamp() <= current_store().now():
            raise ProblemError("Time of the draw", "it has passed. People must see the announcement first.")
    except ProblemError as error:
        raise Refusal.of(error, "invalid-request") from None
    return {"at": moment.strftime("%Y-%m-%dT%H:%M:%SZ")}


def _public_job(job_id: str) -> Job:
    (record,) = (
        current_store().records("job", [f"job_{job_id}"]) if job_id.replace("_", "").isalnum() else [{}]
    )
    path = request.path.removesuffix("/announcement.json")
    if not (record and hmac.compare_digest((Job(record).public_path or "").encode(), path.encode())):
        raise Refusal("not-found", "There is no draw at this address. It may be incomplete, or have expired.")
    return announced(Job(record), publish=True)


@blueprint.get("/draws/<job_id>/<token>")
def public_page(job_id: str, token: str) -> Response:
    job = _public_job(job_id)
    return show(
        "public_draw.html",
        title=wording.title(job),
        proof=proof_of(job),
        amends="amends" in job.record,
        amended="amended_by" in job.record,
    )


@blueprint.get("/draws/<job_id>/<token>/announcement.json")
def public_file(job_id: str, token: str) -> Response:
    return download(_public_job(job_id).record["announcement"].encode(), "announcement.json")


@blueprint.get("/checker.html")
def checker() -> Response:
    return download(checker_page(), "checker.html")
