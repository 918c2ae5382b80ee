"""The connection to Redis, the names of keys, and the Lua scripts that make every change.

Keys under `fairlot:` are durable, and a backup holds all of them. Keys under `fairlot-live:`
(heartbeats, rate counters, Celery's queues) can be lost at any time without harm.
"""

import copy
import functools
import hashlib
import logging
import secrets
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import msgpack
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from fairlot_worker.logs import log
from fairlot_worker.refusals import Refusal
from fairlot_worker.settings import Settings, SettingsError

DURABLE = "fairlot:"
TRANSIENT = "fairlot-live:"
#: The ids of jobs and batches that have just ended are published here, with spaces between.
ENDINGS_CHANNEL = TRANSIENT + "endings"
#: Without these, a connection whose other end has vanished is waited on for ever.
SOCKET_OPTIONS = {"socket_timeout": 10, "socket_connect_timeout": 3}

_LUA = Path(__file__).with_name("lua")
_EPILOGUE = "local reply = main() write_tallies() return reply"
_COMPRESS_FROM = 4096
_SCAN_LIMIT = 2000

T = TypeVar("T")


def key(*parts: str) -> str:
    """Return the name of a durable key. Parts are ids or digests, never a client's text."""
    return DURABLE + ":".join(parts)


def new_id(kind: str) -> str:
    """Return an unguessable id, such as job_5f0c…"""
    return f"{kind}_{secrets.token_hex(12)}"


def pack(document: bytes) -> bytes:
    """Return the stored form of a JSON document: a tag byte, then plain or deflated text."""
    if len(document) < _COMPRESS_FROM:
        return b"j" + document
    return b"z" + zlib.compress(document, 1)


def unpack(stored: bytes) -> bytes:
    """Undo `pack`."""
    return zlib.decompress(memoryview(stored)[1:]) if stored.startswith(b"z") else stored[1:]


def text_fields(reply: dict[bytes, bytes] | Sequence[bytes]) -> dict[str, str]:
    """Decode a hash, as redis-py returns it or as a script's flat list."""
    pairs = reply.items() if isinstance(reply, dict) else zip(reply[::2], reply[1::2], strict=True)
    return {name.decode(): value.decode() for name, value in pairs}


@dataclass(frozen=True)
class Page(Generic[T]):
    """A stretch of a list, and the cursor of the next stretch if there is one."""

    items: list[T]
    next: str | None


@functools.cache
def _script(name: str) -> tuple[str, str]:
    """Return a script's SHA-1 and source: its shebang, every file of lua/lib, then its body."""
    shebang, body = (_LUA / f"{name}.lua").read_text("utf-8").split("\n", 1)
    library = [path.read_text("utf-8") for path in sorted(_LUA.glob("lib/*.lua"))]
    source = "\n".join([shebang, *library, "local function main()", body, "end", _EPILOGUE])
    return hashlib.sha1(source.encode(), usedforsecurity=False).hexdigest(), source


