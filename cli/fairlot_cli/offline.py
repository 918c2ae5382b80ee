"""The commands that need no service: solve, check and rules, and the list of them all."""

from pathlib import Path
from typing import Annotated, Any

import typer

import fairlot
from fairlot.errors import ProblemError
from fairlot.reports import TABLES
from fairlot.rules.options import describe_options
from fairlot.rules.table import AUTO, RULES
from fairlot_cli.announcing import announce, checker, draw
from fairlot_cli.inputs import (
    JsonFlag,
    OptionFlags,
    ProblemFile,
    RuleFlag,
    SeedFlag,
    TimeLimitFlag,
    load_allocation,
    load_problem,
    rule_options,
    with_read_flags,
)
from fairlot_cli.outputs import encode_result, print_json, refuse_unwritable, write_file
from fairlot_cli.verifying import verify

_Outputs = Annotated[
    list[Path] | None,
    typer.Option("--output", "-o", metavar="OUT", help="Write a .json, .msgpack, .csv, .xlsx or .html file."),
]
_Table = Annotated[
    str | None, typer.Option(metavar="T", help=f"What a .csv output holds: {', '.join(TABLES)}.")
]
_Problem = Annotated[Path, typer.Argument(metavar="PROBLEM", help="The problem, in any format.")]


def register(app: typer.Typer) -> None:
    for command in (solve, announce, verify, check):
        app.command()(with_read_flags(command))
    for plain in (draw, checker, rules):
        app.command()(plain)


def solve(
    file: ProblemFile,
    rule: RuleFlag = None,
    option: OptionFlags = None,
    seed: SeedFlag = None,
    time_limit: TimeLimitFlag = None,
    as_json: JsonFlag = False,
    output: _Outputs = None,
    table: _Table = None,
    *,
    read_options: dict[str, Any],
) -> None:
    """Compute a lottery, audit it, and draw an allocation."""
    from fairlot.problem.fields import read_choice
    from fairlot_cli import display
    from fairlot_cli.progress import progress_bar

    if table is not None:
        read_choice(table, "--table", TABLES)
        if not any(path.suffix.lower() == ".csv" for path in output or ()):
            raise ProblemError("--table", "it chooses what a CSV file holds. Add -o FILE.csv.")
    for path in output or ():
        refuse_unwritable(path, file, *read_options.values())
    options, problem = rule_options(option), load_problem(file, read_options)
    with progress_bar() as progress:
        result = fairlot.solve(problem, rule or AUTO, options, seed, time_limit=time_limit, progress=progress)
    for path in output or ():
        write_file(path, encode_result(problem, result, path, table))
    if as_json:
        print_json(result.to_json())
    else:
        display.show_result(problem, result)


def check(
    problem: _Problem,
    allocation: Annotated[
        Path, typer.Argument(metavar="ALLOCATION", help="CSV or xlsx; JSON, {agent: [items]}; or a result.")
    ],
    as_json: JsonFlag = False,
    *,
    read_options: dict[str, Any],
) -> None:
    """Report which properties an allocation made elsewhere has."""
    from fairlot.documents import dump_json
    from fairlot_cli import display
    from fairlot_cli.progress import progress_bar

    parsed = load_problem(problem, read_options)
    document = load_allocation(allocation, parsed)
    try:
        with progress_bar() as progress:
            progress("auditing", 0)
            report = fairlot.check(parsed, document)
    except ProblemError as error:
        raise error.within(str(allocation if error.place.startswith("allocation") else problem)) from None
    if as_json:
        print_json(dump_json(report.to_dict()))
    else:
        display.show_guarantees(report.guarantees if report.holds("feasible") else report.guarantees[:1])
        display.show_details(report.details)


def rules() -> None:
    """List the rules and their options."""
    for rule in RULES.values():
        print(f"{rule.name}: {rule.title}\n  {rule.summary}")
        for info in describe_options(rule.options):
            shapes = {"boolean": "true|false", "object": "@FILE", "array": "A,B,…"}
            values = "|".join(info.choices) or shapes.get(info.type, info.type.upper())
            default = "" if info.default is None else f" Default: {str(info.default).lower()}."
            print(f"  --option {info.name}={values}\n      {info.help}{default}")
        print()
