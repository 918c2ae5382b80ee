"""The periods to come, if nothing changes. A worker computes them, and nothing is recorded."""

from datetime import datetime
from itertools import islice, pairwise
from typing import Any

import orjson

from fairlot.documents import dump_json
from fairlot_worker import jobs
from fairlot_worker.rotations import firing, history, records
from fairlot_worker.rotations.records import Rotation
from fairlot_worker.store import Store, pack

KIND = "preview"


def submit(store: Store, rotation: Rotation, periods: int) -> jobs.Job:
    """Queue a job whose result lists the next periods. For a paused rotation, as if it were resumed now."""
    now = store.now()
    while True:
        rotation = firing.catch_up(store.at(now), rotation)
        document = _document(store, rotation, rotation.since(now), periods)
        if records.reload(store, rotation).record == rotation.record:
            return jobs.submit(store, rotation.tenant, jobs.NewJob(pack(dump_json(document)), kind=KIND))


def _document(store: Store, rotation: Rotation, since: datetime, periods: int) -> dict[str, Any]:
    """Periods that are open but not yet in the ledger come first, and are left out of the answer."""
    waiting = history.read(store, rotation, map(int, store.redis.lrange(rotation.key("waiting"), 0, -1)))
    steps = [{"terms": period.terms, "absent": period.fields["absent"]} for period in waiting]
    spans = islice(pairwise(rotation.schedule.after(since)), periods)
    for number, span in enumerate(spans, int(rotation.record["periods"]) + 1):
        opening = rotation.opening(*span)
        shown = {"number": number, "starts_at": opening["starts_at"], "ends_at": opening["ends_at"]}
        steps.append(
            {"terms": rotation.record["terms"], "absent": orjson.loads(opening["absent"]), "shown": shown}
        )
    terms = {number: records.terms(store, rotation, number) for number in {step["terms"] for step in steps}}
    return {"ledger": history.ledger(store, rotation).to_dict(), "terms": terms, "steps": steps}