class Store:
    """One Redis, and the settings that govern what is kept in it. Safe to share between threads."""

    def __init__(self, settings: Settings) -> None:
        if not settings.redis_url:
            raise SettingsError("REDIS_URL is not set. Set it, or use `fairlot serve`, which has its own.")
        self.settings = settings
        # A script whose reply was lost may have run, so nothing is repeated behind the caller's back.
        # The client's own types allow for asyncio replies, which would need a cast at every call.
        self.redis: Any = redis.Redis.from_url(
            settings.redis_url,
            protocol=2,
            retry=Retry(NoBackoff(), 0),
            max_connections=1024,
            **SOCKET_OPTIONS,
        )
        self._fixed_time: float | None = None

    def at(self, now: float) -> "Store":
        """Return a view of this store in which the time stands at `now`."""
        view = copy.copy(self)
        view._fixed_time = now
        return view

    def now(self) -> float:
        """Return the time by Redis's clock, the one that all machines share."""
        if self._fixed_time is not None:
            return self._fixed_time
        seconds, microseconds = self.redis.time()
        return float(seconds + microseconds / 1e6)

    def run(self, script: str, /, **args: Any) -> Any:
        """Run lua/`script`.lua atomically. It sees the keywords as `args`, None as nil."""
        digest, source = _script(script)
        # Lua has one string type, and Redis's msgpack reader does not know the binary one.
        packed = msgpack.packb({"now": self._fixed_time, **args}, use_bin_type=False)
        try:
            return self.redis.evalsha(digest, 0, packed)
        except redis.exceptions.NoScriptError:
            self.redis.script_load(source)
            return self.redis.evalsha(digest, 0, packed)
        except redis.ReadOnlyError:
            # After a failover the address leads to the new primary, but only for new connections.
            self.redis.connection_pool.disconnect(inuse_connections=False)
            raise

    def owned(self, kind: str, tenant: str, record_id: str) -> dict[str, str]:
        """Return the hash `kind:record_id` if it is this tenant's; otherwise refuse with 404."""
        # An id with a colon would name one of the record's other keys.
        plain = record_id.isascii() and record_id.replace("_", "").isalnum()
        fields = text_fields(self.redis.hgetall(key(kind, record_id))) if plain else {}
        if fields.get("tenant") != tenant:
            raise Refusal.missing(kind)
        return fields

    def records(self, kind: str, ids: Sequence[str]) -> list[dict[str, str]]:
        """Return the hashes of these ids in one round trip; a missing one is empty."""
        pipeline = self.redis.pipeline(transaction=False)
        for record_id in ids:
            pipeline.hgetall(key(kind, record_id))
        return [text_fields(reply) for reply in pipeline.execute()]

    def newest(
        self,
        kind: str,
        index: str,
        cursor: str | None,
        limit: int,
        wanted: Callable[[dict[str, str]], bool] = bool,
    ) -> Page[dict[str, str]]:
        """Page through the records in `index`, a set of ids sorted by serial number, newest first.

        A filter looks at a bounded number of records, so a page can be short and still have a next.
        """
        found: list[dict[str, str]] = []
        for _ in range(0, _SCAN_LIMIT, limit):
            below = f"({cursor}" if cursor else "+inf"
            entries = self.redis.zrevrangebyscore(index, below, "-inf", 0, limit + 1, withscores=True)
            records = self.records(kind, [record_id.decode() for record_id, _ in entries[:limit]])
            for position, record in enumerate(records):
                cursor = str(int(entries[position][1])) if position + 1 < len(entries) else None
                if record and wanted(record):
                    found.append(record)
                if len(found) == limit:
                    return Page(found, cursor)
            if len(entries) <= limit:
                return Page(found, None)
        return Page(found, cursor)

    def durability_warnings(self) -> list[str]:
        """Say how this Redis could lose an accepted job."""
        about = self.redis.info()
        warnings = []
        if int(str(about.get("redis_version", "7")).split(".")[0]) < 7:
            warnings.append("Redis is older than version 7, which Fairlot's scripts need.")
        if about.get("cluster_enabled"):
            warnings.append("Redis is a cluster, in which Fairlot's scripts cannot run. Use one primary.")
        policy = about.get("maxmemory_policy", "noeviction")
        if policy != "noeviction":
            warnings.append(f"Redis may evict jobs: set maxmemory-policy to noeviction, not {policy}.")
        if not about.get("aof_enabled"):
            return [*warnings, "Redis loses recent jobs when it restarts: set appendonly to yes."]
        try:
            synced = self.redis.config_get("appendfsync").get("appendfsync") == "always"
        except redis.ResponseError:
            return [*warnings, "Redis does not show its settings: check that appendfsync is always."]
        if not synced:
            warnings.append("Redis may lose the latest jobs in a crash: set appendfsync to always.")
        return warnings

    def log_durability(self) -> None:
        """Warn at start-up about a Redis that evicts, does not persist or does not answer."""
        try:
            warnings = self.durability_warnings()
        except redis.RedisError as error:
            warnings = [f"Redis does not answer yet: {error}"]
        for warning in warnings:
            log(warning, level=logging.WARNING)
