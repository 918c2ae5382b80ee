"""Problems from files: JSON, msgpack, PrefLib, CSV, TSV and xlsx. Importing this does not load numpy."""

from collections.abc import Iterable
from os import PathLike
from typing import TYPE_CHECKING

from fairlot.readers.options import READ_OPTIONS, ReadOption, parse_read_options
from fairlot.readers.questions import Answer, Question
from fairlot.readers.source import Source

if TYPE_CHECKING:
    from fairlot.problem import Problem
    from fairlot.readers.companions import Offer, Roster

__all__ = [
    "READ_OPTIONS",
    "Answer",
    "Question",
    "ReadOption",
    "Source",
    "read",
    "read_allocation",
    "read_bytes",
    "read_offer",
    "read_roster",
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


def read_roster(data: bytes, name: str, /, attributes: Iterable[str] = (), **options: object) -> "Roster":
    """Read people and their email addresses from a table, or from lines such as `Ana Li <ana@example.org>`.

    No name is an address. Columns that are headed as one of the `attributes` are kept.
    """
    from fairlot.readers.companions import roster_in

    return roster_in(Source(name, data), parse_read_options(options), list(attributes))


def read_offer(data: bytes, name: str, /, **options: object) -> "Offer":
    """Read a table of items by itself, with their descriptions. The options are those of `read_bytes`."""
    from fairlot.readers.companions import offer_in

    return offer_in(Source(name, data), parse_read_options(options))


def read_allocation(path: str | PathLike[str], problem: "Problem") -> dict[str, list[str]]:
    """Read who holds what from a CSV or xlsx file, for `fairlot.check`."""
    from fairlot.readers.companions import allocation_in

    return allocation_in(Source.from_path(path), problem)
