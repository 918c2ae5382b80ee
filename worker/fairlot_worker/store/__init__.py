"""Redis: the connection, the Lua scripts that make every change, Celery's queues, and backups."""

from fairlot_worker.store.connection import (
    DURABLE,
    ENDINGS_CHANNEL,
    TRANSIENT,
    Document,
    NotReplicatedError,
    Page,
    Record,
    Store,
    key,
    new_id,
    pack,
    text_fields,
    unpack,
)

__all__ = [
    "DURABLE",
    "ENDINGS_CHANNEL",
    "TRANSIENT",
    "Document",
    "NotReplicatedError",
    "Page",
    "Record",
    "Store",
    "key",
    "new_id",
    "pack",
    "text_fields",
    "unpack",
]
