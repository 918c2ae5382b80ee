"""The command `verify`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fairlot
from fairlot_cli.inputs import (
    JsonFlag,
    OptionFlags,
    RuleFlag,
    TimeLimitFlag,
    load_document,
    load_problem,
    rule_options,
)
from fairlot_cli.outputs import print_json

if TYPE_CHECKING:
    from fairlot.verification import Verification


def verify(
    problem: Annotated[Path, typer.Argument(metavar="PROBLEM", help="The problem, in any format.")],
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="The result, as JSON or msgpack.")],
    rule: RuleFlag = None,
    option: OptionFlags = None,
    seed: Annotated[str | None, typer.Option(metavar="S", help="The seed that was announced.")] = None,
    time_limit: TimeLimitFlag = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 1 unless it is confirmed.")] = False,
    as_json: JsonFlag = False,
    *,
    read_options: dict[str, Any],
) -> None:
    """Redo a result's audit, digest and draw, and confirm that its rule gives it.

    It takes the flags that solve took. A rule, option or seed given here must be the result's.
    """
    from fairlot.documents import dump_json
    from fairlot_cli import display

    parsed, document, options = (
        load_problem(problem, read_options),
        load_document(result),
        rule_options(option),
    )
    with display.progress_bar() as progress:
        report = fairlot.verify(
            parsed, document, rule=rule, options=options, seed=seed, time_limit=time_limit, progress=progress
        )
    if not report.ok:
        report = replace(report, notes=(*report.notes, _about_flags(read_options)))
    if as_json:
        print_json(dump_json(report.to_dict()))
    else:
        _show(report, document)
    raise typer.Exit(0 if (report.confirmed if strict else report.ok) else 1)


def _about_flags(read_options: dict[str, Any]) -> str:
    given = ", ".join("--" + name.replace("_", "-") for name in read_options)
    return (
        f"The problem was read with {f'only {given}' if given else 'no reading flags'}. If solve was given "
        "others, such as --max-items, --copies, --unranked or --items, they are missing: give them here too."
    )


def _show(report: "Verification", result: Any) -> None:
    from fairlot_cli import display

    if not report.ok:
        display.say("Verification failed.", "bold red")
        for failure in report.failures:
            display.say(f"- {failure}")
    elif report.guarantees:
        display.show_guarantees(report.guarantees)
    for note in report.notes:
        display.say(note, "yellow")
    if report.confirmed:
        display.say(f"Verified: this is what {result['rule']} gives for this problem.", "bold green")
    elif report.ok:
        display.say(
            f"Not confirmed: nothing was found wrong, but it is not shown that {result['rule']} gives this.",
            "bold yellow",
        )
