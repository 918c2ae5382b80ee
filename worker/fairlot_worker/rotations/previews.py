"""The periods to come, if nothing changes. A worker computes them, and nothing is recorded."""

import hashlib
from collections.abc import Sequence
from datetime import datetime
from itertools import islice, pairwise
from typing import Any, NamedTuple

import orjson

from fairlot.documents import dump_json
from fairlot.rotation.periods import Rotation as Planner
from fairlot_worker import jobs
from fairlot_worker.rotations import firing, history, records
from fairlot_worker.rotations.records import Rotation
from fairlot_worker.store import Store, pack

KIND = "preview"


class Forecast(NamedTuple):
    """A preview that was kept, so that feeds and members' pages need a worker only after a change."""

    stamp: str = ""
    made_at: float = 0
    periods: Sequence[dict[str, Any]] = ()


def submit(store: Store, rotation: Rotation, periods: int, seconds: float | None = None) -> jobs.Job:
    """Queue a job whose result lists the next periods. For a paused rotation, as if it were resumed now."""
    now = store.now()
    while True:
        rotation = firing.catch_up(store.at(now), rotation)
        document = _document(store, rotation, rotation.since(now), periods) | {"seconds": seconds}
        if records.reload(store, rotation).record == rotation.record:
            return jobs.submit(store, rotation.tenant, jobs.NewJob(pack(dump_json(document)), kind=KIND))


def stamp(store: Store, rotation: Rotation) -> str:
    """Return a text that changes whenever the coming periods may. A tick that was foreseen does not."""
    books = history.ledger(store, rotation)
    if books.undone:
        books = Planner(**records.terms(store, rotation)).all_done(books)
    ledger = orjson.dumps(books.to_dict(), option=orjson.OPT_SORT_KEYS)
    return f"{rotation.record['version']} {rotation.record['periods']} {hashlib.sha256(ledger).hexdigest()}"


def keep(store: Store, rotation: Rotation, forecast: Forecast) -> None:
    store.run("rotations/keep_forecast", id=rotation.id, forecast=orjson.dumps([*forecast]))


def kept(store: Store, rotation: Rotation) -> Forecast:
    """Return the latest forecast, less the periods that have opened since."""
    forecast = Forecast(*orjson.loads(store.redis.get(rotation.key("forecast")) or "[]"))
    opened = int(rotation.record["periods"])
    return forecast._replace(periods=[period for period in forecast.periods if period["number"] > opened])


def _document(store: Store, rotation: Rotation, since: datetime, periods: int) -> dict[str, Any]:
    """Periods that are open but not yet in the ledger come first, and are left out of the answer."""
    waiting = history.read(store, rotation, map(int, store.redis.lrange(rotation.key("waiting"), 0, -1)))
    steps: list[dict[str, Any]] = [
        {"terms": period.terms, "absent": period.fields["absent"], "days_away": period.days_away}
        for period in waiting
    ]
    spans = islice(pairwise(rotation.schedule.after(since)), periods)
    for number, span in enumerate(spans, int(rotation.record["periods"]) + 1):
        opening = rotation.opening(*span)
        shown = {"number": number, "starts_at": opening["starts_at"], "ends_at": opening["ends_at"]}
        away = {name: orjson.loads(opening[name]) for name in ("absent", "days_away")}
        steps.append({"terms": rotation.record["terms"], **away, "shown": shown})
    terms = {number: records.terms(store, rotation, number) for number in {step["terms"] for step in steps}}
    return {"ledger": history.ledger(store, rotation).to_dict(), "terms": terms, "steps": steps}
