"""The connection to Redis, the names of keys, and the way to run the scripts that make every change.

Keys under `fairlot:` are durable, and a backup holds all of them. Keys under `fairlot-live:`
(heartbeats, rate counters, Celery's queues) can be lost at any time without harm.
"""

import contextlib
import copy
import secrets
import threading
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import msgpack
import redis

from fairlot_worker.refusals import Refusal
from fairlot_worker.settings import Settings, SettingsError
from fairlot_worker.store import address, scripts

DURABLE = "fairlot:"
TRANSIENT = "fairlot-live:"
#: The ids of jobs and batches that have just ended are published here, with spaces between.
ENDINGS_CHANNEL = TRANSIENT + "endings"
#: No request is much larger, since Redis can be set to refuse one of a megabyte.
PIECE_BYTES = 512 * 1024

_REPLICA_MILLISECONDS = 3000
_ANY_WRITE = "#!lua flags=allow-oom\nredis.call('INCR', KEYS[1])"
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
class Record:
    """The hash of a job, a round or any other of a tenant's things, as it stood at one moment."""

    record: Mapping[str, str]

    @property
    def id(self) -> str:
        return self.record["id"]

    @property
    def tenant(self) -> str:
        return self.record["tenant"]


@dataclass(frozen=True)
class Page(Generic[T]):
    """A page of a list, and the cursor of the next page if there is one."""

    items: list[T]
    next: str | None


@dataclass(frozen=True)
class Document:
    """An argument of a script that may be large, and that the script stores with `write_document`."""

    content: bytes


class NotReplicatedError(redis.RedisError):
    """Fewer replicas than FAIRLOT_MIN_REPLICAS have confirmed a change, which the primary may hold."""


def _for_lua(value: object, encode: Callable[[object], object] | None = None) -> bytes:
    # Lua has one string type, and Redis's msgpack reader does not know the binary one.
    return bytes(msgpack.packb(value, use_bin_type=False, default=encode))


class Store:
    """One Redis, and the settings that govern what is kept in it. Safe to share between threads."""

    def __init__(self, settings: Settings) -> None:
        if not settings.redis_url:
            raise SettingsError("REDIS_URL is not set. Set it, or use `fairlot serve`, which has its own.")
        self.settings = settings
        self.redis = address.client(settings.redis_url)
        self._replicas_were_missing = threading.Event()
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
        """Run lua/`script`.lua atomically. It sees the keywords as `args`, None as nil.

        A script that takes on something new returns only once the replicas that are asked for hold it.
        """
        loaded, staged = scripts.load(script), dict[str, int]()
        confirm = loaded.takes_on and self.settings.min_replicas > 0
        if confirm and self._replicas_were_missing.is_set():
            # Refusing first spares the client a job that it is told it does not have.
            self.await_replicas()

        def encode(value: object) -> object:
            if not isinstance(value, Document):
                raise TypeError(f"a script cannot be given a {type(value).__name__}")
            small = len(value.content) <= PIECE_BYTES
            return value.content if small else {"pieces": self._stage(value.content, staged)}

        try:
            packed = _for_lua({"now": self._fixed_time, **args}, encode)
            if len(packed) > PIECE_BYTES + 1024:
                packed = _for_lua({"args_in": self._stage(packed, staged)})
            return self._evaluate(loaded, [packed, _for_lua(staged)] if staged else [packed], confirm)
        finally:
            if staged:
                with contextlib.suppress(redis.RedisError):
                    self.redis.unlink(*staged)

    def _stage(self, content: bytes, staged: dict[str, int]) -> str:
        """Send `content` ahead as a list of pieces, and note its name and length in `staged`."""
        name = TRANSIENT + new_id("pieces")
        # The list begins with its first name, by which a reader can tell that it was replaced meanwhile.
        pieces = [memoryview(content)[at : at + PIECE_BYTES] for at in range(0, len(content), PIECE_BYTES)]
        staged[name] = len(pieces) + 1
        for piece in pieces:
            self._evaluate(scripts.load("stage"), [_for_lua({"name": name, "piece": piece})], confirm=False)
        return name

    def _evaluate(self, script: scripts.Script, values: Sequence[bytes], confirm: bool) -> Any:
        command = ("EVALSHA", script.digest, 0, *values)
        send = self._confirmed if confirm else self.redis.execute_command
        try:
            return send(*command)
        except redis.exceptions.NoScriptError:
            self.redis.script_load(script.source)
            return send(*command)
        except redis.ReadOnlyError:
            # After a failover the address leads to the new primary, but only for new connections.
            self.redis.connection_pool.disconnect(inuse_connections=False)
            raise

    def _confirmed(self, *command: object) -> Any:
        """Run a command, and on the same connection wait until the replicas have all that came before."""
        wanted, pipeline = self.settings.min_replicas, self.redis.pipeline(transaction=False)
        # WAIT covers what came before a connection's last write, and a repeated request writes nothing.
        pipeline.execute_command(*command).execute_command("EVAL", _ANY_WRITE, 1, TRANSIENT + "confirmed")
        reply, _, holders = pipeline.wait(wanted, _REPLICA_MILLISECONDS).execute()
        if holders < wanted:
            self._replicas_were_missing.set()
            raise NotReplicatedError(
                f"{holders} of the {wanted} replicas that are needed confirmed the change"
            )
        self._replicas_were_missing.clear()
        return reply

    def await_replicas(self) -> None:
        """Return once the replicas that are asked for hold every change so far."""
        if self.settings.min_replicas:
            self._confirmed("PING")

    def document(self, name: str) -> bytes | None:
        """Return what a script stored with `write_document`: a string, or a list of pieces."""
        while True:
            (whole,) = self.redis.mget(name)
            if whole is not None:
                return bytes(whole)
            try:
                if (first := self.redis.lindex(name, 0)) is None:
                    return None
                pieces = [self.redis.lindex(name, position) for position in range(1, self.redis.llen(name))]
                if self.redis.lindex(name, 0) == first:
                    return b"".join(pieces)
            except redis.ResponseError as error:
                # It was replaced by a string a moment ago.
                if not str(error).startswith("WRONGTYPE"):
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
