"""`fairlot keys`, `backup` and `restore`. They work on REDIS_URL if set, and else on the data folder."""

import sys
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import orjson

from fairlot.problem.fields import read_text
from fairlot_cli.outputs import print_json, refuse_unwritable
from fairlot_cli.service.data_folder import DataFolder, ServiceError, replacing
from fairlot_cli.service.embedded_redis import open_store
from fairlot_cli.service.roles import read_settings
from fairlot_worker import tenants
from fairlot_worker.store import Store, backup
from fairlot_worker.timestamps import timestamp


def existing_store(data_dir: Path | None) -> AbstractContextManager[Store]:
    folder, settings = DataFolder(data_dir), read_settings()
    if not settings.redis_url and not (folder.path / "redis").is_dir():
        raise ServiceError(
            f"{folder.path} holds no data. Give the --data-dir of `fairlot serve`, or REDIS_URL."
        )
    return open_store(folder, settings)


def _describe(key: tenants.ApiKey) -> dict[str, Any]:
    return vars(key) | {"created_at": timestamp(key.created_at), "revoked_at": timestamp(key.revoked_at)}


def create_key(data_dir: Path | None, tenant: str, name: str, as_json: bool) -> None:
    secret = tenants.new_key()
    with open_store(DataFolder(data_dir), read_settings()) as store:
        made = tenants.add_key(store, secret, tenant, read_text(name, "--name"))
        webhook_secret = tenants.webhook_secrets(store, tenant).current
    if as_json:
        print_json(orjson.dumps(_describe(made) | {"key": secret, "webhook_secret": webhook_secret}))
    else:
        print(f"Made {made.id} for the tenant {tenant}. The key cannot be shown again:", file=sys.stderr)
        print(secret)


def list_keys(data_dir: Path | None, as_json: bool) -> None:
    with existing_store(data_dir) as store:
        keys = [_describe(key) for key in tenants.list_keys(store)]
    if as_json:
        print_json(orjson.dumps(keys))
        return
    from fairlot_cli.display import plain

    # Not a table that folds to the terminal's width: an id has to be copied in one piece.
    width = max((len(key["tenant"]) for key in keys), default=0)
    for key in keys:
        state = (
            f"revoked {key['revoked_at'][:10]}" if key["revoked_at"] else f"created {key['created_at'][:10]}"
        )
        print(f"{key['id']}  {key['tenant']:{width}}  {state}  {plain(key['name'])}".rstrip())


def revoke_key(data_dir: Path | None, key_id: str) -> None:
    with existing_store(data_dir) as store:
        revoked = tenants.revoke_key(store, key_id)
    print(f"Revoked {revoked.id} of the tenant {revoked.tenant}.")


def write_backup(data_dir: Path | None, file: Path) -> None:
    refuse_unwritable(file)
    if file.exists() and not file.is_file():
        raise ServiceError(f"{file} is not a regular file, and a backup would replace it.")
    with existing_store(data_dir) as store, replacing(file.resolve()) as opened:
        backup.write(store, opened)
    print(f"Wrote {file} ({file.stat().st_size:,} bytes). It holds preferences and secrets: keep it private.")


def restore_backup(data_dir: Path | None, file: Path) -> None:
    with file.open("rb") as opened, open_store(DataFolder(data_dir), read_settings(), alone=True) as store:
        restored = backup.restore(store, opened)
    print(f"Restored {restored:,} records from {file}.")
