"""The commands for a draw that others can check: announce, draw and checker."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fairlot
from fairlot.errors import ProblemError
from fairlot.rules.table import AUTO
from fairlot_cli.inputs import (
    OptionFlags,
    ProblemFile,
    RuleFlag,
    TimeLimitFlag,
    load_document,
    load_problem,
    rule_options,
)
from fairlot_cli.outputs import write_file

if TYPE_CHECKING:
    from fairlot.proof.receipts import Receipts

_LONGEST_FILE_NAME = 40


def announce(
    file: ProblemFile,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FOLDER", help="A new or empty folder.")],
    at: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Draw by the public beacon after this, as 2027-03-01T12:00Z."),
    ] = None,
    rule: RuleFlag = None,
    option: OptionFlags = None,
    time_limit: TimeLimitFlag = None,
    *,
    read_options: dict[str, Any],
) -> None:
    """Fix the odds without drawing, and write the announcement and everyone's receipt."""
    from fairlot.documents import dump_json
    from fairlot.proof.beacon import round_after
    from fairlot_cli import display
    from fairlot_cli.progress import progress_bar

    if at is not None:
        round_after(at, "--at")
    options, problem = rule_options(option), load_problem(file, read_options)
    _make_empty(output)
    with progress_bar() as progress:
        result = fairlot.solve(
            problem, rule or AUTO, options, time_limit=time_limit, progress=progress, draw=False
        )
    receipts = fairlot.announce(problem, result, at)
    write_file(output / "problem.json", dump_json(problem.to_dict()) + b"\n")
    write_file(output / "announcement.json", dump_json(receipts.announcement.to_dict()) + b"\n")
    _write(output, receipts)
    display.show_result(problem, receipts.result)
    _say_what_comes_next(output, receipts)


def _make_empty(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()):
            raise ProblemError(str(folder), "it is not empty, and an announcement is never overwritten.")
    except OSError as error:
        raise ProblemError(str(folder), f"cannot be made: {error.strerror}.") from None


def _write(folder: Path, receipts: "Receipts") -> None:
    # The salt is nowhere else, so the result is replaced in one step.
    write_file(pending := folder / "result.json.new", receipts.result.to_json() + b"\n")
    pending.replace(folder / "result.json")
    (folder / "receipts").mkdir(exist_ok=True)
    digits = len(str(len(receipts)))
    for number, (name, receipt) in enumerate(zip(receipts, receipts.all_json(), strict=True), 1):
        words = re.sub(r"\W+", "-", name)[:_LONGEST_FILE_NAME].strip("-")
        write_file(folder / "receipts" / f"{number:0{digits}}-{words}.json", receipt + b"\n")


def _say_what_comes_next(folder: Path, receipts: "Receipts") -> None:
    from fairlot.proof.assurance import assurance_of
    from fairlot.proof.beacon import CHAIN
    from fairlot_cli.display import say

    announced, assurance = receipts.announcement, assurance_of(receipts.announcement)
    say(f"Publish {folder / 'announcement.json'} to everyone, or just its root: {announced.root}", "bold")
    say(f"Give each person their own file from {folder / 'receipts'}. The other files hold everyone's data.")
    if announced.round is None:
        say(f"Say where the seed will come from. When it is known: fairlot draw {folder} --seed S")
        return
    if not announced.in_advance:
        say(f"{assurance.title}. {assurance.meaning}", "yellow")
    say(f"Round {announced.round} comes out at {announced.due_at}. Any drand relay then has it at")
    say(f"/{CHAIN}/public/{announced.round}. With its signature: fairlot draw {folder} --signature HEX")


def draw(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="What `fairlot announce` wrote.")],
    signature: Annotated[str | None, typer.Option(metavar="HEX", help="That of the announced round.")] = None,
    seed: Annotated[
        str | None, typer.Option(metavar="S", help="The seed, if no round was announced.")
    ] = None,
) -> None:
    """Draw an announced lottery, once, and add the draw to its result and receipts."""
    from fairlot.problem import parse_problem
    from fairlot_cli import display

    problem = parse_problem(load_document(folder / "problem.json"))
    result = fairlot.Result.from_dict(load_document(folder / "result.json"))
    number = result.announcement.round if result.announcement else None
    if number and signature is not None and seed is None:
        drawn = result.with_beacon(number, signature)
    elif not number and seed is not None and signature is None:
        drawn = result.with_draw(seed)
    else:
        needed = f"--signature, that of round {number}" if number else "--seed"
        raise ProblemError(
            str(folder), f"this lottery was announced to be drawn with {needed}. Give just that."
        )
    if result.draw and result.draw != drawn.draw:
        raise ProblemError("--seed", "this lottery has been drawn with another seed, and that stands.")
    _write(folder, fairlot.announce(problem, drawn))
    display.show_result(problem, drawn)


def checker(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="OUT")] = Path("checker.html"),
) -> None:
    """Write the page that checks a receipt in a browser, offline."""
    from fairlot.proof.checker import CURVES, checker_page

    write_file(output, checker_page())
    limit = (
        ""
        if CURVES.exists()
        else " It leaves the beacon's signature to `fairlot verify`: see `make checker`."
    )
    print(f"Wrote {output}.{limit}")
