"""Problems from files: JSON, msgpack, PrefLib, CSV, TSV and xlsx. Importing this does not load numpy."""

from os import PathLike
from typing import TYPE_CHECKING

from fairlot.readers.options import READ_OPTIONS, ReadOption, parse_read_options
from fairlot.readers.questions import Answer, Question
from fairlot.readers.source import Source

if TYPE_CHECKING:
    from fairlot.problem import Problem

__all__ = [
    "READ_OPTIONS",
    "Answer",
    "Question",
    "ReadOption",
    "Source",
    "read",
    "read_bytes",
]


def read(path: str | PathLike[str], /, **options: object) -> "Problem":
    """Read a problem from a file. `Problem.notes` says how it was read.

    The options are those of `READ_OPTIONS`, such as `max_items=1` or `items="projects.csv"`.
    Raises `ProblemError`, naming the file, the row and the cause; or its subclass `Question`, whose `answers`
    give the likeliest readings and the options that select each.
    """
    source = Source.from_path(path)
    for option in READ_OPTIONS:
        if option.type == "file" and isinstance(given := options.get(option.name), str) and given:
            options[option.name] = Source.from_path(given)
    return read_bytes(source.data, source.name, **options)


def read_bytes(data: bytes, name: str, /, **options: object) -> "Problem":
    """Read a problem from a file's content, as `read` does.

    This opens no path that comes as text, so a form's fields are safe to pass on: give a second file
    as `(name, bytes)` or as a `pathlib.Path`.
    """
    from fairlot.readers.formats import read_source

    return read_source(Source(name, data), parse_read_options(options))
