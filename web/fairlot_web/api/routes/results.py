"""What a job was given and what came of it."""

import functools
import itertools

from flask import Blueprint, Response, request

from fairlot.documents import dump_json, load_json
from fairlot.errors import ProblemError
from fairlot.problem import parse_problem
from fairlot.result import Result
from fairlot_web.api import schemas, wire
from fairlot_web.api.openapi import either_format, operation
from fairlot_web.api.routes.jobs import own_job
from fairlot_web.api.validation import JSON, MSGPACK_TYPES
from fairlot_web.context import current_store
from fairlot_worker import jobs
from fairlot_worker.refusals import Refusal
from fairlot_worker.store import Store

blueprint = Blueprint("results", __name__, url_prefix="/v1/jobs/<job_id>")

_SHEETS = {"csv": "text/csv", "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}
_BINARY = {"type": "string", "format": "binary"}
#: Every outcome lists every agent, so a page of a large lottery holds fewer of them.
_AGENTS_PER_PAGE = 200_000


@functools.lru_cache(maxsize=2)
def _decoded(store: Store, tenant: str, job_id: str) -> Result:
    """Kept because clients go through one lottery agent by agent, or page by page. Its draw may be stale."""
    return jobs.result(store, jobs.get(store, tenant, job_id))


def _lottery(job_id: str) -> Result:
    job = own_job(job_id)
    result = _decoded(current_store(), job.tenant, job.id)
    if result.lottery is None:
        raise Refusal("conflict", f"The job has no lottery: its outcome is {result.outcome}.")
    return result


@blueprint.get("/result")
@operation(
    {200: either_format("Result") | dict.fromkeys(_SHEETS.values(), _BINARY)},
    query=schemas.ResultQuery,
    headers=("Prefer",),
    errors=(409,),
)
def get_result(job_id: str) -> Response:
    """Read a job's result, as a document or a spreadsheet."""
    job = own_job(job_id, wait=True)
    query = wire.read_query(schemas.ResultQuery)
    accepted = request.accept_mimetypes.best_match((JSON, *MSGPACK_TYPES, *_SHEETS.values()))
    by_header = next((name for name in _SHEETS if _SHEETS[name] == accepted), "json")
    chosen: str = query.format or by_header
    if chosen == "json":
        return wire.respond(jobs.result_json(current_store(), job))
    from fairlot.reports import FORMATS, render

    store = current_store()
    result = jobs.result(store, job)
    report = render(parse_problem(load_json(jobs.problem_json(store, job))), result, chosen, query.table)
    name = "-".join(filter(None, (job.id, query.table)))
    headers = {"Content-Disposition": f'attachment; filename="{name}.{chosen}"', "Vary": "Accept"}
    return Response(report, headers=headers, content_type=FORMATS[chosen])


@blueprint.get("/problem")
@operation({200: "Problem"}, errors=(409,))
def get_problem(job_id: str) -> Response:
    """Read the problem as it was understood, which `fairlot verify` takes with the result."""
    job = own_job(job_id)
    stored = jobs.problem_json(current_store(), job)
    if "batch" not in job.record:
        return wire.respond(stored)
    try:
        return wire.respond(dump_json(parse_problem(load_json(stored)).to_dict()))
    except ProblemError as error:
        cause = job.error["detail"] if job.error else error
        raise Refusal("conflict", f"The job's problem was not understood. {cause}") from None


@blueprint.get("/outcomes")
@operation({200: schemas.Page[schemas.Outcome]}, query=schemas.PageQuery, errors=(409,))
def list_outcomes(job_id: str) -> Response:
    """List the lottery's outcomes, in the order of their tickets."""
    result = _lottery(job_id)
    query = wire.read_query(schemas.PageQuery)
    limit = max(1, min(query.limit, _AGENTS_PER_PAGE // len(result.agents)))
    outcomes = list(itertools.islice(result.outcomes(int(query.cursor or 0)), limit))
    more = outcomes and result.lottery and outcomes[-1]["stop"] < result.lottery.tickets
    return wire.respond({"items": outcomes, "next": str(outcomes[-1]["stop"]) if more else None})


@blueprint.get("/odds")
@operation({200: schemas.Odds}, query=schemas.OddsQuery, errors=(409,))
def get_odds(job_id: str) -> Response:
    """Read one agent's chances."""
    result = _lottery(job_id)
    agent = wire.read_query(schemas.OddsQuery).agent
    try:
        odds = result.odds(agent)
    except ProblemError as error:
        raise Refusal.of(error, "not-found") from None
    return wire.respond(
        {
            "agent": agent,
            "odds": {item: float(share) for item, share in odds.items()},
            "fractions": {item: str(share) for item, share in odds.items()},
            "tolerance": result.tolerance,
        }
    )
