"""What is wrong with a Redis, and how to mend it. Processes log it at start-up, and `doctor` shows it."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import redis

from fairlot_worker.logs import log
from fairlot_worker.settings import SettingsError
from fairlot_worker.store import scripts
from fairlot_worker.store.connection import DURABLE, ENDINGS_CHANNEL, TRANSIENT, Store

#: What Python and Celery call outside scripts.
_CALLED_DIRECTLY = (
    *(["PING"], ["DBSIZE"], ["HVALS", DURABLE], ["HMGET", DURABLE, ""], ["DEL", DURABLE]),
    *(["ZREVRANGEBYSCORE", DURABLE, "1", "0"], ["BRPOP", TRANSIENT, "1"]),
    ["HRANDFIELD", DURABLE],
    ["ZREVRANGE", DURABLE, "0", "1"],
)
_FOR_WAITING = (["PUBLISH", ENDINGS_CHANNEL, ""], ["SUBSCRIBE", ENDINGS_CHANNEL])
_FOR_REPLICAS = (["WAIT", "1", "1"], ["EVAL", "", "0"])
_NEARLY_FULL = 0.9


@dataclass(frozen=True)
class Finding:
    subject: str
    level: Literal["ok", "warning", "error"]
    text: str
    remedy: str = ""


def rights(store: Store) -> Iterator[Finding]:
    """Ask Redis whether this user may do all that the service does."""
    every_script = "\n".join(path.read_text("utf-8") for path in scripts.FOLDER.rglob("*.lua"))
    needed = [*scripts.trials_for(every_script), *_CALLED_DIRECTLY]
    needed += _FOR_REPLICAS if store.settings.min_replicas else ()
    trials, keys = [*needed, *_FOR_WAITING], f"~{DURABLE}* ~{TRANSIENT}*"
    try:
        denied = store.run("denied", trials=trials)
    except redis.exceptions.NoPermissionError as error:
        remedy = f"Run ACL SETUSER NAME {keys} +@scripting +time."
        yield Finding("rights", "error", f"Redis does not run Fairlot's scripts: {error}.", remedy)
        return
    if commands := sorted({trials[position][0] for position in denied if position < len(needed)}):
        text = f"This Redis user may not run {', '.join(commands)} on Fairlot's keys."
        granted = " ".join(f"+{command.lower()}" for command in commands)
        yield Finding("rights", "error", text, f"Run ACL SETUSER NAME {keys} {granted}.")
    if any(position >= len(needed) for position in denied):
        text = "This Redis user may not use Fairlot's channel, so waiting requests have to poll."
        yield Finding("rights", "warning", text, f"Run ACL SETUSER NAME &{TRANSIENT}* +publish +subscribe.")
    if not denied:
        yield Finding("rights", "ok", "This Redis user may do all that is needed.")


def server(store: Store) -> Iterator[Finding]:
    """Check Redis's version, persistence, room and replicas."""
    try:
        about = store.redis.info()
    except redis.ResponseError:
        yield Finding("version", "warning", "Redis does not describe itself.", "Run ACL SETUSER NAME +info.")
        return
    yield from (_version(about), _persistence(store, about), *_room(about), *_replication(store, about))


def _version(about: dict[str, Any]) -> Finding:
    version = str(about.get("redis_version", "7"))
    if int(version.split(".")[0]) < 7:
        text = f"Redis {version} cannot run Fairlot's scripts."
        return Finding("version", "error", text, "Use Redis 7 or later, or Valkey.")
    if about.get("cluster_enabled"):
        text = "Redis is a cluster, in which Fairlot's scripts cannot run."
        return Finding("version", "error", text, "Use one primary, with replicas and Sentinels if you like.")
    name = f"Valkey {about['valkey_version']}" if "valkey_version" in about else f"Redis {version}"
    return Finding("version", "ok", f"{name}.")


def _persistence(store: Store, about: dict[str, Any]) -> Finding:
    if "err" in (about.get("aof_last_write_status"), about.get("rdb_last_bgsave_status")):
        text = "Redis failed to write to its disk."
        return Finding("persistence", "error", text, "Make room there; Redis's log has the cause.")
    if not about.get("aof_enabled"):
        text = "Redis loses recent jobs when it restarts."
        return Finding("persistence", "warning", text, "Set appendonly to yes.")
    try:
        synced = store.redis.config_get("appendfsync").get("appendfsync") == "always"
    except redis.ResponseError:
        text = "Redis does not show its settings."
        return Finding("persistence", "warning", text, "Check that appendfsync is always.")
    if not synced:
        text = "Redis may lose the latest jobs in a crash."
        return Finding("persistence", "warning", text, "Set appendfsync to always.")
    return Finding("persistence", "ok", "Every change is on disk before it is confirmed.")


def _room(about: dict[str, Any]) -> Iterator[Finding]:
    if (policy := about.get("maxmemory_policy", "noeviction")) != "noeviction":
        remedy = f"Set maxmemory-policy to noeviction, not {policy}."
        yield Finding("room", "warning", "Redis may evict jobs.", remedy)
    used, most = about.get("used_memory", 0), about.get("maxmemory", 0)
    text = f"Redis uses {used / 2**20:,.0f} MB" + (
        f" of {most / 2**20:,.0f}." if most else ", with no limit."
    )
    remedy = (
        "Raise maxmemory (FAIRLOT_REDIS_MEMORY_MB for the embedded Redis), erase jobs, or lower "
        "FAIRLOT_RETENTION_DAYS."
    )
    if most and used >= most:
        yield Finding("room", "error", f"{text} It is full, and new jobs are refused.", remedy)
    elif most and used >= _NEARLY_FULL * most:
        yield Finding("room", "warning", f"{text} It is nearly full.", remedy)
    else:
        yield Finding("room", "ok", text)


def _replication(store: Store, about: dict[str, Any]) -> Iterator[Finding]:
    wanted, connected = store.settings.min_replicas, about.get("connected_slaves", 0)
    text = f"Replicas connected: {connected}. A job is accepted once it is on {wanted}."
    if about.get("role") == "slave":
        yield Finding(
            "replicas", "error", "REDIS_URL leads to a replica.", "Name the primary or its Sentinels."
        )
    elif connected < wanted:
        yield Finding("replicas", "error", text, "Start another replica, or lower FAIRLOT_MIN_REPLICAS.")
    elif connected and not wanted:
        text = "A failover can lose the latest accepted jobs."
        yield Finding("replicas", "warning", text, "Set FAIRLOT_MIN_REPLICAS=1.")
    elif wanted:
        yield Finding("replicas", "ok", text)


def check_at_start(store: Store, *, warn: bool) -> None:
    """Refuse to start without the rights to work, and `warn` of the rest. A Redis that is away may return."""
    try:
        findings = list(server(store))
        if findings[0].level != "error":
            findings += rights(store)
    except redis.RedisError as error:
        findings = [Finding("connection", "warning", f"Redis does not answer yet: {error}")]
    for finding in findings:
        if (finding.subject, finding.level) == ("rights", "error"):
            raise SettingsError(f"REDIS_URL: {finding.text} {finding.remedy}")
        if warn and finding.level != "ok":
            log(f"{finding.text} {finding.remedy}".strip(), level=logging.WARNING)
