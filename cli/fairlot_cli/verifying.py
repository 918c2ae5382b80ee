"""The command `verify`."""

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fairlot
from fairlot.errors import ProblemError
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
    from fairlot.problem import Problem
    from fairlot.verification import Verification

_ROOT = re.compile("[0-9a-fA-F]{64}")


def verify(
    problem: Annotated[
        Path, typer.Argument(metavar="PROBLEM", help="The problem, in any format. Or a receipt, alone.")
    ],
    result: Annotated[
        Path | None, typer.Argument(metavar="[RESULT]", help="The result, as JSON or msgpack.")
    ] = None,
    rule: RuleFlag = None,
    option: OptionFlags = None,
    seed: Annotated[str | None, typer.Option(metavar="S", help="The seed that was announced.")] = None,
    commitment: Annotated[str | None, typer.Option(metavar="HEX", help="The one that was published.")] = None,
    announcement: Annotated[
        str | None,
        typer.Option(metavar="FILE|ROOT", help="The announcement that was published, or its root."),
    ] = None,
    receipt: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A receipt that must be of this result.")
    ] = None,
    signature: Annotated[
        str | None, typer.Option(metavar="HEX", help="The beacon's, for a receipt from before the draw.")
    ] = None,
    earlier: Annotated[
        tuple[Path, Path] | None,
        typer.Option(
            metavar="PROBLEM RESULT", help="For an amendment: the problem and result that it amends."
        ),
    ] = None,
    time_limit: TimeLimitFlag = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 1 unless it is confirmed.")] = False,
    as_json: JsonFlag = False,
    *,
    read_options: dict[str, Any],
) -> None:
    """Redo a result's audit, digest and draw, and confirm that its rule gives it; or check a receipt.

    It takes the flags that solve took. Whatever is given here as announced must be the result's.
    """
    from fairlot.documents import dump_json
    from fairlot_cli.progress import progress_bar

    published = announcement and (
        announcement if _ROOT.fullmatch(announcement) else load_document(Path(announcement))
    )
    if result is None:
        if rule or option or commitment or receipt or earlier or read_options:
            raise ProblemError(
                "RESULT", "it is missing. A receipt alone takes --announcement, --seed and --signature."
            )
        report = fairlot.verify_receipt(
            _receipt(problem), announcement=published, seed=seed, signature=signature
        )
        verdict = "The receipt is sound."
    else:
        if signature is not None:
            raise ProblemError("--signature", "it is for a receipt alone. A result holds its own.")
        parsed, document = load_problem(problem, read_options), load_document(result)
        told: dict[str, Any] = {
            "rule": rule,
            "options": rule_options(option),
            "seed": seed,
            "commitment": commitment,
        }
        told |= {"announcement": published, "receipt": receipt and _receipt(receipt)}
        if earlier:
            told["earlier"] = load_problem(earlier[0], read_options), load_document(earlier[1])
        with progress_bar() as progress:
            report = fairlot.verify(parsed, document, **told, time_limit=time_limit, progress=progress)
        if not report.ok and _may_be_another_problem(parsed, document):
            report = replace(report, notes=(*report.notes, _about_flags(read_options)))
        verdict = _verdict(report, document)
    if as_json:
        print_json(dump_json(report.to_dict()))
    else:
        _show(report, verdict)
    raise typer.Exit(0 if (report.confirmed if strict else report.ok) else 1)


def _receipt(path: Path) -> Any:
    document = load_document(path) if path.suffix.lower() not in (".csv", ".xlsx") else None
    if not (isinstance(document, dict) and "receipt" in document):
        raise ProblemError(str(path), "this is not a receipt. To check a result, give PROBLEM and RESULT.")
    return document


def _may_be_another_problem(problem: "Problem", result: Any) -> bool:
    from fairlot.proof.canonical import hashes_of

    committed = result.get("committed") if isinstance(result, dict) else None
    return not isinstance(committed, dict) or any(
        committed.get(name) != part for name, part in hashes_of(problem).items()
    )


def _about_flags(read_options: dict[str, Any]) -> str:
    given = ", ".join("--" + name.replace("_", "-") for name in read_options)
    return (
        f"The problem was read with {f'only {given}' if given else 'no reading flags'}. If solve was given "
        "others, such as --max-items, --copies, --unranked or --items, they are missing: give them here too."
    )


def _verdict(report: "Verification", result: Any) -> str:
    if report.confirmed:
        return f"Verified: this is what {result['rule']} gives for this problem."
    if report.ok:
        return (
            f"Not confirmed: nothing was found wrong, but it is not shown that {result['rule']} gives this."
        )
    return ""


def _show(report: "Verification", verdict: str) -> None:
    from fairlot_cli import display

    if not report.ok:
        display.say("Verification failed.", "bold red")
        for failure in report.failures:
            display.say(f"- {failure}")
    elif report.guarantees:
        display.show_guarantees(report.guarantees)
    for note in report.notes:
        display.say(note, "yellow")
    if report.ok:
        display.say(verdict, "bold green" if report.confirmed else "bold")
