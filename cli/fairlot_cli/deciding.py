"""The commands `compare`, for before an allocation, and `amend`, for after it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fairlot
from fairlot_cli.inputs import (
    JsonFlag,
    ProblemFile,
    SeedFlag,
    TimeLimitFlag,
    load_document,
    load_problem,
    with_read_flags,
)
from fairlot_cli.outputs import encode_result, print_json, refuse_unwritable, write_file

if TYPE_CHECKING:
    from fairlot.result import Result

_MOST_CHANGES = 100


def register(app: typer.Typer) -> None:
    for command in (compare, amend):
        app.command()(with_read_flags(command))


def compare(
    file: ProblemFile,
    time_limit: TimeLimitFlag = None,
    as_json: JsonFlag = False,
    *,
    read_options: dict[str, Any],
) -> None:
    """Show how people would fare under each rule, without drawing."""
    from fairlot.documents import dump_json
    from fairlot.wording import amount
    from fairlot_cli import display
    from fairlot_cli.progress import progress_bar

    problem = load_problem(file, read_options)
    with progress_bar() as progress:
        found = fairlot.compare(problem, time_limit=time_limit, progress=progress)
    if as_json:
        print_json(dump_json(found.to_dict()))
        return
    display.say(f"On average over each rule's lottery, of {len(problem.agents):,} people:", "bold")
    rows = [
        [one.rule]
        + [
            "–" if figure is None else amount(figure)
            for figure in (one.first_choices, one.worst_rank, one.unplaced, one.envious)
        ]
        for one in found
    ]
    display.show_table(
        ("Rule", "Get a first choice", "Worst rank", "Get nothing", "Envy another's odds"), rows
    )
    for seat in found.extra_seats:
        display.say(seat.text)
    if found.refused:
        display.say(f"Cannot be used here: {', '.join(found.refused)}. --json says why.")


def amend(
    problem: Annotated[Path, typer.Argument(metavar="PROBLEM", help="The problem as it was.")],
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="Its drawn result, as JSON or msgpack.")],
    new_problem: Annotated[Path, typer.Argument(metavar="NEW_PROBLEM", help="The problem as it is now.")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why it changes. The result records it.")] = "",
    seed: SeedFlag = None,
    time_limit: TimeLimitFlag = None,
    as_json: JsonFlag = False,
    output: Annotated[
        list[Path] | None, typer.Option("--output", "-o", metavar="OUT", help="Write a file, as solve does.")
    ] = None,
    *,
    read_options: dict[str, Any],
) -> None:
    """Fit a drawn allocation to a changed problem, with nobody worse off who need not be."""
    from fairlot_cli import display
    from fairlot_cli.progress import progress_bar

    for path in output or ():
        refuse_unwritable(path, problem, result, new_problem, *read_options.values())
    earlier, changed = (load_problem(path, read_options) for path in (problem, new_problem))
    document = load_document(result)
    with progress_bar() as progress:
        amended = fairlot.amend(
            earlier, document, changed, reason=reason, seed=seed, time_limit=time_limit, progress=progress
        )
    for path in output or ():
        write_file(path, encode_result(changed, amended, path, None))
    if as_json:
        print_json(amended.to_json())
    elif amended.draw is None:
        display.show_result(changed, amended)
    else:
        _show_changes(amended)


def _show_changes(amended: "Result") -> None:
    from fairlot.wording import counted
    from fairlot_cli import display

    changes = amended.details["changes"]
    display.say(f"{counted(len(changes), 'change')}. Everyone else keeps what they had.", "bold")
    for warning in amended.warnings:
        display.say(f"Warning: {warning}", "yellow")
    rows = [
        (one["agent"], ", ".join(one["before"]) or "–", ", ".join(one["after"]) or "–", one["change"])
        for one in changes[:_MOST_CHANGES]
    ]
    if rows:
        display.show_table(("Agent", "Before", "After", "Change"), rows)
    if len(changes) > len(rows):
        display.say(f"… and {len(changes) - len(rows):,} more. --json gives them all.")
    display.say(f"Commitment: {amended.commitment}")
