"""A rule's options: declared once as a dataclass, and from that read, described and recorded."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any, Literal, TypeVar, cast, get_args, get_origin, get_type_hints

from fairlot.errors import ProblemError, quote, suggestion

Value = TypeVar("Value")
Options = TypeVar("Options")

_SWITCH = {"true": True, "yes": True, "false": False, "no": False}


def option(default: Value, help: str) -> Value:
    """Declare an option. Its annotation is a `Literal` of texts, `bool`, or a mapping that may be None."""
    return field(default=default, metadata={"help": help})


@dataclass(frozen=True)
class OptionInfo:
    name: str
    type: Literal["string", "boolean", "object"]
    default: Any
    help: str
    choices: tuple[str, ...]


def describe_options(model: type[Any]) -> tuple[OptionInfo, ...]:
    return _described(cast(Any, model))


@cache
def _described(model: Any) -> tuple[OptionInfo, ...]:
    hints = get_type_hints(model)
    described = []
    for declared in fields(model):
        hint = hints[declared.name]
        choices = get_args(hint) if get_origin(hint) is Literal else ()
        kind: Literal["string", "boolean", "object"]
        kind = "string" if choices else "boolean" if hint is bool else "object"
        described.append(
            OptionInfo(declared.name, kind, declared.default, declared.metadata["help"], choices)
        )
    return tuple(described)


def parse_options(model: type[Options], given: Mapping[str, Any], rule: str) -> Options:
    known = {info.name: info for info in describe_options(model)}
    for name in given:
        if name not in known:
            advice = suggestion(name, known) or (f" It has {', '.join(known)}." if known else " It has none.")
            raise ProblemError("options", f"{quote(name)} is not an option of {rule}.{advice}")
    return model(**{name: _read(known[name], value) for name, value in given.items() if value is not None})


def record_options(options: Any) -> dict[str, Any]:
    """Return every option as JSON, defaults too, so that a result does not depend on later defaults."""
    chosen = {declared.name: getattr(options, declared.name) for declared in fields(options)}
    return {name: _plain(value) for name, value in chosen.items() if value is not None}


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, Mapping):
        return {key: _plain(member) for key, member in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(member) for member in value]
    return float(value) if isinstance(value, float) else str(value)


def _read(info: OptionInfo, given: object) -> object:
    from fairlot.problem.fields import read_choice, read_object

    place = f"options.{info.name}"
    if info.type == "string":
        return read_choice(given, place, info.choices)
    if info.type == "object":
        return read_object(given, place)
    switch = _SWITCH.get(given.lower()) if isinstance(given, str) else given
    if not isinstance(switch, bool):
        raise ProblemError(place, f"expected true or false, but found {quote(given)}.")
    return switch
