"""What may be said beside a file. The command's flags, the API's fields and the web form come from here."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from os import PathLike
from typing import Any, Literal, NamedTuple

from fairlot.errors import ProblemError, quote, suggestion
from fairlot.readers.source import Source

OptionType = Literal["integer", "choice", "text", "file"]
DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|"}


class ReadOption(NamedTuple):
    """Every option is absent by default."""

    name: str
    type: OptionType
    choices: tuple[str, ...]
    help: str
    group: Literal["problem", "file"]
    """Whether it adds to the problem, or only settles how the file is read."""


def _option(type: OptionType, help: str, *choices: str, group: str = "file") -> Any:
    return field(default=None, metadata={"type": type, "choices": choices, "help": help, "group": group})


@dataclass(frozen=True)
class Options:
    max_items: int | None = _option(
        "integer", "The most items for each person who has no limit of their own.", group="problem"
    )
    copies: int | None = _option(
        "integer", "Copies (seats) of each item that states no number of its own.", group="problem"
    )
    kind: str | None = _option(
        "choice", "Goods may be left over; chores must all be assigned.", "goods", "chores", group="problem"
    )
    unranked: str | None = _option(
        "choice",
        "Whether people never get an item that they left out, or rank it last.",
        *("unacceptable", "last"),
        group="problem",
    )
    items: Source | None = _option(  # noqa: RUF009
        "file", "A table of the items, with their copies, categories and limits.", group="problem"
    )
    categories: Source | None = _option(  # noqa: RUF009
        "file", "A table of categories (such as supervisors) and limits, or a PrefLib .dat.", group="problem"
    )
    format: str | None = _option(
        "choice",
        "The file's format, if its name and content do not tell.",
        *("json", "msgpack", "preflib", "csv", "xlsx"),
    )
    encoding: str | None = _option("text", "The text's encoding, such as utf-8 or windows-1252.")
    delimiter: str | None = _option("choice", "What separates the cells of a row.", *DELIMITERS)
    decimal: str | None = _option("choice", "The decimal mark: 1.5 or 1,5.", "point", "comma")
    sheet: str | None = _option("text", "The workbook's sheet that holds the preferences: name or number.")
    layout: str | None = _option(
        "choice",
        "Choices in order, ticked items in one cell, a grid with a row per person, "
        "one with a column per person, or one bid a row.",
        *("choices", "ticks", "grid", "transposed", "bids"),
    )
    header_row: int | None = _option("integer", "The row that holds the headings, or 0 if none does.")
    name_column: str | None = _option("text", "The column that names each person: heading or letter.")
    ignore_columns: str | None = _option("text", "Columns to leave out: headings or letters, with commas.")
    numbers: str | None = _option(
        "choice", "Whether numbers are ranks (1 is best) or scores (more is worth more).", "ranks", "scores"
    )
    no_means: str | None = _option(
        "choice",
        'Whether a bid of "no" is the lowest rank (the default), no bid, or never to be assigned.',
        *("last", "unranked", "forbidden"),
    )
    repeats: str | None = _option(
        "choice",
        "If someone answered twice: keep the first row, the last, or both as separate people.",
        *("first", "last", "separate"),
    )


READ_OPTIONS = tuple(ReadOption(option.name, **option.metadata) for option in fields(Options))
_BY_NAME = {option.name: option for option in READ_OPTIONS}
_SIGNS = {sign: name for name, sign in DELIMITERS.items()} | {"\\t": "tab", ".": "point"}


def parse_read_options(given: Mapping[str, object]) -> Options:
    """Check the options. They may come as text, as from a form; None and empty text mean absent."""
    for name in given:
        if name not in _BY_NAME:
            advice = suggestion(name, _BY_NAME) or f" The options are {', '.join(_BY_NAME)}."
            raise ProblemError("options", f"{quote(name)} is not an option for reading a file.{advice}")
    return Options(
        **{name: _value(_BY_NAME[name], value) for name, value in given.items() if value not in (None, "")}
    )


def _value(option: ReadOption, given: object) -> Any:
    if option.type == "file":
        return _source(option, given)
    if isinstance(given, bool) or not isinstance(given, str | int):
        raise ProblemError(option.name, f"expected text or a whole number, but found {quote(given)}.")
    text = given if isinstance(given, str) else quote(given)
    if option.type == "integer":
        if not (text.strip().isdecimal() and len(text) < 10):
            raise ProblemError(option.name, f"expected a whole number from 0, but found {quote(given)}.")
        return int(text)
    if option.type == "choice":
        text = _SIGNS.get(text, text.strip().lower())
        if text not in option.choices:
            raise ProblemError(option.name, f"{quote(given)} is not one of {', '.join(option.choices)}.")
    return text.strip()


def _source(option: ReadOption, given: object) -> Source:
    match given:
        case PathLike():
            return Source.from_path(given)
        case (str() as name, bytes() as data):
            return Source(name, data)
    raise ProblemError(option.name, f"expected a file, but found {quote(given)}.")
