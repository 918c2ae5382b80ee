"""`fairlot doctor`: check a deployment, and say how to mend each finding."""

import dataclasses
import time
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlsplit

import orjson
import redis
import requests

from fairlot.wording import counted
from fairlot_cli import display
from fairlot_cli.outputs import print_json
from fairlot_cli.service.upkeep import existing_store
from fairlot_worker import clock, jobs, tenants
from fairlot_worker.jobs import leases
from fairlot_worker.outbox import beacon, smtp
from fairlot_worker.settings import Settings
from fairlot_worker.store import Store, counters, health, key
from fairlot_worker.store.health import Finding

_MOST_SKEW_SECONDS = 30
_LONG_WAIT_SECONDS = 600
_OVERDUE_SECONDS = 60
_REQUEST_SECONDS = 10
_A_PAST_ROUND = 1000
_COLOURS = {"ok": "green", "warning": "yellow", "error": "red"}


def examine(data_dir: Path | None, mend: bool, as_json: bool) -> bool:
    """Print the findings, and return whether none is an error."""
    with existing_store(data_dir) as store:
        findings = [
            *_store(store, mend),
            _mail(store.settings),
            *_beacon(store.settings),
            *_public_address(store.settings),
        ]
    healthy = all(finding.level != "error" for finding in findings)
    if as_json:
        print_json(orjson.dumps({"ok": healthy, "findings": list(map(dataclasses.asdict, findings))}))
        return healthy
    for finding in findings:
        display.say(f"{finding.level:8} {finding.subject:15} {finding.text}", _COLOURS[finding.level])
        if finding.remedy:
            display.say(f"{'':24} {finding.remedy}")
    return healthy


def _store(store: Store, mend: bool) -> Iterator[Finding]:
    try:
        basics = list(health.server(store))
        yield from basics
        if basics[0].level == "error":
            return
        yield from (rights := list(health.rights(store)))
        if any(finding.level == "error" for finding in rights):
            return
        yield from _sentinels(store)
        yield from (_counters(store, mend), _workers(store), *_clocks(store), _webhooks(store))
    except redis.RedisError as error:
        remedy = "Check REDIS_URL, its user and password, and that Redis runs and can be reached from here."
        yield Finding("connection", "error", f"Redis cannot be used: {error}", remedy)


def _sentinels(store: Store) -> Iterator[Finding]:
    pool = store.redis.connection_pool
    if not isinstance(pool, redis.SentinelConnectionPool):
        return
    complaints = []
    for sentinel in pool.sentinel_manager.sentinels:
        try:
            sentinel.execute_command("SENTINEL CKQUORUM", pool.service_name)
        except redis.RedisError as error:
            complaints.append(str(error))
    if complaints:
        remedy = "Run three Sentinels on separate machines, and list them all in REDIS_URL."
        yield Finding("sentinels", "warning", f"A failover is in doubt: {complaints[0]}", remedy)
    else:
        yield Finding("sentinels", "ok", "Each Sentinel answers, and enough of them agree for a failover.")


def _counters(store: Store, mend: bool) -> Finding:
    found = "; ".join(counters.recount(store, mend=mend))
    if found and not mend:
        return Finding("counters", "error", f"{found}.", "Run `fairlot doctor --mend`.")
    return Finding("counters", "ok", f"Mended: {found}." if found else "They match the queues.")


def _workers(store: Store) -> Finding:
    if not (workers := leases.live_workers(store)):
        return Finding(
            "workers", "error", "No worker is ready.", "Start `fairlot serve` or `fairlot worker`."
        )
    if leases.warming_workers(store) >= workers:
        text = "The solvers are being compiled, so only small jobs run."
        return Finding(
            "workers", "warning", text, "Wait. If it recurs, set NUMBA_CACHE_DIR to a folder that lasts."
        )
    wait = max((jobs.longest_wait(store, tenant) for tenant in tenants.names(store)), default=0)
    if wait > _LONG_WAIT_SECONDS:
        text = f"A job has been queued for {wait / 60:,.0f} minutes."
        return Finding("workers", "warning", text, "Start more workers.")
    return Finding("workers", "ok", f"{counted(workers, 'worker')} ready.")


def _clocks(store: Store) -> Iterator[Finding]:
    if clock.ticking(store):
        yield Finding("clock", "ok", "It ticks.")
    else:
        text = "No clock runs, so lost jobs, retries, deadlines and rotations wait."
        yield Finding("clock", "error", text, "Start `fairlot serve` or `fairlot clock`.")
    if (skew := abs(time.time() - store.now())) > _MOST_SKEW_SECONDS:
        text = f"This machine's time is {skew:,.0f} s from Redis's, which puts deadlines or webhooks off."
        yield Finding("clock", "warning", text, "Turn on time synchronisation (NTP) on both.")


def _webhooks(store: Store) -> Finding:
    if store.redis.zcount(key("outbox"), "-inf", store.now() - _OVERDUE_SECONDS):
        remedy = "Start `fairlot delivery`. If it runs, a receiver is too slow for what it is owed."
        return Finding("webhooks", "error", "A webhook is more than a minute overdue.", remedy)
    return Finding("webhooks", "ok", "None is overdue.")


def _mail(settings: Settings) -> Finding:
    if not settings.smtp_url:
        return Finding("mail", "ok", "FAIRLOT_SMTP_URL is not set, so no mail is sent.")
    try:
        smtp.connect(settings).close()
    except OSError as error:
        remedy = "Check the host, port, user and password in FAIRLOT_SMTP_URL."
        return Finding("mail", "error", f"The mail server cannot be used: {error}", remedy)
    return Finding("mail", "ok", "The mail server accepts the connection and the login.")


def _beacon(settings: Settings) -> Iterator[Finding]:
    if not settings.beacon_url:
        return
    if error := beacon.fetch(settings, _A_PAST_ROUND)[1]:
        yield Finding(
            "beacon", "error", error, "Check FAIRLOT_BEACON_URL, and that this machine may reach it."
        )
    else:
        yield Finding("beacon", "ok", "The relay gives a past round.")


def _public_address(settings: Settings) -> Iterator[Finding]:
    subject, url = "public address", settings.public_url
    if not url:
        text = "FAIRLOT_PUBLIC_URL is not set, so links in mail, webhooks and calendars may not open."
        yield Finding(subject, "warning", text, "Set it to the address at which people reach the service.")
        return
    try:
        reply = requests.get(f"{url}/healthz", timeout=_REQUEST_SECONDS, allow_redirects=False)
        fault = (
            "" if reply.content == b'{"status":"ok"}' else f"answers {reply.status_code}, and not as Fairlot"
        )
    except requests.RequestException as error:
        fault = f"cannot be reached from here ({type(error).__name__})"
    if fault:
        remedy = "Check FAIRLOT_PUBLIC_URL, the proxy and its certificate, and that `fairlot web` runs."
        yield Finding(subject, "error", f"{url}/healthz {fault}.", remedy)
    elif url.startswith("http:") and urlsplit(url).hostname not in ("localhost", "127.0.0.1", "::1"):
        text = f"{url} answers, but keys and private links travel to it unencrypted."
        yield Finding(subject, "warning", text, "Put a proxy with TLS in front.")
    else:
        yield Finding(subject, "ok", f"{url} answers.")
