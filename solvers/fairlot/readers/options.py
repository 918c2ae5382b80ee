"""What may be said beside a file. The command's flags, the API's fields and the web form come from here."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from decimal import Decimal
from os import PathLike
from typing import Any, Literal, NamedTuple

from fairlot.errors import ProblemError, quote, suggestion
from fairlot.readers.source import Source

OptionType = Literal["integer", "choice", "text", "file", "mapping"]
DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "hash": "#"}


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
    min_items: int | None = _option(
        "integer", "The fewest items for each person. With 1, everyone must be placed.", group="problem"
    )
    max_load: str | None = _option("text", "The most credits or hours for each person.", group="problem")
    min_load: str | None = _option("text", "The fewest credits or hours for each person.", group="problem")
    copies: int | None = _option(
        "integer", "Copies (seats) of each item that states no number of its own.", group="problem"
    )
    min_to_run: int | None = _option(
        "integer", "The fewest people with whom an item runs, if it states no number.", group="problem"
    )
    quotas: Mapping[str, str] | None = _option(
        "mapping", "How many people of a kind each item takes, such as gender:f=2-5.", group="problem"
    )
    teams: str | None = _option(
        "text", "People who get the same items, such as Ana, Bo; Cy, Di.", group="problem"
    )
    apart: str | None = _option("text", "People who never share an item, as for teams.", group="problem")
    clashes: str | None = _option("text", "Items that nobody holds together, as for teams.", group="problem")
    each_period: str | None = _option(
        "choice",
        "With choices for several periods: whether a person may go without in one.",
        *("exactly-one", "at-most-one"),
        group="problem",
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
    priorities: Source | None = _option(  # noqa: RUF009
        "file", "A table of how each item or supervisor ranks or scores the people.", group="problem"
    )
    conflicts: Source | None = _option(  # noqa: RUF009
        "file", "A table of people and the items that they must never get.", group="problem"
    )
    columns: Mapping[str, str] | None = _option(
        "mapping", "The role of columns of the preferences, such as B=name,D:H=choice."
    )
    item_columns: Mapping[str, str] | None = _option(
        "mapping", "The role of columns in the table of items, such as A=name,C=copies."
    )
    category_columns: Mapping[str, str] | None = _option(
        "mapping", "The role of columns in the table of categories, such as A=name,B=max_total."
    )
    priority_columns: Mapping[str, str] | None = _option(
        "mapping", "The role of columns in the table of priorities, such as A=name,B:K=choice."
    )
    priority_numbers: str | None = _option(
        "choice", "Whether the table of priorities holds ranks (1 is first) or scores.", "ranks", "scores"
    )
    conflict_columns: Mapping[str, str] | None = _option(
        "mapping", "The role of columns in the table of conflicts, such as A=item,B=name."
    )
    marks: Mapping[str, str] | None = _option(
        "mapping", "What words in the cells mean, such as Possible=maybe,Away=conflict or yes=3."
    )
    words: str | None = _option(
        "choice", "Whether bids such as yes and maybe are ranks (the default) or scores.", "ranks", "scores"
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
    heading_rows: int | None = _option("integer", "How many rows of headings start at that row.")
    name_column: str | None = _option("text", "The column that names each person: heading or letter.")
    ignore_columns: str | None = _option("text", "Columns to leave out: headings or letters, with commas.")
    ignore_rows: str | None = _option(
        "text", "Rows to leave out, such as 2,40:45; or none, to keep them all."
    )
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
_PAIR = re.compile(r"([^=]++)=([^=,]++)(?:,|\Z)")
_PAIRS = re.compile(f"(?:{_PAIR.pattern})++")
_ABSENT: tuple[object, ...] = (None, "", {})
_SIGNS = {sign: name for name, sign in DELIMITERS.items()} | {"\\t": "tab", ".": "point"}


def parse_read_options(given: Mapping[str, object]) -> Options:
    """Check the options. They may come as text, as from a form; None and empty text mean absent."""
    for name in given:
        if name not in _BY_NAME:
            advice = suggestion(name, _BY_NAME) or f" The options are {', '.join(_BY_NAME)}."
            raise ProblemError("options", f"{quote(name)} is not an option for reading a file.{advice}")
    return Options(
        **{name: _value(_BY_NAME[name], value) for name, value in given.items() if value not in _ABSENT}
    )


def _value(option: ReadOption, given: object) -> Any:
    if option.type == "file":
        return _source(option, given)
    if option.type == "mapping":
        return _mapping(option, given)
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


def _mapping(option: ReadOption, given: object) -> dict[str, str]:
    """As text, a mapping is JSON or `KEY=VALUE,KEY=VALUE`, where a key may hold commas."""
    if isinstance(given, str) and given.lstrip().startswith("{"):
        from fairlot.documents import load_json

        try:
            given = load_json(given)
        except ProblemError as error:
            raise error.within(option.name) from None
    if isinstance(given, str):
        if not _PAIRS.fullmatch(given):
            raise ProblemError(option.name, f"expected KEY=VALUE,KEY=VALUE, but found {quote(given)}.")
        pairs = _PAIR.findall(given)
    elif isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        raise ProblemError(option.name, f"expected keys with their values, but found {quote(given)}.")
    mapping: dict[str, str] = {}
    for pair in pairs:
        for part in pair:
            if isinstance(part, bool) or not isinstance(part, str | int | float | Decimal):
                raise ProblemError(option.name, f"expected text or a number, but found {quote(part)}.")
        key, value = (part.strip() if isinstance(part, str) else quote(part) for part in pair)
        if mapping.setdefault(key, value) != value:
            raise ProblemError(option.name, f"{quote(key)} is given twice. Keep one of the two.")
    return mapping


def as_text(value: object) -> str:
    """Write an option's value as a flag or a form's field takes it."""
    if not isinstance(value, Mapping):
        return str(value)
    text = ",".join(f"{key}={meaning}" for key, meaning in value.items())
    plain = text.isprintable() and not text.startswith("{") and _PAIR.findall(text) == list(value.items())
    return text if plain else json.dumps(value, ensure_ascii=not text.isprintable())


def _source(option: ReadOption, given: object) -> Source:
    match given:
        case PathLike():
            return Source.from_path(given)
        case (str() as name, bytes() as data):
            return Source(name, data)
    raise ProblemError(option.name, f"expected a file, but found {quote(given)}.")
