"""Close a round once, by hand or by the clock; and the clock's other duties to rounds.

Closing is two steps, each atomic. The first ends the answers. The second reads them and adds the job,
which the store takes only if the round has none. A clock finishes what a killed process left between.
"""

import redis

from fairlot_worker import jobs
from fairlot_worker.logs import log, log_exception
from fairlot_worker.refusals import Refusal
from fairlot_worker.rounds import answers, letters, records
from fairlot_worker.rounds.records import Round
from fairlot_worker.store import Store, key, pack

_ROUNDS_A_TICK = 20
_RETRY_SECONDS = 5


def close(store: Store, round_: Round, *, by_hand: bool = True) -> Round:
    """End collecting and start the job. A round that is closed already is returned as it is."""
    store.run("rounds/close", id=round_.id, by_hand=by_hand)
    while "closed_at" in (round_ := records.held_by(store, round_.holder)).record and not round_.job_id:
        origin = {"round": round_.id, "revision": round_.record["revision"]}
        problem = pack(answers.problem_json(store, round_))
        try:
            new = jobs.NewJob(problem, **records.terms(store, round_).job, origin=origin)
            log("round closed", round=round_.id, job=jobs.submit(store, round_.tenant, new).id)
        except Refusal as refusal:
            if refusal.code != "conflict":
                raise
    return round_


def attend_due(store: Store) -> None:
    """Close, mail and erase the rounds whose time has come."""
    now = store.now()
    due = [name.decode() for name in store.redis.zrangebyscore(key("rounds"), "-inf", now, 0, _ROUNDS_A_TICK)]
    for round_ in map(Round, filter(None, store.records("round", due))):
        try:
            again = _attend(store, round_, now)
        except (redis.ConnectionError, redis.TimeoutError):
            raise
        except Exception as error:
            # A full queue or a fault in one round must not keep the others from their turn.
            again = now + _RETRY_SECONDS
            if not isinstance(error, Refusal):
                log_exception("round not attended to", error, round=round_.id)
        store.run("rounds/postpone", id=round_.id, revision=round_.record["revision"], due=again)


def _attend(store: Store, round_: Round, now: float) -> float | None:
    """Do what is due, and return when something next will be."""
    erase_at = round_.time("keep_until")
    if erase_at and erase_at <= now:
        records.erase(store, round_, unless_changed=True)
        return None
    if not round_.is_open(now):
        round_ = close(store, round_, by_hand=False)
    close_at = round_.time("closes_at") if round_.is_open(now) else None
    return min(filter(None, (erase_at, close_at, letters.send_automatic(store, round_, now))), default=None)
