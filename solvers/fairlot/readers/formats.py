"""Tell a file's format, and hand it to its reader."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from fairlot.documents import load_json, load_msgpack
from fairlot.errors import ProblemError, quote
from fairlot.limits import Limits
from fairlot.problem import Problem
from fairlot.readers import preflib
from fairlot.readers.draft import Draft
from fairlot.readers.options import Options
from fairlot.readers.source import Source
from fairlot.readers.text import decode

_SUFFIXES = {"json": "json", "msgpack": "msgpack", "mpk": "msgpack", "csv": "csv", "tsv": "csv"}
_SUFFIXES |= dict.fromkeys(preflib.TYPES, "preflib")
_PREFLIB_HEADER = re.compile(r"^ *# *(DATA TYPE|NUMBER ALTERNATIVES|ALTERNATIVE NAME \d+) *:", re.MULTILINE)


@contextmanager
def _inside(source: Source) -> Iterator[None]:
    try:
        yield
    except ProblemError as error:
        raise error.within(source.label) from None


def read_source(source: Source, options: Options) -> Problem:
    limits, notes = Limits.from_environment(), list[str]()
    limits.enforce("file_bytes", len(source.data), source.label, "bytes")
    kind = options.format or _SUFFIXES.get(source.suffix)
    with _inside(source):
        text = "" if kind == "msgpack" else decode(source.data, options.encoding, notes)
    if kind == "preflib" or (not kind and _PREFLIB_HEADER.search(text)):
        draft = preflib.read_preflib(text, source.label, source.suffix, notes, limits)
    else:
        with _inside(source):
            document = load_msgpack(source.data, limits) if kind == "msgpack" else load_json(text, limits)
            if not isinstance(document, dict):
                raise ProblemError(
                    "", f"expected an object with agents and items, but found {quote(document)}."
                )
        draft = Draft(source.label, document, notes)
    return draft.finish(options, limits)
