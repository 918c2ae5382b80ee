"""The service's commands and their flags. What they need is imported when one runs, to keep --help quick."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from fairlot_cli.inputs import JsonFlag, OptionFlags, RuleFlag, SeedFlag, TimeLimitFlag, with_read_flags

_DataDir = Annotated[
    Path | None,
    typer.Option(
        "--data-dir", metavar="D", envvar="FAIRLOT_DATA_DIR", help="Default: ~/.local/share/fairlot."
    ),
]
_Host = Annotated[str, typer.Option(metavar="H", envvar="FAIRLOT_HOST", help="The address to listen on.")]
_Port = Annotated[
    int, typer.Option(metavar="P", min=0, max=65535, envvar="FAIRLOT_PORT", help="0 takes any free port.")
]
_Workers = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="Jobs solved at once. Default: one for each core.")
]
_BackupFile = Annotated[Path, typer.Argument(metavar="FILE")]


def register(app: typer.Typer) -> None:
    app.command()(with_read_flags(demo))
    app.command()(serve)
    app.command()(with_read_flags(submit))
    keys = typer.Typer(help="Create, list and revoke API keys.", no_args_is_help=True, rich_markup_mode=None)
    for name, key_command in (("create", create_key), ("list", list_keys), ("revoke", revoke_key)):
        keys.command(name)(key_command)
    app.add_typer(keys, name="keys")
    for command in (doctor, backup, restore, web, worker, delivery, clock):
        app.command()(command)


@contextmanager
def _explained() -> Iterator[None]:
    """Turn what an operator can mend into a message and an exit code."""
    import redis

    from fairlot_cli.service.data_folder import ServiceError
    from fairlot_worker.refusals import Refusal
    from fairlot_worker.settings import SettingsError
    from fairlot_worker.store.backup import BackupError

    try:
        yield
    except (ServiceError, SettingsError, BackupError, Refusal) as error:
        message, code = str(error), 2
    except redis.RedisError as error:
        message, code = f"Redis cannot be used: {error}", 1
    except OSError as error:
        if not error.filename:
            raise
        message, code = f"{error.filename}: {error.strerror}.", 2
    else:
        return
    print(f"error: {message}", file=sys.stderr)
    raise typer.Exit(code)


def _slots(workers: int | None) -> dict[str, str]:
    return {"FAIRLOT_WORKERS": str(workers)} if workers else {}


def demo(
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="Default: a small example.")] = None,
    rule: RuleFlag = None,
    option: OptionFlags = None,
    seed: SeedFlag = None,
    *,
    read_options: dict[str, Any],
) -> None:
    """Start the whole service, send one problem through its queue, show the result, and stop."""
    from fairlot_cli.service.demo import run_demo

    with _explained():
        run_demo(file, rule, option, seed, read_options)


def serve(
    port: _Port = 8000, host: _Host = "127.0.0.1", data_dir: _DataDir = None, workers: _Workers = None
) -> None:
    """Run the service until Ctrl-C: the API, workers, webhooks, the clock and, without REDIS_URL, Redis."""
    from fairlot_cli.service.supervisor import serve_forever

    with _explained(), suppress(KeyboardInterrupt):
        serve_forever(data_dir, host, port, _slots(workers))


def submit(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Several files go as one batch.")],
    url: Annotated[
        str | None,
        typer.Option(metavar="U", envvar="FAIRLOT_URL", help="Default: the local `fairlot serve`."),
    ] = None,
    key: Annotated[
        str | None,
        typer.Option(metavar="K", envvar="FAIRLOT_API_KEY", help="Default: that service's first key."),
    ] = None,
    data_dir: _DataDir = None,
    rule: RuleFlag = None,
    option: OptionFlags = None,
    seed: SeedFlag = None,
    time_limit: TimeLimitFlag = None,
    draw: Annotated[
        str | None,
        typer.Option(metavar="now|later|TIME", help="later takes no seed yet. A time draws by the beacon."),
    ] = None,
    webhook: Annotated[str | None, typer.Option(metavar="URL", help="Also notify this address.")] = None,
    wait: Annotated[bool, typer.Option(help="Wait for the result, or only print the id.")] = True,
    as_json: JsonFlag = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="OUT", help="Write the result, as `solve` does.")
    ] = None,
    *,
    read_options: dict[str, Any],
) -> None:
    """Send problems to a running service, and show their results."""
    from fairlot_cli.inputs import rule_options
    from fairlot_cli.service.submission import Submission, connect

    fields = {"rule": rule, "options": rule_options(option), "seed": seed, "time_limit": time_limit}
    when = {"at": draw} if draw and draw[0].isdigit() else draw
    submission = Submission(files, read_options, fields | {"draw": when}, webhook, wait, as_json, output)
    with _explained(), connect(url, key, data_dir) as client:
        code = submission.run(client)
    raise typer.Exit(code)


def create_key(
    tenant: Annotated[
        str, typer.Option(metavar="T", help="Whose key it is. A tenant sees only its own data.")
    ] = "default",
    name: Annotated[str, typer.Option(metavar="TEXT", help="A note on what the key is for.")] = "",
    data_dir: _DataDir = None,
    as_json: JsonFlag = False,
) -> None:
    """Make a key and print it. It cannot be shown again."""
    from fairlot_cli.service import upkeep

    with _explained():
        upkeep.create_key(data_dir, tenant, name, as_json)


def list_keys(data_dir: _DataDir = None, as_json: JsonFlag = False) -> None:
    """Show every key's id, tenant and state."""
    from fairlot_cli.service import upkeep

    with _explained():
        upkeep.list_keys(data_dir, as_json)


def revoke_key(key_id: Annotated[str, typer.Argument(metavar="ID")], data_dir: _DataDir = None) -> None:
    """End a key at once. Its tenant's data stays."""
    from fairlot_cli.service import upkeep

    with _explained():
        upkeep.revoke_key(data_dir, key_id)


def doctor(
    data_dir: _DataDir = None,
    mend: Annotated[bool, typer.Option("--mend", help="Rebuild counters that are wrong.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Check a deployment, and say how to mend what is wrong. Give it the service's environment."""
    from fairlot_cli.service.doctor import examine

    with _explained():
        healthy = examine(data_dir, mend, as_json)
    raise typer.Exit(0 if healthy else 1)


def backup(file: _BackupFile, data_dir: _DataDir = None) -> None:
    """Save everything that the service holds. It may be running."""
    from fairlot_cli.service import upkeep

    with _explained():
        upkeep.write_backup(data_dir, file)


def restore(file: _BackupFile, data_dir: _DataDir = None) -> None:
    """Fill an empty data folder, or an empty REDIS_URL, from a backup."""
    from fairlot_cli.service import upkeep

    with _explained():
        upkeep.restore_backup(data_dir, file)


def _run_role(role: str, *arguments: str) -> None:
    from fairlot_cli.service.roles import run_role

    with _explained():
        run_role(role, *arguments)


def web(port: _Port = 8000, host: _Host = "127.0.0.1") -> None:
    """Run only the API and pages, on REDIS_URL."""
    _run_role("web", f"[{host}]:{port}" if ":" in host else f"{host}:{port}")


def worker(workers: _Workers = None) -> None:
    """Run only a worker, on REDIS_URL."""
    os.environ.update(_slots(workers))
    _run_role("worker")


def delivery() -> None:
    """Run only the sender of webhooks, on REDIS_URL."""
    _run_role("delivery")


def clock() -> None:
    """Run only the clock, on REDIS_URL: it recovers lost jobs, erases old ones and fires rotations."""
    _run_role("clock")
