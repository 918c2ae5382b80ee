"""Uploads that wait while the organiser settles how to read them and what to do with them.

A form export holds more than preferences, such as email addresses. So a draft is in no backup, and its
files go as soon as it becomes a job or a rotation.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import orjson

from fairlot_worker.refusals import Refusal
from fairlot_worker.settings import DAY
from fairlot_worker.store import TRANSIENT, Store, new_id

LIFETIME = DAY
MOST_PER_TENANT = 20

#: The name and content of each file, by its field in the form.
Files = Mapping[str, tuple[str, bytes]]


@dataclass(frozen=True)
class Draft:
    id: str
    tenant: str
    purpose: str
    names: dict[str, str]
    """The name of each file, by its field in the form."""
    form: dict[str, str]
    """What the organiser has entered so far."""
    reading: dict[str, Any]
    """How the files read with those entries."""
    became: str | None = None
    """The address of what was made of it."""


def new(tenant: str, purpose: str) -> Draft:
    return Draft(new_id("upload"), tenant, purpose, {}, {}, {})


def save(store: Store, draft: Draft, files: Files, source_job: str | None = None) -> None:
    """Store a draft with all of its files. One that was made from a job is erased with that job."""
    store.run(
        "pages/save_draft",
        tenant=draft.tenant,
        id=draft.id,
        fields={"draft": orjson.dumps(draft), **{f"file:{role}": files[role][1] for role in draft.names}},
        source_job=source_job,
        seconds=LIFETIME,
        most=MOST_PER_TENANT,
    )


def close(store: Store, draft: Draft, became: str) -> None:
    """Keep nothing but the address, which is where a second click on the button should lead."""
    closed = orjson.dumps(Draft(draft.id, draft.tenant, draft.purpose, {}, {}, {}, became))
    store.run("pages/close_draft", tenant=draft.tenant, id=draft.id, draft=closed, seconds=LIFETIME)


def get(store: Store, tenant: str, draft_id: str) -> Draft:
    stored = store.redis.hget(_name(tenant, draft_id), "draft")
    if stored is None:
        raise _gone()
    return Draft(**orjson.loads(stored))


def files_of(store: Store, draft: Draft) -> Files:
    contents = store.redis.hmget(_name(draft.tenant, draft.id), [f"file:{role}" for role in draft.names])
    if None in contents:
        raise _gone()
    return {role: (name, data) for (role, name), data in zip(draft.names.items(), contents, strict=True)}


def discard(store: Store, draft: Draft) -> None:
    store.redis.unlink(_name(draft.tenant, draft.id))


def _name(tenant: str, draft_id: str) -> str:
    # A tenant's name has no colon, so no id reaches another tenant's draft.
    return f"{TRANSIENT}draft:{tenant}:{draft_id}"


def _gone() -> Refusal:
    return Refusal("not-found", "This upload is gone: an unused one is kept for a day. Upload it again.")
