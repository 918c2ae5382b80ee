"""One participant's page. Its template is handed nothing that could name anyone else."""

from collections import defaultdict

import numpy as np
from flask import Blueprint, Response

from fairlot.reports.explanation import explain
from fairlot.reports.summary import Summary
from fairlot_web.api.routes.jobs import own_job
from fairlot_web.context import current_store
from fairlot_web.pages import answers, draws, visits, wording
from fairlot_web.pages.rendering import address, download, show
from fairlot_web.pages.results import decoded
from fairlot_worker.jobs import Job
from fairlot_worker.pages import links
from fairlot_worker.pages.links import PREFIX
from fairlot_worker.refusals import Refusal

blueprint = Blueprint("participants", __name__)


def known_agent(summary: Summary, agent: int) -> int:
    if summary.result.lottery is None or agent >= len(summary.problem.agents):
        raise Refusal("not-found", "This job has no odds for a person with this number.")
    return agent


@blueprint.get(f"{PREFIX}<token>")
def own_page(token: str) -> Response:
    visit = links.follow(current_store(), token)
    return _page(*place) if (place := visits.place_of(visit)) else answers.without_result(visit)


@blueprint.get("/jobs/<job_id>/people/<int:agent>")
def as_seen_by(job_id: str, agent: int) -> Response:
    """The same page, for the organiser."""
    return _page(own_job(job_id), agent, back=address("jobs.job_page", job_id=job_id, _anchor="people"))


@blueprint.get(f"{PREFIX}<token>/receipt.json")
def own_receipt(token: str) -> Response:
    if not (place := visits.place_of(links.follow(current_store(), token))):
        raise Refusal("not-found", "There is no receipt, since there are no odds for you.")
    return _receipt(draws.announced(place[0], publish=True), place[1])


@blueprint.get("/jobs/<job_id>/people/<int:agent>/receipt.json")
def receipt_of(job_id: str, agent: int) -> Response:
    return _receipt(own_job(job_id), agent)


def _receipt(job: Job, agent: int) -> Response:
    found = decoded(job)
    receipt = found.receipts().json_of(known_agent(found.summary(), agent))
    return download(receipt, f"receipt{'-before-the-draw' if job.awaits_draw else ''}.json")


def _page(job: Job, agent: int, back: str | None = None) -> Response:
    summary = decoded(job).summary()
    own, result = explain(summary, known_agent(summary, agent)), summary.result
    assert result.lottery is not None
    spans = _spans(summary, agent)
    return show(
        "participant.html",
        back=back,
        title=wording.title(job),
        own=own,
        proof=draws.proof_of(draws.announced(job, publish=not back)),
        history=visits.history_of(job, agent),
        rule={"title": summary.rule_title, "summary": summary.rule_summary},
        # Witnesses, warnings and notes on the file can all name people, so none of them is passed on.
        promises=[(found.title, found.meaning) for found in summary.findings() if found.guarantee.promised],
        lottery={
            "digest": result.digest,
            "tickets": result.lottery.tickets,
            "seed": result.draw and result.draw.seed,
            "ticket": result.draw and result.draw.ticket,
        },
        received=[share.item for share in own.received for _ in range(share.copies)],
        spans={share.item: spans[share.item] for share in own.odds},
    )


def _spans(summary: Summary, agent: int) -> dict[str, list[tuple[int, int]]]:
    """Return the stretches of tickets on which the agent holds each item."""
    lottery, spans = summary.result.lottery, defaultdict(list)
    assert lottery is not None
    row = slice(*np.searchsorted(lottery.agent, [agent, agent + 1]))
    columns = (column[row].tolist() for column in (lottery.item, lottery.start, lottery.stop))
    for item, start, stop in zip(*columns, strict=True):
        spans[summary.problem.items[item]].append((start, stop))
    return spans
