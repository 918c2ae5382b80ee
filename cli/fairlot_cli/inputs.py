"""The flags and files that several commands take."""

import functools
import inspect
import shlex
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fairlot.errors import ProblemError, quote
from fairlot.limits import Limits
from fairlot.readers import READ_OPTIONS, Question, ReadOption
from fairlot.readers.options import as_text
from fairlot.rules.table import AUTO, RULES

if TYPE_CHECKING:
    from fairlot.problem import Problem

ProblemFile = Annotated[
    Path,
    typer.Argument(metavar="FILE", help="The problem: JSON, msgpack, PrefLib, CSV or xlsx; - for stdin."),
]
RuleFlag = Annotated[str | None, typer.Option("--rule", metavar="R", help=f"{', '.join((AUTO, *RULES))}.")]
OptionFlags = Annotated[
    list[str] | None,
    typer.Option(
        "--option", metavar="K=V", help="One of the rule's options (see `fairlot rules`). K=@FILE reads JSON."
    ),
]
SeedFlag = Annotated[str | None, typer.Option("--seed", metavar="S", help="Any text. Default: a random one.")]
TimeLimitFlag = Annotated[
    float | None, typer.Option("--time-limit", metavar="SECONDS", help="When a search must stop.")
]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print only JSON on standard output.")]


def with_read_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a flag for each option of `fairlot.read`. It receives those given as `read_options`."""

    @functools.wraps(command)
    def flagged(**arguments: Any) -> None:
        flags = {option.name: arguments.pop(f"read_{option.name}") for option in READ_OPTIONS}
        given = {
            name: _joined(value) if isinstance(value, list | tuple) else value
            for name, value in flags.items()
        }
        command(**arguments, read_options={name: value for name, value in given.items() if value is not None})

    own = [given for given in inspect.signature(command).parameters.values() if given.name != "read_options"]
    parameters = [*own, *map(_parameter, READ_OPTIONS)]
    flagged.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    flagged.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flagged


def _joined(mappings: Sequence[str]) -> str | None:
    """A flag such as --columns may be given several times."""
    return ",".join(mappings) or None


def _parameter(option: ReadOption) -> inspect.Parameter:
    shape = "|".join(option.choices) or {"integer": "N", "mapping": "K=V,…"}.get(
        option.type, option.type.upper()
    )
    flag = typer.Option(None, "--" + option.name.replace("_", "-"), metavar=shape, help=option.help)
    annotation = {"file": Path | None, "mapping": list[str] | None}.get(option.type, str | None)
    return inspect.Parameter(
        f"read_{option.name}", inspect.Parameter.KEYWORD_ONLY, default=flag, annotation=annotation
    )


def load_problem(path: Path, read_options: Mapping[str, object]) -> "Problem":
    """Read a problem, and say on standard error how it was read."""
    from fairlot.readers import read, read_bytes

    try:
        if str(path) == "-":
            # One byte past the limit is enough for the file to be refused.
            data = sys.stdin.buffer.read(Limits.from_environment().file_bytes + 1)
            problem = read_bytes(data, "standard input", **read_options)
        else:
            problem = read(path, **read_options)
    except Question as question:
        raise ProblemError(question.place, question.worded(_as_flags)) from None
    _say(problem.notes)
    return problem


def _as_flags(options: Mapping[str, Any]) -> str:
    return shlex.join(word for name, value in options.items() for word in _flag(name, as_text(value)))


def _flag(name: str, text: str) -> list[str]:
    flag = "--" + name.replace("_", "-")
    return [f"{flag}={text}"] if text.startswith("-") else [flag, text]


def load_allocation(path: Path, problem: "Problem") -> Any:
    """Read who holds what, from a table, from `{agent: [items]}`, or from the draw of a result."""
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        from fairlot.readers.companions import read_allocation

        return read_allocation(path, problem)
    document = load_document(path)
    drawn = isinstance(document, dict) and isinstance(document.get("draw"), dict)
    return document["draw"].get("allocation") if drawn else document


def load_document(path: Path) -> Any:
    """Read a result or an allocation. No size limit applies: a result can be far larger than its problem."""
    from fairlot.documents import load_json, load_msgpack
    from fairlot.readers.text import decode

    if path.suffix.lower() in (".csv", ".xlsx", ".html"):
        raise ProblemError(str(path), "this must be JSON or msgpack, such as `solve -o result.json` writes.")
    notes: list[str] = []
    try:
        data = sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()
        # These are the first bytes of a msgpack map, and none of them can start UTF-8 or a byte-order mark.
        if data and data[0] in (*range(0x80, 0x90), 0xDE, 0xDF):
            return load_msgpack(data)
        text = decode(data, None, notes)
        _say(f"{path}: {note}" for note in notes)
        return load_json(text)
    except OSError as error:
        raise ProblemError(str(path), f"cannot be read: {error.strerror}.") from None
    except ProblemError as error:
        raise error.within(str(path)) from None


def _say(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"note: {note}", file=sys.stderr)


def rule_options(flags: Sequence[str] | None) -> dict[str, Any]:
    """Turn `--option` flags into a rule's options."""
    from fairlot.documents import load_json

    options: dict[str, Any] = {}
    for flag in flags or ():
        key, equals, value = flag.partition("=")
        name = key.strip().replace("-", "_")
        if not equals or name in options:
            raise ProblemError("--option", f"{quote(flag)} must be NAME=VALUE, with each name once.")
        try:
            if value.startswith("@"):
                options[name] = load_document(Path(value[1:]))
            else:
                options[name] = load_json(value) if value.lstrip().startswith(("{", "[")) else value
        except ProblemError as error:
            raise error.within(f"--option {name}") from None
    return options
