"""JSON and msgpack, in and out, with exact decimals and bounded nesting."""

import contextlib
import json
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from itertools import count
from typing import Any

import msgpack
import orjson

from fairlot.errors import LimitError, ProblemError, quote
from fairlot.limits import Limits

_CONTAINERS = frozenset((dict, list))
_DIGITS_AS_ZEROS = bytes.maketrans(b"123456789.E", b"0000000000e")


def load_json(data: bytes | str, limits: Limits | None = None) -> Any:
    """Parse JSON. A decimal is a float if that float prints as the same number, and else a Decimal."""
    try:
        document = json.loads(
            data.removeprefix("\ufeff") if isinstance(data, str) else data,
            object_pairs_hook=_without_repeats,
            parse_float=_exact_decimal,
        )
    except json.JSONDecodeError as found:
        error = _at_the_bracket(found)
        raise ProblemError(
            f"line {error.lineno}, column {error.colno}", f"not valid JSON. {_slip(error)}."
        ) from None
    except UnicodeDecodeError as error:
        raise ProblemError(
            f"byte {error.start}", f"not valid {error.encoding} text. Save it as UTF-8."
        ) from None
    except RecursionError:
        raise _too_deep(limits or Limits.from_environment()) from None
    except ProblemError:
        raise
    except (ValueError, InvalidOperation):
        raise ProblemError("", "a number has too many digits.") from None
    return _shallow(document, limits)


def load_own_json(data: bytes) -> Any:
    """Parse what `dump_json` wrote, which has no key twice and was within the limits when it was read."""
    # orjson is several times quicker, but rounds a number that has more digits than a float.
    digits = data.translate(_DIGITS_AS_ZEROS)
    if b"0" * 16 not in digits and b"0e" not in digits:
        with contextlib.suppress(orjson.JSONDecodeError):
            return orjson.loads(data)
    return load_json(data)


def load_msgpack(data: bytes, limits: Limits | None = None) -> Any:
    """Parse msgpack. An empty list takes one byte here and 64 in memory, so containers are counted."""
    bounds, made = limits or Limits.from_environment(), count(1)

    def counted(container: Any) -> Any:
        if (size := next(made)) > bounds.entries:
            bounds.enforce("entries", size, "", "lists and objects")
        return container

    try:
        document = msgpack.unpackb(
            data, list_hook=counted, object_pairs_hook=lambda pairs: counted(_without_repeats(pairs))
        )
    except msgpack.StackError:
        raise _too_deep(bounds) from None
    except ProblemError:
        raise
    except (ValueError, TypeError, OverflowError, msgpack.UnpackException) as error:
        raise ProblemError("", f"not valid msgpack: {str(error) or 'unknown type byte'}.") from None
    return _shallow(document, limits)


def dump_json(document: object) -> bytes:
    """Write compact UTF-8 JSON. Arrays become lists, and a Decimal its exact digits."""
    try:
        return orjson.dumps(document, default=_json_form, option=orjson.OPT_SERIALIZE_NUMPY)
    except orjson.JSONEncodeError:
        # orjson stops at 64-bit integers and lone surrogates, both of which JSON input can carry.
        return json.dumps(document, default=_plain_form, separators=(",", ":")).encode()


def dump_msgpack(document: object) -> bytes:
    """Write msgpack. A number that it cannot hold exactly becomes text, which problems accept."""
    packed: bytes = msgpack.packb(document, default=_plain_form, unicode_errors="backslashreplace")
    return packed


def _at_the_bracket(error: json.JSONDecodeError) -> json.JSONDecodeError:
    """From Python 3.13, a trailing comma is reported at the comma. Every Python should give one message."""
    if not error.msg.startswith("Illegal trailing comma"):
        return error
    return json.JSONDecodeError(
        error.msg, error.doc, len(error.doc) - len(error.doc[error.pos + 1 :].lstrip())
    )


def _slip(error: json.JSONDecodeError) -> str:
    """Name the slips that people make when they type JSON, where the parser only says what it expected."""
    before, found = error.doc[: error.pos].rstrip()[-1:], error.doc[error.pos : error.pos + 2]
    if not before and not found:
        return "It is empty"
    if error.msg.startswith(("Expecting", "Extra", "Illegal")):
        if found[:1] in ("]", "}") and before == ",":
            return "Remove the comma before this bracket"
        if found.startswith(("//", "/*", "#")):
            return "It cannot hold comments"
        if found.startswith(tuple("'‘’“”„")):
            return 'Text goes in straight double quotes: "like this"'
    return error.msg.removesuffix(" at").removesuffix(" starting")


def _json_form(value: object) -> object:
    return orjson.Fragment(str(value)) if isinstance(value, Decimal) else _plain_form(value)


def _plain_form(value: Any) -> object:
    if isinstance(value, Decimal | int):
        return str(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} has no JSON form")


def _exact_decimal(text: str) -> float | Decimal:
    number = float(text)
    if (len(text) <= 15 and 1e-300 < abs(number) < 1e300) or repr(number) == text:
        return number
    exact = Decimal(text)
    return number if exact == Decimal(repr(number)) else exact


def _without_repeats(pairs: Sequence[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                owner = f"the object named {quote(mapping['name'])}" if "name" in mapping else "one object"
                raise ProblemError(f"key {quote(key)}", f"it stands twice in {owner}. Keep one of the two.")
            seen.add(key)
    return mapping


def _shallow(document: Any, limits: Limits | None) -> Any:
    limits = limits or Limits.from_environment()
    level = [document] if type(document) in _CONTAINERS else []
    for _ in range(limits.depth):
        deeper: list[Any] = []
        for container in level:
            members = container.values() if type(container) is dict else container
            if not _CONTAINERS.isdisjoint(map(type, members)):
                deeper += [member for member in members if type(member) in _CONTAINERS]
        level = deeper
        if not level:
            return document
    raise _too_deep(limits)


def _too_deep(limits: Limits) -> LimitError:
    return LimitError(
        "", f"lists and objects nest more than {limits.depth} deep. FAIRLOT_MAX_DEPTH raises the limit."
    )
