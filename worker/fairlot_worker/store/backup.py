"""Back up every durable key as of one instant, while the service runs; and restore it.

The file is gzipped msgpack: a header, then `[name, type, expiry, content]` for each key, then the
number of those entries. A later entry for a name replaces an earlier one. The content is plain
strings and not Redis's own dump format, so a backup moves between versions, Redis and Valkey.
"""

import contextlib
import gzip
import itertools
import time
import zlib
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

import msgpack
import redis

import fairlot
from fairlot_worker.store import DURABLE, TRANSIENT, Store
from fairlot_worker.store.connection import PIECE_BYTES

FORMAT = 1

_MAGIC = b"fairlot backup"
_PAGE = 500
_CATCH_UP_ROUNDS = 5
_LONGEST_PAUSE_SECONDS = 8
#: Stands while a restore is under way, so that one that broke off is known and can be redone.
_RESTORING = "fairlot-restoring"
_WRITERS = {b"string": "SET", b"hash": "HSET", b"set": "SADD", b"list": "RPUSH", b"zset": "ZADD"}


class BackupError(Exception):
    """A backup that cannot be made or restored, and why."""


def write(store: Store, file: BinaryIO) -> None:
    """Write a backup.

    Everything is copied while Redis reports which keys change meanwhile. Those are copied again, and
    the last few with writes paused, so no job is caught halfway between two states.
    """
    with gzip.GzipFile(fileobj=file, mode="wb", compresslevel=1, filename="") as packed:
        packed.write(msgpack.packb([_MAGIC, FORMAT, fairlot.__version__]))
        count = 0
        for count, entry in enumerate(_snapshot(store), 1):  # noqa: B007
            packed.write(msgpack.packb(entry))
        packed.write(msgpack.packb(count))


def _snapshot(store: Store) -> Iterator[list[Any]]:
    try:
        with _tracking(store) as listener:
            yield from _entries(store, _durable_names(store))
            for _ in range(_CATCH_UP_ROUNDS):
                changed = _changes(listener)
                yield from _entries(store, changed)
                if len(changed) < _PAGE:
                    break
            began = time.monotonic()
            store.redis.client_pause(_LONGEST_PAUSE_SECONDS * 1000, all=False)
            try:
                last = list(_entries(store, _changes(listener)))
                if time.monotonic() - began >= _LONGEST_PAUSE_SECONDS:
                    raise BackupError("Too much changed during the backup. Try again at a quieter time.")
            finally:
                store.redis.client_unpause()
            yield from last
    except redis.ResponseError as error:
        raise BackupError(
            f"A backup needs CLIENT TRACKING and CLIENT PAUSE, but Redis says: {error}"
        ) from None


@contextlib.contextmanager
def _tracking(store: Store) -> Iterator[Any]:
    """Yield a connection on which Redis announces each durable key that changes."""
    pool = store.redis.connection_pool
    listener = pool.connection_class(**pool.connection_kwargs)

    def command(*words: object) -> Any:
        listener.send_command(*words)
        return listener.read_response()

    try:
        listener.connect()
        command("CLIENT", "TRACKING", "ON", "REDIRECT", command("CLIENT", "ID"), "BCAST", "PREFIX", DURABLE)
        command("SUBSCRIBE", "__redis__:invalidate")
        yield listener
    finally:
        listener.disconnect()


def _changes(listener: Any) -> set[bytes]:
    changed: set[bytes] = set()
    # Redis sends announcements at the end of a pass of its event loop, so perhaps after the first pong.
    for _ in range(2):
        listener.send_command("PING")
        while (message := listener.read_response())[0] != b"pong":
            if message[2] is None:
                raise BackupError("Redis was emptied during the backup.")
            changed.update(message[2])
    return changed


def _durable_names(store: Store) -> Iterator[bytes]:
    yield from store.redis.scan_iter(match=f"{DURABLE}*", count=_PAGE)


def _entries(store: Store, names: Iterable[bytes]) -> Iterator[list[Any]]:
    remaining = iter(names)
    page: list[bytes] = []
    while page := [*page, *itertools.islice(remaining, _PAGE - len(page))]:
        contents = msgpack.unpackb(store.run("read_keys", names=page), raw=True)
        yield from ([name, *content] for name, content in zip(page, contents, strict=False))
        page = page[len(contents) :]


def _read(file: BinaryIO) -> Iterator[list[Any]]:
    """Yield the entries of a backup, and raise `BackupError` if it is not whole."""
    file.seek(0)
    try:
        with gzip.GzipFile(fileobj=file, mode="rb") as packed:
            unpacker = msgpack.Unpacker(packed, max_buffer_size=2**31 - 1)
            match next(unpacker, None):
                case [bytes(magic), int(version), str(release)] if magic == _MAGIC:
                    if version > FORMAT:
                        raise BackupError(
                            f"Fairlot {release} wrote this backup. Restore it with that or later."
                        )
                case _:
                    raise BackupError("This is not a Fairlot backup.")
            for count, entry in enumerate(unpacker):
                match entry:
                    case [bytes(name), bytes(kind), int(), list()] if name.startswith(DURABLE.encode()) and (
                        kind in _WRITERS or kind == b"none"
                    ):
                        yield entry
                    case int() if entry == count and not packed.read(1):
                        return
                    case _:
                        break
    except (gzip.BadGzipFile, EOFError, zlib.error, ValueError, msgpack.UnpackException):
        pass
    raise BackupError("This file is damaged, cut short, or not a Fairlot backup.")


def restore(store: Store, file: BinaryIO) -> int:
    """Fill an empty store from a backup, and return the number of keys. Nothing may be using the store."""
    for _ in _read(file):
        pass
    if not store.redis.exists(_RESTORING) and next(_durable_names(store), None):
        raise BackupError("This store is not empty. Restore into a new data folder or an empty database.")
    store.redis.set(_RESTORING, 1)
    for name in itertools.chain(_durable_names(store), store.redis.scan_iter(match=f"{TRANSIENT}*")):
        store.redis.unlink(name)
    pipeline, size, present = store.redis.pipeline(transaction=False), 0, set()
    for name, kind, expiry, content in _read(file):
        pipeline.unlink(name)
        if kind == b"none":
            present.discard(name)
            continue
        present.add(name)
        # A sorted set is read as member, score and written as score, member.
        content, weight = content[::-1] if kind == b"zset" else content, sum(map(len, content))
        if size + weight > PIECE_BYTES or len(pipeline) > 10 * _PAGE:
            pipeline.execute()
            size = 0
        if weight > PIECE_BYTES:
            store.run("restore_key", name=name, type=kind, content=content)
        else:
            pipeline.execute_command(_WRITERS[kind], name, *content)
            size += weight
        if expiry > 0:
            pipeline.pexpireat(name, expiry)
    pipeline.execute()
    store.redis.unlink(_RESTORING)
    return len(present)


def half_restored(store: Store) -> bool:
    """Whether a restore began here and did not finish."""
    return bool(store.redis.exists(_RESTORING))
