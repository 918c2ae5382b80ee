"""Fetch the rounds of the beacon that jobs wait for, and draw them. No other seed is ever used.

The relay need not be trusted: what it sends is used only if it is the round's one valid signature.
"""

import logging
import threading

import orjson
import redis

from fairlot.errors import ProblemError
from fairlot.proof.beacon import CHAIN, checked_beacon
from fairlot_worker.jobs import Job, draws
from fairlot_worker.logs import log, log_exception
from fairlot_worker.outbox import http_post
from fairlot_worker.refusals import Refusal
from fairlot_worker.settings import Settings
from fairlot_worker.store import Store, key, text_fields

_IDLE_SECONDS = 0.5
_LONGEST_PAUSE_SECONDS = 30


def fetch(settings: Settings, number: int) -> tuple[str | None, str | None]:
    """Return the round's checked signature, or else why there is none."""
    url = f"{settings.beacon_url.removesuffix('/' + CHAIN)}/{CHAIN}/public/{number}"
    reply = http_post.get(url, timeout=settings.webhook_timeout, peer="beacon's relay")
    if reply.error:
        return None, reply.error
    try:
        return checked_beacon(number, orjson.loads(reply.body)["signature"]).signature, None
    except (ProblemError, orjson.JSONDecodeError, KeyError, TypeError):
        return None, f"What the beacon's relay sent is not the signature of round {number}."


def draw_due(store: Store) -> None:
    """Try every job whose round is out. Each round is asked for once, however many jobs wait for it."""
    settings, rounds = store.settings, dict[int, tuple[str | None, str | None]]()
    tried: set[str] = set()
    while claimed := store.run("draws/claim", lease=settings.webhook_timeout + settings.lease):
        job = Job(text_fields(claimed))
        assert job.beacon_round
        if job.id in tried:
            rounds.clear()
            tried.clear()
        tried.add(job.id)
        if job.beacon_round not in rounds:
            rounds[job.beacon_round] = fetch(settings, job.beacon_round)
        signature, error = rounds[job.beacon_round]
        try:
            if signature:
                draws.draw_by_beacon(store, job, signature)
        except Refusal as refusal:
            error = str(refusal)
        if error:
            store.run("draws/postpone", id=job.id, error=error, longest_pause=_LONGEST_PAUSE_SECONDS)
            log("draw waits for the beacon", level=logging.WARNING, job=job.id, error=error)


def run(store: Store, stopping: threading.Event) -> None:
    while not stopping.wait(_IDLE_SECONDS):
        try:
            if store.redis.zcount(key("draws"), "-inf", store.now()):
                draw_due(store)
        except redis.RedisError:
            continue
        except Exception as error:
            log_exception("timed draw failed", error)
