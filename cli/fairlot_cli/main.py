"""The command's entry point. Exit codes: 0 done, 1 a verification or a job failed, 2 bad input."""

import gc
import os
import sys
from typing import Annotated

import typer

import fairlot
from fairlot_cli import deciding, offline
from fairlot_cli.collector import collect_rarely
from fairlot_cli.interrupts import stopping_at_once
from fairlot_cli.rotation import command as rotate
from fairlot_cli.service import commands

app = typer.Typer(
    name="fairlot",
    help="Fair allocation: an audited lottery, and a draw that anyone can check.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"fairlot {fairlot.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    # Kubernetes sets this, to an address, in every pod that lives beside a Service named fairlot.
    if "://" in os.environ.get("FAIRLOT_PORT", ""):
        del os.environ["FAIRLOT_PORT"]
    if context.invoked_subcommand not in _SERVICE_COMMANDS:
        context.with_resource(stopping_at_once())


offline.register(app)
deciding.register(app)
rotate.register(app)
_before = len(app.registered_commands)
commands.register(app)
_SERVICE_COMMANDS = {
    command.name or command.callback.__name__
    for command in app.registered_commands[_before:]
    if command.callback
}
"""These have processes to stop or requests to end, so they handle Ctrl-C themselves."""


def main() -> None:
    # numpy's thread pool takes longer to start than most problems take to solve, and no rule needs it.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    collect_rarely()
    try:
        app()
    except (fairlot.ProblemError, fairlot.AuditError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, fairlot.ProblemError) else 1)
    finally:
        # This spares the garbage collector its last walk, at exit.
        gc.freeze()
