"""A rule's options: declared once as a dataclass, and from that read, described and recorded."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import cache
from typing import Any, Literal, TypeVar, cast, get_args, get_origin, get_type_hints

from fairlot.errors import ProblemError, quote, suggestion

Value = TypeVar("Value")
Options = TypeVar("Options")

OptionType = Literal["string", "boolean", "integer", "number", "array", "object"]

_TYPES: dict[Any, OptionType] = {
    **dict.fromkeys((Literal, str), "string"),
    **dict.fromkeys((float, Fraction), "number"),
    bool: "boolean",
    int: "integer",
    tuple: "array",
}
_SWITCH = {"true": True, "yes": True, "false": False, "no": False}


def option(default: Value, help: str) -> Value:
    """Declare an option.

    Its annotation is a `Literal` of texts, `bool`, `int`, `float`, `Fraction` (read exactly), a mapping, or a
    `tuple[X, ...]` of texts or numbers. Any may be `| None`. Check ranges in `__post_init__`.
    """
    return field(default=default, metadata={"help": help})


@dataclass(frozen=True)
class OptionInfo:
    name: str
    type: OptionType
    default: Any
    help: str
    choices: tuple[str, ...]
    """The texts that it, or each member of a list, may be. Empty if any will do."""

    def schema(self) -> dict[str, Any]:
        choices = {"enum": list(self.choices)} if self.choices else {}
        # A number may be given as text, such as "1/3".
        kind = ["number", "string"] if self.type == "number" else self.type
        default = {} if self.default is None else {"default": _plain(self.default)}
        return {"type": kind, "description": self.help, **default} | (
            {"items": choices} if kind == "array" else choices
        )


def describe_options(model: type[Any]) -> tuple[OptionInfo, ...]:
    return _described(cast(Any, model))


@cache
def _described(model: Any) -> tuple[OptionInfo, ...]:
    described = []
    for declared in fields(model):
        hint = _hints(model)[declared.name]
        kind = _TYPES.get(get_origin(hint) or hint, "object")
        member = get_args(hint)[0] if kind == "array" else hint
        choices = get_args(member) if get_origin(member) is Literal else ()
        described.append(
            OptionInfo(declared.name, kind, declared.default, declared.metadata["help"], choices)
        )
    return tuple(described)


@cache
def _hints(model: Any) -> dict[str, Any]:
    """Return each option's annotation, without its `| None`."""
    hints = get_type_hints(model).items()
    return {name: get_args(hint)[0] if type(None) in get_args(hint) else hint for name, hint in hints}


def parse_options(model: type[Options], given: Mapping[str, Any], rule: str) -> Options:
    known = _hints(cast(Any, model))
    for name in given:
        if name not in known:
            advice = suggestion(name, known) or (f" It has {', '.join(known)}." if known else " It has none.")
            raise ProblemError("options", f"{quote(name)} is not an option of {rule}.{advice}")
    return model(
        **{
            name: _read(known[name], value, f"options.{name}")
            for name, value in given.items()
            if value is not None
        }
    )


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


def _read(hint: Any, given: object, place: str) -> object:
    """Read one option. The command and the form give everything as text, and a list with commas between."""
    from fairlot.problem.fields import read_choice, read_count, read_list, read_object, read_text
    from fairlot.problem.numbers import exact_number

    kind = _TYPES.get(get_origin(hint) or hint, "object")
    if kind == "string":
        return read_text(given, place) if hint is str else read_choice(given, place, get_args(hint))
    if kind == "object":
        return read_object(given, place)
    if kind == "array":
        listed = (
            [part.strip() for part in given.split(",")] if isinstance(given, str) else read_list(given, place)
        )
        return tuple(_read(get_args(hint)[0], one, f"{place}[{k}]") for k, one in enumerate(listed))
    if kind != "boolean":
        number = exact_number(given, place)
        return (
            read_count(int(number) if number.denominator == 1 else given, place, 0)
            if hint is int
            else hint(number)
        )
    switch = _SWITCH.get(given.lower()) if isinstance(given, str) else given
    if not isinstance(switch, bool):
        raise ProblemError(place, f"expected true or false, but found {quote(given)}.")
    return switch
